"""Phase locking and partial directed coherence between a subject's regions."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from aisflow.analyses.coupling.plan import problems
from aisflow.analyses.coupling.settings import Coupling
from aisflow.analyses.regions.subject import RegionTrials
from aisflow.analyses.shared.tables import columns, tidy
from aisflow.errors import refuse
from aisflow.measures.directed_coherence import directed_links, pdc
from aisflow.measures.evoked import remove_evoked
from aisflow.measures.induced import window_samples
from aisflow.measures.phase_locking import phase_locking
from aisflow.measures.time_reversal import time_asymmetry
from aisflow.seeds import derive_seed
from aisflow.stats.permutation import p_value
from aisflow.study.config.trial_format import TrialFormat

SUBJECTS = columns(
    text="subject condition measure source target",
    real="value error surrogate reversed lag p asymmetry",
)
SPECTRA = columns(text="subject condition source target", real="frequency pdc error")
MODELS = columns(
    text="subject condition status", whole="n_trials n_regions", real="radius", flags="stable"
)

PEAK_REACH = 3  # Hz on either side of a subject's peak
_FEWEST_TRIALS = 3

_Rows = list[dict[str, Any]]


@dataclass(frozen=True)
class CouplingTables:
    subjects: pd.DataFrame
    """Until the subjects are compared, each row also holds its `null` distribution."""
    spectra: pd.DataFrame
    models: pd.DataFrame


def couple_regions(
    regions: RegionTrials,
    tmin: float,
    peak: float | None,
    *,
    coupling: Coupling,
    seed: int,
) -> CouplingTables:
    """`peak` is the subject's frequency of greatest induced power, if that is known."""
    regions = regions.equalised(seed)
    names, sfreq = list(regions.courses), regions.sfreq
    links: _Rows = []
    spectra: _Rows = []
    models: _Rows = []
    if len(names) >= 2:
        courses = np.array(list(regions.courses.values()))
        refuse(problems(coupling, TrialFormat.starting_at(tmin, sfreq, courses.shape[2])))
        samples = window_samples(coupling.window, sfreq, tmin)
        if coupling.window[1] <= 0:
            # Wavelets must not reach from a window before the stimulus into the response.
            courses = courses[..., window_samples((tmin, 0), sfreq, tmin)]
        band = coupling.locking or coupling.frequencies
        if peak and coupling.locking is None:
            band = [peak - PEAK_REACH, peak + PEAK_REACH]
        locking = _frequencies(band, sfreq)
        for condition, x in _induced(courses, regions.trials, samples):
            labels = {"subject": regions.subject, "condition": condition}
            model = {"n_trials": len(regions.trials[condition]), "n_regions": len(names)}
            condition_seed = derive_seed(seed, "coupling", regions.subject, condition)
            if x is None:
                status = f"fewer than {_FEWEST_TRIALS} trials"
                models.append(labels | model | {"status": status, "stable": False})
                continue
            locked = _locking(x, names, sfreq, locking, samples, coupling, condition_seed)
            directed, spectrum, fit = _directed(
                x[..., samples], names, sfreq, coupling, condition_seed
            )
            links += [labels | row for row in (*directed, *locked)]
            spectra += [labels | row for row in spectrum]
            models.append(labels | model | fit)
    subjects = tidy(links, SUBJECTS | {"null": "object"})
    return CouplingTables(subjects, tidy(spectra, SPECTRA), tidy(models, MODELS))


def _induced(
    courses: NDArray[np.float64], trials: Mapping[str, NDArray[np.intp]], samples: slice
) -> Iterator[tuple[str, NDArray[np.float64] | None]]:
    """Yield each condition's [trial, region, time] without its evoked response.

    PDC depends on the regions' scales, which an inverse solution sets arbitrarily and a condition
    may change. So each region gets unit variance in the window of each condition.
    """
    for name, rows in trials.items():
        if len(rows) < _FEWEST_TRIALS:
            yield name, None
            continue
        x = remove_evoked(courses[:, rows])
        scale = x[..., samples].std(axis=(1, 2), keepdims=True)
        yield name, (x / np.where(scale, scale, 1)).swapaxes(0, 1)


def _locking(
    x: NDArray[np.float64],
    names: list[str],
    sfreq: float,
    freqs: NDArray[np.float64],
    samples: slice,
    coupling: Coupling,
    seed: int,
) -> _Rows:
    cycles, shuffles = coupling.cycles, coupling.surrogates
    found = phase_locking(
        x, sfreq, freqs, cycles=cycles, samples=samples, shuffles=shuffles, seed=seed
    )
    return [
        _link("plv", names[first], names[second], found.value[at], found.null[:, at])
        | {"lag": found.lag[at], "asymmetry": found.imaginary[at]}
        for at, (first, second) in enumerate(found.pairs)
    ]


def _directed(
    x: NDArray[np.float64], names: list[str], sfreq: float, coupling: Coupling, seed: int
) -> tuple[_Rows, _Rows, dict[str, Any]]:
    freqs, order = _frequencies(coupling.frequencies, sfreq), coupling.order

    def mean_pdc(signals: NDArray[np.float64]) -> NDArray[np.float64]:
        return pdc(signals.swapaxes(0, 1), order, freqs, sfreq).mean(axis=0)

    try:
        found = directed_links(x, order, freqs, sfreq, surrogates=coupling.surrogates, seed=seed)
        backwards = mean_pdc(x.swapaxes(0, 1)[..., ::-1])
        asymmetry = time_asymmetry(mean_pdc, x.swapaxes(0, 1), model_lags=order)
    except ValueError as error:
        return [], [], {"status": str(error), "stable": False}
    links, spectra = [], []
    for at, (sender, receiver) in enumerate(found.links):
        ends = {"source": names[sender], "target": names[receiver]}
        links.append(
            _link("pdc", names[sender], names[receiver], found.value[at], found.null[:, at])
            | {"error": found.error[at], "reversed": backwards[receiver, sender]}
            | {"asymmetry": asymmetry[receiver, sender]}
        )
        curve = zip(freqs, found.spectrum[:, at], found.spectrum_error[:, at], strict=True)
        spectra += [ends | {"frequency": f, "pdc": y, "error": error} for f, y, error in curve]
    return links, spectra, {"status": "ok", "radius": found.radius, "stable": found.radius < 1}


def _link(
    measure: str, source: str, target: str, value: float, null: NDArray[np.float64]
) -> dict[str, Any]:
    tested = {"surrogate": null.mean(), "p": float(p_value(value, null)), "null": null}
    return {"measure": measure, "source": source, "target": target, "value": value} | tested


def _frequencies(band: Sequence[float], sfreq: float) -> NDArray[np.float64]:
    freqs = np.arange(band[0], band[1] + 1e-9)
    return freqs[(freqs > 0) & (freqs < sfreq / 2)]

"""AIS and band power in each trial of a subject's regions."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from aisflow.analyses.ais.settings import Estimating
from aisflow.analyses.ais.subject import estimator_of
from aisflow.analyses.bands.band_power import power_in_bands
from aisflow.analyses.regions.subject import RegionTrials
from aisflow.analyses.shared.tables import columns, tidy
from aisflow.errors import StudyError
from aisflow.measures.embedding import Floats, past_state
from aisflow.measures.storage import Estimator
from aisflow.measures.surrogates import linear_surrogates
from aisflow.seeds import derive_seed
from aisflow.stats.correlation import permuted_spearman

AIS_COLUMNS = columns(text="subject condition region", whole="trial", real="ais")
POWER_COLUMNS = columns(text="subject region band", whole="trial", real="power")
FEWEST_TRIALS = 3
_Measures = tuple[Floats, dict[str, Floats]]


@dataclass(frozen=True)
class TrialValues:
    ais: pd.DataFrame
    power: pd.DataFrame
    """Until they are correlated, also with the `surrogate` correlation of its region and band."""


def measure_trials(
    regions: RegionTrials,
    numbers: pd.Series,
    bands: pd.DataFrame | None,
    *,
    estimator: Estimating,
    seed: int,
    surrogates: int = 0,
) -> TrialValues:
    """Measure the trials that entered AIS. `numbers` names a subject's trials.

    The prediction, the neighbours and the evoked response are those of all conditions together:
    any that was a condition's own would write the condition into AIS.
    """
    pool = np.unique(np.concatenate(list(regions.trials.values())))
    trial = numbers.to_numpy()[pool]
    storage, power = [], []
    for region, course in regions.courses.items():
        labels = {"subject": regions.subject, "region": region}
        jitter = derive_seed(seed, "single trial", regions.subject, region)
        search = estimator_of(estimator, jitter, regions.thinnings.get(region))
        measure = partial(_measure, regions, region, bands, search)
        try:
            ais, in_bands = measure(course[pool])
            null = {}
            if surrogates and in_bands:
                longest = max(past_state(**regions.past(region)))
                null = _surrogate_rho(regions, region, measure, surrogates, longest, jitter)
        except ValueError as error:
            raise StudyError(
                f"Single trials of subject {regions.subject}, {region}: {error}"
            ) from error
        storage += [
            {**labels, "condition": condition, "trial": trial[row], "ais": ais[row]}
            for condition, positions in regions.trials.items()
            for row in np.searchsorted(pool, positions)
        ]
        power += [
            {**labels, "band": band, "trial": number, "power": value, "surrogate": null.get(band)}
            for band, values in in_bands.items()
            for number, value in zip(trial, values, strict=True)
        ]
    control = columns(real="surrogate")
    return TrialValues(tidy(storage, AIS_COLUMNS), tidy(power, POWER_COLUMNS | control))


def _measure(
    regions: RegionTrials,
    region: str,
    bands: pd.DataFrame | None,
    estimator: Estimator,
    x: Floats,
) -> _Measures:
    local = estimator.local_ais(regions.ongoing(region, x), past_state(**regions.past(region)))
    return local.mean(axis=1), power_in_bands(x, regions.sfreq, bands)


def _surrogate_rho(
    regions: RegionTrials,
    region: str,
    measure: Callable[[Floats], _Measures],
    count: int,
    longest_lag: int,
    seed: int,
) -> dict[str, float]:
    """Return each band's mean correlation in linear surrogates, which follow each condition."""
    taken = np.array([], np.intp)
    copies, evoked, strata = [], [], []
    for name, positions in regions.trials.items():
        fresh, taken = np.setdiff1d(positions, taken), np.union1d(positions, taken)
        if len(fresh) >= FEWEST_TRIALS:
            drawn = {"longest_lag": longest_lag, "seed": derive_seed(seed, name)}
            x = regions.courses[region][fresh]
            evoked.append(x.mean(axis=0) * (regions.dither_seed is not None))
            copies.append(linear_surrogates(regions.ongoing(region, x), count, **drawn))
            strata += [name] * len(fresh)
    correlations = []
    for conditions in zip(*copies, strict=True):
        ais, power = measure(np.concatenate(list(map(np.add, conditions, evoked))))
        rho, _ = permuted_spearman(
            ais, pd.DataFrame(power), strata=strata, n_permutations=0, seed=0
        )
        correlations.append(dict(zip(power, rho, strict=True)))
    return {str(band): rho for band, rho in pd.DataFrame(correlations).mean().items()}

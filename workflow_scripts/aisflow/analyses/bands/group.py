"""Frequency bands: given, or read off a cluster test of task against baseline at the sensors."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby, pairwise

import numpy as np
import pandas as pd
from mne.stats import combine_adjacency
from scipy import sparse
from scipy.signal import find_peaks

from aisflow.analyses.bands.settings import BandSettings, SensorTest
from aisflow.analyses.bands.subject import UNITS
from aisflow.analyses.contrasts.group import neighbours_of
from aisflow.analyses.shared.multiple_comparisons import out_of_reach
from aisflow.analyses.shared.tables import columns, tidy, too_few
from aisflow.geometry import XYZ
from aisflow.seeds import derive_seed
from aisflow.stats.design import Design, Floats
from aisflow.stats.inference import infer

# A dip in the profile parts two bands when it is this deep, as a share of the profile's height.
_DIP = 0.25
_BANDS = columns(text="band origin", whole="sign", real="low high", flags="used")
_SPECTRUM = columns(real="frequency change t_increase t_decrease")
_CLUSTERS = columns(whole="cluster sign n_sensors", real="low high mass p", flags="significant")


@dataclass(frozen=True)
class BandTables:
    bands: pd.DataFrame
    spectrum: pd.DataFrame
    clusters: pd.DataFrame


def define_bands(
    changes: pd.DataFrame | None, bands: BandSettings, *, alpha: float, seed: int
) -> BandTables:
    """The bands found are used only if the config names none."""
    rows = [
        {"band": name, "low": edges[0], "high": edges[1], "origin": "config", "used": True}
        for name, edges in bands.named.items()
    ]
    reason = (
        "`bands.from_sensors` is off." if changes is None else too_few(changes["subject"].nunique())
    )
    if changes is None or bands.from_sensors is None or reason:
        spectrum, clusters = (tidy([], types, if_empty=reason) for types in (_SPECTRUM, _CLUSTERS))
    else:
        spectrum, clusters = _cluster_test(changes, bands.from_sensors, alpha, seed)
        profile = spectrum["t_increase"] + spectrum["t_decrease"]
        found = bands_in_profile(spectrum["frequency"].to_numpy(), profile.to_numpy())
        labels = {"origin": "sensors", "used": not rows}
        rows += [
            {"band": f"{low:.1f}-{high:.1f} Hz", "low": low, "high": high, "sign": sign, **labels}
            for low, high, sign in found
        ]
    nothing = reason or "Task and baseline do not differ significantly at the sensors."
    return BandTables(tidy(rows, _BANDS, if_empty=nothing, units=UNITS), spectrum, clusters)


def bands_in_profile(freqs: Floats, profile: Floats) -> Iterator[tuple[float, float, int]]:
    """Yield low, high and sign for each stretch of one sign, cut again at its deep dips."""
    half_step = (freqs[1] - freqs[0]) / 2
    for sign, positions in groupby(range(len(freqs)), key=lambda index: np.sign(profile[index])):
        if sign:
            stretch = list(positions)
            height = np.abs(profile[stretch])
            dips = freqs[stretch][find_peaks(-height, prominence=_DIP * height.max())[0]]
            edges = [freqs[stretch[0]] - half_step, *dips, freqs[stretch[-1]] + half_step]
            # Rounded down, as the last edge may be the Nyquist frequency itself.
            yield from (
                (low, high, int(sign))
                for low, high in pairwise(np.floor(np.array(edges) * 1e6) / 1e6)
            )


def _cluster_test(
    changes: pd.DataFrame, settings: SensorTest, alpha: float, seed: int
) -> tuple[pd.DataFrame, pd.DataFrame]:
    sensors = changes.groupby("source")[XYZ].median()
    freqs = np.unique(changes["frequency"])
    wide = changes.pivot(index="subject", columns=["source", "frequency"], values="change")
    values = wide.reindex(columns=pd.MultiIndex.from_product([sensors.index, freqs])).to_numpy()
    neighbours = sparse.coo_array(neighbours_of(sensors, "sensor", None).astype(int))
    result = infer(
        Design.of(len(values)),
        values,
        combine_adjacency(neighbours, len(freqs)),
        correction="cluster",
        cluster_p=settings.cluster_p,
        permutations=settings.permutations,
        seed=derive_seed(seed, "bands"),
    )
    significant_t = np.zeros((len(sensors), len(freqs)))
    rows = []
    for number, cluster in enumerate(result.clusters, start=1):
        at_sensor, at_frequency = np.divmod(cluster.members, len(freqs))
        if cluster.p <= alpha:
            significant_t[at_sensor, at_frequency] = result.statistic[cluster.members]
        rows.append(
            {
                "cluster": number,
                "sign": np.sign(cluster.mass),
                "n_sensors": len(set(at_sensor)),
                "low": freqs[at_frequency.min()],
                "high": freqs[at_frequency.max()],
                "mass": cluster.mass,
                "p": cluster.p,
                "significant": cluster.p <= alpha,
            }
        )
    spectrum = (
        changes.groupby("frequency", as_index=False)["change"]
        .mean()
        .assign(
            t_increase=significant_t.clip(min=0).sum(axis=0),
            t_decrease=significant_t.clip(max=0).sum(axis=0),
        )
    )
    least = result.smallest_p
    return (
        tidy(spectrum, _SPECTRUM, units=UNITS, warnings=out_of_reach("Bands", least, 1, alpha)),
        tidy(rows, _CLUSTERS, if_empty="No sensor passed the threshold.", units=UNITS),
    )

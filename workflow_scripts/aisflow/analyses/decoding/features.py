"""A subject's feature sets: band power in short bins, by hemisphere, and single-trial AIS."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from scipy.spatial.distance import cdist

from aisflow.analyses.ais.embedding import signal_status
from aisflow.analyses.ais.settings import Estimating
from aisflow.analyses.decoding.settings import Decoding
from aisflow.analyses.regions.subject import RegionTrials
from aisflow.analyses.single_trial.subject import measure_trials
from aisflow.measures.wavelets import bin_starts, binned_band_power
from aisflow.signals import Signals


@dataclass(frozen=True)
class FeatureSet:
    values: NDArray[np.float64]
    """[trial, feature], for all the subject's trials. A trial that was not measured holds NaN."""
    index: pd.DataFrame
    """A row per feature: its source and, for power, its partner, band and time."""
    circular: bool = False
    if_empty: str = "no usable source"

    def only(self, chosen: ArrayLike) -> "FeatureSet":
        chosen = np.asarray(chosen, dtype=bool)
        index = self.index[chosen].reset_index(drop=True)
        return FeatureSet(self.values[:, chosen], index, self.circular, self.if_empty)


def mirror_pairs(sources: pd.DataFrame) -> list[tuple[str, str]]:
    """Return (left, right) where each is the source nearest to the other's mirror image.

    A source on the midline is nearest to its own image, so no tolerance has to be chosen for it.
    """
    placed = sources.dropna(subset=["x", "y", "z"])
    pairs = []
    for _, peers in placed.groupby("kind", sort=False) if "kind" in placed else [(None, placed)]:
        if len(peers) < 2:
            continue
        points, names = peers[["x", "y", "z"]].to_numpy(dtype=float), peers["source"].to_numpy()
        distances = cdist(points * [-1, 1, 1], points)
        pairs += [
            (names[left], names[right])
            for left, right in enumerate(distances.argmin(axis=1))
            if distances[right].argmin() == left and points[left, 0] < 0 < points[right, 0]
        ]
    return pairs


def power_features(
    signals: Signals, decoding: Decoding, before_event: Signals | None = None
) -> dict[str, FeatureSet]:
    """Return those of the config's feature sets that are made of band power.

    Bins whose centres precede the event are taken from `before_event`, which no response reaches.
    """
    wanted = [name for name in decoding.features if name != "ais"]
    if not wanted:
        return {}
    usable = _usable(signals)
    pairs = mirror_pairs(signals.sources)
    members: dict[str, Sequence[tuple[str, str | None]]] = {
        "all": [(name, None) for name in usable],
        "left": [(left, None) for left, _ in pairs if left in usable],
        "right": [(right, None) for _, right in pairs if right in usable],
        "asymmetry": [pair for pair in pairs if set(pair) <= set(usable)],
    }
    bands, width = decoding.bands, decoding.bin
    needed = {source for name in wanted for member in members[name] for source in member if source}
    n_times = signals.data.shape[2]
    edges = np.append(bin_starts(n_times, signals.sfreq, width), n_times)
    times = np.round(signals.tmin + (edges[:-1] + edges[1:]) / 2 / signals.sfreq, 6)

    def binned(of: Signals, source: str) -> NDArray[np.float64]:
        options = {"cycles": decoding.cycles, "width": width}
        return binned_band_power(of.of(source)[None], of.sfreq, list(bands.values()), **options)

    power = {}
    for name in needed:
        values = binned(signals, name)
        if before_event and before_event.data.shape[2]:
            early = binned(before_event, name)[..., : (times < 0).sum()]
            values[..., : early.shape[-1]] = early
        power[name] = values.reshape(len(signals.trials), -1)
    bins = pd.MultiIndex.from_product([bands, times], names=["band", "time"]).to_frame(index=False)
    sets: dict[str, FeatureSet] = {}
    for name in wanted:
        blocks = [power[source] - (power[other] if other else 0) for source, other in members[name]]
        sets[name] = FeatureSet(
            np.hstack([np.empty((len(signals.trials), 0)), *blocks]),
            pd.DataFrame(members[name], columns=["source", "partner"]).merge(bins, how="cross"),
            if_empty="no usable source"
            if pairs or name == "all"
            else "the sources' positions give no pairs of left and right",
        )
    return sets


def storage_features(
    signals: Signals,
    regions: pd.DataFrame | None,
    embedding: pd.DataFrame,
    *,
    circular: bool,
    estimator: Estimating,
    seed: int,
) -> FeatureSet:
    """Return single-trial AIS in the regions or, without any block of regions, at every source."""
    if regions is None:
        names = _usable(signals)
        regions = pd.DataFrame({"region": names, "source": names}).assign(
            subject=signals.subject, members=[[name] for name in names]
        )
    numbers = signals.trials["trial"]
    plans = embedding[embedding["subject"] == signals.subject]
    columns = {}
    # One at a time, as every source at once would not fit into memory.
    for name, region in regions.groupby("region", sort=False):
        trials = RegionTrials.of(signals, region, plans, seed=seed)
        if trials.courses:
            storage = measure_trials(trials, numbers, None, estimator=estimator, seed=seed).ais
            columns[name] = numbers.map(storage.groupby("trial")["ais"].first())
    return FeatureSet(
        pd.DataFrame(columns, index=numbers.index).to_numpy(dtype=float),
        pd.DataFrame({"source": list(columns)}),
        circular,
        if_empty="no region with a usable signal" if len(regions) else "there is no region",
    )


def _usable(signals: Signals) -> list[str]:
    return [
        name
        for name, trials in zip(signals.sources["source"], signals.data, strict=True)
        if signal_status(trials) == "ok"
    ]

"""What happens to a trial across channels before ICA: repair, reference and projectors."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import orth

from aisflow.recordings.channels import is_average_reference
from aisflow.recordings.filters import TrialFilter
from aisflow.recordings.repair import Interpolator
from aisflow.recordings.runs import Samples
from aisflow.recordings.subject_data import Place, SubjectData, Window


def projection(data: SubjectData, good: Sequence[str]) -> Samples:
    """Return the projection out of the average reference and the SSP vectors of all runs."""
    vectors = []
    if data.channels.average:
        vectors.append([float(data.channels.kinds[name] == "eeg") for name in good])
    for run in data.runs if data.settings["space"] != "given" else []:
        for projector in run.info["projs"]:
            # For the EEG, `channels` has weighed this projector against the config's `reference`.
            is_average, kinds = is_average_reference(projector), data.channels.kinds
            skipped = {name for name in good if is_average and kinds[name] == "eeg"}
            for row in projector["data"]["data"]:
                weights = dict(zip(projector["data"]["col_names"], row, strict=True))
                vectors.append([0.0 if name in skipped else weights.get(name, 0) for name in good])
    units = [vector / np.linalg.norm(vector) for vector in np.array(vectors, float) if vector.any()]
    if not units:
        return np.eye(len(good))
    basis = orth(np.transpose(units), rcond=1e-2)  # MNE's limit for vectors that nearly repeat
    return np.eye(len(good)) - basis @ basis.T


def repaired_sensors(cell: object) -> list[str]:
    """Return the names in a cell of the trials' column `interpolated`."""
    return cell.split(", ") if isinstance(cell, str) else []


@dataclass(frozen=True)
class TrialReader:
    """Reads the good channels of one trial, filtered, repaired and set against the reference."""

    data: SubjectData
    good: list[str]
    window: Window
    rate: float
    n_samples: int
    band: Sequence[float] | None = None
    also: Sequence[str] = ()
    """Channels such as the EOG, which follow the good ones in the result."""

    def __call__(self, place: Place, repaired: Sequence[str] = ()) -> Samples:
        reference, along_time = self.data.channels.reference, self._filters[place[0]]
        names = [*self.good, *self.also, *reference]
        samples = along_time(*self.data.cut(place, self.window, names, along_time.margin))
        if repaired:
            self._interpolator.repair(samples, repaired)
        if reference:
            samples[self._electrodes] -= samples[-len(reference) :].mean(axis=0)
        return samples[: len(names) - len(reference)]

    @cached_property
    def _filters(self) -> list[TrialFilter]:
        cleaning = self.data.settings["cleaning"]
        return [
            TrialFilter(
                run.sfreq,
                self.rate,
                self.n_samples,
                self.band,
                self.data.lines,
                cleaning.get("detrend", False),
            )
            for run in self.data.runs
        ]

    @cached_property
    def _electrodes(self) -> list[int]:
        return [at for at, name in enumerate(self.good) if self.data.channels.kinds[name] == "eeg"]

    @cached_property
    def _interpolator(self) -> Interpolator:
        return Interpolator(self.data.channels.info, self.good, self._electrodes)

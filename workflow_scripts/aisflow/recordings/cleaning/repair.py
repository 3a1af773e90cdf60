"""Bad EEG sensors within single trials: found by their statistics, replaced by splines."""

from collections.abc import Sequence

import mne
import numpy as np
from numpy.typing import NDArray

from aisflow.geometry import fit_sphere
from aisflow.recordings.channels.positions import positions
from aisflow.recordings.cleaning.artefacts import robust_z, standing_out
from aisflow.recordings.reading.runs import Samples

_LEAST_FACTOR = 2.0


def sensor_statistics(samples: Samples) -> Samples:
    """Return [channel, (largest amplitude, standard deviation, largest gradient)] of a trial."""
    samples = samples - np.median(samples, axis=0)  # What all sensors share is the reference's.
    gradient = np.abs(np.diff(samples)).max(axis=1)
    return np.column_stack([np.abs(samples).max(axis=1), samples.std(axis=1), gradient])


def bad_sensors(statistics: Samples, threshold: float) -> NDArray[np.bool_]:
    """Return [trial, channel] from [trial, channel, statistic]."""
    logs = np.log(np.maximum(statistics, np.finfo(float).tiny))
    usual = np.median(logs, axis=0)
    bad = np.zeros(logs.shape[:2], bool)
    for excess in np.moveaxis(logs - usual, -1, 0):
        bad |= (robust_z(excess) > threshold) & (excess > np.log(_LEAST_FACTOR))
    return bad | standing_out(np.exp(usual[:, 1]))


class Interpolator:
    """MNE's spherical splines, as a matrix for each set of bad sensors."""

    def __init__(self, info: mne.Info, names: Sequence[str], electrodes: Sequence[int]) -> None:
        self.rows = np.array(electrodes)
        self.names = [names[row] for row in electrodes]
        self.info = mne.create_info(self.names, 1.0, "eeg")
        points = positions(info, self.names)
        for channel, point in zip(self.info["chs"], points, strict=True):
            channel["loc"][:3] = point
        self.centre, _ = fit_sphere(points)
        self.weights: dict[tuple[str, ...], Samples] = {}

    def repair(self, samples: Samples, sensors: Sequence[str]) -> None:
        key, bad = tuple(sensors), np.isin(self.names, sensors)
        if key not in self.weights:
            identity = mne.EvokedArray(np.eye(len(bad)), self.info)
            identity.info["bads"] = list(sensors)
            self.weights[key] = identity.interpolate_bads(origin=self.centre).data[bad][:, ~bad]
        samples[self.rows[bad]] = self.weights[key] @ samples[self.rows[~bad]]

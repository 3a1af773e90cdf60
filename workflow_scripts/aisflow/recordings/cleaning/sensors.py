"""A subject's cleaned sensor trials in one time window."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import mne
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from aisflow.errors import StudyError


@dataclass(frozen=True)
class SensorTrials:
    subject: str
    data: NDArray[np.float32]
    """[trial, channel, time] of the good brain channels."""
    info: mne.Info
    """Exactly the channels of `data`, at its sampling rate."""
    recorded_info: mne.Info
    """For forward models: with reference channels, digitisation and the mean head position."""
    operator: NDArray[np.float64]
    """[channel, channel]: the projections, average reference and ICA that `data` went through."""
    tmin: float
    table: pd.DataFrame
    """One row of the trial table for each trial of `data`."""

    @property
    def sfreq(self) -> float:
        return float(self.info["sfreq"])


def matched_windows(windows: Sequence[SensorTrials], key: str) -> list[SensorTrials]:
    """Keep the trials that all windows have, at one length, so that they share their tapers."""
    lengths = [window.data.shape[2] for window in windows]
    if max(lengths) - min(lengths) > 1:
        raise StudyError(
            f"{key}: the window has {lengths[0]} samples and the baseline {lengths[1]}, "
            "which would bias their comparison. Give them the same length."
        )
    shared = set.intersection(*(set(window.table["trial"]) for window in windows))
    matched = []
    for window in windows:
        rows = window.table["trial"].isin(shared).to_numpy()
        data = window.data if rows.all() else window.data[rows]
        table = window.table[rows].reset_index(drop=True)
        matched.append(replace(window, data=data[:, :, : min(lengths)], table=table))
    return matched

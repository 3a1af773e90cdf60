"""A subject's sensor spectra in the task against the baseline."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from aisflow.analyses.shared.tables import columns, tidy
from aisflow.errors import StudyError
from aisflow.geometry import XYZ
from aisflow.measures.spectra import power_spectrum
from aisflow.recordings.cleaning.sensors import SensorTrials, matched_windows
from aisflow.stats.design import Floats

UNITS = {"change": "dB"} | dict.fromkeys(["frequency", "low", "high"], "Hz")
_CHANGES = columns(text="subject source", real="x y z frequency change")


def spectral_change(
    task: SensorTrials, baseline: SensorTrials, channels: pd.DataFrame, frequencies: Sequence[float]
) -> pd.DataFrame:
    """Return each sensor's mean Hann spectrum in the task over that in the baseline, in dB."""
    task, baseline = matched_windows([task, baseline], "`bands.from_sensors`")
    if task.table.empty:
        raise StudyError(
            f"Subject {task.subject} has no trial that is clean in both windows of "
            "`bands.from_sensors`. Move the windows, or list the subject under `exclude.subjects`."
        )
    power = []
    for trials in (task, baseline):
        total: Floats | float = 0.0
        for trial in trials.data:
            freqs, density = power_spectrum(trial, task.sfreq)
            total += density
        power.append(np.asarray(total))
    low, high = frequencies
    inside = (freqs > 0) & (freqs >= low) & (freqs <= high) & (freqs < task.sfreq / 2)
    if inside.sum() < 2:
        raise StudyError(
            f"`bands.from_sensors.frequencies` holds fewer than two of the frequencies, which lie "
            f"{freqs[1]:.3g} Hz apart up to {freqs[-1]:g} Hz. Widen it, or lengthen the windows."
        )
    cells = pd.MultiIndex.from_product(
        [task.info["ch_names"], freqs[inside]], names=["source", "frequency"]
    )
    change = 10 * np.log10(power[0] / power[1])[:, inside]
    table = pd.DataFrame({"subject": task.subject, "change": change.ravel()}, cells).reset_index()
    return tidy(table.merge(channels[["source", *XYZ]]), _CHANGES, units=UNITS)

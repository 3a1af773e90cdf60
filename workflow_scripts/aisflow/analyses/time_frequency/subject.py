"""Multitaper time-frequency power at the sensors, averaged over trials and sensors."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from aisflow.analyses.shared.tables import columns, tidy
from aisflow.analyses.time_frequency.settings import TimeFrequencySettings
from aisflow.errors import StudyError, refuse
from aisflow.measures.time_frequency import multitaper_power
from aisflow.recordings.cleaning.sensors import SensorTrials
from aisflow.study.config.trial_format import TrialFormat

POWER = columns(text="subject kind", real="frequency time power change")
UNITS = {"frequency": "Hz", "time": "s", "power": "squared signal per Hz", "change": "dB"}


def sensor_power(trials: SensorTrials, settings: TimeFrequencySettings) -> pd.DataFrame:
    """Average each kind of sensor by itself, as their units differ."""
    frequencies, cycles = settings.frequencies, settings.cycles
    freqs = np.arange(frequencies[0], frequencies[1] + 1e-9, settings.step)
    timing = TrialFormat.starting_at(trials.tmin, trials.sfreq, trials.data.shape[2])
    refuse(timing.check_range("time_frequency.frequencies", frequencies, settings))
    freqs = freqs[freqs <= trials.sfreq / 2]
    times = trials.tmin + np.arange(trials.data.shape[2]) / trials.sfreq
    stride = max(1, round(settings.time_step * trials.sfreq))
    shown = np.rint(times * trials.sfreq) % stride == 0
    kinds = np.array(trials.info.get_channel_types())
    parts, tapers = [], {"cycles": cycles, "smoothing": settings.smoothing}
    for kind in np.unique(kinds):
        channels = (trials.data[:, [channel]] for channel in np.flatnonzero(kinds == kind))
        try:
            power = np.mean(
                [multitaper_power(x, trials.sfreq, freqs, **tapers) for x in channels], 0
            )
        except ValueError as error:
            raise StudyError(f"`time_frequency`: {error}") from error
        reference = _baseline_power(power, times, freqs, settings.baseline, cycles)
        cells = pd.MultiIndex.from_product(
            [freqs, times[shown].round(9)], names=["frequency", "time"]
        )
        values = {"power": power[:, shown], "change": 10 * np.log10(power[:, shown] / reference)}
        table = pd.DataFrame({name: array.ravel() for name, array in values.items()}, cells)
        parts.append(table.dropna().reset_index().assign(subject=trials.subject, kind=kind))
    return tidy(pd.concat(parts), POWER, units=UNITS)


def _baseline_power(
    power: np.ndarray,
    times: np.ndarray,
    freqs: np.ndarray,
    baseline: Sequence[float],
    cycles: float,
) -> np.ndarray:
    """Return [frequency, 1]. A pre-stimulus baseline uses no window that reaches the stimulus."""
    usable = np.isfinite(power) & (times >= baseline[0]) & (times < baseline[1])
    if baseline[1] <= 0:
        usable &= times + cycles / freqs[:, np.newaxis] / 2 < 0
    if not usable.any(axis=1).all():
        raise StudyError(
            f"`time_frequency.baseline`: at {freqs[0]:g} Hz no window of {cycles / freqs[0]:.3g} s "
            "around a baseline time fits between the start of `time_frequency.window` and the "
            "stimulus. Start both earlier, or use fewer `cycles`."
        )
    return np.mean(power, axis=1, where=usable, keepdims=True)

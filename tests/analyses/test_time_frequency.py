import numpy as np
import pytest

from aisflow.analyses.time_frequency.settings import TimeFrequencySettings
from aisflow.analyses.time_frequency.subject import sensor_power
from aisflow.errors import StudyError
from support.inputs import SFREQ, sensor_trials

TIME_FREQUENCY = TimeFrequencySettings(frequencies=[30, 140], step=20, time_step=0.05)


def test_time_frequency_change_shows_the_response_and_leaves_the_baseline_alone():
    rng = np.random.default_rng(0)
    quiet = rng.normal(size=(30, 4, 240))
    responding = quiet.copy()
    responding[:, :2, 120:] += 3 * np.sin(2 * np.pi * 70 * np.arange(120) / SFREQ)
    before, after = (
        sensor_power(
            sensor_trials(data, tmin=-0.6, kinds=["mag", "mag", "grad", "grad"]), TIME_FREQUENCY
        ).set_index(["kind", "frequency", "time"])["change"]
        for data in (quiet, responding)
    )
    assert after["mag", 70, 0.3] > 6
    assert after["mag", 30].abs().max() < 1.5
    assert after["grad"].abs().max() < 1.5
    assert after["mag", 70, -0.2] == pytest.approx(before["mag", 70, -0.2], abs=1e-3)


def test_a_baseline_without_room_for_the_window_is_refused():
    trials = sensor_trials(np.random.default_rng(0).normal(size=(2, 4, 100)), tmin=-0.1)
    with pytest.raises(StudyError, match="Start both earlier"):
        sensor_power(trials, TIME_FREQUENCY)

import numpy as np
import pandas as pd
import pytest

from aisflow.analyses.bands.group import bands_in_profile, define_bands
from aisflow.analyses.bands.settings import BandSettings
from aisflow.analyses.bands.subject import spectral_change
from aisflow.errors import StudyError
from support.inputs import SFREQ, sensor_trials
from support.regions import assert_empty, stack

CHANNELS = pd.DataFrame({"source": list("abcd"), "x": [0, 20.0, 40, 60], "y": 0.0, "z": 0.0})
FROM_SENSORS = {"from_sensors": {"cluster_p": 0.05, "permutations": 200}}


def coloured(rng, band, gain, shape=(20, 4, 50)):
    freqs = np.fft.rfftfreq(shape[-1], 1 / SFREQ)
    weights = np.where((freqs >= band[0]) & (freqs <= band[1]), gain, 1)
    return np.fft.irfft(np.fft.rfft(rng.normal(size=shape)) * weights)


def changes(n_subjects, gain, seed=0):
    """The task weakens 8 to 16 Hz and strengthens 60 to 80 Hz."""
    rng = np.random.default_rng(seed)
    return stack(
        spectral_change(
            sensor_trials(coloured(rng, (60, 80), gain), str(subject)),
            sensor_trials(coloured(rng, (8, 16), gain), str(subject)),
            CHANNELS,
            [4, 150],
        )
        for subject in range(n_subjects)
    )


def test_finds_the_planted_bands():
    tables = define_bands(changes(10, 2), BandSettings(**FROM_SENSORS), alpha=0.05, seed=0)
    assert list(tables.bands["sign"]) == [-1, 1]
    # The Hann taper spreads an effect by one step of 4 Hz, and an edge lies half a step further.
    np.testing.assert_allclose(tables.bands[["low", "high"]], [[8, 16], [60, 80]], atol=6)
    assert tables.bands["used"].all()
    assert tables.spectrum.set_index("frequency")["change"][68] == pytest.approx(6, abs=0.5)


def test_given_bands_are_used_before_those_found_even_with_a_bad_channel():
    with_gap = changes(10, 2).query("subject != '0' or source != 'b'")
    bands = define_bands(
        with_gap, BandSettings(**FROM_SENSORS | {"alpha": [8, 14]}), alpha=0.05, seed=0
    ).bands
    assert list(bands.query("used")["band"]) == ["alpha"]
    assert list(bands["origin"]) == ["config", "sensors", "sensors"]


def test_a_deep_dip_parts_two_bands_and_a_shallow_one_does_not():
    profile = np.array([0, -9, -10, -4, -8, 0, 5, 10, 9, 10, 0])
    assert list(bands_in_profile(np.arange(11.0), profile)) == [
        (0.5, 3, -1),
        (3, 4.5, -1),
        (5.5, 9.5, 1),
    ]


def test_no_effect_keeps_the_error_rate():
    pool = changes(140, 1)
    studies = pool.groupby(pool["subject"].astype(int) // 7)
    found = [
        len(define_bands(changes, BandSettings(**FROM_SENSORS), alpha=0.05, seed=0).bands) > 0
        for _, changes in studies
    ]
    assert sum(found) <= 3


def test_one_subject_gives_a_reason():
    for table in vars(
        define_bands(changes(1, 2), BandSettings(**FROM_SENSORS), alpha=0.05, seed=0)
    ).values():
        assert_empty(table, "at least 2 subjects")


def test_windows_of_unequal_length_are_refused():
    data = np.ones((2, 4, 50))
    with pytest.raises(StudyError, match="the same length"):
        spectral_change(sensor_trials(data), sensor_trials(data[..., :40]), CHANNELS, [4, 150])

"""EDF and BDF: the values that MNE reads, several rates, pauses, and headers as they come."""

import edfio
import mne
import numpy as np
import pytest
from scipy.signal import resample_poly

from aisflow.errors import StudyError
from aisflow.recordings.reading.files import open_run
from aisflow.study.subjects.subject import Recording
from support.formats import NAMES, white, write_edf
from support.recorded import (
    as_recorded,
    assert_same,
    rejected,
    settings_of,
    starts_of,
    subject_of,
    to_trials,
)

EVENLY = {"trials": {"length": 1}}


def channels(data):
    return dict(zip(data.names, data.samples, strict=True))


@pytest.mark.parametrize("kind", ["edf", "bdf"])
def test_values_and_annotations_are_those_of_mne(tmp_path, kind):
    file, signal = (edfio.Edf, edfio.EdfSignal) if kind == "edf" else (edfio.Bdf, edfio.BdfSignal)
    rows = np.random.default_rng(0).normal(40, 20, (3, 1000))
    signals = [
        signal(row, 250, label=label, physical_dimension=unit)
        for row, label, unit in zip(rows, ["Cz", "X", "X"], ["uV", "mV", ""], strict=True)
    ]
    notes = [edfio.EdfAnnotation(0.5, 1.25, "Augen geöffnet"), edfio.EdfAnnotation(3, None, "go")]
    file(signals, data_record_duration=0.2, annotations=notes).write(path := tmp_path / f"a.{kind}")
    run, raw = open_run(Recording(str(path)), settings_of()), mne.io.read_raw(path, verbose=40)
    assert (run.info.ch_names, run.sfreq) == (raw.ch_names, 250)
    np.testing.assert_allclose(run.read(0, 33, 777, [2, 0, 1]), raw.get_data([2, 0, 1], 33, 777))
    assert run.markers.to_numpy().tolist() == [[0.5, "Augen geöffnet", 1.25], [3, "go", 0]]


def test_resampling_starts_from_the_rate_of_the_eeg(tmp_path):
    data = white(6, 200)
    path = write_edf(tmp_path / "a.edf", channels(data) | {"ECG": np.arange(6 * 512)}, 6)
    _, trials = as_recorded(subject_of(path), trials={"length": 4, "span": [1, 5]}, resample=80)
    expected = resample_poly(1e-6 * data.samples, 2, 5, axis=1)[:, 80:400]
    np.testing.assert_allclose(trials.data[0], expected, atol=1e-4 * expected.std())


@pytest.mark.parametrize("fast", [200, 256])
def test_electrodes_of_two_rates_need_resample(tmp_path, fast):
    data, other = white(6, 100), white(6, fast, seed=1).samples[0]
    subject = subject_of(write_edf(tmp_path / "a.edf", channels(data) | {"C3": other}, 6))
    cleaning, trials = as_recorded(subject, **EVENLY)
    assert cleaning.good == NAMES
    assert f"C3: sampled at {fast} Hz and not at 100 Hz; `resample: 100`" in cleaning.warnings[0]
    _, trials = as_recorded(subject, trials={"length": 1.33, "span": [1.07, 5.1]}, resample=100)
    expected = 1e-6 * np.vstack([data.samples, resample_poly(other * 1.0, 100, fast)])[:, 107:506]
    np.testing.assert_allclose(np.hstack(trials.data), expected, atol=1e-4 * expected.std())


def test_two_electrodes_set_the_rate_among_many_other_channels(tmp_path):
    data = white(4, 100, names=["C3", "C4"])
    others = dict(zip("UVW", white(4, 10).samples, strict=False))
    path = write_edf(tmp_path / "a.edf", others | channels(data), 4)
    assert_same(as_recorded(subject_of(path), **EVENLY)[1].data, data.cut(range(0, 400, 100), 100))


@pytest.mark.parametrize("rate", [50, 512])
def test_an_eog_of_another_rate_finds_its_blink(tmp_path, rate):
    eog = white(20, rate, seed=1).samples[0] // 20
    eog[round(7.4 * rate) : round(7.6 * rate)] += 5000
    path = write_edf(tmp_path / "a.edf", channels(white(20)) | {"EOG": eog}, 20)
    cleaning, _ = to_trials(subject_of(path), **EVENLY, cleaning={"blinks": True})
    assert rejected(cleaning) == {7: "blink"}


def test_a_faster_trigger_channel_loses_no_pulse(tmp_path):
    pulses = np.zeros(5000, int)
    pulses[[1001, 2502, 3753]] = 4
    path = write_edf(tmp_path / "a.edf", channels(white(5)) | {"Trigger": pulses}, 5)
    assert starts_of(subject_of(path), trials={"window": [0, 1]})[0] == [100, 250, 375]


def test_events_around_a_pause(tmp_path):
    starts = 0.25 + np.array([0, 1, 2, 10, 11, 12])
    markers = [(0.25 + onset, 0, "go") for onset in (2, 6, 10.05, 12)]
    path = write_edf(tmp_path / "a.edf", channels(white(6)), 6, markers=markers, starts=starts)
    cleaning, trials = as_recorded(subject_of(path), trials={"window": [-1, -0.1]})
    # The window of the third lies wholly before the pause, seconds before its event.
    assert rejected(cleaning) == {1: "outside the recording", 2: "break in the recording"}
    assert_same(trials.data, white(6).cut([100, 400], 90))
    assert list(as_recorded(subject_of(path), **EVENLY)[1].table["onset"]) == [0, 1, 2, 10, 11, 12]
    write_edf(path, channels(white(6)), 6, markers=markers, starts=[0] * 6)
    with pytest.raises(StudyError, match="records' times are missing or overlap"):
        as_recorded(subject_of(path), **EVENLY)


@pytest.mark.parametrize("encoding", ["utf-8", "latin-1"])
def test_units_and_annotations_in_any_spelling(tmp_path, encoding):
    data, units = white(3), {"Fz": "µV", "Cz": "UV", "Pz": "uv"}
    markers = [(1, 0, "yeux fermés")]
    path = write_edf(
        tmp_path / "A.edf", channels(data), 3, markers=markers, units=units, encoding=encoding
    )
    cleaning, trials = as_recorded(subject_of(path), trials={"window": [0, 1]})
    assert (list(trials.table["event"]), cleaning.warnings) == (["yeux fermés"], [])
    assert_same(trials.data, data.cut([100], 100))


def test_an_unknown_unit_and_a_missing_end_are_named(tmp_path):
    path = write_edf(tmp_path / "a.edf", channels(white(5)), 5, units={"Cz": ".V"})
    path.write_bytes(path.read_bytes()[:-1000])
    starts, warnings = starts_of(subject_of(path), **EVENLY)
    assert starts == [0, 100, 200]
    assert "a.edf: Its header announces 5 s, but it holds 3 s." in warnings
    assert "Unlike the other electrodes, Cz have no known unit" in warnings


def test_a_status_channel_of_16_bits_marks_no_joint(tmp_path):
    status = np.zeros(300, int)
    status[150:155] = -2
    path = write_edf(tmp_path / "a.edf", channels(white(3)) | {"Status": status}, 3)
    assert starts_of(subject_of(path), **EVENLY) == ([0, 100, 200], "")

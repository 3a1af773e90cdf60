"""Gross outliers go by default. Clean trials and whole states that are larger stay."""

import mne
import numpy as np
import pytest

from aisflow.recordings.cleaning.outliers import outlying
from aisflow.recordings.cleaning.subject import clean_subject
from aisflow.study.subjects.subject import Recording
from support.nuisances import CONDITIONS, recorded
from support.processes import resonance
from support.recorded import noise, rejected, saved, settings_of, subject_of, to_trials

EVENLY = {"trials": {"length": 1}}


def white(*shape):
    return np.random.default_rng(0).normal(size=shape)


def test_a_spike_in_one_small_channel_of_many_costs_its_trial(tmp_path):
    samples = white(20, 3000)
    samples[4, 750] = 15
    samples[:10] *= 1e-8
    subject = recorded(tmp_path, 100, samples, kinds=["mag"] * 10 + ["eeg"] * 10)
    typed = EVENLY | {"channels": {"types": ["mag", "eeg"]}}
    assert rejected(clean_subject(subject, settings_of(**typed))) == {7: "outlier"}
    for other in ({"cleaning": {"outliers": False}}, {"space": "given"}):
        assert not rejected(clean_subject(subject, settings_of(**typed, **other)))


@pytest.mark.parametrize("seconds", [6, 30, 90])
def test_a_larger_condition_stays_and_hides_no_artefact(tmp_path, seconds):
    small, large = white(4, 3000), 20 * white(4, 100 * seconds)
    small[0, 750], large[1, 250] = 15, 300
    subject = recorded(tmp_path, 100, small, large)
    trials = clean_subject(subject, settings_of(**EVENLY, conditions=CONDITIONS)).trials
    lost = trials[~trials["kept"]]
    assert list(zip(lost["state"], lost["onset"], strict=True)) == [("a", 7), ("b", 2)]


@pytest.mark.parametrize("n_channels", [1, 64])
@pytest.mark.parametrize("n_trials", [6, 20, 200])
def test_gaussian_trials_stay(n_trials, n_channels):
    rng, runs, lost = np.random.default_rng(0), np.zeros(n_trials, int), []
    for _ in range(600 // n_trials):
        peaks = np.abs(resonance(rng, (n_trials * n_channels, 100))).max(axis=1)
        lost.append(outlying(peaks.reshape(n_trials, -1), list("ab" * (n_trials // 2)), runs))
    assert np.mean(lost) < 0.005


def test_what_repair_or_a_projector_mends_costs_no_trial(tmp_path):
    raw = noise().set_montage("colin27_1005")
    raw[3, 650] = 3e-4
    raw[:, 1450] = raw.get_data()[:, [1450]] + 3e-4
    subject = subject_of(saved(raw, tmp_path / "a_raw.fif"))
    assert rejected(to_trials(subject, **EVENLY)[0]) == {3: "outlier", 7: "outlier"}
    mended = {"reference": "average", "cleaning": {"repair": True}}
    assert not rejected(to_trials(subject, **EVENLY, **mended)[0])


def test_another_window_loses_its_own_outliers(tmp_path):
    samples = white(4, 3000)
    samples[0, 750] = 15
    subject = recorded(tmp_path, 100, samples, onsets=range(1, 29, 2))
    cleaning, later = to_trials(subject, trials={"window": [-1, 0]}, window=[0, 1])
    assert not rejected(cleaning)
    assert set(cleaning.trials["onset"]) - set(later.table["onset"]) == {7}


@pytest.mark.parametrize("name", ["S001", "S004", "S026", "S071"])
def test_alpha_with_eyes_closed_stays(shared_data, name):
    files = (str(shared_data / f"eyes/{name}R0{run}.edf") for run in (1, 2))
    subject = subject_of(*map(Recording, files, [{"state": "a"}, {"state": "b"}]))
    typed = {"trials": {"length": 1, "span": [0, 60]}, "reference": "average"}

    def alpha(**more):
        _, trials = to_trials(subject, conditions=CONDITIONS, **typed, **more)
        closed = trials.data[trials.table["state"] == "b", trials.info.ch_names.index("Oz")]
        return (np.abs(np.fft.rfft(closed * np.hanning(160))[:, 8:14]) ** 2).mean()

    assert alpha() == pytest.approx(alpha(cleaning=False), rel=0.05)


@pytest.mark.parametrize("n_seizures", [10, 100])
def test_seizures_stay(shared_data, tmp_path, n_seizures):
    recordings, info = [], mne.create_info(["Cz"], 173.61, "eeg")
    for state, folder, most in (("a", "D", 100), ("b", "E", n_seizures)):
        files = sorted((shared_data / "bonn" / folder).iterdir())[:most]
        pieces = np.array([np.loadtxt(file)[:4096] for file in files]).reshape(-1, 1, 1024)
        file = saved(mne.EpochsArray(1e-6 * pieces, info), tmp_path / f"{folder}-epo.fif")
        recordings.append(Recording(str(file), {"state": state}))
    trials = clean_subject(subject_of(*recordings), settings_of(conditions=CONDITIONS)).trials
    assert trials["kept"][trials["state"] == "b"].all()
    assert trials["kept"].mean() > 0.97

"""Cleaning against the simulator's truth, and the wall between stimulus and earlier signals."""

import json
from dataclasses import replace

import mne
import numpy as np
import pandas as pd
import pytest

from aisflow.recordings.cleaning.subject import clean_subject
from aisflow.recordings.cleaning.trials import read_trials
from aisflow.simulate import simulate_subject
from aisflow.study.subjects.simulated import simulated_subjects
from support.recorded import cut, rejected, saved, settings_of, to_signals, to_trials

WINDOW = [-1, -0.05]
REJECTING = {"correct_only": True, "head_movement": 5} | dict.fromkeys(
    ["jumps", "muscle", "blinks", "bad_channels"], True
)
STEPS = {"trials": {"window": WINDOW}, "cleaning": REJECTING | {"line_noise": 50}}
REASONS = {"jump": "jump", "muscle": "muscle", "blink": "blink", "movement": "head movement"}


def simulated(folder, **options):
    simulate_subject(folder, "01", study="faces", trials=8, sfreq=240, **options)
    (subject,) = simulated_subjects(folder, study="faces", subjects=1)
    events = pd.read_csv(folder / "01_events.tsv", sep="\t")
    return subject, events, json.loads((folder / "01_truth.json").read_text())


@pytest.fixture(scope="module")
def faces(tmp_path_factory):
    return simulated(tmp_path_factory.mktemp("faces"), seed=1)


def errors(events):
    return dict.fromkeys(events.index[~events["correct"]], "incorrect")


def test_the_table_names_every_planted_artefact(faces):
    subject, events, truth = faces
    cleaning = clean_subject(subject, settings_of(**STEPS))
    planted = {trial: REASONS[kind] for kind in REASONS for trial in truth["artefacts"][kind]}
    assert len(planted) == 8
    assert rejected(cleaning) == planted | errors(events)
    assert len(cleaning.good) == 274


def test_a_recording_without_artefacts_loses_only_its_errors(tmp_path):
    subject, events, _ = simulated(tmp_path, artefacts=False)
    cleaning = clean_subject(subject, settings_of(**STEPS))
    assert rejected(cleaning) == errors(events)
    stated = mne.io.read_info(subject.recordings[0].file)["dev_head_t"]["trans"]
    np.testing.assert_allclose(cleaning.dev_head_t, stated, atol=1e-4)


def test_ica_takes_heartbeat_and_blinks_out_of_the_sensors(faces):
    subject, _, _ = faces
    steps = {"jumps": True, "muscle": True, "line_noise": 50, "ica": True}
    settings = settings_of(trials={"window": WINDOW}, cleaning=steps)
    cleaning = clean_subject(subject, settings)
    assert sorted(cleaning.components.query("removed")["reason"]) == ["ecg", "eog"]
    raw = mne.io.read_raw(subject.recordings[0].file)
    eog_ecg = cut(raw, cleaning.trials.query("kept")["onset"], WINDOW, ["VEOG", "ECG"])

    def traces(trials, shift=0):
        """Return how strongly each artefact shows in the sensors; with a shift, by chance."""
        brain, leads = (
            np.hstack(samples - samples.mean(axis=2, keepdims=True))
            for samples in (trials.data, np.roll(eog_ecg, shift, axis=0))
        )
        return np.linalg.norm(np.linalg.lstsq(leads.T, brain.T)[0], axis=1)

    before = read_trials(subject, replace(cleaning, operator=np.eye(274)), settings)
    after = read_trials(subject, cleaning, settings)
    chance = np.max([traces(after, shift) for shift in range(1, len(eog_ecg))], axis=0)
    assert (traces(after) < chance).all()
    assert (traces(before) > 2 * chance).all()


@pytest.fixture(scope="module")
def altered(faces, tmp_path_factory):
    """The same subject with nonsense in every channel from each stimulus to the next window."""
    subject, events, _ = faces
    raw = mne.io.read_raw(subject.recordings[0].file, preload=True)
    samples, rng = raw.get_data(), np.random.default_rng(0)
    size = 100 * samples.std(axis=1, keepdims=True)
    onsets = np.rint(events["onset"] * 240).astype(int)
    for start, stop in zip(onsets, [*(onsets[1:] - 240), raw.n_times], strict=True):
        samples[:, start:stop] += size * rng.normal(size=stop - start)
    samples[5, onsets[2]] = np.nan
    raw[:] = samples
    for channel in raw.info["chs"]:
        channel["cal"] = 1.0  # Dividing by the file's steps would round the untouched samples.
    file = saved(raw, tmp_path_factory.mktemp("altered") / "01_raw.fif")
    return replace(subject, recordings=(replace(subject.recordings[0], file=str(file)),))


@pytest.mark.parametrize(
    "typed",
    [
        {"band": [1, 80], "trials": {"window": [-1, 0]}, "cleaning": {"detrend": True}},
        STEPS | {"band": [8, 60], "resample": 150, "space": "source", "source": {"spacing": 40}},
    ],
    ids=["up to the stimulus", "every step but ICA, in source space"],
)
def test_samples_after_the_stimulus_do_not_reach_earlier_signals(faces, altered, tmp_path, typed):
    first = to_signals(faces[0], tmp_path / "first", **typed)
    second = to_signals(altered, tmp_path / "second", **typed)
    assert np.isfinite(first.data).all()
    assert np.array_equal(first.data, second.data)


def test_they_do_reach_a_window_that_includes_the_stimulus(faces, altered):
    typed = {"trials": {"window": [-0.5, 0.1]}, "band": [8, 60], "channels": {"exclude": "MLC16"}}
    typed["cleaning"] = {"outliers": False}  # so that both keep the same trials
    first, second = (
        to_trials(subject, **typed)[1].data[:, :, :100] for subject in (faces[0], altered)
    )
    assert np.abs(first - second).max() > first.std()

"""Which of the trials that overlap are used."""

import mne
import numpy as np
import pandas as pd
import pytest
from scipy.stats import fisher_exact

from aisflow.recordings.cleaning.subject import clean_subject
from aisflow.study.subjects.subject import Recording
from support.recorded import CAP, noise, saved, settings_of, subject_of, with_events

BY_EVENT = {name: {"event": name} for name in "ab"}
BY_FILE = {name: {"kind": name} for name in "ab"}


def cleaned(*recordings, conditions=BY_EVENT):
    settings = settings_of(conditions=conditions, trials={"window": [0, 1]})
    return clean_subject(subject_of(*recordings), settings)


def recording(tmp_path, onsets, names):
    raw = noise(CAP[:4], seconds=max(onsets) + 3, sfreq=100.0)
    return saved(with_events(raw, onsets, list(names)), tmp_path / "a_raw.fif")


def assert_like_predecessors(tmp_path, onsets, is_target):
    cleaning = cleaned(recording(tmp_path, onsets, np.where(is_target, "a", "b")))
    used = np.flatnonzero(cleaning.trials["kept"])
    assert len(used) > len(onsets) / 3
    assert np.diff(onsets[used]).min() > 0.97
    used = used[used > 0]
    assert fisher_exact(pd.crosstab(is_target[used], is_target[used - 1])).pvalue > 0.05
    assert is_target[used].mean() == pytest.approx(is_target.mean(), abs=0.04)
    return cleaning


def test_used_targets_and_standards_have_like_predecessors(tmp_path):
    rng = np.random.default_rng(0)
    onsets, is_target = np.cumsum(rng.uniform(0.5, 0.7, 600)), rng.random(600) < 0.25
    kept = assert_like_predecessors(tmp_path, onsets, is_target).trials["kept"]
    relabelled = recording(tmp_path, onsets, np.where(rng.permutation(is_target), "a", "b"))
    assert list(cleaned(relabelled).trials["kept"]) == list(kept)


def test_so_do_those_of_a_real_oddball_task(tmp_path, shared_data):
    markers = pd.concat(map(pd.read_csv, sorted(shared_data.glob("muse/*.csv"))))["Marker"]
    samples = np.flatnonzero(markers)
    assert_like_predecessors(tmp_path, samples / 256, markers.to_numpy()[samples] == 2)


def test_a_file_of_epochs_for_each_condition_gives_neither_precedence(tmp_path):
    raw, kinds = noise(seconds=27), np.random.default_rng(0).choice(list("ab"), 40)
    events, files = mne.make_fixed_length_events(raw, duration=0.6)[:40], []
    for name in "ab":
        epochs = mne.Epochs(raw, events[kinds == name], tmin=0, tmax=1, baseline=None, preload=True)
        files.append(Recording(str(saved(epochs, tmp_path / f"{name}-epo.fif")), {"kind": name}))
    kept = cleaned(*files, conditions=BY_FILE).trials["kept"]
    assert sorted(np.argsort(kinds, kind="stable")[kept]) == list(range(0, 40, 2))


def test_an_epoch_in_two_conditions_is_one_trial(tmp_path):
    onsets = 1 + 0.6 * np.arange(20)
    twice = cleaned(recording(tmp_path, np.repeat(onsets, 2), "ab" * 20)).trials
    assert list(twice["kept"]) == [True, True, False, False] * 10
    both = {"a": {"event": "a"}, "all": {}}
    once = cleaned(recording(tmp_path, onsets, "aabb" * 5), conditions=both).trials
    assert list(once["kept"]) == [True, False] * 10


def test_nothing_is_rejected_where_no_condition_meets_a_sample_twice(tmp_path):
    onsets = np.add.outer(2 * np.arange(1, 9), [0, 0.5]).ravel()
    cleaning = cleaned(recording(tmp_path, onsets, "ab" * 8))
    assert cleaning.trials["kept"].all()
    assert "overlap" not in " ".join(cleaning.warnings)

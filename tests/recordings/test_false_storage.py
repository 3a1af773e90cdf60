"""Flat stretches and repeated samples look like storage. They go, and ordinary data stay."""

from dataclasses import replace

import mne
import numpy as np
import pandas as pd
import pytest
from scipy.signal import butter, sosfilt

from aisflow.analyses.signals.group import gather_trials
from aisflow.recordings.cleaning.decisions import Decisions
from aisflow.recordings.cleaning.subject import clean_subject
from aisflow.study.subjects.subject import Recording, Subject
from support.formats import NAMES, white, write_brainvision, write_fif
from support.recorded import (
    CAP,
    as_recorded,
    noise,
    rejected,
    saved,
    settings_of,
    starts_of,
    subject_of,
)

EVENLY = {"trials": {"length": 1}}


def cleaned(tmp_path, data, **typed):
    subject = subject_of(write_fif(tmp_path / "a_raw.fif", data))
    return clean_subject(subject, settings_of(**EVENLY | typed))


def test_dropouts_clipping_and_padding_cost_their_trials(tmp_path):
    data = white(20, 200)
    data.samples[1, 250:600] = 30_000
    data.samples[2, 1010:1030] = 0
    data.samples[2, 1410:1425] = 0  # short: the trial stays
    data.samples[3, 2000:2200] = (9000 * np.sin(np.arange(200) / 2)).clip(-7000, 7000)
    data.samples[:, -60:] = data.samples[:, [-61]]
    cleaning = cleaned(tmp_path, data)
    assert rejected(cleaning) == dict.fromkeys([1, 2, 5, 10], "flat channel") | {19: "flat"}
    assert "4 trials in which a channel was flat or at its limit: Cz (2)" in cleaning.warnings[1]
    assert "1 trial in which most channels were flat" in cleaning.warnings[0]
    assert "short flat stretches: Pz (0.5%)" in cleaning.warnings[2]
    assert not rejected(cleaned(tmp_path, data, cleaning={"flat_duration": 0, "outliers": False}))


def test_lost_packets_that_were_bridged_by_a_line(tmp_path):
    data = white(20, 200)
    for start, length, rows in ((250, 30, 4), (850, 15, 4), (1450, 30, 1)):
        lost = data.samples[:rows, start : start + length]
        lost[:] = np.linspace(lost[:, 0], lost[:, -1], length).T.round()
    cleaning = cleaned(tmp_path, data)
    assert rejected(cleaning) == {1: "straight line"}
    assert "Rejected 1 trial in which most channels run in a straight" in cleaning.warnings[0]
    assert "For 0.3% of the kept samples" in cleaning.warnings[1]


def test_channels_go_before_half_of_the_trials_do(tmp_path):
    data = white(10)
    data.samples[0, :400] = data.samples[1, 500:800] = 5
    cleaning = cleaned(tmp_path, data)
    assert list(cleaning.channels["status"]) == ["flat", "ok", "ok", "ok"]
    assert list(rejected(cleaning)) == [5, 6, 7]


def test_repair_interpolates_a_flat_stretch_and_a_reference_counts_too(tmp_path):
    data = white(20, names=[*CAP, "A1"])
    data.samples[4, 320:360] = data.samples[-1, 720:760] = 0
    cleaning = cleaned(tmp_path, data, cleaning={"repair": True}, reference="A1")
    assert cleaning.trials["interpolated"].dropna().to_dict() == {3: "Fz"}
    assert rejected(cleaning) == {7: "flat channel"}


def test_coarse_and_smooth_signals_are_neither_flat_nor_repeated(tmp_path):
    data = white(60, 500)
    slow = sosfilt(butter(4, 4, fs=500, output="sos"), data.samples)
    data.samples = np.vstack([slow[:2], (slow[2:] / slow.std()).round()])
    assert (np.diff(data.samples[3]) == 0).mean() > 0.9
    raw = mne.io.read_raw(write_fif(tmp_path / "a_raw.fif", data))
    epochs = mne.make_fixed_length_epochs(raw, preload=True)
    assert starts_of(subject_of(saved(epochs, tmp_path / "a-epo.fif"))) == ([0] * 60, "")


@pytest.mark.parametrize(("step", "kept"), [(0.25, 4), (0.8, 2), (0.99, 1), (1.0, 1)])
def test_overlapping_epochs_are_found_by_their_samples(tmp_path, step, kept):
    """Each has its own baseline and trend removed, and the file tells nothing of their times."""
    events = mne.make_fixed_length_events(raw := noise(seconds=12), duration=step)
    cut = mne.Epochs(raw, events, tmin=0, tmax=0.995, baseline=(0, 0.2), detrend=1, preload=True)
    epochs = mne.EpochsArray(cut.get_data(), cut.info)
    epochs.save(tmp_path / "a-epo.fif")
    cleaning, trials = as_recorded(subject := subject_of(tmp_path / "a-epo.fif"))
    assert list(trials.table["trial"]) == list(range(0, len(epochs), kept))
    assert ("overlap an earlier one in a-epo.fif" in "".join(cleaning.warnings)) == (kept > 1)
    assert len(as_recorded(subject, trials={"overlap": "keep"})[1].data) == len(epochs)


def test_a_file_that_repeats_part_of_another_in_another_format(tmp_path):
    data = white(10)
    part = replace(data, samples=np.hstack([data.samples[:, 650:], white(3, seed=1).samples]))
    data.samples = data.samples + np.random.default_rng(2).uniform(-0.5, 0.5, data.samples.shape)
    files = write_fif(tmp_path / "a_raw.fif", data), write_brainvision(tmp_path / "b.vhdr", part)
    cleaning = clean_subject(subject_of(*files), settings_of(**EVENLY))
    assert rejected(cleaning) == dict.fromkeys([10, 11, 12, 13], "overlap")
    assert "4 trials of b.vhdr repeat samples of a_raw.fif; 4 are rejected" in cleaning.warnings[0]

    subject = subject_of(*(Recording(str(file), {"state": file.stem[0]}) for file in files))
    starts, warnings = starts_of(subject, **EVENLY, conditions={k: {"state": k} for k in "ab"})
    assert len(starts) == 16
    assert "repeat samples of a_raw.fif; they are kept" in warnings


def test_the_zeros_at_the_end_of_the_eyes_go_and_nothing_else(shared_data):
    subject = subject_of(*(shared_data / f"eyes/S064R0{run}.edf" for run in (1, 2)))
    assert rejected(clean_subject(subject, settings_of(**EVENLY))) == {60: "flat", 121: "flat"}


def test_the_study_names_subjects_that_share_a_file_and_takes_older_cleaning(tmp_path):
    settings = settings_of(**EVENLY)
    for name, seed in {"a": 0, "b": 0, "c": 1, "older": 2}.items():
        file = write_fif(tmp_path / f"{name}_raw.fif", white(3, seed=seed))
        cleaning = clean_subject(Subject(name, (Recording(str(file)),)), settings)
        if name == "older":
            del cleaning.trials.attrs["events"], cleaning.trials.attrs["fingerprints"]
        cleaning.save(tmp_path / name)
        assert Decisions.load(tmp_path / name).good == NAMES
    paths = sorted(tmp_path.glob("*/trials.parquet"))
    counts = pd.DataFrame({"subject": [path.parent.name for path in paths]})
    trials = gather_trials(paths, counts.assign(condition="all", n_trials=3), seed=0)
    (warning,) = trials.attrs["warnings"]
    assert "same samples: a_raw.fif of subject a, b_raw.fif of subject b." in warning

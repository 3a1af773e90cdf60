from dataclasses import replace
from pathlib import Path

import pytest

from aisflow.cli import main
from aisflow.cli.init import PRESETS
from aisflow.study.loading import load_study, read_study
from aisflow.study.subjects.discovery import find_recordings, guess_subjects
from support.formats import white, write_fif
from support.workflow import write_recording, write_small_study


def aisflow(*words):
    return main([str(word) for word in words])


@pytest.mark.parametrize("preset", PRESETS)
def test_init_writes_a_valid_commented_config_and_a_filled_sheet(tmp_path, preset):
    (tmp_path / "my data").mkdir()
    for name in ("S007R01.edf", "S007R02.edf", "S012R01.edf", "notes.txt"):
        (tmp_path / "my data" / name).touch()
    folder = tmp_path / "study"
    assert aisflow("init", folder, "--preset", preset, "--recordings", tmp_path / "my data") == 0
    assert (folder / "study.yaml").read_text(encoding="utf-8").count("#") > 5
    study, _ = read_study(folder / "study.yaml")
    assert {name: len(subject.recordings) for name, subject in study.subjects.items()} == {
        "S007": 2,
        "S012": 1,
    }
    assert Path(study.subjects["S012"].recordings[0].file) == tmp_path / "my data/S012R01.edf"


def test_the_band_that_init_writes_passes_the_check_at_100_hz(tmp_path):
    assert aisflow("init", tmp_path) == 0
    for state in ("closed", "open"):
        write_recording(tmp_path / f"{state}_raw.fif", seed=len(state), sfreq=100.0)
    sheet = "subject\tfile\tstate\n1\tclosed_raw.fif\tclosed\n1\topen_raw.fif\topen\n"
    (tmp_path / "recordings.tsv").write_text(sheet)
    assert load_study(tmp_path / "study.yaml").settings.band == [1, 40]
    assert aisflow("check", "--configfile", tmp_path / "study.yaml") == 0


def test_init_overwrites_nothing_and_suggests_presets(tmp_path, capsys):
    (tmp_path / "recordings.tsv").write_text("mine")
    assert aisflow("init", tmp_path) == 1
    assert aisflow("init", tmp_path / "new", "--preset", "basik") == 1
    errors = capsys.readouterr().err
    assert "exists already" in errors
    assert "Did you mean 'basic'?" in errors
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_discovery_takes_each_recording_once(tmp_path):
    names = ["a/x_raw.fif", "a/x_raw-1.fif", "a/x-trans.fif", "b/y.ds/y.meg4", "b/._y.edf"]
    for path in (tmp_path / name for name in [*names, "sub-07_task-x_eeg.vhdr"]):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.touch()
    found = [path.relative_to(tmp_path) for path in find_recordings(tmp_path)]
    assert list(map(str, found)) == ["a/x_raw.fif", "b/y.ds", "sub-07_task-x_eeg.vhdr"]
    assert guess_subjects(found) == ["a", "b", "07"]


def test_check_counts_trials_and_writes_nothing(tmp_path, capsys):
    assert aisflow("check", "--configfile", write_small_study(tmp_path)) == 0
    assert "007 2 7 100 8 8" in " ".join(capsys.readouterr().out.split())
    assert not (tmp_path / "results").exists()


def test_check_lists_codes_channels_and_warnings(tmp_path, capsys):
    data = white(names=["X1", "X2", "X3"], events=[(100, 1), (300, 1), (500, 9)], joints=[700])
    data.samples[1, 120:160] = 0
    for name in "ab":
        write_fif(tmp_path / f"{name}_raw.fif", replace(data, events=[]), {"STI101": data.pulses()})
    (tmp_path / "sheet.csv").write_text("subject,file\n1,a_raw.fif\n2,b_raw.fif\n")
    config = "recordings: sheet.csv\ntrials: {window: [0, 1]}\nconditions: {go: {event: 1}}"
    (tmp_path / "study.yaml").write_text(config)
    assert aisflow("check", "--configfile", tmp_path / "study.yaml") == 0
    printed = " ".join(capsys.readouterr().out.split())
    assert "STI101 1 4 go STI101 9 2 unused file boundary 2 joint" in printed
    assert "without a position: X1, X2, X3." in printed
    assert "subjects 1, 2: Rejected 1 trial in which a channel was flat" in printed
    assert "same samples: a_raw.fif of subject 1, b_raw.fif of subject 2" in printed


def test_a_problem_of_all_subjects_is_said_once(tmp_path, capsys):
    config = write_small_study(tmp_path, conditions={"high": {"sate": "high"}}, contrasts={})
    assert aisflow("check", "--configfile", config) == 1
    printed = capsys.readouterr().err
    assert printed.count("'sate'") == 1
    assert "Subjects 007, s2: " in printed


def test_check_names_all_problems_at_once(tmp_path, capsys):
    config = write_small_study(tmp_path, ["fine", "gone", "broken", "fast"])
    (tmp_path / "1_low_raw.fif").unlink()
    (tmp_path / "2_low_raw.fif").write_text("not a recording")
    for state in ("high", "low"):
        write_recording(tmp_path / f"3_{state}_raw.fif", seed=0, sfreq=200.0)
    assert aisflow("check", "--configfile", config) == 1
    errors = capsys.readouterr().err
    assert "3 problems" in errors
    assert all(text in errors for text in ("1_low_raw.fif", "2_low_raw.fif", "200 Hz: fast"))
    excluded = "exclude={subjects: [gone, broken, fast]}"
    assert aisflow("check", "--configfile", config, "--config", excluded) == 0


@pytest.mark.parametrize("study", ["faces", "patients", "pareidolia", "objects"])
def test_simulate_writes_a_study_that_passes_the_check(tmp_path, study):
    assert aisflow("simulate", tmp_path, "--study", study, "--subjects", 2, "--trials", 12) == 0
    assert list(load_study(tmp_path / "study.yaml").subjects) == ["01", "02"]
    assert aisflow("check", "--configfile", tmp_path / "study.yaml") == 0

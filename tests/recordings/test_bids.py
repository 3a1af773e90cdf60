"""BIDS datasets as mne-bids writes them, and the epochs of MNE-BIDS-Pipeline."""

import shutil

import mne
import mne_bids
import numpy as np
import pandas as pd
import pytest

from aisflow.errors import StudyError
from aisflow.recordings.reading.files import open_run
from aisflow.study.loading import read_study
from aisflow.study.subjects.bids import bids_subjects
from support.recorded import (
    CAP,
    as_recorded,
    assert_same,
    cut,
    in_bids,
    noise,
    saved,
    settings_of,
    to_trials,
    with_events,
)
from support.workflow import snakemake, write_config

ONSETS, WINDOW = [2, 4, 6], [-1, -0.05]
RUNS = [("007", "pre", 2), ("007", "pre", 10), ("007", "post", 1), ("x", "pre", 1)]
FACES = {"trials": {"window": WINDOW}, "conditions": {"face": {"event": "face"}}}


def recording(number):
    raw = noise(seconds=8, seed=number).set_montage("colin27_1005")
    return with_events(raw, ONSETS, ["face", "house", "face"])


def edit(path, change):
    table = pd.read_csv(path, sep="\t", keep_default_na=False, dtype=str)
    change(table).to_csv(path, sep="\t", index=False)


def snapshot(root):
    return {path: path.stat().st_mtime_ns for path in root.rglob("*")}


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    root = tmp_path_factory.mktemp("mes données") / "sub-study_1"
    for number, (subject, session, run) in enumerate(RUNS):
        path = mne_bids.BIDSPath(subject, session, "look", run=run, root=root, datatype="eeg")
        mne_bids.write_raw_bids(
            recording(number), path, format="EDF", allow_preload=True, verbose="error"
        )
    for path in root.rglob("*events.tsv"):
        edit(path, lambda table: table.assign(response_time=[0.4, 0.5, "n/a"], correct=[1, 1, 0]))
    for path in root.rglob("sub-007*run-*10_channels.tsv"):
        edit(
            path, lambda table: table.assign(status=np.where(table["name"] == "Cz", "bad", "good"))
        )
    for path in root.rglob("sub-007*channels.tsv"):
        edit(path, lambda table: table.assign(type=np.where(table["name"] == "Fp1", "VEOG", "EEG")))
    edit(root / "participants.tsv", lambda table: table.assign(group=["asd", "control"]))
    return root


def test_the_sidecar_names_the_mains_frequency(root, tmp_path):
    shutil.copytree(root, tmp_path / "copy")
    (path,) = (tmp_path / "copy").rglob("sub-x*_eeg.json")
    path.write_text('{"PowerLineFrequency": 60}')
    subjects = bids_subjects(str(tmp_path / "copy"))
    runs = (open_run(subject.recordings[0], settings_of()) for subject in subjects)
    assert [run.info["line_freq"] for run in runs] == [None, 60]


def test_sessions_runs_and_all_three_tables_are_read(root):
    before = snapshot(root)
    first, second = bids_subjects(str(root))
    assert [(subject.name, subject.group) for subject in (first, second)] == [
        ("007", "asd"),
        ("x", "control"),
    ]
    cleaning, trials = as_recorded(first, **FACES, cleaning={"correct_only": True})
    assert trials.table[["session", "run", "group", "reaction_time"]].to_numpy().tolist() == [
        ["post", "1", "asd", 0.4],
        ["pre", "2", "asd", 0.4],
        ["pre", "10", "asd", 0.4],
    ]
    assert cleaning.good == [name for name in CAP if name not in ("Fp1", "Cz")]
    expected = [cut(recording(number), [2], WINDOW, cleaning.good)[0] for number in (2, 0, 1)]
    np.testing.assert_allclose(trials.data, expected, atol=2e-9)  # EDF has 16 bits
    electrodes = recording(0).get_montage().get_positions()["ch_pos"]
    places = [1000 * electrodes[name] for name in CAP[1:]]
    np.testing.assert_allclose(cleaning.channels[["x", "y", "z"]], places, atol=0.01)
    assert snapshot(root) == before


def test_a_session_can_be_a_condition_or_a_selection(root):
    conditions = {name: {"session": name} for name in ("pre", "post")}
    _, trials = to_trials(bids_subjects(str(root))[0], **FACES | {"conditions": conditions})
    assert list(trials.table["conditions"]) == [["post"]] * 3 + [["pre"]] * 6
    (only,) = bids_subjects(str(root), subjects=["sub-007"], sessions=["pre"], runs=["02"])
    assert [run.columns["run"] for run in only.recordings] == ["2"]


def test_the_workflow_takes_a_dataset_in_place_of_the_sheet(root, tmp_path):
    before = snapshot(root)
    config = write_config(tmp_path, bids={"root": str(root), "sessions": "post"}, **FACES)
    snakemake(config, "cleaning/007/trials.parquet", "--cores", 1)
    trials = pd.read_parquet(tmp_path / "results/cleaning/007/trials.parquet")
    assert trials[["session", "onset"]].to_numpy().tolist() == [["post", 2], ["post", 6]]
    assert snapshot(root) == before


def test_own_anatomy_is_named_by_subject(root, tmp_path):
    for name in ("fs/sub-007", "007-trans.fif", "fs/sub-x"):
        (tmp_path / name).mkdir(parents=True)
    bids = {"root": str(root), "anatomy": "fs/sub-{subject}", "trans": "{subject}-trans.fif"}
    study, (problem,) = read_study(write_config(tmp_path, bids=bids, **FACES))
    assert study.subjects["007"].anatomy == str(tmp_path / "fs/sub-007")
    assert study.subjects["007"].trans == str(tmp_path / "007-trans.fif")
    assert f"Subject x: {tmp_path / 'x-trans.fif'} does not exist" in problem
    with pytest.raises(StudyError, match="Give both"):
        bids_subjects(str(root), anatomy="fs")


def test_a_wrong_selection_lists_what_there_is(root, tmp_path):
    with pytest.raises(StudyError, match=r"`bids\.tasks`: no recording has rest.*from: look"):
        bids_subjects(str(root), tasks=["rest"])
    with pytest.raises(StudyError, match="holds no sub-"):
        bids_subjects(str(tmp_path))


def test_only_meg_reserves_labels_for_what_is_no_subject(tmp_path):
    for datatype in ("eeg", "meg"):
        for name in ("1_task-a", "1_task-noise", "1_task-a_acq-calibration", "emptyroom_task-a"):
            folder = tmp_path / f"sub-{name.partition('_')[0]}" / datatype
            folder.mkdir(parents=True, exist_ok=True)
            (folder / f"sub-{name}_{datatype}.{'fif' if datatype == 'meg' else 'edf'}").touch()
    for datatype, counts in {"eeg": [3, 1], "meg": [1]}.items():
        subjects = bids_subjects(str(tmp_path), datatype=datatype)
        assert [len(subject.recordings) for subject in subjects] == counts


def test_tables_of_sessions_give_columns(tmp_path):
    for session in ("1", "2"):
        in_bids(tmp_path, noise(seconds=2, seed=int(session)), datatype="eeg", session=session)
    (tmp_path / "participants.tsv").write_text("participant_id\tage\nsub-1\t30\n")
    (tmp_path / "sessions.tsv").write_text("session_id\troom\nses-1\tA\nses-2\tB\n")
    own = tmp_path / "sub-1/sub-1_sessions.tsv"
    own.write_text("session_id\tdrug\tage\nses-2\tplacebo\t31\nses-1\tketamine\tn/a\n")
    conditions = {name: {"drug": name} for name in ("ketamine", "placebo")}
    [subject] = bids_subjects(str(tmp_path))
    table = to_trials(subject, trials={"length": 2}, conditions=conditions)[0].trials
    assert table[["conditions", "room", "age"]].to_numpy().tolist() == [
        [["ketamine"], "A", 30],
        [["placebo"], "B", 31],
    ]
    own.write_text("session_id\tdrug\nses-1\ta\n1\tb\n")
    with pytest.raises(StudyError, match="lists 1 twice"):
        bids_subjects(str(tmp_path))


def test_events_are_inherited_from_above(root, tmp_path):
    copy = shutil.copytree(root, tmp_path / "copy")
    next(copy.rglob("sub-x*events.tsv")).rename(copy / "task-look_events.tsv")
    first, second = bids_subjects(str(copy))
    assert "sub-007" in first.recordings[0].events
    assert list(to_trials(second, **FACES)[1].table["onset"]) == [2, 6]


def test_ctf_in_bids_equals_the_dataset_itself(shared_data, tmp_path):
    raw = mne.io.read_raw(shared_data / "ctf/somMDYO-18av.ds")
    path = mne_bids.BIDSPath("01", task="touch", root=tmp_path, datatype="meg")
    mne_bids.write_raw_bids(raw, path, verbose="error")
    _, trials = as_recorded(*bids_subjects(str(tmp_path)), trials={"length": 0.25})
    good = mne.pick_types(raw.info, meg=True, ref_meg=False)
    assert_same(trials.data[0], raw.get_data(good, stop=312))
    assert trials.recorded_info.compensation_grade == 3


def test_cleaned_epochs_of_mne_bids_pipeline(root, tmp_path):
    """Its epochs have metadata from `make_metadata`, a projector, and gaps in their numbering."""
    raw = recording(0).set_eeg_reference(projection=True)
    events, codes = mne.events_from_annotations(raw)
    metadata, events, codes = mne.epochs.make_metadata(events, codes, -1.2, 0.5, 200)
    epochs = mne.Epochs(raw, events, codes, -1.2, 0.5, None, metadata=metadata, preload=True)
    epochs.drop(0)
    folder = tmp_path / "sub-007/ses-pre/eeg"
    folder.mkdir(parents=True)
    for stage in ("", "proc-ica_", "proc-clean_"):
        file = saved(epochs, folder / f"sub-007_ses-pre_task-look_{stage}epo.fif")
    (subject,) = bids_subjects(str(root), derivatives=str(tmp_path))
    assert (subject.group, [run.file for run in subject.recordings]) == ("asd", [str(file)])
    conditions = {"face": {"event": "face"}, "house": {"event_name": "house"}}
    _, trials = as_recorded(subject, **FACES | {"conditions": conditions})
    assert list(trials.table["conditions"]) == [["house"], ["face"]]
    assert_same(trials.data, cut(raw.apply_proj(), [4, 6], WINDOW))

"""Trials from events tables, annotations, triggers and epoched files."""

import mne
import numpy as np
import openpyxl
import pandas as pd
import pytest

from aisflow.errors import StudyError
from aisflow.study.subjects.subject import Recording
from support.recorded import (
    CAP,
    as_recorded,
    assert_same,
    cut,
    noise,
    rejected,
    saved,
    subject_of,
    to_trials,
    with_events,
)

WINDOW = [-1, -0.05]
BEFORE = {"trials": {"window": WINDOW}}
EVENTS = (
    "onset,event,block,correct,reaction_time\n"
    "2.5,stimulus,face,true,0.41\n5,stimulus,house,false,0.52\n7.25,stimulus,face,true,\n"
)
SAVED = {
    "clean": EVENTS.encode(),
    "German Excel": EVENTS.replace(",", ";")
    .replace(".", ",")
    .replace("true", "WAHR")
    .replace("false", "FALSCH")
    .encode("utf-8-sig"),
    "a title": ("Sitzung 1\r\n\r\n" + EVENTS.replace(",", "\t")).encode(),
    "BIDS": EVENTS.replace("event", "trial_type")
    .replace("reaction", "response")
    .replace(",\n", ",n/a\n")
    .replace(",", "\t")
    .encode(),
    "loose": EVENTS.replace("reaction_time", " Reaction Time ")
    .replace("onset", "ONSET")
    .replace("true", "1")
    .replace("false", "0")
    .encode("utf-8-sig"),
    "samples": b"sample,event,block,correct,rt\n1450,stimulus,face,hit,\n"
    b"500,stimulus,face,hit,0.41\n1000,stimulus,house,miss,0.52\n",
}


@pytest.fixture(scope="module")
def raw():
    return noise(first_samp=700)  # Onsets count from the file's first sample all the same.


def with_table(tmp_path, recording, content, name="run_raw.fif"):
    (tmp_path / "évents 1.csv").write_bytes(content)
    file = saved(recording, tmp_path / name)
    return subject_of(Recording(str(file), events=str(tmp_path / "évents 1.csv")))


def workbook(tmp_path):
    book = openpyxl.Workbook()
    for row in (
        ["Onset", "Event", "Block", "Correct", "Reaction time"],
        [2.5, "stimulus", "face", True, 0.41],
        [5, "stimulus", "house", False, 0.52],
        [7.25, "stimulus", "face", True],
    ):
        book.active.append(row)
    book.save(tmp_path / "events.xlsx")
    return (tmp_path / "events.xlsx").read_bytes()


@pytest.mark.parametrize("form", [*SAVED, "xlsx"])
def test_a_table_gives_its_columns_to_the_trials(tmp_path, raw, form):
    cleaning, trials = as_recorded(
        with_table(tmp_path, raw, SAVED.get(form) or workbook(tmp_path)),
        **BEFORE,
        conditions={"face": {"block": "face", "event": "stimulus"}},
    )
    assert_same(trials.data, cut(raw, [2.5, 7.25], WINDOW))
    assert list(cleaning.trials["trial"]) == [0, 2]
    assert list(trials.table["correct"]) == [True, True]
    np.testing.assert_equal(trials.table["reaction_time"].to_numpy(), [0.41, np.nan])


def test_the_table_of_trials_says_why_each_is_not_kept(tmp_path, raw):
    rows = "0.5,go,1 2,go,1 4,go,0 6,go,n/a 8,go,1 8,go,1 9.5,BAD_cough,1 10,go,1 30,go,1 n/a,go,1"
    content = "\n".join(["onset,event,correct", *rows.split()]).encode()
    subject = with_table(tmp_path, raw, content)
    cleaning, trials = as_recorded(subject, **BEFORE, cleaning={"correct_only": True})
    assert rejected(cleaning) == {
        0: "outside the recording",
        2: "incorrect",
        3: "incorrect",
        5: "duplicate",
        6: "bad annotation",
        7: "outside the recording",
        8: "no onset",
    }
    assert_same(trials.data, cut(raw, [2, 8], WINDOW))


def test_overlapping_trials_get_a_warning(tmp_path):
    raw = with_events(noise(), [2, 2.5, 5, 5.95], ["go", "key", "go", "key"])
    subject = subject_of(saved(raw, tmp_path / "a_raw.fif"))
    assert "1 trials of 'all' overlap" in to_trials(subject, **BEFORE)[0].warnings[0]
    assert not to_trials(subject, trials={"window": WINDOW, "events": "go"})[0].warnings


def test_annotations_give_events_bad_spans_and_breaks(tmp_path):
    names = ["face/left", "edge stimulus", "BAD_move", "face/right", "EDGE boundary", "face/left"]
    raw = with_events(noise(first_samp=333), [2, 4, 5.2, 6, 7.5, 8], names, [0, 0, 0.1, 0, 0, 0])
    conditions = {"face": {"event": "face"}, "edge": {"event": "edge stimulus"}}
    subject = subject_of(saved(raw, tmp_path / "a_raw.fif"))
    cleaning, trials = as_recorded(subject, **BEFORE, conditions=conditions)
    assert rejected(cleaning) == {2: "bad annotation", 3: "break in the recording"}
    assert_same(trials.data, cut(raw, [2, 4], WINDOW))


@pytest.mark.parametrize("comment", [[], [1.0]])
def test_triggers_are_read_where_no_annotation_is_the_event(tmp_path, comment):
    raw = noise([*CAP, "STI 014"], kinds=["eeg"] * len(CAP) + ["stim"], first_samp=50)
    codes = np.zeros(raw.n_times)
    codes[400:410], codes[900], codes[901:910], codes[1500:1510] = 1, 1, 3, 1
    raw[-1] = codes
    subject = subject_of(saved(with_events(raw, comment, "started"), tmp_path / "a_raw.fif"))
    _, trials = as_recorded(subject, **BEFORE, conditions={"1": {"event": 1}, "no": {"event": 3}})
    assert list(trials.table["conditions"]) == [["1"], ["no"], ["1"]]
    assert_same(trials.data, cut(raw, [2, 4.505, 7.5], WINDOW, CAP))


def test_trials_cut_by_length_take_the_block_that_covers_them(tmp_path, raw):
    subject = with_table(tmp_path, raw, b"onset,duration,state\n0,4.5,on\n4.5,3.5,no\n")
    conditions = {"on": {"state": "on"}, "no": {"state": "no"}}
    _, trials = as_recorded(subject, trials={"length": 2}, conditions=conditions)
    assert list(trials.table["state"]) == ["on", "on", "no"]
    assert_same(trials.data, cut(raw, [0, 2, 6], [0, 2]))


def test_a_table_without_rows_serves_a_resting_recording(tmp_path, raw):
    subject = with_table(tmp_path, raw, b"onset\tduration\n")
    assert len(as_recorded(subject, trials={"length": 2})[1].data) == 10
    with pytest.raises(StudyError, match="lists no event"):
        as_recorded(subject, **BEFORE)


@pytest.fixture(scope="module")
def epochs(raw):
    events = np.array([[1200, 0, 1], [1700, 0, 2], [2150, 0, 1]])
    metadata = pd.DataFrame({"Correct": [True, False, True], "RT": [0.4, 0.5, np.nan]})
    names = {"face": 1, "house": 2}
    return mne.Epochs(raw, events, names, -1.2, 0.5, None, metadata=metadata, preload=True)


def test_epochs_need_no_settings_and_can_be_cut_shorter(tmp_path, raw, epochs):
    subject = subject_of(saved(epochs, tmp_path / "a-epo.fif"))
    _, whole = as_recorded(subject)
    assert_same(whole.data, epochs.get_data())
    assert (whole.tmin, list(whole.table["event"])) == (-1.2, ["face", "house", "face"])
    _, trials = as_recorded(subject, **BEFORE, cleaning={"correct_only": True})
    assert_same(trials.data, cut(raw, [2.5, 7.25], WINDOW))
    assert trials.table["reaction_time"][0] == 0.4


@pytest.mark.parametrize(
    "content",
    [
        "block,score\na,0.5\nb,1.5\na,2\n",
        "block;score\na;0,5\nb;1,5\na;2\n",
        "My log\n\nblock\tscore\na\t0.5\nb\t1.5\na\t2\n",
        "# Exported: today\n# By: me\nblock,score\na,0.5\nb,1.5\na,2\n",
        "score\n0,5\n1,5\n2\n",
    ],
)
def test_an_epoched_file_takes_a_table_with_a_row_per_epoch(tmp_path, epochs, content):
    _, trials = to_trials(with_table(tmp_path, epochs, content.encode(), "a-epo.fif"))
    assert list(trials.table["score"]) == [0.5, 1.5, 2]


def test_such_a_table_must_have_as_many_rows(tmp_path, epochs):
    with pytest.raises(StudyError, match=r"has 1 rows, but a-epo\.fif has 3 epochs"):
        to_trials(with_table(tmp_path, epochs, b"block\na\n", "a-epo.fif"))


@pytest.mark.parametrize(
    ("content", "typed", "message"),
    [
        (b"time,event\n1,go\n", BEFORE, "no header row with the columns onset; found: time"),
        (b"onset\n2\n3 s\n", BEFORE, "line 3: '3 s' in column 'onset' is not a number"),
        (b"sample\n1,200\n2,400\n", BEFORE, "'1,200' could mark decimals or thousands"),
        (b"sample;event\n1,200;go\n", BEFORE, "line 2: 'sample' is not a whole number"),
        (b"onset\n2500\n5000\n", BEFORE, "0 of 2.*2 outside the recording"),
        (b"onset\n2\n", {}, "is continuous, so `trials` must say how to cut it"),
        (b"onset\n2\n", BEFORE | {"cleaning": {"correct_only": True}}, "needs a column `correct`"),
        (EVENTS.encode(), BEFORE | {"conditions": {"a": {"blok": "x"}}}, "Did you mean 'block'"),
        (EVENTS.encode(), BEFORE | {"conditions": {"a": {"block": "x"}}}, "holds face, house"),
        (EVENTS.encode(), {"trials": {"window": WINDOW, "events": "x"}}, "events are stimulus"),
    ],
)
def test_problems_name_the_subject_and_the_cause(tmp_path, raw, content, typed, message):
    with pytest.raises(StudyError, match=f"^Subject 007: .*{message}"):
        to_trials(with_table(tmp_path, raw, content), **typed)

"""Joints, bad spans and blocks, in files and in tables."""

import mne
import numpy as np
import pytest

from aisflow.errors import StudyError
from aisflow.recordings.events.markers import roles
from aisflow.recordings.reading.runs import marker_table
from aisflow.study.subjects.subject import Recording
from support.formats import white, write_fif
from support.recorded import noise, rejected, saved, settings_of, starts_of, subject_of, to_trials

EVENLY = {"trials": {"length": 1}}
NAMES = {
    "joint": [
        *("boundary", "BOUNDARY", "Edge", "bad_boundary", "Comment/EDGE boundary", "-99.0"),
        *("New Segment/", "DC Correction/", "Stimulus/boundary", "32766", "epoc"),
        "Comment/LostSamples: 3",
    ],
    "bad span": ["BAD", "bad", "Bad_muscle", "badBlink", "BADBLINK", "Comment/BAD_ACQ_SKIP"],
    "": ["badger", "BADGE", "edge stimulus", "boundary_task", "99", "pause", "face/bad", "epoch"],
}


def with_table(tmp_path, text, **marks):
    (tmp_path / "events.csv").write_text(text)
    file = write_fif(tmp_path / "a_raw.fif", white(**marks))
    return subject_of(Recording(str(file), events=str(tmp_path / "events.csv")))


@pytest.mark.parametrize(("role", "names"), NAMES.items())
def test_names(role, names):
    assert list(roles(marker_table([0] * len(names), names), settings_of())) == [role] * len(names)


def test_a_joint_may_be_named_in_another_column(tmp_path):
    subject = with_table(tmp_path, "onset,duration,trial_type,value\n8.5,30,STATUS,boundary\n")
    assert starts_of(subject, **EVENLY)[0] == [*range(0, 800, 100), 850]


def test_a_joint_that_the_table_rounds_is_one_joint(tmp_path):
    subject = with_table(tmp_path, "onset,event\n8.51,boundary\n", joints=[850])
    assert starts_of(subject, **EVENLY)[0][-1] == 850


def test_bad_is_an_event_if_a_condition_asks_for_it(tmp_path):
    subject = with_table(tmp_path, "onset,trial_type\n1,good\n3,bad\n5,bad\n5.5,BAD_blink\n")
    conditions = {name: {"trial_type": name} for name in ("good", "bad")}
    assert starts_of(subject, trials={"window": [0, 1]}, conditions=conditions)[0] == [100, 300]


def test_epochs_keep_the_marks_of_their_recording(tmp_path):
    raw = noise(seconds=6, first_samp=300)
    raw.set_annotations(mne.Annotations([1.5, 3.8, 5], [4, 0.1, 0], ["boundary", "bad_eye", "x"]))
    epochs = mne.make_fixed_length_epochs(raw, reject_by_annotation=False, preload=True)
    subject = subject_of(saved(epochs, tmp_path / "a-epo.fif"))
    assert rejected(to_trials(subject)[0]) == {1: "break in the recording", 3: "bad annotation"}
    assert list(rejected(to_trials(subject, trials={"window": [0, 0.5]})[0])) == []


BLOCKS = "onset,duration,event\n0,0,shut\n1.5,0,cough\n3,0,open\n6,0,shut\n8,0,end\n"
SHUT = {"conditions": {"shut": {"event": "shut"}}}


@pytest.mark.parametrize(
    ("until", "expected"),
    [(None, [0, 600, 700]), ("next", [0, 600, 700]), (["open", "end"], [0, 100, 200, 600, 700])],
)
def test_markers_without_a_duration_last_until_the_next(tmp_path, until, expected):
    typed = {"trials": {"length": 1, "until": until}, **SHUT}
    starts, warnings = starts_of(with_table(tmp_path, BLOCKS), **typed)
    assert starts == expected
    assert ("have no duration" in warnings) == (until is None)


def test_a_duration_that_is_too_short_is_given_as_the_cause(tmp_path):
    subject = with_table(tmp_path, BLOCKS.replace(",0,", ",0.5,"))
    with pytest.raises(
        StudyError, match=r"markers are shut, cough.*duration.*`trials.until: next`"
    ):
        to_trials(subject, **EVENLY, **SHUT)
    assert starts_of(subject, trials={"length": 1, "until": "next"}, **SHUT)[0] == [0, 600, 700]


@pytest.mark.parametrize("width", [3, 400])
def test_trigger_codes_mark_blocks(tmp_path, width):
    pulses = white(events=[(100, 2), (500, 1)]).pulses(width)
    subject = subject_of(write_fif(tmp_path / "a_raw.fif", white(), {"STI 014": pulses}))
    starts, _ = starts_of(subject, **EVENLY, conditions={"a": {"event": 2}})
    assert np.array_equal(starts, [100, 200, 300, 400])

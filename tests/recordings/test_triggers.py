"""Trigger codes as amplifiers store them."""

import numpy as np
import pytest

from aisflow.errors import StudyError
from aisflow.recordings.survey.headers import survey
from support.formats import white, write_edf, write_fif
from support.recorded import settings_of, starts_of, subject_of, to_trials

SHORT = {"window": [0, 0.1]}


def levels(*steps):
    """Each step lasts 20 samples, or is (level, samples). The last goes on to the end."""
    listed = [step if isinstance(step, tuple) else (step, 20) for step in steps]
    held = np.concatenate([np.full(length, level) for level, length in listed])
    return np.pad(held, (0, 1000 - len(held)), mode="edge")


def recorded(tmp_path, events=(), **channels):
    return subject_of(write_fif(tmp_path / "a_raw.fif", white(events=list(events)), channels))


def found(subject, events=None, **trials):
    cleaning, _ = to_trials(subject, trials=SHORT | {"events": events} | trials)
    return dict(zip(cleaning.places[:, 2], map(int, cleaning.trials["event"]), strict=True))


@pytest.mark.parametrize(
    ("steps", "expected"),
    [
        ((0, 3, 1, 3, 2, 1), {20: 3, 40: 1, 60: 3, 80: 2, 100: 1}),
        ((1, 3, 1, 3, 1, 3), {0: 1, 20: 3, 40: 1, 60: 3, 80: 1, 100: 3}),
        ((0, 20, 10, 0, 3, 1, 0), {20: 20, 40: 10, 80: 3, 100: 1}),
        ((0, (4, 1), 7, (3, 1), 0, (9, 1), 0), {21: 7, 62: 9}),
        ((0, (1, 1), (5, 1), 9, (8, 1), (4, 1), (2, 1), 0), {22: 9}),
        ((0, 1, (3, 1), 2, 0), {20: 1, 41: 2}),
        ((0, 1, 3, 1, 0, 1, 0), {20: 1, 40: 3, 100: 1}),
        ((0, 256, 257, 256, 0, 1, 513, 512, 0), {20: 256, 40: 1, 100: 1, 120: 512}),
        ((0, 257, 0, 1, 0), {20: 257, 60: 1}),
        ((0, 257, 258, 300, 257), {20: 257, 40: 258, 60: 300, 80: 257}),
        ((128, 133, 128, 134, 128), {20: 5, 60: 6}),
        ((-32768, -32765, -32768, 0, 3, 0), {0: 32768, 20: 3, 80: 3}),
        ((0, 0.9999999, 0, 2.0000001, 0), {20: 1, 60: 2}),
        ((0, 8e-6, 0, 200e-6, 0), {20: 8, 60: 200}),
    ],
    ids=[
        "held",
        "held, never zero",
        "stepping down",
        "lines switch late",
        "ramps",
        "lines switch between codes",
        "one pulse within another",
        "buttons in the upper byte",
        "16 bits",
        "16 bits, held",
        "a stuck line",
        "Neuromag's sign",
        "rounded",
        "as microvolts",
    ],
)
def test_codes(tmp_path, steps, expected):
    assert found(recorded(tmp_path, STI101=levels(*steps))) == expected


def test_a_code_may_be_named_with_its_stuck_bits(tmp_path):
    subject = recorded(tmp_path, STI101=levels(3840, 3845, 3840))
    assert (found(subject, 5), found(subject, 3845)) == ({20: 5}, {20: 3845})
    assert "bits of 3840 are always high" in starts_of(subject, trials=SHORT)[1]


def test_a_mask_frees_codes_from_other_lines_and_a_warning_asks_for_it(tmp_path):
    subject = recorded(tmp_path, STI101=levels(0, 1, 0, 64, 65, 64, 0))
    starts, warnings = starts_of(subject, trials=SHORT | {"events": 1})
    assert starts == [20]
    assert "1 reads as 65" in warnings
    assert found(subject, trigger={"mask": 63}) == {20: 1, 80: 1}


def test_each_code_comes_from_the_channel_that_has_it(tmp_path):
    subject = recorded(tmp_path, UPPT001=levels(0, 8, 0, 1, 0), UPPT002=levels(0, 0, 2, 0, 1, 0))
    assert found(subject, [2, 8]) == {20: 8, 40: 2}
    starts, warnings = starts_of(subject, trials=SHORT | {"events": 1})
    assert starts == [60]
    assert "code 1 occurs on UPPT001, UPPT002, and is taken from UPPT001" in warnings
    named = SHORT | {"events": 1, "trigger": {"channels": "uppt002"}}
    assert starts_of(subject, trials=named, cleaning=False) == ([80], "")
    counts = survey(subject, settings_of(trials=SHORT, conditions={"a": {"event": 1}})).events
    assert sorted(counts) == [
        ("1", "UPPT001", "a", 1),
        ("1", "UPPT002", "unused", 1),
        ("2", "UPPT002", "unused", 1),
        ("8", "UPPT001", "unused", 1),
    ]


def test_the_five_volts_of_a_single_line_are_no_code(tmp_path):
    subject = recorded(tmp_path, STI001=levels(0, 5, 0), STI101=levels(0, 1, 0))
    with pytest.raises(StudyError, match=r"STI101 has 1\. `trials\.trigger`"):
        found(subject, 5)
    assert found(recorded(tmp_path, STI001=levels(0, 5, 0), STI101=levels(0))) == {20: 5}


def test_markers_and_triggers_add_up_unless_the_config_decides(tmp_path):
    subject = recorded(tmp_path, [(300, 7)], STI101=levels(0, 7, 0, 2, 0))
    assert found(subject, [2, 7]) == {60: 2, 300: 7}
    assert found(subject, 7, trigger=True) == {20: 7}


@pytest.mark.parametrize(("label", "unit"), [("MarkerValueInt", "uV"), ("TRG", "mV"), ("Box", "")])
def test_a_marker_channel_of_an_edf_file(tmp_path, label, unit):
    signals = {"Cz": white().samples[0], label: levels(0, 8, 0, 200, 0)}
    subject = subject_of(write_edf(tmp_path / "a.edf", signals, 10, units={label: unit}))
    named = {"trigger": {"channels": label}} if label == "Box" else {}
    assert found(subject, **named) == {20: 8, 60: 200}
    assert to_trials(subject, trials=SHORT | named)[0].good == ["Cz"]


def test_an_analogue_line_counts_only_if_named(tmp_path):
    diode = levels(3.3, 0.4, 3.3, 0.4, 3.3) + np.random.default_rng(0).normal(0, 0.1, 1000)
    subject = recorded(tmp_path, diode=diode)
    assert found(subject, trigger={"channels": "diode"}) == {20: 1, 60: 1}
    with pytest.raises(StudyError, match="no annotations or triggers"):
        found(subject)

import pytest

from aisflow.errors import StudyError
from support.recorded import settings_of


def steps(**typed):
    settings = settings_of(**typed)
    cleaning = [getattr(settings.cleaning, key) for key in ("detrend", "line_noise", "outliers")]
    return *cleaning, settings.trials.evoked


@pytest.mark.parametrize(
    ("typed", "expected"),
    [
        ({}, (True, True, True, "subtract")),
        ({"trials": {"length": 1}}, (True, True, True, "keep")),
        ({"trials": {"evoked": "Keep"}}, (True, True, True, "keep")),
        ({"cleaning": {"line_noise": "off", "outliers": None}}, (True, False, True, "subtract")),
        ({"cleaning": {"line_noise": 50, "detrend": False}}, (False, [50], True, "subtract")),
        ({"cleaning": False}, (False, False, False, "subtract")),
        ({"space": "given"}, (False, False, False, "keep")),
        (
            {"space": "given", "cleaning": {"line_noise": True}, "trials": {"evoked": "subtract"}},
            (False, True, False, "subtract"),
        ),
    ],
)
def test_the_settings_say_what_applies(typed, expected):
    assert steps(**typed) == expected


def test_typing_a_default_changes_no_text_that_snakemake_compares():
    typed = {"cleaning": {"detrend": True}, "trials": {"evoked": "subtract"}}
    assert repr(settings_of(**typed)) == repr(settings_of())


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ({"trials": {"length": 1, "evoked": "subtract"}}, "locked to no event"),
        ({"cleaning": {"line_noise": 5}}, "line_noise` must be at least 10;"),
        ({"cleaning": {"outliers": 3}}, "true or false"),
    ],
)
def test_what_cannot_apply_is_refused(typed, message):
    with pytest.raises(StudyError, match=message):
        settings_of(**typed)

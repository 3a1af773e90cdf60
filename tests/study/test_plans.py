import pytest

from aisflow.preflight import survey_study
from aisflow.study.config.trial_format import TrialFormat
from aisflow.study.loading import load_study
from aisflow.study.scheduling.plans import asking
from support.eeg_studies import config_with

DECODING = {"conditions": ["a", "b"]}


def problems(sfreq=512.0, span=(-0.4, 0.8), **blocks):
    config = config_with(regions={"names": "Cz"}, **blocks)
    trials = TrialFormat(sfreq, round(1.2 * sfreq), span)
    return [text for name, text in asking(config, "problems", trials) if name in blocks]


def test_the_defaults_suit_the_papers_trials():
    assert not problems(induced=True, coupling=True, decoding=DECODING)
    assert not problems(span=None, induced={"window": [5, 6]})
    assert not problems(sfreq=50.0, decoding=DECODING | {"features": "ais"})


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"decoding": DECODING, "sfreq": 80.0}, "`decoding.bands.gamma` must lie"),
        ({"decoding": DECODING | {"bands": {"slow": [0, 4]}}}, "above 0"),
        ({"decoding": DECODING | {"moving": {"lengths": 246, "step": 1}}}, "trials last 1.2 s"),
        (
            {"decoding": DECODING | {"moving": {"lengths": 0.001, "step": 1}}},
            "whole `decoding.bin`",
        ),
        ({"induced": True, "span": (-0.2, 0.8)}, "from -0.274 to"),
        ({"induced": {"frequencies": [0, 90]}}, "above 0"),
        ({"induced": {"baseline": [-0.2, -0.1]}}, "longer than `induced.baseline`"),
        ({"induced": {"burg": {"order": 77}}}, "below the 77 samples"),
        ({"coupling": {"window": [150, 400]}}, "`coupling.window` needs trials"),
        ({"coupling": {"order": 128}}, "below the 128 samples"),
        ({"coupling": {"locking": [200, 256]}}, "below 256 Hz"),
    ],
)
def test_settings_that_the_trials_cannot_serve_are_explained(given, message):
    [problem] = problems(**given)
    assert message in problem


def checked(**blocks):
    """What `aisflow check` says of a simulated study with trials of one second at 160 Hz."""
    study = {
        "simulate": {"study": "faces", "sfreq": 160},
        "output": "nowhere",
        "trials": {"window": [-1, 0]},
        "space": "source",
        "regions": {"names": "a"},
    }
    return survey_study(load_study(overrides=study | blocks))[1]


def test_default_ranges_end_at_half_the_rate_by_themselves():
    assert not checked(granger=True, transfer=True, time_frequency=True)
    assert not checked(bands={"from_sensors": True, "all": [0, 80]}, power={"a": {"band": [8, 80]}})


@pytest.mark.parametrize(
    ("blocks", "message"),
    [
        ({"granger": {"frequencies": [8, 150]}}, "`granger.frequencies` must end at or below 80"),
        ({"granger": {"smoothing": 0.5}}, "`granger.smoothing` must be from 1 to"),
        ({"transfer": {"delays": [5, 30]}}, "are in seconds"),
        ({"power": {"a": {"band": [60, 120]}}}, "`power.a.band` must end"),
        ({"power": {"a": {"band": [9, 10], "window": [0, 0.3]}}}, "cannot resolve"),
        ({"power": {"a": {"band": [9, 20], "baseline": [-0.3, 0]}}}, "same length"),
        ({"bands": {"gamma": [60, 100]}}, "`bands.gamma` must end"),
        ({"bands": {"thin": [10.2, 10.8]}}, "holds none"),
        ({"bands": {"from_sensors": {"frequencies": [4, 90]}}}, "from_sensors.frequencies` must"),
        ({"bands": {"from_sensors": {"window": [0, 0.5]}}}, "lasts 0.5 s and the baseline 0.3 s"),
        ({"time_frequency": {"frequencies": [25, 90]}}, "`time_frequency.frequencies` must end"),
        ({"time_frequency": {"frequencies": [0, 40]}}, "above 0"),
        ({"time_frequency": {"cycles": 2}}, "one taper"),
        ({"time_frequency": {"baseline": [-2, -1]}}, "`time_frequency.baseline` has no time"),
        ({"time_frequency": {"frequencies": [4, 40]}}, "5 cycles at 4 Hz"),
    ],
)
def test_check_refuses_what_a_later_job_would_refuse_or_cut_short(blocks, message):
    [problem] = checked(**blocks)
    assert message in problem


def test_an_area_that_the_atlas_lacks_is_refused_before_the_run():
    def found(label):
        typed = {"simulate": {"study": "faces"}, "trials": {"window": [-1, 0]}, "space": "source"}
        return survey_study(load_study(overrides=typed | {"regions": {"labels": [label]}}))[1]

    assert found("left fusiform") == []
    (problem,) = found("left fusifrom")
    assert "no source lies in 'left fusifrom'" in problem

from dataclasses import replace

import numpy as np
import pytest

from aisflow import ais
from aisflow.analyses.ais_over_time.plan import problems, windows
from aisflow.analyses.ais_over_time.settings import AisOverTimeSettings, Sliding
from aisflow.errors import StudyError
from aisflow.study.config.trial_format import TrialFormat
from calibration import calibrate_storage
from calibration.cases import most_by_chance
from support.processes import resonance
from support.storage_studies import contrasted, over_time, subject


def noise(name=0):
    return subject(name, *np.random.default_rng(name).normal(size=(2, 3, 30, 60)))


def test_a_window_is_the_ais_of_its_samples_with_the_past_before_it():
    signals = noise()
    table = over_time([signals]).set_index(["condition", "source", "time"])
    assert list(table.index.levels[2]) == pytest.approx(np.arange(0.1, 0.56, 0.05))
    assert (table["n_samples"] == 300).all()
    assert table["ais"]["b", "s1", 0.25] == pytest.approx(ais(signals.data[1, 30:, 18:30], 2))


def test_no_window_sees_a_sample_after_its_end():
    signals = noise()
    changed = replace(signals, data=signals.data.copy())
    changed.data[..., 30:] = 50 * changed.data[..., 30:] ** 2
    before, after = over_time([signals]), over_time([changed], shards=2)
    assert ((before["ais"] == after["ais"]) == (before["time"] <= 0.25)).all()


def test_a_cluster_lies_where_and_when_the_rhythm_does():
    group, rng = [noise(name) for name in range(8)], np.random.default_rng(0)
    for signals in group:
        signals.data[:2, :30, 25:45] += 2 * resonance(rng, (60, 20)).reshape(2, 30, 20)
    tests = contrasted(over_time(group), group[0].sources).sources
    found = tests[tests["significant"]]
    assert found["cluster"].nunique() == 1
    assert {(s, t) for s in ("s0", "s1") for t in (0.3, 0.35, 0.4)} <= {
        *found.set_index(["source", "time"]).index
    }
    assert found["time"].between(0.2, 0.5).all()


def test_conditions_with_the_same_course_differ_at_most_at_the_level():
    late = calibrate_storage.late_rhythm
    assert sum(calibrate_storage.windows(seed, late, late) for seed in range(15)) <= most_by_chance(
        15
    )


def test_a_flat_source_keeps_its_rows():
    signals = noise()
    signals.data[0] = 0
    counts = over_time([signals]).groupby(["source", "status"]).size().to_dict()
    assert counts == {("s0", "flat"): 20, ("s1", "ok"): 20, ("s2", "ok"): 20}


def test_steps_between_samples_do_not_drift():
    assert windows(Sliding(length=0.1, step=0.05), 128, 128 * 11)[200].start == 128 * 10


@pytest.mark.parametrize(
    ("block", "message"),
    [
        ({"length": 100}, "in seconds"),
        ({"step": 0.001}, "one sample"),
        ({"moments": [3]}, "moments"),
    ],
)
def test_settings_that_the_trials_cannot_serve_are_refused(block, message):
    trials = TrialFormat.starting_at(0, 100, 60)
    (problem,) = problems(AisOverTimeSettings(**block), trials)
    assert message in problem


def test_trials_without_room_or_with_other_times_are_refused():
    with pytest.raises(StudyError, match="no window leaves room"):
        over_time([noise()], {"lags": [30]}, length=0.4)
    with pytest.raises(StudyError, match="subjects 1 begin later"):
        over_time([noise(0), replace(noise(1), tmin=0.3)])

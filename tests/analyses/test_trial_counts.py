"""A subject's number of trials must not pass for a difference from other subjects."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from aisflow.analyses.decoding.features import FeatureSet
from aisflow.analyses.decoding.subject import decode_subject
from aisflow.analyses.regions.lookup import region_signals
from aisflow.analyses.shared.trial_counts import draw_conditions, draw_pooled, share_counts
from aisflow.analyses.signals.group import ica_warnings
from aisflow.study.config.settings import Drawing
from support.eeg_studies import config_with, scaled_preset
from support.signals import make_signals
from support.unequal_trials import band_power, compare, induced_peak, storage
from support.workflow import planned_jobs, write_config


def kept(subject, *conditions, lost=0):
    """A table of trials from (the conditions of a trial, how many such trials)."""
    names = [list(names) for names, count in conditions for _ in range(count)]
    table = pd.DataFrame({"subject": subject, "conditions": names})
    return table.assign(kept=table.index >= lost)


def test_few_trials_lower_ais_everywhere_unless_all_filters_get_as_few():
    size = {"per_group": 10, "sources": 100, "every": 1}
    unfair, fair = (compare(storage, 0, share=share, **size) for share in (False, True))
    assert (unfair["significant"] & (unfair["difference"] < 0)).all()
    assert not fair["significant"].any()
    assert abs(fair["difference"].mean()) < 0.1 * abs(unfair["difference"].mean())


@pytest.mark.parametrize(("measure", "sign"), [(band_power, -1), (induced_peak, 1)])
def test_few_trials_bias_power_unless_all_give_as_few(measure, sign):
    size = {"per_group": 24, "sources": 4}
    unfair, fair = (compare(measure, 0, share=share, **size) for share in (False, True))
    assert (sign * unfair["difference"] > 0).all()
    assert unfair["significant"].any()
    assert not fair["significant"].any()


@pytest.mark.parametrize(("equalise", "counts"), [(True, [4, 4]), (False, [5, 4])])
def test_the_filter_takes_exactly_the_trials_that_the_conditions_use(equalise, counts):
    tables = [kept("1", ("a", 7), ("b", 9), lost=2), kept("2", ("a", 30), ("b", 4))]
    shared = share_counts(pd.concat(tables), ["a", "b"], equalise=equalise)
    assert list(shared["n_trials"]) == counts
    drawn = draw_conditions(tables[1], shared, subject="2", settings=Drawing(seed=3))
    assert list(map(len, drawn.values())) == counts
    assert list(draw_pooled(tables[1], shared, subject="2", seed=3)) == [*drawn["a"], *drawn["b"]]


def test_conditions_that_overlap_still_give_every_filter_one_number_of_trials():
    tables = [kept(str(n), ("ab", n), ("b", n)) for n in (10, 12, 60)]
    shared = share_counts(pd.concat(tables), ["a", "b"], equalise=True)
    for table in tables:
        pooled = set(draw_pooled(table, shared, subject="1", seed=0))
        drawn = draw_conditions(table, shared, subject="1", settings=Drawing(seed=0))
        assert len(pooled) == 20
        assert pooled >= {*drawn["a"], *drawn["b"]}


def test_trials_outside_the_filter_reach_neither_a_classifier_nor_a_regions_component():
    """They are louder, and a condition with more trials has more of them."""
    order = np.random.default_rng(1).permutation(80)
    inside = order < 40
    data = np.random.default_rng(0).standard_normal((2, 80, 50))
    data[0, inside] *= 3
    data[1, ~inside] *= 30
    signals = make_signals(data, np.where(order < 20, "a", "b"), in_filter=inside)
    regions = pd.DataFrame({"subject": ["01"], "region": "r", "members": [["s0", "s1"]]})
    course = region_signals(signals, regions)["r"]
    assert np.corrcoef(course[inside].ravel(), data[0, inside].ravel())[0, 1] > 0.99

    sets = {"ais": FeatureSet(data[1].var(axis=1, keepdims=True), pd.DataFrame({"source": ["s1"]}))}
    settings = config_with(decoding={"conditions": ["a", "b"], "classifier": "svm", "repeats": 2})

    def beats_chance(subject):
        row = decode_subject(subject, sets, decoding=settings.decoding, seed=0).subjects.iloc[0]
        return row["accuracy"] > row["chance"]

    assert not beats_chance(signals)
    assert beats_chance(replace(signals, trials=signals.trials.assign(in_filter=True)))


def test_compared_subjects_whose_ica_had_far_less_data_are_named():
    [warning] = ica_warnings({"a": 20_000, "b": 6_000, "c": 11_000})
    assert "in subjects b " in warning
    assert not ica_warnings({"a": 6_000, "b": 7_000})
    assert not ica_warnings({"a": 0, "b": 0})


def test_only_subjects_that_are_compared_wait_for_each_others_counts(tmp_path):
    config = scaled_preset("gomez-2014", simulate={"study": "patients", "subjects": 2})
    target = "--cores=1", "power/gamma/power.parquet"
    compared = planned_jobs(write_config(tmp_path, **config), *target)
    del config["contrasts"], config["correlates"]
    alone = planned_jobs(write_config(tmp_path, **config), *target)
    assert compared == alone | {"shared_counts": 1, "power_trials": 2, "power_counts": 1}
    assert "shared_counts" not in alone

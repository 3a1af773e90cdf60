import numpy as np
import pytest
from scipy import stats

from aisflow.analyses.bands.group import define_bands
from aisflow.analyses.bands.settings import BandSettings
from aisflow.analyses.correlates.group import correlate_subjects
from aisflow.analyses.correlates.subject import linear_measures
from support.coupled import autoregressive
from support.inputs import tidy_map
from support.rates import assert_nominal_rate
from support.regions import STATISTICS, assert_empty, region_trials, regions_table, stack

MEMORIES = np.linspace(0.3, 0.9, 10)
# The AIS of a first-order autoregressive process.
STORAGE = -np.log(1 - MEMORIES**2) / 2


@pytest.fixture(scope="module")
def measures():
    rng = np.random.default_rng(0)
    bands = define_bands(None, BandSettings(slow=[1, 3], fast=[30, 50]), alpha=0.05, seed=0).bands
    subjects = [
        region_trials(number, *autoregressive(rng.normal(size=(2, 1, 40, 200)), memory), names="0")
        for number, memory in enumerate(MEMORIES)
    ]
    return stack(linear_measures(subject, bands, multitaper_from=25) for subject in subjects)


def correlate(measures, storage=STORAGE, n_subjects=10):
    ais = tidy_map(np.repeat(storage, 2).reshape(-1, 2, 1), "ais")
    return correlate_subjects(
        measures, ais, regions_table(n_subjects, "0"), statistics=STATISTICS, seed=0
    )


def test_memory_raises_slow_power_and_the_decay_time_with_ais(measures):
    tables = correlate(measures)
    table = tables.correlations.fillna({"band": "act"}).set_index(["band", "method"])
    assert table["significant"].all()
    assert np.sign(table["r"]).groupby("band").mean().to_dict() == {"act": 1, "fast": -1, "slow": 1}
    act = tables.subjects.query("measure == 'act'")["value"]
    assert table.loc[("act", "pearson"), "r"] == pytest.approx(stats.pearsonr(act, STORAGE)[0])
    assert table.loc[("act", "spearman"), "r"] == pytest.approx(stats.spearmanr(act, STORAGE)[0])
    assert act.iloc[-1] == pytest.approx(-0.01 / np.log(0.9), rel=0.25)
    assert not tables.correlations.attrs["warnings"]


def test_regions_chosen_by_how_subjects_differ_give_descriptive_correlations(measures):
    regions = regions_table(10, "0", chosen_by=["ill", "well"])
    regions["chosen_between_subjects"] = True
    ais = tidy_map(np.repeat(STORAGE, 2).reshape(-1, 2, 1), "ais")
    table = correlate_subjects(measures, ais, regions, statistics=STATISTICS, seed=0).correlations
    assert table["circular"].all()
    assert not table["significant"].any()


def test_no_effect_keeps_the_error_rate(measures):
    rng, act = np.random.default_rng(1), measures.query("measure == 'act'")
    results = stack(correlate(act, rng.normal(size=10)).correlations for _ in range(60))
    for _, p in results.groupby("method")["p"]:
        assert_nominal_rate((p <= 0.2).sum(), 60, 0.2)


def test_one_subject_or_no_region_gives_a_reason(measures):
    assert_empty(correlate(measures, n_subjects=1).correlations, "at least 3 subjects")
    assert_empty(correlate(measures.iloc[:0], n_subjects=0).correlations, "There is no region")

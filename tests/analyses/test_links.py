"""The rule that all measures of links share. `make calibrate` measures its error rates."""

from dataclasses import replace
from functools import cache, partial
from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy.stats import ttest_1samp

from aisflow.analyses.shared.links import LINK, control_mixing, where_linked
from aisflow.analyses.shared.multiple_comparisons import contrast_families
from aisflow.study.design.settings import ContrastSettings
from support import link_signals as signals
from support.autoregressive import run_process
from support.link_studies import ANALYSES, analyse, between_groups, found, within_subjects
from support.rates import assert_nominal_rate
from support.regions import STATISTICS, group_tests, regions_table

LINKS = pd.DataFrame(
    [(condition, *link) for condition in "ab" for link in ("yx", "xy")],
    columns=["condition", "source", "target"],
).assign(p_corrected=0.0)
measures = pytest.mark.parametrize("measure", ANALYSES)


def with_values(column, values):
    """From [subject, row of LINKS]."""
    subjects = pd.DataFrame({"subject": map(str, range(len(values)))})
    return subjects.merge(LINKS, how="cross").assign(**{column: np.ravel(values)})


def control(asymmetry, links=LINKS, **options):
    return control_mixing(
        "It", links, with_values("asymmetry", asymmetry), STATISTICS, 0, **options
    )


def test_the_control_is_the_largest_t_of_the_net_flows_under_all_signs():
    asymmetry = np.random.default_rng(0).normal(size=(7, 4)) + np.array([2, 0, 0, 1])
    net = asymmetry[:, [0, 2]] - asymmetry[:, [1, 3]]
    signs = np.array(list(product([1, -1], repeat=7)))[..., None]
    t = ttest_1samp(signs * net, 0, axis=1).statistic
    a, b = (np.abs(t).max(axis=1)[:, None] >= np.abs(t[0]) - 1e-9).mean(axis=0)
    table, _ = control(asymmetry)
    np.testing.assert_allclose(table["p_mixing"], [a, 1, 1, b])
    np.testing.assert_allclose(table["asymmetry"][[0, 2]], net.mean(axis=0))


def test_where_all_links_are_detected_the_control_alone_holds_the_level():
    rng = np.random.default_rng(1)
    tables = [control(rng.normal(size=(9, 4)) + 1)[0] for _ in range(150)]
    assert all(table["detected"].all() for table in tables)
    assert_nominal_rate(sum(table["significant"].any() for table in tables), 150)


def test_the_control_alone_makes_no_link():
    asymmetry = np.random.default_rng(2).normal(size=(9, 4)) + 5
    table, _ = control(asymmetry, LINKS.assign(p_corrected=[0, 1, 1, 1]), directed=False)
    assert (table["p_mixing"] < 0.05).all()
    assert list(table["significant"]) == list(table["detected"]) == [True, False, False, False]


def test_too_few_subjects_for_the_control_are_named():
    asymmetry = np.random.default_rng(3).normal(size=(6, 4)) + np.array([9, 0, 0, 0])
    table, (warning,) = control(asymmetry[:5])
    assert "needs at least 6 subjects and has 5" in warning
    assert not table["significant"].any()
    table, warnings = control(asymmetry)
    assert table["significant"][0] and not warnings


@pytest.mark.parametrize(
    ("contrast", "linked"),
    [
        ({"conditions": ["a", "b"]}, {"yx"}),
        ({"weights": {"a": 2, "b": -2}, "covariates": ["age"]}, {"yx"}),
        ({"differ": ["a", "b"]}, {"yx"}),
        ({"regressor": "score"}, {"yx"}),
        ({"regressor": "score", "conditions": ["b"]}, set()),
    ],
)
def test_any_design_is_significant_only_where_one_of_its_conditions_has_the_link(contrast, linked):
    rng = np.random.default_rng(4)
    values = 0.1 * rng.normal(size=(14, 4)) + np.arange(14)[:, None] + [3, 3, 0, 0]
    # Unchecked, as `differ` takes three conditions and these links have two.
    testing = group_tests({"one": ContrastSettings.model_construct(**contrast)})
    participants = {str(n): {"score": n, "age": rng.normal()} for n in range(14)}
    tests = contrast_families(
        "It", with_values("value", values), "value", LINK, testing, participants
    )
    links = LINKS.assign(significant=[True, False, False, False])
    table = where_linked(tests, links, regions_table(14), testing.contrasts)
    assert table["detected"].all()
    assert found(table, None) == found(table, None, "linked") == linked


def responding(rng):
    return signals.shared_rhythm(rng, 20, growing=True) + signals.evoked()


def both_ways(rng):
    coefficients = np.array([[[0.9, 0.3], [0.3, 0.9]], [[-0.6, 0], [0, -0.6]]])
    return run_process(coefficients, 20, signals.N_TIMES, rng).swapaxes(0, 1)


@cache
def tables_of(analysis, a, b, seed=0):
    return analyse(analysis, within_subjects(seed, a, b))


NOISY = partial(signals.shared_rhythm, n_trials=20, noise=(2, 4))
UNLINKED = partial(signals.linked, n_trials=20, coupling=0)
LINKED = partial(signals.linked, n_trials=20)


@measures
def test_a_shared_rhythm_is_detected_but_neither_it_nor_its_contrast_is_significant(measure):
    studies = [tables_of(ANALYSES[measure], responding, NOISY, seed) for seed in range(5)]
    for tables in ([study.links for study in studies], [study.contrasts for study in studies]):
        assert all(found(table, measure, "detected") for table in tables)
        # At 5%, two of five studies would have a finding once in 44 times.
        assert sum(bool(found(table, measure)) for table in tables) <= 1


@pytest.mark.parametrize("analysis", ["residual", "gaussian", "granger", "coupling"])
def test_a_contrast_has_its_own_alpha(analysis):
    usual = {"conditions": ["a", "b"]}
    contrasts = {"usual": usual, "strict": usual | {"alpha": 0.001}}
    study = replace(within_subjects(0, LINKED, UNLINKED), contrasts=contrasts)
    table = analyse(analysis, study).contrasts
    assert set(table.query("detected or significant")["contrast"]) == {"usual"}


@measures
def test_a_link_through_leakage_is_significant_one_way_in_its_condition_and_contrast(measure):
    tables = tables_of(ANALYSES[measure], LINKED, UNLINKED)
    assert found(tables.links.query("condition == 'a'"), measure) == {"yx"}
    assert not found(tables.links.query("condition == 'b'"), measure)
    assert found(tables.contrasts, measure) == {"yx"}


@pytest.mark.parametrize("measure", ["residual", "gaussian", "granger", "pdc"])
def test_a_link_that_runs_equally_both_ways_is_only_detected(measure):
    links = tables_of(ANALYSES[measure], both_ways, both_ways).links
    assert found(links, measure, "detected") == {"yx", "xy"}
    assert not found(links, measure)


@pytest.mark.parametrize(("measure", "part"), [("residual", "remainder"), ("ksg", "whole")])
def test_nearest_neighbours_find_a_link_without_a_linear_part(measure, part):
    links = tables_of(measure, signals.squared, signals.squared).links
    assert found(links, measure) == {"yx"}
    assert set(links.query("significant")["part"]) == {part}


def test_the_linear_part_finds_a_link_that_is_lost_in_the_scatter_of_ksg():
    def weak(rng):
        y, x = rng.normal(size=(2, 40, 50))
        return np.array([y, x + 0.1 * np.roll(y, signals.DELAY, axis=1)])

    study = within_subjects(0, weak, weak)
    assert not found(analyse("ksg", study).links, "ksg")
    links = analyse("residual", study).links.query("significant")
    assert list(links["source"] + links["part"]) == ["ylinear"] * 2


def test_a_shared_source_with_a_direction_in_time_is_no_link():
    bursts = partial(signals.shared_bursts, n_trials=40)
    links = tables_of("residual", bursts, bursts).links
    assert links["detected"].any()
    assert not links["significant"].any()


def test_a_signal_that_only_follows_a_nonlinear_one_does_not_drive_it():
    study = within_subjects(0, signals.follower, signals.follower, delays=(0.01,))
    assert "xy" in found(analyse("gaussian", study).links, "gaussian", "detected")
    assert "xy" not in found(analyse("residual", study).links, "residual", "detected")


def test_counts_follow_the_control():
    counts = tables_of("coupling", responding, NOISY, 0).counts.query("condition == 'a'")
    assert (counts["n_detected"] > 0).all()
    assert (counts["n_links"] == 0).all()


VALUES = {
    "gaussian": ("subjects", "te"),
    "granger": ("spectra", "granger"),
    "coupling": ("subjects", "value"),
}


def values_of(analysis, study):
    table, column = VALUES[analysis]
    return getattr(analyse(analysis, study), table).set_index("condition")[column]


@pytest.mark.parametrize("analysis", VALUES)
def test_a_gain_in_one_condition_changes_nothing(analysis):
    x = signals.linked(np.random.default_rng(5))
    louder = x * np.reshape([3, 1], (2, 1, 1))
    values = values_of(analysis, within_subjects(0, lambda _: x, lambda _: louder, n_subjects=1))
    np.testing.assert_allclose(values["a"], values["b"], rtol=1e-5)


@pytest.mark.parametrize("analysis", VALUES)
def test_conditions_enter_with_the_same_number_of_trials(analysis):
    study = within_subjects(0, signals.linked, LINKED, n_subjects=1)
    (regions,) = study.subjects
    equal = regions.equalised(0)
    assert [len(set(trials)) for trials in equal.trials.values()] == [10, 10]
    assert set(equal.trials["b"]) < set(regions.trials["b"])
    pd.testing.assert_series_equal(
        values_of(analysis, study), values_of(analysis, replace(study, subjects=[equal]))
    )


def test_groups_differ_in_their_bias_unless_they_share_one_number_of_trials():
    unequal, equal = (
        analyse("coupling", between_groups(0, signals.independent, shared=shared)).contrasts
        for shared in (False, True)
    )
    assert found(unequal, "plv", "detected")
    assert not equal["detected"].any()

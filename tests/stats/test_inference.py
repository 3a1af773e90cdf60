"""Every design against statsmodels, SciPy and brute force."""

from itertools import permutations, product

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy import stats
from statsmodels.stats.anova import AnovaRM, anova_lm

from aisflow.stats.design import Design
from aisflow.stats.inference import estimate, infer
from aisflow.stats.linear_model import LinearModel
from aisflow.stats.smoothing import variance_smoothed_t
from support.rates import assert_nominal_rate

COVARIANCE = {"unequal": "HC2", "equal": "nonrobust"}
# The design's arguments, statsmodels' formula, and the coefficient that is tested.
MODELS = {
    "mean": ({}, "1", "Intercept"),
    "adjusted mean": ({"covariates": ["age"]}, "center(age)", "Intercept"),
    "groups": ({"groups": "second"}, "first", "first"),
    "adjusted groups": (
        {"groups": "second", "covariates": ["age", "site"]},
        "first + age + site",
        "first",
    ),
    "slope": ({"regressor": "score", "covariates": ["site"]}, "score + site", "score"),
    "slopes": ({"groups": "second", "regressor": "score"}, "first * score", "first:score"),
}


def subjects(n=23, seed=0):
    rng = np.random.default_rng(seed)
    first = (np.arange(n) % 3 == 0).astype(int)
    table = pd.DataFrame(
        {
            "first": first,
            "second": 1 - first,
            "arm": np.arange(n) % 3,
            "age": rng.normal(40 + 8 * first, 9),
            "score": 1e4 * rng.normal(size=n),
            "site": rng.choice(["north", "south", "west"], n),
        }
    )
    return table.assign(y=0.02 * table["age"] + first + rng.normal(size=n) * (1 + first))


def design_of(table, covariates=(), **columns):
    named = {key: table[name].tolist() for key, name in columns.items()}
    return Design.of(len(table), covariates=[table[name].tolist() for name in covariates], **named)


@pytest.mark.parametrize("variance", COVARIANCE)
@pytest.mark.parametrize("name", MODELS)
def test_coefficients_errors_and_t_are_statsmodels(name, variance):
    arguments, formula, term = MODELS[name]
    table = subjects()
    values = np.column_stack([table["y"], table["y"].mask(table.index.isin([0, 7]))])
    found = estimate(design_of(table, **arguments), values, variance=variance)
    for test, rows in enumerate([table, table.drop([0, 7])]):
        fit = smf.ols(f"y ~ {formula}", rows).fit(cov_type=COVARIANCE[variance])
        ours = found.effect[test], found.standard_error[test], found.statistic[test]
        assert ours == pytest.approx((fit.params[term], fit.bse[term], fit.tvalues[term]), rel=1e-9)


def test_two_groups_get_welchs_t_and_interval_and_cohens_d():
    table = subjects()
    first, second = table.query("first == 1")["y"], table.query("first == 0")["y"]
    result = infer(
        design_of(table, groups="second"), table["y"], correction="cluster", permutations=9, seed=0
    )
    welch = stats.ttest_ind(first, second, equal_var=False)
    assert (*result.statistic, *result.dof, *result.p) == pytest.approx(
        (welch.statistic, welch.df, welch.pvalue)
    )
    np.testing.assert_allclose(np.ravel(result.interval), welch.confidence_interval())
    pooled = np.sqrt((7 * first.var() + 14 * second.var()) / 21)
    assert result.effect_size == pytest.approx((first.mean() - second.mean()) / pooled)


def test_effect_sizes_of_a_mean_and_of_a_slope():
    table = subjects()
    assert estimate(Design.of(23), table["y"]).effect_size == pytest.approx(
        table["y"].mean() / table["y"].std()
    )
    residuals = [smf.ols(f"{name} ~ age", table).fit().resid for name in ("y", "score")]
    found = estimate(design_of(table, regressor="score", covariates=["age"]), table["y"])
    assert found.effect_size == pytest.approx(stats.pearsonr(*residuals).statistic)


@pytest.mark.parametrize("variance", COVARIANCE)
def test_f_over_groups_is_statsmodels(variance):
    table = subjects()
    found = estimate(
        design_of(table, groups="arm", covariates=["age"]), table["y"], variance=variance
    )
    model = smf.ols("y ~ C(arm) + age", table)
    wald = model.fit(cov_type=COVARIANCE[variance]).f_test(np.eye(4)[1:3])
    assert found.statistic == pytest.approx(wald.fvalue)
    squares = anova_lm(model.fit(), typ=2)["sum_sq"]
    assert found.effect_size == pytest.approx(
        squares["C(arm)"] / (squares["C(arm)"] + squares["Residual"])
    )


def test_f_over_conditions_is_a_repeated_measures_anova():
    values = np.random.default_rng(0).normal([0, 0.3, 1, 0], 1, size=(12, 4))
    long = pd.DataFrame(values).reset_index().melt("index")
    anova = AnovaRM(long, "value", "index", ["variable"]).fit().anova_table.iloc[0]
    found = estimate(Design.of(12), values[:, :, None])
    assert (*found.statistic, *found.dof) == pytest.approx((anova["F Value"], anova["Den DF"]))


def test_f_of_conditions_by_groups_is_a_mixed_anovas_interaction():
    values = np.random.default_rng(0).normal(size=(12, 3))
    long = pd.DataFrame(values).reset_index().melt("index").eval("arm = index % 3")
    main = "value ~ C(index) + C(variable)"
    cells = pd.get_dummies(long["variable"].astype(str) + long["arm"].astype(str), prefix="c")
    long = long.join(cells[["c_11", "c_12", "c_21", "c_22"]].astype(float))
    full = smf.ols(f"{main} + c_11 + c_12 + c_21 + c_22", long).fit()
    expected = full.compare_f_test(smf.ols(main, long).fit())[0]
    design = Design.of(12, groups=list(np.arange(12) % 3))
    assert estimate(design, values[:, :, None], variance="equal").statistic == pytest.approx(
        expected
    )


@pytest.mark.parametrize(("variance", "n"), [("unequal", 8), ("equal", 5)])
def test_p_is_freedman_and_lanes_by_brute_force(variance, n):
    table = subjects(n)
    reduced = smf.ols("y ~ age", table).fit()
    residuals = reduced.resid.to_numpy()
    permuted = (
        [residuals * signs for signs in product([1, -1], repeat=n)]
        if variance == "unequal"
        else [residuals[list(order)] for order in permutations(range(n))]
    )
    model = smf.ols("y ~ score + age", table)
    null = np.abs(
        [
            type(model)(reduced.fittedvalues.to_numpy() + values, model.exog)
            .fit(cov_type=COVARIANCE[variance])
            .tvalues[1]
            for values in permuted
        ]
    )
    design = design_of(table, regressor="score", covariates=["age"])
    result = infer(design, table["y"], permutations=999, seed=0, variance=variance)
    assert result.enumerated == len(null)
    assert result.p == pytest.approx(np.mean(null >= null[0] - 1e-9))


@pytest.mark.parametrize("variance", COVARIANCE)
@pytest.mark.parametrize("columns", [{}, {"groups": "second"}, {"groups": "arm"}])
def test_constant_and_missing_values_are_no_finding(columns, variance):
    table = subjects()
    values = np.column_stack([np.full(23, 0.1 if columns else 0.0), np.full(23, np.nan)])
    design = design_of(table, covariates=["age"], **columns)
    result = infer(design, values, correction="fdr", permutations=99, seed=0, variance=variance)
    np.testing.assert_array_equal(
        [result.statistic, result.p_corrected], [[0, np.nan], [1, np.nan]]
    )


def test_a_subject_alone_in_its_category_changes_nothing():
    table = subjects().assign(site=["north"] * 22 + ["south"])
    with_it = estimate(design_of(table, groups="second", covariates=["site"]), table["y"])
    without = estimate(design_of(table[:22], groups="second"), table["y"][:22])
    np.testing.assert_allclose(list(vars(with_it).values()), list(vars(without).values()))


NULLS = {
    "groups": {"groups": "second"},
    "adjusted groups": {"groups": "second", "covariates": ["age"]},
    "slope": {"regressor": "score"},
    "slopes": {"groups": "second", "regressor": "score"},
    "F over groups": {"groups": "arm"},
    "F over conditions": {},
}


@pytest.mark.parametrize("name", NULLS)
def test_level_without_an_effect_where_a_small_group_varies_more(name):
    hits = 0
    for seed in range(300):
        table, rng = subjects(36, seed), np.random.default_rng([seed, 1])
        values = rng.normal(size=(3, 10, 36)) * (1 + table["first"].to_numpy())
        values += 0.1 * table["age"].to_numpy() * ("covariates" in NULLS[name])
        values = values.transpose(2, 0, 1) if name == "F over conditions" else values[0].T
        design = design_of(table, **NULLS[name])
        result = infer(design, values, correction="maximum", permutations=99, seed=seed)
        hits += result.p_corrected.min() <= 0.05
    assert_nominal_rate(hits, 300)


@pytest.mark.parametrize("correction", ["cluster", "maximum"])
def test_four_subjects_against_twenty_keep_the_level_and_show_a_large_effect(correction):
    design, chain = Design.of(24, groups=[0] * 4 + [1] * 20), np.eye(30, k=1) + np.eye(30, k=-1)

    def finds(seed, effect):
        values = np.random.default_rng(seed).normal(size=(24, 30))
        values[:4] = 2 * values[:4] + effect * (np.arange(30) < 5)
        result = infer(design, values, chain, correction=correction, permutations=199, seed=seed)
        return result.p_corrected.min() <= 0.05

    # The largest of three p values is conservative.
    assert sum(finds(seed, 0) for seed in range(400)) <= 0.05 * 400
    assert all(finds(seed, 20) for seed in range(10))


def test_a_small_group_that_varies_more_keeps_the_level_in_skewed_values():
    design, hits = Design.of(36, groups=[0] * 10 + [1] * 26), 0
    for seed in range(400):
        values = np.random.default_rng(seed).gamma(4, size=(36, 30)) - 4
        values[:10] *= 2
        result = infer(design, values, correction="maximum", permutations=99, seed=seed)
        hits += result.p_corrected.min() <= 0.05
    assert_nominal_rate(hits, 400)


@pytest.mark.parametrize("correction", ["bonferroni", "fdr", "maximum", "tfce"])
def test_groups_must_also_pass_the_exact_regrouping_of_welchs_t(correction):
    first = np.array([1, 0, 0, 1, 0, 1, 0, 0], dtype=bool)
    design = Design.of(8, groups=list(1 - first))

    def welch(a, b, axis):
        return abs(stats.ttest_ind(a, b, axis=axis, equal_var=False).statistic)

    values = np.random.default_rng(0).normal(size=(8, 12)) + 2 * first[:, None]
    exact = stats.permutation_test((values[first], values[~first]), welch, alternative="greater")
    result = infer(design, values, correction=correction, permutations=999, seed=0)
    assert (result.p >= exact.pvalue - 1e-12).all()
    assert np.isclose(result.p, exact.pvalue).any()
    assert result.p_corrected.min() >= result.smallest_p == 1 / 56


@pytest.mark.parametrize("covariates", [[], ["age"]])
def test_the_bootstrap_refits_drawn_errors_at_each_groups_spread(covariates):
    table = subjects()
    values = table[["y"]].mask(table.index.to_series() == 4, axis=0).to_numpy()
    model = LinearModel(
        design_of(table, covariates, groups="second"), values[:, None], equal_variance=False
    )
    draws = np.random.default_rng(0).random((1, 23))
    rows, formula = table.drop(4), " + ".join(["y ~ first", *covariates])
    fit = smf.ols(formula, rows).fit()
    errors = fit.resid / np.sqrt(1 - fit.get_influence().hat_matrix_diag)
    spread = (errors**2).groupby(rows["first"]).transform("mean") ** 0.5
    pool = (errors / spread - (errors / spread).mean()).to_numpy()
    drawn = rows.assign(y=spread * pool[(np.delete(draws, 4) * 22).astype(int)])
    expected = smf.ols(formula, drawn).fit(cov_type="HC2").tvalues["first"]
    assert model.resampled(draws).item() == pytest.approx(expected)


def test_smoothing_halves_a_neighbours_weight_at_half_the_width():
    positions = np.array([[0, 0, 0], [10, 0, 0], [np.nan] * 3])
    t = variance_smoothed_t(np.ones(3), np.array([1.0, 2, 4]), positions, fwhm=20)
    np.testing.assert_allclose(t, [(1.5 / 3) ** 0.5, (1.5 / 4.5) ** 0.5, 1 / 4])

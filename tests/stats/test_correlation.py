import numpy as np
import pytest
from scipy import ndimage, stats

from aisflow.stats.correlation import correlation_between_subjects, permuted_spearman
from aisflow.stats.prevalence import attained_level, prevalence_p

HALVES = np.repeat([0, 1], 30)


def test_rho_is_the_median_over_strata_and_p_is_never_zero():
    rng = np.random.default_rng(0)
    x = rng.normal(size=60).round(1)
    y = np.column_stack([x + rng.normal(size=60) / 2, -x, np.ones(60)])
    rho, p = permuted_spearman(x, y, strata=HALVES, n_permutations=999, seed=0)
    within = [stats.spearmanr(x[half == HALVES], y[half == HALVES, 0])[0] for half in (0, 1)]
    np.testing.assert_allclose(rho, [np.median(within), -1, np.nan])
    np.testing.assert_allclose(p, [0.001, 0.001, np.nan])


def test_a_difference_between_strata_is_no_correlation():
    rng = np.random.default_rng(1)
    x, y = rng.normal(size=60) + 3 * HALVES, rng.normal(size=(60, 2000)) + 3 * HALVES[:, None]
    _, p = permuted_spearman(x, y, strata=HALVES, n_permutations=199, seed=0)
    assert 0.035 < np.mean(p <= 0.05) < 0.065


def test_second_level_keeps_the_error_rate_with_the_attained_level():
    n_permutations, alpha = 29, 0.05
    rate = attained_level(alpha, n_permutations)
    assert rate == 1 / 30
    p = np.random.default_rng(2).integers(1, 31, size=(4000, 52)) / 30
    assert np.mean(p <= alpha) == pytest.approx(rate, rel=0.03)
    second_level = np.array([prevalence_p(n, 52, rate) for n in np.sum(p <= alpha, axis=1)])
    assert 0.02 < np.mean(second_level <= 0.05) <= 0.05


def test_prevalence_is_the_one_sided_binomial_test():
    expected = stats.binomtest(22, 52, 0.05 / 52, alternative="greater").pvalue
    assert prevalence_p(22, 52, 0.05 / 52) == pytest.approx(expected, rel=1e-9, abs=0)
    assert prevalence_p(0, 52, 0.01) == 1
    assert attained_level(0.05 / 1560, 5000) == 0


def smooth_maps(rng, n_subjects):
    return ndimage.gaussian_filter1d(rng.normal(size=(2, n_subjects, 100)), 5, mode="wrap")


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("n_subjects", [7, 16])
def test_maps_with_a_shared_pattern_correlate(n_subjects, sign):
    rng = np.random.default_rng(3)
    first, second = smooth_maps(rng, n_subjects) + rng.normal(size=100)
    rho, p = correlation_between_subjects(first, sign * second * 1e-26, n_permutations=1200, seed=0)
    assert sign * rho > 0.8
    assert 1 / 1201 <= p < 0.05


@pytest.mark.parametrize(("shared", "effect"), [(0, 0), (3, 0), (3, 1)])
def test_smooth_maps_keep_the_error_rate_though_they_share_their_errors(shared, effect):
    rng, found = np.random.default_rng(4), []
    for seed in range(400):
        first, second = smooth_maps(rng, 12)
        second += shared * first + effect * smooth_maps(rng, 1)[0]
        found.append(correlation_between_subjects(first, second, n_permutations=199, seed=seed))
    rho, p = np.transpose(found)
    assert np.mean(p <= 0.05) < 0.075
    assert abs(np.median(rho)) < 0.1
    # The textbook test takes the 100 sources for independent.
    assert np.mean(np.abs(rho) > 1.96 / np.sqrt(99)) > 0.4

"""Spearman correlations with permutation tests: over trials, and between two t maps."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.stats import rankdata

from aisflow.stats.permutation import batch_sizes

BATCH = 500  # permutations held in memory at once
ROUNDING = 1e-12  # a permutation that ties with the observed value counts against it


def unit_ranks(values: ArrayLike, axis: int = -1) -> np.ndarray:
    """Return centred ranks of unit length, whose dot product is Spearman's rho; NaN if constant."""
    ranks = rankdata(values, axis=axis)
    ranks = ranks - ranks.mean(axis=axis, keepdims=True)
    length = np.linalg.norm(ranks, axis=axis, keepdims=True)
    return ranks / np.where(length > 0, length, np.nan)


def permuted_spearman(
    x: ArrayLike, y: ArrayLike, *, strata: ArrayLike, n_permutations: int, seed: int
) -> tuple[np.ndarray, np.ndarray]:
    """Correlate `x` [trial] with each column of `y` [trial, variable]; return rho and two-sided p.

    Rho is the median of the correlations within the strata (conditions), and trials are permuted
    within them, so that a difference between strata does not pass for a correlation.
    """
    x, y, strata = np.asarray(x), np.asarray(y), np.asarray(strata)
    ranked = [
        (unit_ranks(x[strata == label]), unit_ranks(y[strata == label], axis=0))
        for label in np.unique(strata)
    ]
    rho = np.median([first @ second for first, second in ranked], axis=0)
    rng = np.random.default_rng(seed)
    as_extreme = np.zeros(rho.shape)
    for size in batch_sizes(n_permutations, BATCH):
        permuted = [
            rng.permuted(np.tile(first, (size, 1)), axis=1) @ second for first, second in ranked
        ]
        as_extreme += np.sum(np.abs(np.median(permuted, axis=0)) >= np.abs(rho) - ROUNDING, axis=0)
    return rho, np.where(np.isnan(rho), np.nan, (as_extreme + 1) / (n_permutations + 1))


def fisher_spread(strata: ArrayLike) -> float:
    """Return the SD of arctanh of `permuted_spearman`'s rho (Fieller et al. 1957)."""
    sizes = np.unique(np.asarray(strata), return_counts=True)[1]
    # The median of one or two is their mean; that of more scatters by up to π / 2 as much.
    return float(
        np.sqrt(
            np.mean(1.06 / np.maximum(sizes - 3, 0.25))
            / len(sizes)
            * (np.pi / 2) ** (len(sizes) > 2)
        )
    )


def t_map_correlation(
    first: ArrayLike, second: ArrayLike, *, n_permutations: int, seed: int
) -> tuple[float, float]:
    """Correlate the t maps of two sets of paired differences [subject, source]; return rho and p.

    Neighbouring sources are not independent, so the p of a textbook correlation is far too small.
    Here whole subjects of `second` change sign instead, which keeps the maps' smoothness.
    """
    first, second = np.asarray(first, dtype=np.float64), np.asarray(second, dtype=np.float64)
    n_subjects = len(first)
    # Sign flips leave the sum of squares alone, so t rises with sum / root of that sum.
    fixed = unit_ranks(first.sum(axis=0) / np.linalg.norm(first, axis=0))
    scaled = second / np.linalg.norm(second, axis=0)
    rho = float(unit_ranks(scaled.sum(axis=0)) @ fixed)
    if np.isnan(rho):
        return np.nan, np.nan
    if 2**n_subjects <= n_permutations:
        flipped = np.arange(1, 2**n_subjects)[:, np.newaxis] >> np.arange(n_subjects) & 1
    else:
        flipped = np.random.default_rng(seed).integers(2, size=(n_permutations, n_subjects))
    as_extreme = sum(
        np.sum(np.abs(unit_ranks((1 - 2 * batch) @ scaled) @ fixed) >= abs(rho) - ROUNDING)
        for batch in np.split(flipped, range(BATCH, len(flipped), BATCH))
    )
    return rho, float(as_extreme + 1) / (len(flipped) + 1)

"""Spearman correlations with permutation tests: over trials, and between two sets of maps."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.stats import rankdata

from aisflow.stats.permutation import batch_sizes, sign_flips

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


def correlation_between_subjects(
    first: ArrayLike, second: ArrayLike, *, n_permutations: int, seed: int
) -> tuple[float, float]:
    """Correlate two sets of paired differences [subject, source] over sources; return rho and p.

    A subject's two maps share their errors, so rho has only products of different subjects' maps.
    Neighbouring sources are not independent, so whole subjects change sign: in one set for an
    effect in the other alone, and in both at once for no effect at all. The largest p counts.
    """
    maps, other_maps = _ranked_maps(first), _ranked_maps(second)
    n = len(maps)
    products = maps @ other_maps.T * (1 - np.eye(n)) * n / (n - 1)
    squares, other_squares = maps @ maps.T, other_maps @ other_maps.T

    def correlation(left: np.ndarray, right: np.ndarray) -> np.ndarray:
        sizes = (left @ squares * left).sum(axis=1) * (right @ other_squares * right).sum(axis=1)
        return (left @ products * right).sum(axis=1) / np.sqrt(np.maximum(sizes, ROUNDING))

    if not products.any():
        return np.nan, np.nan
    kept = np.ones((1, n))
    rho = correlation(kept, kept).item()
    reached, total = np.ones(3), 1
    for signs in sign_flips(n, n_permutations, seed, like_mne=False):
        # Flipping both gives a skewed distribution, so each of its tails gets half the level.
        both = np.sign(rho) * correlation(signs, signs)
        null = [np.abs(correlation(signs, kept)), np.abs(correlation(kept, signs)), both]
        reached += np.sum(np.array(null) >= abs(rho) - ROUNDING, axis=1)
        total += len(signs)
    return float(np.clip(rho, -1, 1)), min(float(np.max(reached * [1, 1, 2])) / total, 1.0)


def _ranked_maps(differences: ArrayLike) -> np.ndarray:
    """Weigh the sources as t does, by a size that no sign flip changes, and rank each map."""
    values = np.asarray(differences, dtype=np.float64)
    return np.nan_to_num(unit_ranks(values / np.linalg.norm(values, axis=0)))

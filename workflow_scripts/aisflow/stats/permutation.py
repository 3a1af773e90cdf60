"""Permutations of subjects in batches of [permutation, subject], and the p that they give.

The observed order is never among those enumerated. With `like_mne`, random ones are those that
MNE's cluster tests draw from the same seed, so that a seed gives the same p in both.
"""

import math
from collections.abc import Iterable, Iterator
from itertools import combinations, count, islice
from itertools import permutations as orderings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from aisflow.stats.design import Floats

# Permutations that tie with the observed one must count, however their sums were rounded.
_TIE = 1e-10
_BATCH = 512


def p_value(observed: ArrayLike, null: ArrayLike) -> Floats:
    """Return (b + 1) / (m + 1), with b of the m rows of `null` at least as large as observed."""
    null = np.asarray(null, dtype=float)
    return (reaching(null, np.asarray(observed, dtype=float)) + 1) / (len(null) + 1)


def reaching(null: Floats, observed: Floats) -> Floats:
    """Count the rows of `null` that are at least as large as the observed values."""
    return (null >= observed - _TIE * np.abs(observed)).sum(axis=0)


def permutations_needed(threshold: float) -> int:
    """Return the fewest permutations with which p can fall below the threshold."""
    return math.floor(1 / threshold + 1e-9)


def bonferroni(p: ArrayLike) -> Floats:
    """Multiply by the number of tests that have a p."""
    p = np.asarray(p, dtype=float)
    return np.minimum(p * np.isfinite(p).sum(), 1.0)


def sign_flips(n: int, permutations: int, seed: int, *, like_mne: bool) -> Iterator[Floats]:
    """Flipping everyone leaves |t| and F as they are, so half of all patterns suffice."""
    others, rng = 2 ** (n - 1) - 1, np.random.default_rng(seed)
    if others <= permutations:
        for codes in _batches(range(1, others + 1)):
            yield 1.0 - 2.0 * ((codes[:, None] >> np.arange(n)) & 1)
    elif not like_mne:
        for size in batch_sizes(permutations):
            yield rng.choice([-1.0, 1.0], size=(size, n))
    elif n <= 20:
        for codes in _batches(rng.choice(others, permutations, replace=False) + 1):
            yield 2.0 * ((codes[:, None] >> np.arange(n)[::-1]) & 1) - 1.0
    else:
        yield from _batches(islice(_distinct_signs(n, rng), permutations))


def regroupings(
    n: int, n_first: int, permutations: int, seed: int, *, like_mne: bool
) -> Iterator[NDArray[np.bool_]]:
    """Say who is in the first group, which as observed holds the first `n_first` subjects."""
    in_first, rng = np.arange(n) < n_first, np.random.default_rng(seed)
    enumerates = math.comb(n, n_first) - 1 <= permutations
    if not enumerates and not like_mne:
        for size in batch_sizes(permutations):
            yield rng.permuted(np.tile(in_first, (size, 1)), axis=1)
        return
    drawn = (rng.permutation(n)[:n_first] for _ in range(permutations))
    for members in _batches(
        islice(combinations(range(n), n_first), 1, None) if enumerates else drawn
    ):
        rows = np.zeros((len(members), n), dtype=bool)
        np.put_along_axis(rows, members, True, axis=1)
        yield rows


def reorderings(n: int, permutations: int, seed: int) -> Iterator[NDArray[np.intp]]:
    if math.factorial(n) - 1 <= permutations:
        yield from _batches(islice(orderings(range(n)), 1, None))
        return
    rng = np.random.default_rng(seed)
    for size in batch_sizes(permutations):
        yield rng.permuted(np.tile(np.arange(n), (size, 1)), axis=1)


def regrouping_orders(
    in_first: NDArray[np.bool_], permutations: int, seed: int
) -> Iterator[NDArray[np.intp]]:
    """Give `regroupings` as orders: the subject who takes each subject's place.

    Within a group the order is random, so that it stays so where a test lacks some subjects.
    """
    by_group, rng = np.argsort(~in_first, kind="stable"), np.random.default_rng([seed, 1])
    for rows in regroupings(len(in_first), in_first.sum(), permutations, seed, like_mne=False):
        orders = np.empty(rows.shape, dtype=np.intp)
        orders[:, by_group] = by_group[np.argsort(rng.random(rows.shape) - rows, axis=1)]
        yield orders


def uniform_draws(n: int, resamples: int, seed: int) -> Iterator[Floats]:
    rng = np.random.default_rng([seed, 2])
    return (rng.random((size, n)) for size in batch_sizes(resamples))


def _distinct_signs(n: int, rng: np.random.Generator) -> Iterator[Floats]:
    seen = set()
    for _ in count():
        kept = rng.random(n - 1) < 0.5
        if (pattern := kept.tobytes()) not in seen:
            seen.add(pattern)
            rng.random()  # MNE spends one number on the sign of the whole row
            yield np.append(2.0 * kept - 1.0, -1.0)


def batch_sizes(total: int, size: int = _BATCH) -> Iterator[int]:
    return (min(size, total - start) for start in range(0, total, size))


def _batches(rows: Iterable[Any]) -> Iterator[NDArray[Any]]:
    remaining = iter(rows)
    while batch := list(islice(remaining, _BATCH)):
        yield np.array(batch)

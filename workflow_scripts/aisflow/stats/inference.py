"""The one entry for tests over subjects: a design, fitted to many tests and corrected for them."""

import math
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse, stats
from scipy.linalg import helmert

from aisflow.stats import permutation
from aisflow.stats.cluster import Adjacency, Cluster, as_graph, connected_sets, largest_masses, tfce
from aisflow.stats.design import Design, Floats, orthonormal_basis
from aisflow.stats.linear_model import Estimate, LinearModel
from aisflow.stats.random_field import curvatures, expected_euler
from aisflow.stats.student import independent_t, paired_t

CONFIDENCE = 0.95
FEWEST_TO_RESAMPLE = 9
"""Fewer subjects draw the same error so often that little power is left."""
_MOST_CELLS = 2**17  # of permutations × tests at once, which keeps them in the CPU's cache


@dataclass(frozen=True)
class Inference(Estimate):
    """All tests are two-sided."""

    is_f: bool
    p: Floats
    """Uncorrected, by permutation. With clusters of t or a random field, Student's."""
    p_corrected: Floats
    clusters: list[Cluster]
    """Largest absolute mass first. Under other corrections, the patches of significant tests."""
    n_subjects: NDArray[np.intp]
    smallest_p: float
    """The least p that these subjects and permutations can give."""
    scheme: str
    """What was permuted: `signs` or `subjects`. Groups with flipped signs are regrouped too."""
    enumerated: int | None
    """The number of permutations, if all of them were tried."""

    @property
    def p_greater(self) -> Floats:
        """The one-sided p of a positive effect; sign flips give a symmetric null distribution."""
        return np.where(self.statistic > 0, self.p / 2, 1 - self.p / 2)

    @property
    def interval(self) -> tuple[Floats, Floats]:
        """The effect's uncorrected confidence interval."""
        margin = stats.t.isf((1 - CONFIDENCE) / 2, self.dof) * self.standard_error
        return self.effect - margin, self.effect + margin


def estimate(design: Design, values: ArrayLike, *, variance: str = "unequal") -> Estimate:
    """Fit the design without testing it. The arguments are those of `infer`."""
    return _Test(design, values, variance).estimate


def infer(
    design: Design,
    values: ArrayLike,
    adjacency: Adjacency | None = None,
    *,
    correction: str = "bonferroni",
    permutations: int,
    seed: int,
    variance: str = "unequal",
    alpha: float = 0.05,
    cluster_p: float = 0.01,
    cells: NDArray[np.int64] | None = None,
) -> Inference:
    """Test a design's term in each column of `values`.

    Args:
        values: [subject, test], or [subject, condition, test] for an F test of whether the term
            differs between conditions. NaN leaves a subject out of a test.
        adjacency: Which tests are neighbours.
        correction: "bonferroni", "fdr", "maximum", "cluster", "tfce" or, for t, "random_field".
        variance: With "unequal", HC2 standard errors and flipped signs of the residuals; groups
            must also pass a regrouping and a bootstrap. With "equal", ordinary least squares and
            permuted subjects.
        alpha: The level at which tests form patches, under corrections other than "cluster".
        cluster_p: The parametric p below which a test joins a cluster.
        cells: For "random_field", each test's place on a regular grid.
    """
    test = _Test(design, values, variance)
    observed = test.estimate.statistic
    graph = as_graph(adjacency, len(observed))
    enhance, largest = _family_statistic(test, correction, graph, cluster_p)

    p, null_maxima = np.where(np.isnan(observed), np.nan, 0.0), []
    for batches in test.nulls(permutations, seed, like_mne=correction == "cluster"):
        reached, maxima = np.zeros(observed.shape), []
        for null in batches:
            reached += permutation.reaching(np.abs(null), np.abs(observed))
            maxima.append(largest(null))
        null_maxima.append(np.concatenate([[], *maxima]))
        p = np.maximum(p, (reached + 1) / (len(null_maxima[-1]) + 1))

    def family_p(height: float) -> float:
        return max(float(permutation.p_value(height, maxima)) for maxima in null_maxima)

    heights = enhance(np.nan_to_num(observed)[None])[0]
    corrected = np.ones(observed.shape)
    if correction == "cluster":
        sets = connected_sets(heights, graph)
        for members in sets:
            corrected[members] = family_p(abs(heights[members].sum()))
        p = p if test.is_f else 2 * stats.t.sf(np.abs(observed), test.estimate.dof)
    else:
        if correction == "bonferroni":
            corrected = permutation.bonferroni(p)
        elif correction == "fdr":
            corrected[np.isfinite(p)] = stats.false_discovery_control(p[np.isfinite(p)])
        elif correction == "random_field" and cells is not None:
            p = 2 * stats.t.sf(np.abs(observed), test.estimate.dof)
            euler = expected_euler(observed, test.estimate.dof, curvatures(test.residuals, cells))
            # On a grid that is coarse for the map's smoothness, Bonferroni's bound is the lower.
            corrected = np.minimum(np.maximum(euler, p), permutation.bonferroni(p))
        else:
            corrected = np.array([family_p(height) for height in heights])
        sets = connected_sets(np.where(corrected <= alpha, np.nan_to_num(observed), 0), graph)
    clusters = [Cluster(at, float(observed[at].sum()), corrected[at].min()) for at in sets]
    return Inference(
        **vars(test.estimate),
        is_f=test.is_f,
        p=p,
        p_corrected=np.where(np.isnan(observed), np.nan, corrected),
        clusters=sorted(clusters, key=lambda cluster: -abs(cluster.mass)),
        n_subjects=test.n_subjects,
        smallest_p=1 / max(1, min(test.n_distinct, permutations + 1)) if cells is None else 0,
        scheme="signs" if test.flips_signs else "subjects",
        enumerated=test.n_permutations if test.enumerates(permutations) else None,
    )


def _family_statistic(
    test: "_Test", correction: str, graph: sparse.csr_array, cluster_p: float
) -> tuple[Callable[[Floats], Floats], Callable[[Floats], Floats]]:
    """Return what the correction makes of maps of the statistic, and of that each map's largest."""
    if correction == "cluster":
        threshold = test.threshold(cluster_p)

        def exceeding(maps: Floats) -> Floats:
            return np.where(np.abs(maps) > threshold, maps, 0.0)

        return exceeding, lambda maps: largest_masses(exceeding(maps), graph)

    def enhance(maps: Floats) -> Floats:
        if correction != "tfce":
            return np.abs(maps)
        return tfce(np.sqrt(maps) if test.is_f else maps, graph)

    return enhance, lambda maps: enhance(maps).max(axis=1, initial=0)


class _Test:
    """A design's statistic, as observed and under the permutations that suit it."""

    def __init__(self, design: Design, values: ArrayLike, variance: str) -> None:
        array = np.asarray(values, dtype=float)
        if array.ndim == 3:
            # Against the first condition first, so that equal conditions give exactly zero.
            self.values = helmert(array.shape[1]) @ (array - array[:, :1])
        else:
            self.values = array[:, None, None] if array.ndim == 1 else array[:, None]
        self.design, self.n_subjects = design, np.isfinite(self.values).all(axis=1).sum(axis=0)
        self.is_f = array.ndim == 3 or design.n_groups > 2
        self.flips_signs = variance == "unequal" or design.tests_mean
        self.model = LinearModel(design, self.values, equal_variance=variance == "equal")
        self.estimate = self.model.estimate()

        # Student's two tests have closed forms, in which gaps cost nothing.
        is_plain = not self.is_f and design.regressor is None and not design.covariates.size
        self._is_paired = is_plain and design.tests_mean
        self._is_two_sample = is_plain and not design.tests_mean
        self._regroups = is_plain and not self.flips_signs
        self._sizes = [int(size) for size in design.membership.sum(axis=0)]
        if self._is_paired:
            self.estimate = replace(self.estimate, statistic=paired_t(self.values[:, 0]))
        elif self._regroups:
            t = independent_t(self.values[:, 0], design.membership[:, 0])
            self.estimate = replace(self.estimate, statistic=t)

    @property
    def residuals(self) -> Floats:
        """[subject, test] under the full model. A missing value counts as the mean."""
        values, basis = self.values[:, 0], orthonormal_basis(np.hstack(self.design.matrices()))
        mean = np.nansum(values, axis=0) / np.maximum(self.n_subjects, 1)
        values = np.where(np.isnan(values), mean, values)
        return values - basis @ (basis.T @ values)

    @property
    def n_permutations(self) -> int:
        n = len(self.design)
        if self._regroups:
            return math.comb(n, self._sizes[0])
        return 2**n if self.flips_signs else math.factorial(n)

    @property
    def n_distinct(self) -> int:
        """The number of permutations that can give different values of |t| or F."""
        design, n = self.design, len(self.design)
        orders = math.factorial(n)
        if design.regressor is None and not design.covariates.size:
            alike = [*self._sizes, *Counter(self._sizes).values()]
            orders //= math.prod(map(math.factorial, alike))
        if not self.flips_signs:
            return orders
        return min(2**n // 2, orders) if design.n_groups > 1 else 2**n // 2

    def enumerates(self, permutations: int) -> bool:
        return self.n_permutations // (2 if self.flips_signs else 1) <= permutations + 1

    def threshold(self, p: float) -> Floats:
        """Missing subjects give each test a threshold of its own.

        Satterthwaite's degrees of freedom would fit it to the observed map, and not to the others.
        """
        dof = np.maximum(self.n_subjects - self.design.rank, 1) * self.values.shape[1]
        if not self.is_f:
            return stats.t.isf(p / 2, dof)
        return stats.f.isf(p, self.values.shape[1] * max(self.design.n_groups - 1, 1), dof)

    def nulls(self, permutations: int, seed: int, *, like_mne: bool) -> Iterator[Iterator[Floats]]:
        """Yield each null distribution that a finding must pass, in batches of [permutation, test].

        Flipped signs allow groups their own spreads, and regrouping is exact for any shape that
        they share. Skewness with unequal spreads skews the statistic, which only a bootstrap shows.
        """
        n, values, in_first = len(self.design), self.values[:, 0], self.design.membership[:, 0]
        if self._regroups:
            by_group = values[np.argsort(~in_first, kind="stable")]
            rows = permutation.regroupings(n, self._sizes[0], permutations, seed, like_mne=like_mne)
            yield self._null(partial(independent_t, by_group), rows)
        elif not self.flips_signs:
            yield self._null(self.model.reordered, permutation.reorderings(n, permutations, seed))
        else:
            signs = permutation.sign_flips(max(n, 1), permutations, seed, like_mne=like_mne)
            flipped = partial(paired_t, values) if self._is_paired else self.model.flipped
            yield self._null(flipped, signs)
        if self.flips_signs and self.design.n_groups > 1:
            orders = (
                permutation.regrouping_orders(in_first, permutations, seed)
                if self._is_two_sample
                else permutation.reorderings(n, permutations, seed)
            )
            yield self._null(self.model.reordered, orders)
            if n >= FEWEST_TO_RESAMPLE:
                draws = permutation.uniform_draws(n, permutations, seed)
                yield self._null(self.model.resampled, draws)

    def _null(
        self, statistic: Callable[[Any], Floats], batches: Iterator[NDArray[Any]]
    ) -> Iterator[Floats]:
        """Yield the statistic, with 0 for none."""
        rows = max(16, _MOST_CELLS // max(self.values.shape[2], 1))
        for batch in batches:
            for start in range(0, len(batch), rows):
                null = statistic(batch[start : start + rows])
                yield np.where(np.isnan(null), 0.0, null)

"""The height of a tested map, in which its peaks are sought: the size of the effect."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from aisflow.analyses.shared.comparison import Comparison
from aisflow.stats.design import Floats, orthonormal_basis
from aisflow.study.design.settings import Fitting


def size_of_effect(comparison: Comparison) -> Floats:
    """Return the tested term, in the map's unit. F has several, and gives their root mean square.

    A standardised size would not do: like t it is largest where weak leakage is steadiest.
    """
    if not comparison.contrast.is_f:
        return comparison.estimate(Fitting(variance="equal")).effect
    values = np.stack([layer.to_numpy(float) for layer in comparison.layers])
    if len(values) > 1:
        values = values - values.mean(axis=0)
    design, sizes = comparison.design, np.full(values.shape[2], np.nan)
    patterns, pattern_of = np.unique(np.isfinite(values).all(axis=0), axis=1, return_inverse=True)
    for index, present in enumerate(patterns.T):
        if present.any():
            term, others = design.subset(present).matrices()
            others = orthonormal_basis(others)
            tested = orthonormal_basis(term - others @ (others.T @ term))
            fitted = tested @ (tested.T @ values[:, present][..., pattern_of == index])
            sizes[pattern_of == index] = np.sqrt((fitted**2).mean(axis=(0, 1)))
    return sizes


@dataclass(frozen=True)
class Heights:
    """One signed height for each of a comparison's tests."""

    comparison: Comparison
    measure: Callable[[Comparison], Floats] = size_of_effect

    def of_all(self) -> Floats:
        return self.measure(self.comparison)

    def without(self, subject: str) -> Floats:
        return self.measure(self.comparison.without(subject))

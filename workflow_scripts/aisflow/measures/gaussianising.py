"""A smooth, rising transform under which a signal is most like a Gaussian autoregression."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.interpolate import BSpline, CubicHermiteSpline
from scipy.special import ndtr

from aisflow.measures.burg import BurgModel
from aisflow.measures.embedding import Floats

_KNOTS = ndtr(np.linspace(-2.5, 2.5, 21))  # as quantiles
_NEWTON_STEPS = 30


@dataclass(frozen=True)
class Transform:
    """A cubic spline that rises by `steps`, and goes on straight beyond its knots."""

    knots: Floats
    steps: Floats

    @classmethod
    def identity(cls, x: Floats) -> "Transform":
        knots = np.pad(np.unique([x.min(), *np.quantile(x, _KNOTS), x.max()]), 3, "edge")
        return cls(knots, (knots[4:-1] - knots[1:-4]) / 3)

    def __call__(self, x: Floats) -> Floats:
        inside = np.clip(x, self.knots[0], self.knots[-1])
        return self._spline(inside) + (x - inside) * self._spline(inside, 1)

    def slope(self, x: Floats) -> Floats:
        return self._spline(x, 1)

    def inverse(self, y: Floats) -> Floats:
        """Beyond the knots it has the mean slope: the last one may be all but flat."""
        ends, top = self.knots[[0, -1]], self.steps.sum()
        inside = np.clip(y, 0, top)
        return self._inverse(inside) + (y - inside) * np.ptp(ends) / top

    @cached_property
    def _spline(self) -> BSpline:
        return BSpline(self.knots, np.append(0, self.steps.cumsum()), 3)

    @cached_property
    def _inverse(self) -> CubicHermiteSpline:
        edges = np.unique(self.knots)
        grid = np.interp(np.linspace(0, len(edges) - 1, 4000), np.arange(len(edges)), edges)
        return CubicHermiteSpline(self._spline(grid), grid, 1 / self._spline(grid, 1))


def most_likely_transform(
    start: Transform, trials: Floats, model: BurgModel, gains: Floats
) -> Transform:
    """Fit the steps to trials × time, given the transformed signal's model and gains."""
    rising = BSpline(start.knots, np.tri(len(start.knots) - 4, k=-1)[:, :-1], 3)
    values = np.moveaxis(rising(trials), 2, 0)
    centres = np.average(values.mean(axis=2), axis=1, weights=gains[:, 0] ** -2)
    errors = (model.errors(values - centres[:, None, None]) / gains).reshape(len(values), -1)
    slopes = rising(trials[:, len(model.coefficients) :].ravel(), 1)
    return replace(start, steps=_most_likely(start.steps, errors @ errors.T, slopes))


def _most_likely(steps: Floats, squares: Floats, slopes: Floats) -> Floats:
    """Maximise sum(log(slopes @ steps)) - steps @ squares @ steps / 2 over positive steps."""
    slopes = np.vstack([slopes, np.eye(len(steps))])  # as a barrier at zero
    steps = steps * np.sqrt(len(slopes) / (steps @ squares @ steps))
    for _ in range(_NEWTON_STEPS):
        relative = slopes / (slopes @ steps)[:, None]
        gradient = relative.sum(axis=0) - squares @ steps
        change = np.linalg.solve(relative.T @ relative + squares, gradient)
        steps = steps + change / max(1, -2 * (change / steps).min())
        if gradient @ change < 1e-3:
            break
    return steps

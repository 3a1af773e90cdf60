"""Surrogates from a Gaussian autoregression that is seen through a static, monotone transform.

Two usual shortcuts make linear signals look nonlinear. A Fourier surrogate joins a trial's ends,
and loses storage there. A transform by ranks is jagged, which to a narrow-band signal is noise.
"""

from collections.abc import Iterator
from math import ceil

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import BSpline, make_interp_spline
from scipy.signal import lfilter
from scipy.special import ndtr

from aisflow.measures.arguments import as_trials
from aisflow.measures.burg import burg
from aisflow.measures.embedding import Floats

_ORDER = 32
_KNOTS = ndtr(np.linspace(-2.5, 2.5, 21))  # as quantiles
_FITTED_SAMPLES = 10_000
_ROUNDS, _NEWTON_STEPS = 4, 30


def linear_surrogates(x: ArrayLike, count: int, *, longest_lag: int, seed: int) -> Iterator[Floats]:
    """Yield trials × time with the spectrum and the amplitude distribution of `x`."""
    trials, rng = as_trials(x), np.random.default_rng(seed)
    centre, spread, unit = trials.mean(), trials.std(), np.abs(x).max() / np.abs(trials).max()
    trials = (trials - centre) / spread
    order = max(longest_lag, min(_ORDER, trials.shape[1] // 4))
    transform = _gaussianising(trials, order)
    gaussian = transform(trials)
    model = burg(gaussian, order)
    edges = np.unique(transform.t)
    grid = np.interp(np.linspace(0, len(edges) - 1, 4000), np.arange(len(edges)), edges)
    inverse = make_interp_spline(transform(grid), grid, k=1)
    for _ in range(count):
        yield unit * (
            centre + spread * inverse(gaussian.mean() + model.simulate(trials.shape, rng))
        )


def _gaussianising(trials: Floats, order: int) -> BSpline:
    """Return the rising cubic spline under which an autoregression is most likely."""
    inner = np.unique([trials.min(), *np.quantile(trials, _KNOTS), trials.max()])
    knots = np.pad(inner, 3, "edge")
    rising = BSpline(knots, np.tri(len(knots) - 4, k=-1)[:, :-1], 3)
    fitted = trials[:: ceil(trials.size / _FITTED_SAMPLES)]
    values, slopes = np.moveaxis(rising(fitted), 2, 0), rising(fitted[:, order:].ravel(), 1)
    values = values - values.mean(axis=(1, 2), keepdims=True)
    steps = (knots[4:-1] - knots[1:-4]) / 3  # the identity
    for _ in range(_ROUNDS):
        model = burg(np.tensordot(steps, values, 1), order)
        errors = lfilter(np.append(1, -model.coefficients), [1], values)[..., order:]
        errors = errors.reshape(len(steps), -1)
        steps = _most_likely(steps, errors @ errors.T, slopes)
    return BSpline(knots, np.append(0, steps.cumsum()), 3)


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

"""Refusals of signals that determine each other up to rounding, which would set the result."""

from collections.abc import Sequence

import numpy as np

from aisflow.measures.dither import lattice_step
from aisflow.measures.embedding import Floats

# The information in a value that is known to within four units of single precision.
_SINGLE_NATS = -np.log(4 * float(np.finfo(np.float32).eps))
_LEAST_VARIANCE, _MOST_ROUNDING = 1e-6, 1e-3


def beyond_rounding(nats: float, *signals: Floats) -> float:
    """Return an estimate, unless it says no more than that a signal has single precision."""
    if nats > _SINGLE_NATS and any((x.astype(np.float32) == x).all() for x in signals):
        raise ValueError(
            "what is predicted is a linear function of the rest up to rounding, so the information "
            "is infinite; use a smaller dim or filter less, and leave out copies of a signal"
        )
    return nats


def require_independent(signals: Sequence[Floats]) -> None:
    """Refuse signals, each trials × time, of which one is a weighted sum of others."""
    if not all(np.ptp(x) for x in signals):
        return  # the estimate names the flat one
    variances, sums = np.linalg.eigh(np.corrcoef([x.ravel() for x in signals]))
    rounding = np.array([lattice_step(x) ** 2 / 12 / x.var() for x in signals]) @ sums[:, 0] ** 2
    if variances[0] < np.clip(3 * rounding, _LEAST_VARIANCE, _MOST_ROUNDING):
        raise ValueError(
            "the signals are linearly dependent up to rounding; leave out one that is a copy or a "
            "sum of others, as after an average reference or ICA"
        )

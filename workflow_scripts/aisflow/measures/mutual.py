"""Mutual information of any variables, conditional or not."""

import numpy as np
from numpy.typing import ArrayLike

from aisflow.measures.arguments import as_trials, one_of, whole_number
from aisflow.measures.embedding import Floats, embed, jitter_source, jittered
from aisflow.measures.information import gaussian_conditional, ksg_blocks


def mutual_information(
    x: ArrayLike,
    y: ArrayLike,
    given: ArrayLike | None = None,
    *,
    estimator: str = "ksg",
    k: int = 4,
    noise: float = 1e-8,
    seed: int = 0,
) -> float:
    """Estimate the mutual information `I(x; y)`, or `I(x; y | given)`.

    Args:
        x: Points × dims, or one value for each point. The unit of a dim does not matter.
        y: Likewise, for the same points.
        given: What to condition on, likewise.
        estimator: "ksg" (nearest neighbours) or "gaussian" (linear part only).
        k: Neighbours, for "ksg".
        noise: Jitter that breaks ties, in standard deviations, for "ksg".
        seed: Seed of the jitter.

    Returns:
        Nats. Estimates near zero may be negative.

    Raises:
        ValueError: If a dim is constant or not finite, or the numbers of points differ or are too
            small.

    References:
        Kraskov, Stögbauer and Grassberger (2004), Phys Rev E 69:066138. Frenzel and Pompe (2007),
        Phys Rev Lett 99:204101.

    Examples:
        >>> x, noise = np.random.default_rng(0).normal(size=(2, 50_000))
        >>> round(aisflow.mutual_information(x, x + noise), 1)  # in theory log(2) / 2 = 0.347
        0.3
    """
    one_of(estimator, "estimator", ("ksg", "gaussian"))
    k, (noise, rng) = whole_number(k, "k", 1), jitter_source(noise, seed)
    named = {"x": x, "y": y} | ({} if given is None else {"given": given})
    blocks = [_dims(values, name) for name, values in named.items()]
    if len(sizes := {block.shape[1] for block in blocks}) > 1:
        shapes = ", ".join(f"{name} {np.shape(values)}" for name, values in named.items())
        raise ValueError(f"all must be points × dims for the same points, not {shapes}")
    if estimator == "ksg" and min(sizes) <= k:
        raise ValueError(f"{min(sizes)} points are too few for k={k} neighbours")
    noise *= estimator == "ksg"
    first, second, *rest = (
        np.vstack([embed(jittered(as_trials(dim), noise, rng), [0], 0) for dim in block])
        for block in blocks
    )
    known = rest[0] if rest else first[:0]
    if estimator == "ksg":
        return float(ksg_blocks(first, second, known, k=k).mean())
    chain = (
        gaussian_conditional(dim, first, np.vstack([known, second[:at]])).mean()
        for at, dim in enumerate(second)
    )
    return float(sum(chain))


def _dims(values: ArrayLike, name: str) -> Floats:
    """Return [dim, point]."""
    if np.ma.is_masked(values):
        raise ValueError(f"{name} has masked values; leave out the points that hold them")
    points = np.asarray(values)
    if points.ndim not in (1, 2) or points.size == 0 or points.dtype.kind not in "biuf":
        raise ValueError(f"{name} must be numbers as points × dims, not of shape {points.shape}")
    dims = points.reshape(len(points), -1).T.astype(float)
    if not np.isfinite(dims).all():
        raise ValueError(f"{name} has non-finite values")
    if (constant := np.flatnonzero(np.ptp(dims, axis=1) == 0)).size:
        raise ValueError(f"dim {constant[0]} of {name} is constant; give points × dims")
    return dims

"""The response that all trials share, which is predictable without being stored or transferred."""

import numpy as np
from numpy.typing import ArrayLike

from aisflow.measures.dither import dithered
from aisflow.measures.embedding import Floats


def remove_evoked(x: ArrayLike) -> Floats:
    """Subtract the mean over trials from [..., trial, time], and restore the variance it takes."""
    trials = np.asarray(x, np.float64)
    n_trials = trials.shape[-2]
    if n_trials < 2:
        raise ValueError("removing the evoked response needs at least two trials")
    return (trials - trials.mean(axis=-2, keepdims=True)) * np.sqrt(n_trials / (n_trials - 1))


def ongoing_part(x: ArrayLike, seed: int) -> Floats:
    """Return trials × time without their mean, for a neighbour search.

    Quantised trials are dithered first. Their levels would otherwise move with the mean, and so
    tell the time.
    """
    return remove_evoked(dithered(np.asarray(x, np.float64), np.random.default_rng(seed)))

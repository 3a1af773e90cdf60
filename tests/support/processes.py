"""Simulated trials × time: linear processes that are hard on surrogates, and nonlinear ones."""

import numpy as np
from scipy.signal import butter, lfilter

_RUN_IN = 300


def resonance(rng, shape=(20, 150), radius=0.9):
    poles = [1, -2 * radius * np.cos(0.6), radius**2]
    x = lfilter([1], poles, rng.normal(size=(shape[0], _RUN_IN + shape[1])))[:, _RUN_IN:]
    return x / x.std()


def narrow_band(rng, shape=(20, 150)):
    noise = rng.normal(size=(shape[0], _RUN_IN + shape[1]))
    x = lfilter(*butter(2, [0.16, 0.24], "band"), noise)[:, _RUN_IN:]
    return x / x.std() + 0.05 * rng.normal(size=shape)


def skewed(rng, shape=(20, 150)):
    return np.exp(0.7 * resonance(rng, shape))


def short_trials(rng, shape=(20, 150)):
    return narrow_band(rng, (shape[0] * shape[1] // 25, 25))


def _iterated(step, start, length):
    x = [start]
    for _ in range(_RUN_IN + length - 1):
        x.append(step(x[-1]))
    return np.transpose(x[_RUN_IN:])


def logistic_map(rng, shape=(20, 150)):
    return _iterated(lambda x: 3.99 * x * (1 - x), rng.uniform(0.1, 0.9, shape[0]), shape[1])


def threshold_autoregression(rng, shape=(20, 150)):
    def step(x):
        return np.where(x > 0, -0.7, 0.6) * x + rng.normal(size=x.shape)

    return _iterated(step, np.zeros(shape[0]), shape[1])


def with_lags(rng, weights, shape=(20, 150)):
    """An autoregression with these weights by lag."""
    poles = [1, *(-weights.get(lag, 0) for lag in range(1, max(weights) + 1))]
    return lfilter([1], poles, rng.normal(size=(shape[0], _RUN_IN + shape[1])))[:, _RUN_IN:]


LINEAR = [resonance, narrow_band, skewed, short_trials]
NONLINEAR = [logistic_map, threshold_autoregression]

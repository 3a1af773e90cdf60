"""Simulated signals y and x as [signal, trial, time]: the hard cases for a test of links."""

import numpy as np
from scipy.signal import lfilter

SFREQ, N_TRIALS, N_TIMES, RUN_IN = 100.0, 10, 40, 60
DELAY = 2


def rhythm(rng, n_trials, n_times=N_TIMES):
    """A resonance at 10 Hz, with a variance of about one."""
    poles = [1, -1.8 * np.cos(2 * np.pi * 10 / SFREQ), 0.81]
    return lfilter([0.35], poles, rng.normal(size=(n_trials, n_times + RUN_IN)))[:, RUN_IN:]


def noisy(rng, y, x, noise):
    return np.array([y, x]) + rng.normal(size=(2, *y.shape)) * np.reshape(noise, (-1, 1, 1))


def independent(rng, n_trials=N_TRIALS):
    return noisy(rng, rhythm(rng, n_trials), rhythm(rng, n_trials), 0.3)


def shared_rhythm(rng, n_trials=N_TRIALS, *, n_times=N_TIMES, noise=(0.3, 1), growing=False):
    """By default y sees the rhythm more clearly than x does, and so predicts x."""
    source = rhythm(rng, n_trials, n_times) * (np.linspace(0, 2, n_times) if growing else 1)
    return noisy(rng, source, source, noise)


def linked(rng, n_trials=N_TRIALS, *, coupling=0.7, noise=0.3):
    """y drives x, and each leaks into the other."""
    driver = rhythm(rng, n_trials, N_TIMES + DELAY)
    y = driver[:, DELAY:]
    x = coupling * driver[:, :-DELAY] + np.sqrt(1 - coupling**2) * rhythm(rng, n_trials)
    return noisy(rng, y + 0.2 * x, x + 0.2 * y, noise)


def evoked():
    """A burst at 10 Hz in every trial, which reaches x later than y."""
    since = np.arange(N_TIMES) - np.reshape([18, 18 + DELAY], (2, 1, 1))
    return 3 * np.exp(-((since / 8) ** 2)) * np.sin(2 * np.pi * 10 / SFREQ * since)


def chain(rng, n_trials=N_TRIALS):
    """y drives x only through a third signal, which is seen through noise."""
    y, middle, x = (rhythm(rng, n_trials, N_TIMES + 2) for _ in range(3))
    middle = 0.8 * y[:, :-1] + 0.6 * middle[:, 1:]
    x = 0.8 * middle[:, :-1] + 0.6 * x[:, 2:]
    return np.array([y[:, 2:], x, middle[:, 1:] + rng.normal(size=x.shape)])


def relay(rng, n_trials=N_TRIALS):
    """The same chain of white signals, with the third seen as it is."""
    y, middle, x = rng.normal(size=(3, n_trials, N_TIMES + 2))
    middle[:, 1:] += y[:, :-1]
    x[:, 1:] += middle[:, :-1]
    return np.array([y, x, middle])[..., 2:]


def shared_bursts(rng, n_trials=N_TRIALS):
    """One source in both, whose bursts build up and end at once."""
    onsets = rng.exponential(size=(n_trials, N_TIMES + RUN_IN)) ** 2
    source = lfilter([0.15], [1, -0.8], onsets)[:, : RUN_IN - 1 : -1]
    return noisy(rng, source, source, (0.1, 0.5))


def shared_envelope(rng, n_trials=N_TRIALS):
    """Independent signals whose sizes rise and fall together."""
    return independent(rng, n_trials) * np.exp(
        0.5 * lfilter([0.3], [1, -0.95], rng.normal(size=(n_trials, N_TIMES)))
    )


def squared(rng, n_trials=N_TRIALS):
    """y drives x through its square, so the link has no linear part."""
    y, noise = rng.normal(size=(2, n_trials, N_TIMES))
    return np.array([y, np.roll(y, DELAY, axis=1) ** 2 + noise])


def follower(rng, n_trials=N_TRIALS):
    """y is a nonlinear map, and x only follows its square. That helps a linear model of y."""
    y = rng.uniform(-0.05, 0.05, (n_trials, N_TIMES + RUN_IN))
    for time in range(2, y.shape[1]):
        y[:, time] += 1 - 1.7 * y[:, time - 2] ** 2
    x = np.roll(y, 1, axis=1) ** 2 + 0.2 * rng.normal(size=y.shape)
    return np.array([y, x])[..., RUN_IN:]

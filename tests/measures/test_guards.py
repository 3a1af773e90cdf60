"""What the public functions refuse because it would give a wrong number, and what they must not."""

from functools import partial

import mne
import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from scipy.signal import detrend

from aisflow import ais, local_ais, mutual_information, network, pdc, transfer_entropy
from support import processes
from support.true_values import BandPassed

MEASURES = [
    ais,
    local_ais,
    lambda x: transfer_entropy(np.cos(np.arange(x.size) ** 2).reshape(x.shape), x),
]


def resonance(shape, seed=0):
    return processes.resonance(np.random.default_rng(seed), shape)


def overlapping(step):
    return sliding_window_view(np.random.default_rng(0).normal(size=9000), 200)[::step][:40]


@pytest.mark.parametrize("measure", MEASURES)
@pytest.mark.parametrize(
    ("x", "cause"),
    [
        (resonance((30, 1000)).T, "transpose"),
        (resonance((200, 150)).T, "transpose"),
        (np.random.default_rng(0).normal(size=(16, 16)) @ resonance((16, 2000)), "channels"),
        (np.random.default_rng(0).normal(size=(6, 3)) @ resonance((3, 2000)), "channels"),
        (overlapping(150), "overlap"),
        (overlapping(190), "overlap"),
        (np.round(overlapping(100)), "overlap"),
        (detrend(overlapping(150)).astype(np.float32), "overlap"),
    ],
)
def test_rows_that_are_not_separate_trials_are_refused(measure, x, cause):
    with pytest.raises(ValueError, match=cause):
        measure(x)


@pytest.mark.parametrize("measure", [ais, transfer_entropy, partial(network, max_lag=2)])
def test_overlapping_epochs_are_refused(measure):
    info = mne.create_info(2, 100, "eeg")
    raw = mne.io.RawArray(resonance((2, 4000)), info, verbose="error")
    epochs = mne.make_fixed_length_epochs(raw, 2, overlap=0.5, verbose="error")
    with pytest.raises(ValueError, match="overlap"):
        measure(epochs)


TRIALS = {
    "a large response": lambda rng, shape: (
        processes.resonance(rng, shape)
        + 5 * rng.normal(size=shape[1]) * rng.uniform(0.5, 2, (shape[0], 1))
    ),
    "unequal gains": lambda rng, shape: (
        processes.resonance(rng, shape) * rng.lognormal(0, 1, (shape[0], 1))
    ),
    "a narrow band": BandPassed(1000, (8, 12)).draw,
    "a drifting recording": lambda rng, shape: rng.normal(size=shape).cumsum().reshape(shape),
    "mains noise": lambda rng, shape: (
        rng.normal(size=shape)
        + 4 * np.sin(0.4004 * np.pi * np.arange(np.prod(shape))).reshape(shape)
    ),
    "coin flips": lambda rng, shape: rng.integers(0, 2, shape),
    "rare spikes": lambda rng, shape: rng.poisson(0.05, shape),
    "a chaotic map": processes.logistic_map,
}


@pytest.mark.parametrize("kind", TRIALS)
def test_trials_that_are_alike_are_taken(kind):
    rng = np.random.default_rng(0)
    for shape in 3 * [(4, 120), (15, 150), (200, 20)]:
        assert np.isfinite(ais(TRIALS[kind](rng, shape), 1))


def average_reference(step=None):
    x = resonance((30, 200)).reshape(10, 3, 200)
    x = x - x.mean(axis=1, keepdims=True)
    return x.astype(np.float32) if step is None else np.round(x / step)


SINUSOID = np.sin(0.3 * np.arange(2000)).astype(np.float32)
SINGLE = resonance((10, 200)).astype(np.float32)


@pytest.mark.parametrize(
    "call",
    [
        lambda: ais(SINUSOID),
        lambda: ais(SINUSOID, estimator="gaussian"),
        lambda: mutual_information(SINGLE[0], 3 * SINGLE[0]),
        lambda: mutual_information(SINGLE[0], 3 * SINGLE[0], estimator="gaussian"),
        lambda: transfer_entropy(3 * SINGLE, SINGLE, faes=True),
        lambda: transfer_entropy(3 * SINGLE[:, 1:], SINGLE[:, :-1], dim=1),
        lambda: network(average_reference(), 2),
        lambda: network(average_reference(0.03), 2),
        lambda: pdc(average_reference(0.03), 2, [10], 100),
    ],
)
def test_dependence_up_to_rounding_is_refused(call):
    with pytest.raises(ValueError, match="up to rounding"):
        call()


@pytest.mark.parametrize("n_trials", [1, 4, 20])
def test_drift_is_refused_and_gives_no_link_once_it_is_removed(n_trials):
    rng = np.random.default_rng(0)
    x = 0.1 * rng.normal(size=(3, 2000)).cumsum(axis=1) + rng.normal(size=(3, 2000))
    with pytest.raises(ValueError, match="drift"):
        network(x.reshape(3, n_trials, -1).swapaxes(0, 1), 3)
    assert network(detrend(x.reshape(3, 20, -1).swapaxes(0, 1)), 3, estimator="gaussian").empty

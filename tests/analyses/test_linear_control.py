from functools import partial

import numpy as np
import pytest

from aisflow import ais
from aisflow.measures.surrogates import linear_surrogates
from calibration.calibrate_single_trials import coloured, single_trial, varying_rhythm
from support import processes
from support.storage_studies import storage, subject
from support.true_values import BandPassed


def simulated(process, n_subjects):
    rng = np.random.default_rng(0)
    return [subject(name, [process(rng)], [process(rng)]) for name in range(n_subjects)]


@pytest.mark.parametrize("process", processes.LINEAR)
def test_linear_processes_have_no_excess(process):
    table = storage(simulated(process, 10), {"dim": 4, "tau": 1}, surrogates=3)
    assert table["ais"].min() > 0.5
    assert abs(table["excess"].mean()) < 3 * table["excess"].sem() < 0.02


@pytest.mark.parametrize("process", processes.NONLINEAR)
def test_nonlinear_processes_have_an_excess(process):
    table = storage(simulated(process, 5), surrogates=3)
    assert table["excess"].min() > 0
    assert table["excess"].mean() > 5 * table["excess"].sem()


def test_surrogates_keep_the_spectrum_and_the_amplitudes():
    x = 1e-12 * processes.skewed(np.random.default_rng(0), (100, 200))
    (copy,) = linear_surrogates(x, 1, longest_lag=4, seed=0)
    shares = [0.05, 0.25, 0.5, 0.75, 0.95]
    np.testing.assert_allclose(np.quantile(copy, shares), np.quantile(x, shares), rtol=0.06)
    for lag in (1, 3, 5, 10):
        before, after = (np.corrcoef(y[:, lag:].flat, y[:, :-lag].flat)[0, 1] for y in (x, copy))
        assert after == pytest.approx(before, abs=0.04)


@pytest.mark.parametrize("estimator", ["residual", "ksg", "kernel", "gaussian"])
def test_the_control_adds_two_columns_and_changes_no_other(estimator):
    group, settings = simulated(processes.resonance, 1), {"width": 0.5, "theiler": 0}
    plain, controlled = (
        storage(group, estimator=estimator, surrogates=n, **settings) for n in (0, 2)
    )
    assert controlled.drop(columns=["surrogate", "excess"]).equals(plain)
    np.testing.assert_allclose(controlled["surrogate"], plain["ais"], rtol=0.1)
    np.testing.assert_allclose(controlled["surrogate"] + controlled["excess"], plain["ais"])


@pytest.mark.parametrize(("kind", "is_more"), [(coloured, False), (varying_rhythm, True)])
def test_single_trials_follow_power_beyond_surrogates_only_if_the_rhythm_varies(kind, is_more):
    tests = single_trial(0, kind).correlations.set_index("band")
    assert tests["detected"]["alpha"]
    assert tests["significant"].any() == is_more


@pytest.mark.parametrize(
    "process", [processes.resonance, partial(BandPassed(1000, (1, 45)).draw, shape=(20, 300))]
)
def test_unequal_trial_power_gives_no_excess(process):
    def unequal(rng):
        return process(rng) * rng.lognormal(0, 0.7, (20, 1))

    table = storage(simulated(unequal, 10), {"dim": 4, "tau": 1}, surrogates=2)
    assert abs(table["excess"].mean()) < 3 * table["excess"].sem() < 0.03


def test_surrogates_keep_each_trials_gain():
    gains = np.append(0, np.geomspace(1, 100, 19))
    x = processes.resonance(np.random.default_rng(0), (20, 1000)) * gains[:, None]
    (copy,) = linear_surrogates(x, 1, longest_lag=4, seed=0)
    np.testing.assert_allclose(copy.std(axis=1), gains, rtol=0.25, atol=1e-9)


def iaaft(x, rng):
    """Give each trial its own spectrum and amplitudes in turn (Schreiber and Schmitz 1996)."""
    amplitudes, values, y = np.abs(np.fft.rfft(x)), np.sort(x), rng.permuted(x, axis=1)
    for _ in range(30):
        y = np.fft.irfft(amplitudes * np.exp(1j * np.angle(np.fft.rfft(y))), x.shape[1])
        np.put_along_axis(y, y.argsort(), values, axis=1)
    return y


@pytest.mark.parametrize("name", ["D", "E"])
def test_surrogates_of_intracranial_eeg_keep_its_power_and_agree_with_iaaft(name, shared_data):
    files = sorted((shared_data / "bonn" / name).iterdir())
    x = np.array([np.loadtxt(file)[:4096] for file in files])
    (copy,) = linear_surrogates(x, 1, longest_lag=4, seed=0)
    assert 0.5 < copy.var() / x.var() < 2
    assert ais(copy) == pytest.approx(ais(iaaft(x, np.random.default_rng(0))), abs=0.3)

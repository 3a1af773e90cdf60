import numpy as np
import pytest

from aisflow.measures.surrogates import linear_surrogates
from calibration.calibrate_single_trials import coloured, single_trial, varying_rhythm
from support import processes
from support.storage_studies import storage, subject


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


@pytest.mark.parametrize("estimator", ["ksg", "kernel", "gaussian"])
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

import numpy as np
import pytest

from aisflow import ais, transfer_entropy
from aisflow.analyses.ais.plan import conflicts
from aisflow.analyses.ais.settings import Neighbours
from aisflow.analyses.regions.subject import RegionTrials
from aisflow.analyses.transfer.settings import Scanning
from aisflow.analyses.transfer.subject import transfer_shard
from aisflow.errors import StudyError
from calibration.calibrate_storage import chooses_a_lag
from calibration.cases import most_by_chance
from support.eeg_studies import config_with
from support.processes import with_lags
from support.regions import regions_table
from support.storage_studies import embedded, storage, subject

NONUNIFORM = {"method": "nonuniform", "max_lag": 8}


def simulated(name, a, b):
    rng = np.random.default_rng(name)
    return subject(name, [with_lags(rng, a)], [with_lags(rng, b)])


@pytest.mark.parametrize("estimator", ["ksg", "gaussian"])
def test_both_conditions_get_the_lags_that_either_has(estimator):
    signals = simulated(0, {2: 0.4, 7: -0.4}, {2: 0.4, 5: 0.4})
    table = storage([signals], NONUNIFORM, estimator=estimator)
    assert list(table["lags"]) == [[2, 5, 7]] * 2
    assert (list(table["dim"]), table["tau"].count(), table["n_samples"][0]) == (
        [3, 3],
        0,
        20 * 143,
    )
    expected = ais(signals.data[0, :20], lags=[2, 5, 7], estimator=estimator)
    assert table["ais"][0] == pytest.approx(expected, abs=1e-4)


def test_white_noise_gets_a_lag_at_most_at_the_level():
    assert sum(map(chooses_a_lag, range(40))) <= most_by_chance(40)


def test_compared_subjects_share_the_commonest_lags():
    group = [simulated(name, {lag: 0.6}, {lag: 0.6}) for name, lag in enumerate([3, 6, 3])]
    group[2].data[:] = 0
    group.append(simulated(3, {3: 0.6}, {3: 0.6}))
    table = storage(group, NONUNIFORM, shared=True, estimator="gaussian")
    assert list(table["lags"]) == [[3]] * 8
    assert list(table["status"][::2]) == ["ok", "ok", "flat", "ok"]


def test_given_lags_equal_the_same_dim_and_tau():
    group = [simulated(0, {1: 0.5}, {3: 0.5})]
    assert storage(group, {"lags": [3, 1]})["ais"].equals(
        storage(group, {"dim": 2, "tau": 2})["ais"]
    )


def test_transfer_entropy_uses_the_lags():
    x = np.random.default_rng(0).normal(size=(2, 2, 10, 50))
    signals = subject(0, *x)
    plans = embedded(signals, {"lags": [1, 2, 6]})
    regions = RegionTrials.of(signals, regions_table(1, ["s0", "s1"]), plans, seed=0)
    transfer = {
        "delays": [0.02],
        "step": 1,
        "faes": False,
        "surrogates": 1,
        "estimator": "gaussian",
    }
    settings = {"transfer": Scanning(**transfer), "ais": Neighbours(noise=0), "seed": 0}
    found = transfer_shard(regions, shard=0, shards=2, **settings).subjects["te"][0]
    expected = transfer_entropy(*x[0], delay=2, lags=[1, 2, 6], estimator="gaussian")
    assert found == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(
    ("block", "message"),
    [
        ({"method": "nonuniform", "dim": 3}, "Remove `embedding.dim`"),
        ({"lags": [1], "tau": 2}, "takes the place of `embedding.tau`"),
        ({"max_lag": 5}, "only for `embedding.method: nonuniform`"),
    ],
)
def test_keys_that_contradict_each_other_are_refused(block, message):
    config = config_with(embedding=block)
    (problem,) = conflicts(config.ais, config)
    assert message in problem


def test_lags_beyond_the_trial_are_refused():
    with pytest.raises(StudyError, match=r"lags up to 150.*`embedding.lags`"):
        embedded(simulated(0, {1: 0.5}, {1: 0.5}), {"lags": [1, 150]})

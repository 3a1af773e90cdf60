from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import aisflow
from aisflow.analyses.ais.embedding import embed_subject, share_embedding
from aisflow.analyses.ais.group import gather_ais
from aisflow.analyses.ais.settings import Controlling
from aisflow.analyses.ais.subject import estimate_shard
from aisflow.errors import StudyError
from aisflow.study.config.reading import read_settings
from support.signals import make_signals
from support.true_values import BandPassed

CONDITIONS = ["a", "b"]


def subject(name="01", counts=(8, 5), memory=0.8, sources=5):
    noise = np.random.default_rng(int(name)).normal(size=(sources, sum(counts), 200))
    labels = np.repeat(CONDITIONS, counts)
    return make_signals(lfilter([1], [1, -memory], noise), labels, subject=name)


def embed(signals, equalise=True, **embedding):
    config = read_settings({"recordings": "x", "embedding": embedding})
    return embed_subject(
        signals, conditions=CONDITIONS, equalise=equalise, seed=0, embedding=config.embedding
    )


def estimate(signals, embedding, shards=1, threads=1, **estimator):
    common = {"shards": shards, "seed": 0, "ais": Controlling(**estimator), "threads": threads}
    parts = [
        estimate_shard(signals, embedding, condition=condition, shard=shard, **common)
        for shard in reversed(range(shards))
        for condition in CONDITIONS
    ]
    return gather_ais(pd.concat(parts), signals.sources, conditions=CONDITIONS)


def test_values_are_those_of_the_public_function():
    signals = subject()
    table = estimate(signals, embed(signals, equalise=False, dim=3, tau=2), noise=0)
    row = table.set_index(["condition", "source"]).loc["b", "s2"]
    assert row["ais"] == aisflow.ais(signals.data[2, 8:], 3, 2, noise=0)
    assert (row["n_trials"], row["n_samples"]) == (5, 5 * 195)
    assert "number of trials" in table.attrs["warnings"][0]


def test_shards_threads_and_order_change_no_bit_even_with_ties():
    signals = subject()
    signals.data[:] = signals.data.round()
    embedding = embed(signals)
    table = estimate(signals, embedding)
    assert set(table["n_trials"]) == {5}
    for shards, threads in [(2, 2), (7, 1)]:
        pd.testing.assert_frame_equal(
            estimate(signals, embedding, shards, threads), table, check_exact=True
        )


def test_conditions_share_their_embedding():
    table = embed(subject())
    assert (table.groupby("source")[["dim", "tau"]].nunique() == 1).all(axis=None)
    assert table["dim"].between(3, 6).all()


def test_groups_share_embedding_and_trial_count():
    subjects = [subject("01", (8, 6), 0.5), subject("02", (4, 9), 0.97), subject("03", (7, 7), 0.9)]
    own = pd.concat(map(embed, subjects), ignore_index=True)
    shared = share_embedding(own)
    table = pd.concat(estimate(signals, shared) for signals in subjects)
    assert own["tau"].nunique() > 1
    assert set(table["n_trials"]) == {4}
    assert (table.groupby("source")[["dim", "tau", "n_samples"]].nunique() == 1).all(axis=None)
    assert table.groupby("source")["dim"].first().equals(own.groupby("source")["dim"].max())


@pytest.mark.parametrize("embedding", [{}, {"dim": 2, "tau": 1}])
def test_flat_and_non_finite_sources_get_a_status_and_no_value(embedding):
    signals = subject()
    signals.data[0] = 3
    signals.data[1, 9, 17] = np.inf
    table = estimate(signals, embed(signals, **embedding))
    broken = table[table["ais"].isna()]
    assert broken[["condition", "source", "status"]].to_numpy().tolist() == [
        ["a", "s0", "flat"],
        ["b", "s0", "flat"],
        ["b", "s1", "non-finite"],
    ]
    assert len(table.attrs["warnings"]) == 2


def test_a_window_too_short_names_the_subject_and_the_remedy():
    with pytest.raises(StudyError, match=r"Subject 01: .* too short .* `embedding\.dim`"):
        embed(subject(), dim=10, tau=30)


def test_empty_boxes_are_reported():
    signals = subject(memory=0.1)
    table = estimate(signals, embed(signals, dim=10, tau=1), estimator="kernel")
    assert table["alone"].min() > 0.9
    assert "alone in their box" in table.attrs["warnings"][0]


@pytest.mark.parametrize("estimator", ["ksg", "kernel", "gaussian"])
def test_linear_is_the_closed_form_whatever_the_estimator(estimator):
    signals = subject(counts=(30, 30), sources=1)
    table = estimate(signals, embed(signals, dim=2, tau=1), estimator=estimator)
    assert table["linear"].to_numpy() == pytest.approx(-np.log(1 - 0.8**2) / 2, abs=0.04)
    assert not table.attrs["warnings"]


def test_conditions_share_their_thinning_and_have_their_own_decay_time():
    rng = np.random.default_rng(0)
    x = np.vstack([BandPassed(1000, band).draw(rng, (8, 500)) for band in [(1, 45), (30, 200)]])
    signals = make_signals([x], np.repeat(CONDITIONS, 8))
    slow, fast = estimate(signals, embed(signals, dim=2, tau=1)).to_dict("records")
    assert slow["thinning"] == fast["thinning"] > 8
    assert slow["act"] > 4 * fast["act"]


@pytest.mark.parametrize(("count", "is_subtracted"), [(20, True), (4, False)])
def test_a_conditions_mean_is_subtracted_where_enough_trials_make_one(count, is_subtracted):
    x = np.random.default_rng(0).normal(size=(1, 2 * count, 300))
    x[:, :count] += 3 * np.sin(np.arange(300) / 10)
    signals = replace(make_signals(x, np.repeat(CONDITIONS, count)), subtract_evoked=True)
    evoked, plain = estimate(signals, embed(signals, dim=2, tau=1))["ais"]
    assert (abs(evoked - plain) < 0.03) == is_subtracted

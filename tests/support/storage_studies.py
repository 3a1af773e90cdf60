"""Simulated subjects through the map of AIS, its linear control and AIS over time."""

from dataclasses import replace
from functools import partial

import numpy as np

from aisflow.analyses.ais.embedding import embed_subject, share_embedding
from aisflow.analyses.ais.plan import AIS
from aisflow.analyses.ais.settings import Controlling
from aisflow.analyses.ais.subject import estimate_shard
from aisflow.analyses.ais_over_time import plan as ais_over_time
from aisflow.analyses.ais_over_time.group import gather_windows
from aisflow.analyses.ais_over_time.settings import Sliding
from aisflow.analyses.ais_over_time.subject import estimate_windows
from aisflow.analyses.contrasts.maps import MapData, contrast_map
from aisflow.study.design.settings import ContrastSettings
from support.eeg_studies import config_with
from support.regions import CONTRASTS, stack
from support.signals import make_signals

STATISTICS = config_with(statistics={"cluster_p": 0.05}).statistics
(OVER_TIME,) = ais_over_time.maps(Sliding())
DEFAULT = Controlling()
FIXED = {"dim": 2, "tau": 1}


def subject(name, a, b):
    """From two conditions, each [source, trial, time]. Trials start at zero, at 100 Hz."""
    labels = "a" * len(a[0]) + "b" * len(b[0])
    return make_signals(np.concatenate([a, b], axis=1), labels, subject=str(name), tmin=0.0)


def embedded(signals, embedding=FIXED, estimator=DEFAULT):
    block = config_with(embedding=embedding).embedding
    return embed_subject(
        signals, conditions="ab", equalise=True, seed=0, embedding=block, ais=estimator
    )


def storage(subjects, embedding=FIXED, *, shared=False, seed=0, **estimator):
    ais = Controlling(**estimator)
    plans = stack(embedded(signals, embedding, ais) for signals in subjects)
    estimate = partial(estimate_shard, shard=0, shards=1, seed=seed, ais=ais)
    plans = share_embedding(plans) if shared else plans
    return stack(estimate(each, plans, condition=name) for each in subjects for name in "ab")


def over_time(subjects, embedding=FIXED, *, length=0.1, step=0.05, shards=1):
    settings = {"ais_over_time": Sliding(length=length, step=step), "ais": DEFAULT, "seed": 0}
    plans = stack(embedded(signals, embedding) for signals in subjects)
    parts = stack(
        estimate_windows(signals, plans, condition=name, shard=shard, shards=shards, **settings)
        for signals in subjects
        for name in "ab"
        for shard in range(shards)
    )
    return gather_windows(parts, subjects[0].sources, conditions=list("ab"))


def contrasted(table, sources, column="ais", contrast=CONTRASTS["a_vs_b"], seed=0):
    described = replace(OVER_TIME if "time" in table else AIS, value=column, linear=None)
    data = MapData(table, described, ContrastSettings.model_validate(contrast), {})
    return contrast_map(data, sources, None, space="given", statistics=STATISTICS, seed=seed)

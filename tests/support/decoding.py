"""Decoding of features that are given as arrays."""

from dataclasses import fields

import numpy as np
import pandas as pd

from aisflow.analyses.decoding.features import FeatureSet
from aisflow.analyses.decoding.group import compare_decoding
from aisflow.analyses.decoding.subject import DecodingTables, decode_subject
from support.eeg_studies import config_with
from support.regions import STATISTICS, stack
from support.signals import make_signals


def compare(results, decoding, span=(-1, 0), seed=0):
    stacked = (
        stack(getattr(result, name.name) for result in results) for name in fields(DecodingTables)
    )
    return compare_decoding(
        DecodingTables(*stacked), span, decoding=decoding, statistics=STATISTICS, seed=seed
    )


def decode_features(subjects, seed, **settings):
    """Each subject has values [trial, feature] and boolean labels. A run has 6 trials."""
    svm = {"classifier": "svm", "threshold": 1, "repeats": 1}
    decoding = config_with(decoding={"conditions": ["a", "b"], **svm, **settings}).decoding
    results = []
    for subject, (values, labels) in enumerate(subjects):
        n_trials, n_features = values.shape
        signals = make_signals(
            np.zeros((1, n_trials, 2)),
            np.where(labels, "a", "b"),
            subject=str(subject),
            run=(np.arange(n_trials) // 6).astype(str),
        )
        sets = {"ais": FeatureSet(values, pd.DataFrame({"source": range(n_features)}))}
        results.append(decode_subject(signals, sets, decoding=decoding, seed=seed))
    return compare(results, decoding, seed=seed)


def drifting(rng, kind, blocks):
    """Return six features of noise with a drift, in blocks of 6 trials."""
    time = np.linspace(0, 1, 6 * blocks)[:, None]
    drift = {
        "offsets": np.repeat(rng.normal(size=(blocks, 6)), 6, axis=0),
        "walk": np.cumsum(0.3 * rng.normal(size=(len(time), 6)), axis=0),
        "steady": 6 * time * rng.normal(size=6),
        "settling": 6 * np.exp(-4 * time) * rng.normal(size=6),
    }[kind]
    return drift + rng.normal(size=drift.shape)

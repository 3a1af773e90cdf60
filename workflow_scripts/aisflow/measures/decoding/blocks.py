"""Classes that were recorded in blocks, where slow drift can pass for the class.

Labels are booleans in the order of recording.
"""

from math import comb

import numpy as np
from scipy.stats import chi2_contingency

from aisflow.measures.decoding.splits import Split

FEWEST_BLOCKS = 4
_LEVEL = 0.01
_FEWEST_FOLDS = 4  # with two, a fold's pairs would leave no block to train on


def come_in_blocks(labels: np.ndarray, recordings: np.ndarray) -> bool:
    """Whether the classes follow time, or the `recordings`, more than a random order would."""
    if labels.all() or not labels.any():
        return False
    counts = np.array([np.bincount(recordings, members) for members in (labels, ~labels)])
    by_recording = chi2_contingency(counts[:, counts.any(axis=0)]).pvalue
    return bool(min(by_recording, _chance_of_so_few_blocks(labels)) <= _LEVEL)


def number_blocks(labels: np.ndarray) -> np.ndarray:
    """A block lasts until the class changes, since drift goes on from one file to the next."""
    return np.cumsum(np.diff(labels, prepend=labels[:1]))


def without_trend(features: np.ndarray, train: np.ndarray) -> np.ndarray:
    """Remove each feature's line over trials, which favours the class that comes second.

    The line is the training trials'. One through all trials would carry the test trials' noise.
    """
    time = np.arange(len(features)) - train.mean()
    return features - np.outer(time, time[train] @ features[train] / (time[train] @ time[train]))


def block_splits(
    labels: np.ndarray, rng: np.random.Generator, *, folds: int, per_class: int | None
) -> list[Split]:
    """Return balanced (training, test) trials; every two adjacent blocks are tested once.

    Either class comes first in every other pair, so drift helps in one and harms in the next.
    """
    blocks = number_blocks(labels)
    n_pairs = blocks[-1]
    folds = min(n_pairs, max(folds, _FEWEST_FOLDS))

    def balanced(inside: np.ndarray) -> np.ndarray:
        classes = [np.flatnonzero(inside & members) for members in (labels, ~labels)]
        most = int(np.ceil(per_class * inside.mean())) if per_class else len(labels)
        count = min(*map(len, classes), most)
        return np.concatenate([rng.permutation(trials)[:count] for trials in classes])

    splits = []
    for fold in range(folds):
        pairs = [np.isin(blocks, (first, first + 1)) for first in range(fold, n_pairs, folds)]
        splits.append((balanced(~np.any(pairs, axis=0)), np.concatenate([*map(balanced, pairs)])))
    return splits


def _chance_of_so_few_blocks(labels: np.ndarray) -> float:
    """The lower tail of Wald and Wolfowitz' runs test."""
    first, second = int(labels.sum()), int((~labels).sum())
    orders = sum(
        comb(leading - 1, (count - 1) // 2) * comb(following - 1, count // 2 - 1)
        for count in range(2, number_blocks(labels)[-1] + 2)
        for leading, following in ((first, second), (second, first))
    )
    return orders / comb(len(labels), first)

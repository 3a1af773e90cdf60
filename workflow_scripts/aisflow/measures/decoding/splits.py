"""Balanced training and test sets, and label permutations, by trial or by whole runs.

Labels are booleans, true for the first class. `runs` gives each trial's run as an integer.
"""

from collections.abc import Iterator
from itertools import combinations
from math import comb

import numpy as np

Split = tuple[np.ndarray, np.ndarray]
FEWEST_TRIALS = 6


def balanced_splits(
    labels: np.ndarray,
    rng: np.random.Generator,
    *,
    folds: int = 6,
    holdout: float | None = None,
    runs: np.ndarray | None = None,
    per_class: int | None = None,
) -> list[Split]:
    """Return (training, test) trials of one subsample; each holds as many of either class.

    With `holdout` there is one split that tests on that share, otherwise one for each fold.
    """
    classes = [np.flatnonzero(labels), np.flatnonzero(~labels)]
    size = min(*map(len, classes), per_class or len(labels))
    check_size(size, FEWEST_TRIALS if holdout else max(FEWEST_TRIALS, folds))
    if runs is None:
        pairs = np.array([rng.permutation(trials)[:size] for trials in classes])
        if holdout:
            cut = int(np.clip(round(holdout * size), 1, size - 3))
            parts = [pairs[:, :cut].ravel(), pairs[:, cut:].ravel()]
        else:
            parts = [pairs[:, fold::folds].ravel() for fold in range(folds)]
    else:
        parts = []
        for chosen in _deal_runs(labels, runs, rng, folds, holdout):
            inside = np.isin(runs, chosen)
            members = [trials[inside[trials]] for trials in classes]
            most = int(np.ceil(per_class * inside.mean())) if per_class else len(labels)
            count = min(*map(len, members), most)
            parts.append(np.concatenate([rng.permutation(m)[:count] for m in members]))
    return [
        (np.concatenate(parts[:tested] + parts[tested + 1 :]), parts[tested])
        for tested in range(1 if holdout else len(parts))
    ]


def check_size(size: int, fewest: int = FEWEST_TRIALS) -> None:
    if size < fewest:
        raise ValueError(f"decoding needs {fewest} trials of each class, and one has {size}")


def inner_splits(
    train: np.ndarray,
    labels: np.ndarray,
    rng: np.random.Generator,
    folds: int,
    runs: np.ndarray | None = None,
) -> list[Split]:
    """Split balanced training trials again, by run where they span enough runs."""
    trained = labels[train]
    if trained.sum() < 3:
        raise ValueError("a training set has fewer than 3 trials of each class")
    if runs is not None and _most_folds(_kinds_of_run(trained, runs[train])) >= 2:
        dealt = _deal_runs(trained, runs[train], rng, folds, None)
        held = [np.isin(runs[train], chosen) for chosen in dealt]
        if all((~inside).sum() >= 4 for inside in held):
            return [(train[~inside], train[inside]) for inside in held]
    folds = min(folds, int(trained.sum()))
    fold = np.empty(len(train), int)
    for members in (np.flatnonzero(trained), np.flatnonzero(~trained)):
        fold[members] = rng.permutation(len(members)) % folds
    return [(train[fold != held_out], train[fold == held_out]) for held_out in range(folds)]


def relabellings(
    labels: np.ndarray, count: int, rng: np.random.Generator, runs: np.ndarray | None = None
) -> Iterator[np.ndarray]:
    """Yield `count` permutations of the labels, or all other permutations if those are fewer.

    Runs of one class swap labels as wholes; in a run with both classes the trials swap.
    """
    if runs is None:
        runs = np.arange(len(labels))
    mixed, first, second = _kinds_of_run(labels, runs)
    pure = np.concatenate([first, second])
    if len(mixed) == 0 and comb(len(pure), len(first)) <= count + 1:
        for chosen in combinations(pure, len(first)):
            if set(chosen) != set(first):
                yield np.isin(runs, chosen)
        return
    for _ in range(count):
        permuted = np.isin(runs, rng.permutation(pure)[: len(first)])
        for run in mixed:
            permuted[runs == run] = rng.permutation(labels[runs == run])
        yield permuted


def _kinds_of_run(labels: np.ndarray, runs: np.ndarray) -> list[np.ndarray]:
    """Return the runs with both classes, with only the first and with only the second."""
    first, second = np.unique(runs[labels]), np.unique(runs[~labels])
    mixed = np.intersect1d(first, second)
    return [mixed, np.setdiff1d(first, mixed), np.setdiff1d(second, mixed)]


def _most_folds(kinds: list[np.ndarray]) -> int:
    return len(kinds[0]) + min(len(kinds[1]), len(kinds[2]))


def _deal_runs(
    labels: np.ndarray,
    runs: np.ndarray,
    rng: np.random.Generator,
    folds: int,
    holdout: float | None,
) -> list[np.ndarray]:
    """Share out the runs so that every part has both classes."""
    kinds = _kinds_of_run(labels, runs)
    most = _most_folds(kinds)
    if most < 2:
        raise ValueError("splitting by run needs each class in at least two runs")
    folds = most if holdout else min(folds, most)
    mixed, first, second = map(rng.permutation, kinds)
    queues = [np.concatenate([mixed, first]), np.concatenate([mixed, second])]
    parts = [np.union1d(queues[0][fold::folds], queues[1][fold::folds]) for fold in range(folds)]
    if not holdout:
        return parts
    parts = [parts[index] for index in rng.permutation(folds)]
    cut = int(np.clip(round(holdout * folds), 1, folds - 1))
    return [np.concatenate(parts[:cut]), np.concatenate(parts[cut:])]

"""Nested cross-validation of a classifier. Test trials take no part in any choice."""

from dataclasses import dataclass

import numpy as np
from scipy.stats import binom

from aisflow.measures.decoding.blocks import (
    FEWEST_BLOCKS,
    block_splits,
    number_blocks,
    without_trend,
)
from aisflow.measures.decoding.perceptron import train_network
from aisflow.measures.decoding.selection import scale, select
from aisflow.measures.decoding.splits import balanced_splits, check_size, inner_splits, relabellings
from aisflow.measures.decoding.svm import COSTS, svm_decisions

VALIDATION_FOLDS = 5
TUNING_FOLDS = 3


@dataclass(frozen=True)
class Scheme:
    """How to decode. `holdout`, a share of the trials to test on, replaces `folds`."""

    classifier: str = "network"
    repeats: int = 25
    folds: int = 6
    holdout: float | None = None
    per_class: int | None = None
    thresholds: tuple[float, ...] = (1.0,)
    average: str = "mean"
    in_blocks: bool = False
    """Whether the classes were recorded in blocks. Adjacent pairs of them are then held out."""


@dataclass(frozen=True)
class Scores:
    """Hit rates as [threshold, model], and as [threshold, feature] how many models used each."""

    sensitivity: np.ndarray
    specificity: np.ndarray
    uses: np.ndarray
    n_trials: int

    @property
    def accuracy(self) -> np.ndarray:
        return (self.sensitivity + self.specificity) / 2


def cross_validate(
    features: np.ndarray,
    labels: np.ndarray,
    scheme: Scheme,
    *,
    runs: np.ndarray | None = None,
    seed: int = 0,
) -> Scores:
    """Decode boolean labels from [trial, feature]; with `runs`, test on whole runs."""
    if not np.isfinite(features).all():
        raise ValueError("the features hold NaN or infinite values")
    # The squares of MEG power underflow in single precision.
    peak = np.abs(features).max(axis=0)
    features = features / np.where(peak > 0, peak, 1)
    units = number_blocks(labels) if scheme.in_blocks and runs is None else runs
    # A line through two training blocks is the difference of the classes itself.
    detrends = scheme.in_blocks and (runs is not None or number_blocks(labels)[-1] >= FEWEST_BLOCKS)
    classify = {"network": _classify_by_network, "svm": _classify_by_svm}[scheme.classifier]
    # Separate streams give every feature set the same outer splits.
    outer, inner = np.random.default_rng(seed).spawn(2)
    sensitivity, specificity, sizes = [], [], []
    uses = np.zeros((len(scheme.thresholds), features.shape[1]), int)
    for _ in range(scheme.repeats):
        for train, test in _splits(labels, scheme, runs, outer):
            values = without_trend(features, train) if detrends else features
            guesses, chosen = classify(values, labels, train, test, scheme.thresholds, units, inner)
            sensitivity.append(guesses[:, labels[test]].mean(axis=1))
            specificity.append(1 - guesses[:, ~labels[test]].mean(axis=1))
            sizes.append(len(train) + len(test))
            uses += chosen
    return Scores(np.transpose(sensitivity), np.transpose(specificity), uses, min(sizes))


def average_accuracy(scores: Scores, scheme: Scheme) -> np.ndarray:
    """Return, for each threshold, the mean or median accuracy of the models."""
    average = np.median if scheme.average == "median" else np.mean
    # Rounded, so that equal accuracies tie in a permutation test.
    return np.round(average(scores.accuracy, axis=1), 12)


def permuted_accuracies(
    features: np.ndarray,
    labels: np.ndarray,
    scheme: Scheme,
    permutations: int,
    *,
    runs: np.ndarray | None = None,
    seed: int = 0,
) -> np.ndarray:
    """Repeat the whole procedure on permuted labels; return [permutation, threshold]."""
    rng = np.random.default_rng([seed, 1])
    accuracies = [
        average_accuracy(cross_validate(features, permuted, scheme, runs=runs, seed=seed), scheme)
        for permuted in relabellings(labels, permutations, rng, runs)
    ]
    return np.reshape(accuracies, (-1, len(scheme.thresholds)))


def binomial_chance(n_trials: int, alpha: float = 0.05) -> float:
    """Return the accuracy that guessing `n_trials` exceeds with probability `alpha` at most."""
    return float(binom.ppf(1 - alpha, n_trials, 0.5)) / n_trials


def _splits(
    labels: np.ndarray, scheme: Scheme, runs: np.ndarray | None, rng: np.random.Generator
) -> list[tuple[np.ndarray, np.ndarray]]:
    folds, most = scheme.folds, scheme.per_class
    if scheme.in_blocks and runs is None:
        check_size(min(labels.sum(), (~labels).sum()))
        return block_splits(labels, rng, folds=folds, per_class=most)
    return balanced_splits(
        labels, rng, folds=folds, holdout=scheme.holdout, runs=runs, per_class=most
    )


def _classify_by_network(
    features: np.ndarray,
    labels: np.ndarray,
    train: np.ndarray,
    test: np.ndarray,
    thresholds: tuple[float, ...],
    runs: np.ndarray | None,
    rng: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray]:
    fit, validation = inner_splits(train, labels, rng, VALIDATION_FOLDS, runs)[0]
    chosen = select(features[train], labels[train], thresholds)
    seed = rng.integers(2**32)
    guesses = []
    for columns in chosen:
        kept = features[:, columns]
        fitted, held_out, unseen = scale(kept[fit], kept[validation], kept[test])
        start = np.random.default_rng(seed)
        network = train_network(fitted, labels[fit], held_out, labels[validation], start)
        guesses.append(network.predict(unseen))
    return np.array(guesses), chosen


def _classify_by_svm(
    features: np.ndarray,
    labels: np.ndarray,
    train: np.ndarray,
    test: np.ndarray,
    thresholds: tuple[float, ...],
    runs: np.ndarray | None,
    rng: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray]:
    hits = np.zeros((len(thresholds), len(COSTS)))
    for fit, held in inner_splits(train, labels, rng, TUNING_FOLDS, runs):
        for row, columns in enumerate(select(features[fit], labels[fit], thresholds)):
            kept = features[:, columns]
            fitted, unseen = scale(kept[fit], kept[held])
            guessed = svm_decisions(fitted, labels[fit], unseen) > 0
            hits[row] += (guessed == labels[held]).sum(axis=1)
    chosen = select(features[train], labels[train], thresholds)
    guesses = []
    for columns, best in zip(chosen, hits.argmax(axis=1), strict=True):
        kept = features[:, columns]
        fitted, unseen = scale(kept[train], kept[test])
        guesses.append(svm_decisions(fitted, labels[train], unseen, COSTS[: best + 1])[-1] > 0)
    return np.array(guesses), chosen

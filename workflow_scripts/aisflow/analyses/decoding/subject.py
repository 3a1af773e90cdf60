"""Decoding one subject's condition from single trials, and what the classifiers relied on."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from aisflow.analyses.ais.settings import Estimating
from aisflow.analyses.decoding.features import FeatureSet, power_features, storage_features
from aisflow.analyses.decoding.plan import problems
from aisflow.analyses.decoding.settings import Decoding, MovingSettings
from aisflow.analyses.regions.lookup import is_circular
from aisflow.analyses.shared.tables import columns, tidy
from aisflow.errors import StudyError, refuse, suggestion
from aisflow.measures.decoding.blocks import FEWEST_BLOCKS, come_in_blocks, number_blocks
from aisflow.measures.decoding.harness import (
    Scheme,
    Scores,
    average_accuracy,
    binomial_chance,
    cross_validate,
    permuted_accuracies,
)
from aisflow.seeds import derive_seed
from aisflow.signals import Signals, in_condition
from aisflow.stats.permutation import p_value
from aisflow.study.design.settings import ContrastSettings

RATES = "accuracy sensitivity specificity"
SUBJECTS = columns(
    text="subject features status",
    whole="n_trials n_features n_blocks n_permutations",
    real=f"n_selected {RATES} sd chance permuted_chance p",
    flags="circular",
)
THRESHOLDS = columns(
    text="subject features", real=f"threshold n_selected {RATES}", flags="circular"
)
USE = columns(text="subject features band", whole="n_dominant", real="time share", flags="circular")
WINDOWS = columns(text="subject features band", real=f"start stop {RATES}", flags="circular")
_SOURCES = columns(text="subject features source partner", real="share", flags="dominant")

# As shares of the most used feature's and the most used source's count, from Barik et al.
DOMINANT_FEATURE = 0.6
DOMINANT_SOURCE = 0.75

_Rows = list[dict[Any, Any]]


@dataclass(frozen=True)
class DecodingTables:
    subjects: pd.DataFrame
    thresholds: pd.DataFrame
    use: pd.DataFrame
    sources: pd.DataFrame
    windows: pd.DataFrame


@dataclass(frozen=True)
class _Task:
    """Which trials are to be told apart, and how."""

    trials: NDArray[np.intp]
    labels: NDArray[np.bool_]
    runs: NDArray[np.intp] | None
    scheme: Scheme
    seed: int

    def scores(self, features: FeatureSet, *further: float) -> Scores:
        scheme = replace(self.scheme, thresholds=(*self.scheme.thresholds, *further))
        values = features.values[self.trials]
        return cross_validate(values, self.labels, scheme, runs=self.runs, seed=self.seed)

    def permuted(self, features: FeatureSet, count: int) -> NDArray[np.float64]:
        values = features.values[self.trials]
        return permuted_accuracies(
            values, self.labels, self.scheme, count, runs=self.runs, seed=self.seed
        )[:, 0]

    def summary(self, scores: Scores, row: int = 0) -> dict[str, float]:
        return {
            "n_selected": scores.uses[row].sum() / scores.accuracy.shape[1],
            "accuracy": average_accuracy(scores, self.scheme)[row],
            "sensitivity": scores.sensitivity[row].mean(),
            "specificity": scores.specificity[row].mean(),
        }


def feature_sets(
    signals: Signals,
    regions: pd.DataFrame | None,
    embedding: pd.DataFrame | None,
    *,
    decoding: Decoding,
    seed: int,
    ais: Estimating | None = None,
    before_event: Signals | None = None,
) -> dict[str, FeatureSet]:
    """Return the config's feature sets. Only the set `ais` needs an embedding and `ais`."""
    refuse(problems(decoding, signals.format))
    sets = power_features(signals, decoding, before_event)
    if embedding is not None and ais is not None:
        compared = ContrastSettings(conditions=decoding.conditions)
        circular = regions is not None and is_circular(regions, compared)
        sets["ais"] = storage_features(
            signals, regions, embedding, circular=circular, estimator=ais, seed=seed
        )
    return {name: sets[name] for name in decoding.features}


def decode_subject(
    signals: Signals, sets: Mapping[str, FeatureSet], *, decoding: Decoding, seed: int
) -> DecodingTables:
    rows: dict[str, _Rows] = {name: [] for name in DecodingTables.__annotations__}
    for name, features in sets.items():
        labels = {"subject": signals.subject, "features": name, "circular": features.circular}
        task = _task(signals, features, decoding, seed)
        try:
            found = _decode(signals, features, task, decoding)
        except ValueError as error:
            found = {"subjects": [{"status": str(error)}]}
        for table, added in found.items():
            rows[table] += [labels | row for row in added]
    types = (SUBJECTS, THRESHOLDS, USE, _SOURCES, WINDOWS)
    return DecodingTables(*map(tidy, rows.values(), types))


def _task(signals: Signals, features: FeatureSet, decoding: Decoding, seed: int) -> _Task:
    first, second = (in_condition(signals.trials, name) for name in decoding.conditions)
    measured = np.flatnonzero(np.isfinite(features.values).all(axis=1) & signals.in_filter)
    trials = np.intersect1d(np.setxor1d(first, second), measured)
    runs = None
    if column := decoding.split_by:
        where = f"Subject {signals.subject}: `decoding.split_by` names '{column}'"
        if column not in signals.trials:
            hint = suggestion(column, signals.trials.columns)
            raise StudyError(f"{where}, which is no column of the trials. {hint}")
        cells = signals.trials[column].iloc[trials]
        if cells.isna().any():
            raise StudyError(f"{where}, which some trials lack. Fill it in, or name another.")
        runs = pd.factorize(cells.astype(str))[0]
    labels = np.isin(trials, first)
    origins = signals.trials.iloc[trials].reindex(columns=["file", "run"])
    recordings = origins.groupby(["file", "run"], dropna=False).ngroup().to_numpy()
    scheme = Scheme(
        classifier=decoding.classifier,
        repeats=decoding.repeats,
        folds=decoding.folds,
        holdout=decoding.holdout,
        per_class=decoding.trials,
        thresholds=(decoding.threshold,),
        average=decoding.average,
        in_blocks=come_in_blocks(labels, recordings),
    )
    subject_seed = derive_seed(seed, "decoding", signals.subject)
    return _Task(trials, labels, runs, scheme, subject_seed)


def _decode(
    signals: Signals, features: FeatureSet, task: _Task, decoding: Decoding
) -> dict[str, _Rows]:
    if features.index.empty:
        raise ValueError(features.if_empty)
    n_blocks = number_blocks(task.labels)[-1] + 1 if task.scheme.in_blocks else None
    if n_blocks and n_blocks < FEWEST_BLOCKS:
        raise ValueError(
            "a condition was recorded in a single block, so slow drift cannot be told from it. "
            "Decoding needs the conditions in turn, at least twice each, and takes the files and "
            "their trials to be listed in the order of recording"
        )
    main = decoding.threshold
    further = [threshold for threshold in (decoding.sweep or []) if threshold != main]
    scores = task.scores(features, *further)
    result: dict[str, Any] = task.summary(scores) | {
        "n_trials": scores.n_trials,
        "n_features": len(features.index),
        "sd": scores.accuracy[0].std(),
        "n_blocks": n_blocks,
        "chance": np.nan if n_blocks else binomial_chance(scores.n_trials),
    }
    # Permuted labels would lose the drift that a block shares, and their part in choosing features.
    if decoding.permutations is not None and not n_blocks and not features.circular:
        null = task.permuted(features, decoding.permutations)
        result |= {
            "n_permutations": len(null),
            "permuted_chance": np.quantile(null, 0.95, method="higher"),
            "p": float(p_value(result["accuracy"], null)),
        }
    found: dict[str, _Rows] = {
        "subjects": [{"status": "ok", **result}],
        "thresholds": [
            {"threshold": threshold, **task.summary(scores, row)}
            for row, threshold in enumerate([main, *further])
        ],
    }
    if "band" in features.index:
        found |= _use(features.index, scores.uses[0])
        if decoding.moving is not None:
            found["windows"] = list(_moving(signals, features, task, decoding.moving))
    return found


def _use(index: pd.DataFrame, uses: NDArray[np.int64]) -> dict[str, _Rows]:
    table = index.assign(share=uses / uses.sum(), n_dominant=uses >= DOMINANT_FEATURE * uses.max())
    bins = table.groupby(["band", "time"], sort=False)[["share", "n_dominant"]].sum()
    sources = table.groupby(["source", "partner"], sort=False, dropna=False)[["share"]].sum()
    sources["dominant"] = sources["share"] >= DOMINANT_SOURCE * sources["share"].max()
    return {
        "use": bins.reset_index().to_dict("records"),
        "sources": sources.reset_index().to_dict("records"),
    }


def _moving(
    signals: Signals, features: FeatureSet, task: _Task, moving: MovingSettings
) -> Iterator[dict[str, Any]]:
    first, last = signals.tmin, signals.tmin + signals.format.duration
    for length in moving.lengths:
        for start in np.arange(first, last - length + 1.001 / signals.sfreq, moving.step):
            inside = features.only(features.index["time"].between(start, start + length, "left"))
            if inside.index.empty:
                continue
            scores = task.scores(inside)
            uses = pd.Series(scores.uses[0]).groupby(inside.index["band"], sort=False).sum()
            edges = {"start": round(start, 6), "stop": round(start + length, 6)}
            yield {**edges, "band": uses.idxmax(), **task.summary(scores)}

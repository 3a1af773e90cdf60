"""Decoding over subjects: whether it beats guessing, and which sources they share."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from aisflow.analyses.decoding.features import FeatureSet
from aisflow.analyses.decoding.settings import DecodingSettings
from aisflow.analyses.decoding.subject import (
    RATES,
    SUBJECTS,
    THRESHOLDS,
    USE,
    WINDOWS,
    DecodingTables,
)
from aisflow.analyses.shared.multiple_comparisons import enough_permutations, out_of_reach
from aisflow.analyses.shared.tables import columns, tidy, too_few
from aisflow.errors import listing
from aisflow.seeds import derive_seed
from aisflow.stats.design import Design
from aisflow.stats.inference import infer
from aisflow.stats.permutation import bonferroni
from aisflow.stats.prevalence import attained_level, prevalence_p
from aisflow.study.design.settings import Tests

COMMON = "common_"
_NO_POWER = "No feature set of band power was decoded."
_NO_WINDOWS = "Moving windows need `decoding.moving` and a feature set of band power."
_GROUP = columns(
    text="features test",
    whole="n_subjects n_tested n_significant",
    real=f"{RATES} sd chance rate p p_corrected",
    flags="significant circular",
)
_SOURCES = columns(
    text="features source partner", whole="commonality", real="share", flags="common"
)
_UNITS = dict.fromkeys(["time", "start", "stop"], "s")


@dataclass(frozen=True)
class DecodingResults(DecodingTables):
    group: pd.DataFrame


def commonality(sources: pd.DataFrame, share: float) -> pd.DataFrame:
    """Count the subjects in whom each source is dominant; `share` of them make it common."""
    table = sources.groupby(["features", "source"], sort=False, as_index=False).agg(
        partner=("partner", "first"), share=("share", "mean"), commonality=("dominant", "sum")
    )
    n_subjects = table["features"].map(sources.groupby("features")["subject"].nunique())
    needed = [math.ceil(share * count - 1e-9) for count in n_subjects]
    return table.assign(common=table["commonality"] >= needed)


def common_sets(
    sets: Mapping[str, FeatureSet],
    sources: pd.DataFrame,
    subject: str,
    *,
    share: float,
    leave_one_out: bool,
) -> dict[str, FeatureSet]:
    """Cut each feature set down to its common sources; `sources` has every subject's rows."""
    voters = sources[sources["subject"] != subject] if leave_one_out else sources
    table = commonality(voters, share)
    common = {}
    for name, features in sets.items():
        chosen = table.loc[table["common"] & (table["features"] == name), "source"]
        common[COMMON + name] = replace(
            features.only(features.index["source"].isin(chosen)),
            circular=not leave_one_out,
            if_empty="no source is dominant in `decoding.common.share` of the subjects",
        )
    return common


def compare_decoding(
    tables: DecodingTables,
    span: tuple[float, float],
    *,
    decoding: DecodingSettings,
    statistics: Tests,
    seed: int,
) -> DecodingResults:
    """Gather the subjects' stacked tables. `span` is the trials' window in seconds."""
    subjects, alpha = tables.subjects, statistics.alpha
    # Where most subjects show blocks, the others' may only have been too short to be found.
    subjects = subjects.assign(p=subjects["p"].mask(_mostly_in_blocks(subjects)))
    threshold = alpha / max(subjects["p"].count(), 1)
    subjects = subjects.assign(significant=subjects["p"] <= threshold * (1 + 1e-9))
    decoded = subjects[subjects["status"] == "ok"]
    absent = None
    if decoded.empty:
        absent = f"Nothing could be decoded: {listing(subjects['status'].unique(), most=2)}."
    original = tables.sources[~tables.sources["features"].str.startswith(COMMON)]
    share = decoding.common.share if decoding.common else 1
    sources = commonality(original, share)
    sources["common"] &= decoding.common is not None
    return DecodingResults(
        tidy(
            [] if absent else subjects,
            SUBJECTS | columns(flags="significant"),
            if_empty=absent,
            warnings=[] if absent else _warnings(subjects, threshold, span),
            threshold=threshold,
        ),
        tidy(
            tables.thresholds.sort_values(["subject", "features", "threshold"]),
            THRESHOLDS,
            if_empty=absent,
        ),
        tidy(tables.use, USE, if_empty=absent or _NO_POWER, units=_UNITS),
        tidy(sources, _SOURCES, if_empty=absent or _NO_POWER),
        tidy(tables.windows, WINDOWS, if_empty=absent or _NO_WINDOWS, units=_UNITS),
        _over_subjects(decoded, threshold, absent, statistics, seed),
    )


def _mostly_in_blocks(subjects: pd.DataFrame) -> "pd.Series[bool]":
    """Say for each row whether at least half of the subjects with its features have blocks."""
    counts = subjects.groupby("features")[["n_blocks", "accuracy"]].transform("count")
    return 2 * counts["n_blocks"] >= counts["accuracy"]


def _over_subjects(
    decoded: pd.DataFrame,
    threshold: float,
    absent: str | None,
    statistics: Tests,
    seed: int,
) -> pd.DataFrame:
    if reason := absent or too_few(decoded["subject"].nunique()):
        return tidy([], _GROUP, if_empty=reason)
    rows = []
    for name, subjects in decoded.groupby("features", sort=False):
        row = {
            "features": name,
            "n_subjects": len(subjects),
            **subjects[[*RATES.split(), "chance"]].mean(),
            "sd": subjects["accuracy"].std(),
            "circular": subjects["circular"].any(),
        }
        # Each subject's common set depends on the others' labels, so their accuracies do too.
        is_testable = not row["circular"] and not str(name).startswith(COMMON)
        if is_testable and _mostly_in_blocks(subjects).all():
            permutations = enough_permutations(statistics, decoded["features"].nunique())
            row |= _above_guessing(subjects.dropna(subset="n_blocks"), permutations, seed)
        elif is_testable and subjects["p"].notna().any():
            row |= _prevalence(subjects.dropna(subset="p"), threshold)
        rows.append(row)
    table, alpha = pd.DataFrame(rows).reindex(columns=list(_GROUP)), statistics.alpha
    table["p_corrected"] = bonferroni(table["p"])
    least = 0.5 ** table.loc[table["test"] == "signs", "n_tested"]
    warnings = out_of_reach("Decoding", max(least, default=0), table["p"].count(), alpha)
    return tidy(table.assign(significant=table["p_corrected"] <= alpha), _GROUP, warnings=warnings)


def _above_guessing(subjects: pd.DataFrame, permutations: int, seed: int) -> dict[str, Any]:
    # The models' mean, whatever `decoding.average`: what drift adds to some, it takes from others.
    excess = np.round((subjects["sensitivity"] + subjects["specificity"] - 1) / 2, 12)
    flips = derive_seed(seed, "decoding over subjects")
    result = infer(Design.of(len(excess)), excess, permutations=permutations, seed=flips)
    return {"test": "signs", "n_tested": len(excess), "p": result.p_greater[0]}


def _prevalence(subjects: pd.DataFrame, threshold: float) -> dict[str, Any]:
    # Few trials can leave subjects with different numbers of permutations.
    rate = max(attained_level(threshold, count) for count in subjects["n_permutations"])
    hits, n = int(subjects["significant"].sum()), len(subjects)
    p = prevalence_p(hits, n, rate)
    return {"test": "binomial", "n_tested": n, "n_significant": hits, "rate": rate, "p": p}


def _warnings(subjects: pd.DataFrame, threshold: float, span: tuple[float, float]) -> list[str]:
    failed = subjects[subjects["status"] != "ok"]
    warnings = [
        f"{listing(rows['features'].unique())} of {listing(rows['subject'].unique())} could not "
        f"be decoded: {status}."
        for status, rows in failed.groupby("status")
    ]
    tested = subjects[subjects["p"].notna()]
    short = tested[(tested["n_permutations"] + 1) * threshold < 1 - 1e-9]
    if len(short):
        warnings.append(
            f"The labels of {listing(short['subject'].unique())} have too few permutations for p "
            f"to reach {threshold:.3g}. Record more trials."
        )
    if span[0] < 0 < round(span[1], 6):
        warnings.append(
            "The trials reach beyond the stimulus, so the response to it can be decoded too. To "
            "predict from what precedes it, end `trials.window` at 0, or read `moving` windows."
        )
    return warnings

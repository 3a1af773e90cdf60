"""Coupling over subjects: tests of each link in each condition and contrast, and their counts."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from aisflow.analyses.coupling.subject import MODELS, SPECTRA, SUBJECTS, CouplingTables
from aisflow.analyses.regions.lookup import NO_REGION, is_circular
from aisflow.analyses.shared.comparison import Comparison
from aisflow.analyses.shared.links import (
    CONTRASTS,
    CONTROL_COLUMNS,
    LINK,
    MAY_BE_INDIRECT,
    MAY_BE_NOISE,
    NO_LINK,
    control_mixing,
    where_linked,
)
from aisflow.analyses.shared.multiple_comparisons import contrast_families, enough_permutations
from aisflow.analyses.shared.tables import columns, tidy, too_few
from aisflow.errors import listing
from aisflow.seeds import derive_seed
from aisflow.stats.permutation import bonferroni, p_value
from aisflow.study.config.settings import Testing
from aisflow.study.design.contrast import Participants
from aisflow.study.design.settings import ContrastSettings, Tests

MEASURES = {"pdc": "Partial directed coherence", "plv": "Phase locking"}

_KEYS = ["measure", "condition", "source", "target"]
_LINKS = (
    columns(
        text=" ".join(_KEYS),
        whole="n_subjects",
        real="value error surrogate reversed lag p p_corrected p_reversed",
    )
    | CONTROL_COLUMNS
    | columns(flags="circular")
)
_CONTRASTS = columns(text="measure") | CONTRASTS
_COUNTS = columns(
    text="measure condition",
    whole="n_links n_detected n_tested",
    real="threshold",
    flags="circular",
)
_UNITS = {"lag": "rad", "frequency": "Hz"}


@dataclass(frozen=True)
class CouplingResults(CouplingTables):
    links: pd.DataFrame
    counts: pd.DataFrame
    contrasts: pd.DataFrame


def compare_coupling(
    tables: CouplingTables,
    regions: pd.DataFrame,
    testing: Testing,
    participants: Participants,
    *,
    thresholds: list[float],
    space: str,
) -> CouplingResults:
    """Gather the subjects' stacked tables. The PDC of an unstable model enters no test."""
    models = tables.models
    absent = NO_REGION if regions.empty else NO_LINK
    if len(models):
        absent = f"No model could be fitted: {listing(models['status'].unique(), most=2)}."
    values = tables.subjects.merge(models[["subject", "condition", "stable"]])
    values = values[values["stable"] | (values["measure"] != "pdc")]
    if reason := absent if values.empty else too_few(values["subject"].nunique()):
        links, counts, compared = (
            tidy([], types, if_empty=reason) for types in (_LINKS, _COUNTS, _CONTRASTS)
        )
    else:
        least, statistics, seed = min(thresholds), testing.statistics, testing.seed
        links = _links(values, regions, least, space == "source", statistics, seed)
        counts = _counts(links, regions, thresholds, statistics.alpha)
        testing = testing.reseeded("coupling contrasts")
        compared = _contrasts(values, links, regions, testing, participants)
    return CouplingResults(
        tidy(tables.subjects, SUBJECTS, if_empty=absent, units=_UNITS),
        tidy(tables.spectra, SPECTRA, if_empty=absent, units=_UNITS),
        tidy(models, MODELS, if_empty=absent, warnings=_model_warnings(models)),
        links,
        counts,
        compared,
    )


def _links(
    values: pd.DataFrame,
    regions: pd.DataFrame,
    least_threshold: float,
    unknown_polarity: bool,
    statistics: Tests,
    seed: int,
) -> pd.DataFrame:
    by_link = values.groupby(_KEYS, sort=False)
    draws = max(
        enough_permutations(statistics, by_link.ngroups),
        enough_permutations(statistics.model_copy(update={"alpha": least_threshold}), 1),
    )
    # A source that is upside down shifts its lags by π, which doubling the angles undoes.
    fold = 2 if unknown_polarity else 1
    rows = []
    for key, link in by_link:
        link_seed = derive_seed(seed, "coupling tests", *key)
        row = dict(zip(_KEYS, key, strict=True)) | {
            "n_subjects": len(link),
            **link[["value", "surrogate", "reversed"]].mean(),
            "error": link["value"].sem(),
            "lag": np.angle(np.exp(1j * fold * link["lag"].to_numpy()).mean()) / fold,
            "p": _p_of_mean(link, draws, link_seed),
            "circular": False,  # a link is tested against itself, not against another condition
        }
        if key[0] == "pdc" and len(link) > 1:
            excess = Comparison.against_zero((link["value"] - link["reversed"]).to_frame())
            row["p_reversed"] = excess.test(statistics, link_seed).p_greater[0]
        rows.append(row)
    tables, warnings = [], []
    for measure, tests in pd.DataFrame(rows).groupby("measure"):
        table, found = control_mixing(
            MEASURES[str(measure)],
            tests.assign(p_corrected=bonferroni(tests["p"])),
            values[values["measure"] == measure],
            statistics,
            derive_seed(seed, "coupling control"),
            directed=measure == "pdc",
        )
        tables.append(table.sort_values("condition", kind="stable"))
        warnings += found
    return tidy(
        pd.concat(tables),
        _LINKS,
        units=_UNITS,
        warnings=warnings,
        permutations=draws,
        limit=MAY_BE_INDIRECT,
    )


def _contrasts(
    values: pd.DataFrame,
    links: pd.DataFrame,
    regions: pd.DataFrame,
    testing: Testing,
    participants: Participants,
) -> pd.DataFrame:
    tables = []
    for measure, rows in values.groupby("measure"):
        label, tested = MEASURES[str(measure)], links[links["measure"] == measure]
        tests = contrast_families(label, rows, "value", LINK, testing, participants)
        tables.append(
            where_linked(tests, tested, regions, testing.contrasts).assign(measure=measure)
        )
    warnings = [text for table in tables for text in table.attrs["warnings"]]
    reason = tables[0].attrs.get("reason")
    return tidy(
        pd.concat(tables), _CONTRASTS, if_empty=reason, warnings=warnings, limit=MAY_BE_NOISE
    )


def _p_of_mean(subjects: pd.DataFrame, draws: int, seed: int) -> float:
    """Without the link a subject's value is just one among its surrogates, so draw any of them.

    The subjects' draws combine freely, which gives far more permutations than surrogates.
    """
    rng = np.random.default_rng(seed)
    pools = map(np.append, subjects["null"], subjects["value"])
    null = sum(rng.choice(pool, draws) for pool in pools)
    return float(p_value(subjects["value"].sum(), null))


def _counts(
    links: pd.DataFrame, regions: pd.DataFrame, thresholds: list[float], alpha: float
) -> pd.DataFrame:
    rows = [
        {
            "measure": measure,
            "condition": condition,
            "threshold": threshold,
            "n_links": ((tests["p"] <= threshold) & (tests["p_mixing"] <= alpha)).sum(),
            "n_detected": (tests["p"] <= threshold).sum(),
            "n_tested": len(tests),
            "circular": is_circular(regions, ContrastSettings(weights={condition: 1})),
        }
        for (measure, condition), tests in links.groupby(_KEYS[:2])
        for threshold in sorted(thresholds)
    ]
    return tidy(rows, _COUNTS)


def _model_warnings(models: pd.DataFrame) -> list[str]:
    unusable = models[~models["stable"]]
    causes = unusable["status"].replace("ok", "the model is unstable; lower `coupling.order`")
    return [
        f"The PDC of {listing(rows['subject'] + ' (' + rows['condition'] + ')')} enters no test: "
        f"{cause}."
        for cause, rows in unusable.groupby(causes)
    ]

"""Tests of transfer entropy, whole or as its linear part and its remainder.

The remainder comes from a neighbour search, whose scatter would drown a weak linear link. So the
residual estimator's two parts are tested apart, each at half the level. The clearer one is shown.
"""

import numpy as np
import pandas as pd

from aisflow.analyses.shared.links import (
    CONTRASTS,
    IN_CONDITION,
    LINK,
    MAY_BE_NOISE,
    control_mixing,
    excess_tests,
    where_linked,
)
from aisflow.analyses.shared.multiple_comparisons import contrast_families
from aisflow.analyses.shared.tables import columns, tidy
from aisflow.measures.embedding import Floats
from aisflow.study.config.settings import Testing
from aisflow.study.design.contrast import Participants
from aisflow.study.design.settings import Tests

PART_COLUMNS = columns(
    real="linear linear_excess remainder_excess linear_asymmetry remainder_asymmetry mixing"
)
"""A subject's values, which only the residual estimator has."""
PART_CONTRASTS = CONTRASTS | columns(text="part")


def mixing_bound(pair: Floats) -> float:
    """Return the information that two signals, or their differences, share at no lag.

    Covariances of mixed sources have no direction in time, but their waveforms may. What a source
    so shared can pass for is limited by how much of it the signals share.
    """
    differences = (np.diff(pair, order).reshape(2, -1) for order in range(3))
    correlations = [np.ravel(np.corrcoef(both))[1] for both in differences]
    return float(-np.log(max(1 - np.nanmax(np.square(correlations)), 1e-12)) / 2)


def judge_links(
    what: str,
    subjects: pd.DataFrame,
    both_ways: pd.DataFrame,
    statistics: Tests,
    seed: int,
    *,
    least_p: pd.Series | None = None,
) -> tuple[pd.DataFrame, list[str]]:
    """Test the links in `subjects`; return a row for each link and condition, and the warnings.

    `both_ways` also has each link's opposite. `least_p` is a floor for a link's corrected p.
    """
    parts, tables, warnings = _parts(subjects), [], []
    for part in parts:
        table, found = excess_tests(what, _as_part(subjects, part), statistics, seed, len(parts))
        if least_p is not None:
            floor = table.join(least_p.rename("floor"), on=LINK)["floor"]
            table["p_corrected"] = np.maximum(table["p_corrected"], floor)
        if part == "linear":
            table.loc[_is_explained_away(subjects).to_numpy(), "p_corrected"] = 1.0
        table, more = control_mixing(
            what, table, _as_part(both_ways, part), statistics, seed, n_parts=len(parts)
        )
        tables.append(table.assign(part=part, doubt=table[["p_corrected", "p_mixing"]].max(axis=1)))
        warnings += found + more
    ranked = pd.concat(tables).sort_values(
        ["detected", "doubt", "p"], ascending=[False, True, True], kind="stable"
    )
    table = ranked.drop_duplicates(IN_CONDITION).sort_values(IN_CONDITION)
    means = subjects.groupby(IN_CONDITION)[["te", "linear"]].mean()
    return table.join(means, on=IN_CONDITION), list(dict.fromkeys(warnings))


def contrast_parts(
    what: str,
    subjects: pd.DataFrame,
    links: pd.DataFrame,
    regions: pd.DataFrame,
    testing: Testing,
    participants: Participants,
) -> pd.DataFrame:
    parts = _parts(subjects)
    values = subjects.assign(whole=subjects["te"], remainder=subjects["te"] - subjects["linear"])
    tables = [
        where_linked(
            contrast_families(what, values, part, LINK, testing, participants, n_parts=len(parts)),
            links,
            regions,
            testing.contrasts,
        ).assign(part=part)
        for part in parts
    ]
    ranked = pd.concat(tables).sort_values("p", kind="stable")
    table = ranked[~ranked.index.duplicated()].sort_index()
    reason, warnings = tables[0].attrs.get("reason"), tables[0].attrs["warnings"]
    return tidy(table, PART_CONTRASTS, if_empty=reason, warnings=warnings, limit=MAY_BE_NOISE)


def _parts(subjects: pd.DataFrame) -> list[str]:
    return ["linear", "remainder"] if subjects["linear"].notna().any() else ["whole"]


def _as_part(subjects: pd.DataFrame, part: str) -> pd.DataFrame:
    if part != "whole":
        subjects = subjects.assign(
            excess=subjects[f"{part}_excess"], asymmetry=subjects[f"{part}_asymmetry"]
        )
    return subjects if part == "remainder" else subjects.drop(columns="mixing")


def _is_explained_away(subjects: pd.DataFrame) -> pd.Series:
    """Say where the whole estimate rules out even half of the linear part.

    A signal that only follows a nonlinear target helps a linear model of it, but tells nothing new.
    """
    values = subjects.assign(whole=subjects["te"] - subjects["surrogate"]).groupby(IN_CONDITION)
    return values["whole"].mean() + 3 * values["whole"].sem() < values["linear_excess"].mean() / 2

"""One set of variables for all subjects and conditions, so that all estimates share one bias."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from aisflow.analyses.network.subject import SELECTION
from aisflow.analyses.regions.lookup import NO_REGION
from aisflow.analyses.shared.links import LINK, NO_LINK
from aisflow.analyses.shared.tables import columns, tidy
from aisflow.measures.selection import LEVEL, commonest_lags
from aisflow.stats.prevalence import attained_level, prevalence_p

_VARIABLES = columns(text="source target", real="lag")
_VARIABLES |= columns(whole="n_subjects n_selected", real="p_selected")


@dataclass(frozen=True)
class VariableTables:
    selection: pd.DataFrame
    variables: pd.DataFrame


def common_variables(
    selection: pd.DataFrame, regions: pd.DataFrame, *, surrogates: int, alpha: float
) -> VariableTables:
    """Keep each target's past, and the links that most subjects, or more than by chance, chose."""
    selection = selection.sort_values(["subject", "target", "source", "lag"])
    pairs = selection.groupby(LINK)
    n_links, rate = pairs.ngroups - selection["target"].nunique(), attained_level(LEVEL, surrogates)
    rows: list[dict[str, Any]] = []
    for (source, target), candidates in pairs:
        chosen = candidates[candidates["selected"]].groupby("subject")["lag"]
        n_subjects, n_selected = candidates["subject"].nunique(), chosen.ngroups
        lags = commonest_lags(map(list, dict(iter(chosen)).values())) if n_selected else []
        row = {"source": source, "target": target, "n_subjects": n_subjects}
        row["n_selected"] = n_selected
        if source == target:
            rows += [row | {"lag": lag} for lag in lags or [candidates["lag"].min()]]
            continue
        p = min(1.0, n_links * prevalence_p(n_selected, n_subjects, rate))
        if p <= alpha or 2 * n_selected > n_subjects:
            rows += [row | {"lag": lag, "p_selected": p} for lag in lags]
    absent = NO_REGION if regions.empty else NO_LINK
    return VariableTables(
        tidy(selection, SELECTION, if_empty=absent, units={"lag": "s"}),
        tidy(rows, _VARIABLES, if_empty=absent, units={"lag": "s"}),
    )

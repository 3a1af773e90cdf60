"""The network over subjects: which links pass their controls, and which differ."""

from dataclasses import dataclass

import pandas as pd

from aisflow.analyses.network.subject import SUBJECTS
from aisflow.analyses.shared.link_parts import (
    PART_COLUMNS,
    PART_CONTRASTS,
    contrast_parts,
    judge_links,
)
from aisflow.analyses.shared.links import CONTROL_COLUMNS, LINK, MAY_BE_INDIRECT
from aisflow.analyses.shared.tables import columns, tidy, too_few
from aisflow.errors import listing
from aisflow.study.config.settings import Testing
from aisflow.study.design.contrast import Participants
from aisflow.study.design.settings import Tests

_WHAT = "The network"
_NOT_CHOSEN = "No link was chosen in most subjects, or in more of them than by chance."
_LINKS = (
    columns(text="condition source target", whole="n_subjects n_selected")
    | columns(real="lag te excess t p p_selected p_corrected")
    | CONTROL_COLUMNS
    | columns(text="part", real="linear")
)
_UNITS = dict.fromkeys(["te", "surrogate", "excess", "asymmetry"], "nats") | {"lag": "s"}
_UNITS |= dict.fromkeys(["difference", "low", "high", *PART_COLUMNS], "nats")


@dataclass(frozen=True)
class NetworkTables:
    subjects: pd.DataFrame
    links: pd.DataFrame
    contrasts: pd.DataFrame


def compare_networks(
    values: pd.DataFrame,
    variables: pd.DataFrame,
    regions: pd.DataFrame,
    testing: Testing,
    participants: Participants,
) -> NetworkTables:
    chosen = variables[variables["source"] != variables["target"]].groupby(LINK).min()
    subjects = values[values.set_index(LINK).index.isin(chosen.index)]
    absent = variables.attrs.get("reason") or _NOT_CHOSEN
    testing = testing.reseeded("network tests")
    if reason := absent if subjects.empty else too_few(subjects["subject"].nunique()):
        links, compared = (tidy([], types, if_empty=reason) for types in (_LINKS, PART_CONTRASTS))
    else:
        links = _links(subjects, values, chosen, testing.statistics, testing.seed)
        compared = contrast_parts(_WHAT, subjects, links, regions, testing, participants)
        compared.attrs["units"] = _UNITS
    counts = subjects.drop_duplicates(["subject", *LINK])["subject"].value_counts()
    counts = counts.reindex(regions["subject"].unique(), fill_value=0)
    warnings = []
    if len(lacking := counts.index[counts < len(chosen)]):
        warnings.append(
            f"{_WHAT}: subjects {listing(lacking)} lack a region, and so the links that need it."
        )
    subjects = subjects.sort_values(["subject", *LINK], kind="stable")
    subjects = tidy(subjects, SUBJECTS, if_empty=absent, units=_UNITS, warnings=warnings)
    return NetworkTables(subjects, links, compared)


def _links(
    subjects: pd.DataFrame,
    both_ways: pd.DataFrame,
    chosen: pd.DataFrame,
    statistics: Tests,
    seed: int,
) -> pd.DataFrame:
    # These links were chosen for their excess, so its test alone would flatter them.
    table, warnings = judge_links(
        _WHAT, subjects, both_ways, statistics, seed, least_p=chosen["p_selected"]
    )
    table = table.join(chosen[["lag", "n_selected", "p_selected"]], on=LINK)
    return tidy(table, _LINKS, units=_UNITS, warnings=warnings, limit=MAY_BE_INDIRECT)

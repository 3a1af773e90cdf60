"""Transfer entropy over subjects: which links exceed their surrogates, and which differ."""

from dataclasses import dataclass

import pandas as pd

from aisflow.analyses.regions.lookup import NO_REGION
from aisflow.analyses.shared.link_parts import (
    PART_COLUMNS,
    PART_CONTRASTS,
    contrast_parts,
    judge_links,
)
from aisflow.analyses.shared.links import (
    CONTROL_COLUMNS,
    IN_CONDITION,
    LINK,
    MAY_BE_INDIRECT,
    NO_LINK,
)
from aisflow.analyses.shared.tables import columns, tidy, too_few
from aisflow.analyses.transfer.subject import SCAN, SUBJECTS, TransferShard
from aisflow.errors import StudyError, listing
from aisflow.study.config.settings import Testing
from aisflow.study.design.contrast import Participants
from aisflow.study.design.settings import Tests

_WHAT = "Transfer entropy"
_LINKS = (
    columns(
        text="condition source target",
        whole="n_subjects",
        real="delay te excess correlation t p p_corrected",
    )
    | CONTROL_COLUMNS
    | columns(text="part", real="linear")
)
_UNITS = (
    dict.fromkeys(
        ["te", "te_uncorrected", "surrogate", "excess", "asymmetry", "difference", "low", "high"],
        "nats",
    )
    | dict.fromkeys(PART_COLUMNS, "nats")
    | {"delay": "s", "tau": "samples"}
)


@dataclass(frozen=True)
class TransferTables(TransferShard):
    links: pd.DataFrame
    contrasts: pd.DataFrame


def compare_transfer(
    shards: TransferShard, regions: pd.DataFrame, testing: Testing, participants: Participants
) -> TransferTables:
    subjects = shards.subjects.sort_values(["subject", *LINK], kind="stable")
    failed = subjects[subjects["status"] != "ok"]
    if len(failed) == len(subjects) > 0:
        raise StudyError(
            f"No link has a transfer entropy ({listing(failed['status'].unique(), most=2)}). "
            "Shorten `transfer.delays` (they are in seconds), or lengthen the trials."
        )
    warnings = [
        f"No transfer entropy ({status}) for some links of {listing(rows['subject'].unique())}."
        for status, rows in failed.groupby("status")
    ]
    absent = NO_REGION if regions.empty else NO_LINK
    values = subjects[subjects["status"] == "ok"]
    testing = testing.reseeded("transfer tests")
    if reason := absent if values.empty else too_few(values["subject"].nunique()):
        links, compared = (tidy([], types, if_empty=reason) for types in (_LINKS, PART_CONTRASTS))
    else:
        links = _against_surrogates(values, testing.statistics, testing.seed)
        compared = contrast_parts(_WHAT, values, links, regions, testing, participants)
        compared.attrs["units"] = _UNITS
    scan = shards.scan.sort_values(["subject", *LINK, "delay"])
    return TransferTables(
        tidy(subjects, SUBJECTS, if_empty=absent, units=_UNITS, warnings=warnings),
        tidy(scan, SCAN, if_empty=absent, units=_UNITS),
        links,
        compared,
    )


def _against_surrogates(values: pd.DataFrame, statistics: Tests, seed: int) -> pd.DataFrame:
    table, warnings = judge_links(_WHAT, values, values, statistics, seed)
    summary = values.groupby(IN_CONDITION).agg({"delay": "median", "correlation": "mean"})
    return tidy(
        table.join(summary, on=IN_CONDITION),
        _LINKS,
        units=_UNITS,
        warnings=warnings,
        limit=MAY_BE_INDIRECT,
    )

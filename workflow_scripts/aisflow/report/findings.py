"""What the sections on families of tests have in common."""

from collections.abc import Callable
from typing import Any

import pandas as pd

from aisflow.report.blocks import Finding
from aisflow.report.results import Results
from aisflow.report.tables import why_empty
from aisflow.report.wording import count, exact, joined

_MOST_NAMED = 4
DESCRIPTIVE = (
    "Descriptive only: the same data chose what is compared, so this is evidence neither for an "
    "effect nor against one."
)
STARS = "A star marks significance after Bonferroni's correction."


def verdict(
    results: Results,
    name: str,
    topic: str,
    claim: str,
    describe: Callable[[Any], str],
    rows: pd.DataFrame | None = None,
) -> Finding:
    """Say how many rows of a table are significant, and name the first of them.

    `claim` is what a significant row shows, with `{}` in the place of “2 of 9”, or
    `{clusters}` in that of “2 clusters”. Circular rows are no tests, and are not counted.
    """
    rows = results.table(name) if rows is None else rows
    if rows.empty:
        return Finding(topic, why_empty(results, name))
    circular = rows["circular"] if "circular" in rows else pd.Series(False, rows.index)
    if circular.all():
        return Finding(topic, DESCRIPTIVE, False, True)
    rows, found = rows[~circular], rows[rows["significant"] & ~circular]
    if "p_corrected" in found:
        found = found.sort_values("p_corrected", kind="stable")
    n = len(found)
    claim = claim.replace("{clusters}", count(n, "cluster") if n else "no cluster")
    text = f"{n or 'none'} of {len(rows)}".join(claim.rsplit("{}", 1))
    named = joined(map(describe, found.itertuples()), _MOST_NAMED)
    text = f"{text}: {named}." if n else f"{text}.{caveat(results, name)}"
    if circular.any():
        text += f" Another {circular.sum()} are circular, and so only descriptive."
    return Finding(topic, text, bool(n), bool(circular.any()))


def bonferroni_level(results: Results) -> str:
    alpha = exact(results.settings.statistics.alpha)
    return f"These tests were Bonferroni-corrected at a family-wise level of {alpha}."


def caveat(results: Results, name: str) -> str:
    """A test that could never have been significant must not read as evidence of no effect."""
    return " But see the warnings." if results.metadata[name]["warnings"] else ""


def grid(rows: pd.DataFrame, down: str, across: str, column: str) -> pd.DataFrame:
    """Spread a column out, in the order of the rows."""
    wide = rows.pivot(index=down, columns=across, values=column)
    return wide.reindex(index=rows[down].unique(), columns=rows[across].unique())


def starred(
    rows: pd.DataFrame, down: str, across: str, column: str
) -> tuple[pd.DataFrame, pd.DataFrame]:
    return grid(rows, down, across, column), grid(rows, down, across, "significant")


def by_subject(rows: pd.DataFrame, across: str, column: str) -> pd.DataFrame:
    return grid(rows, "subject", across, column)


def by_condition(
    results: Results, rows: pd.DataFrame, across: str, column: str
) -> dict[str, pd.DataFrame]:
    """Return subjects × `across` for each condition that has rows, in the config's order."""
    parts = dict(iter(rows.groupby("condition")))
    return {
        name: parts[name].pivot(index="subject", columns=across, values=column)
        for name in results.conditions
        if name in parts
    }

"""Hit rates and reaction times."""

from functools import partial
from typing import Any

import pandas as pd

from aisflow.analyses.behaviour.settings import BehaviourSettings
from aisflow.report.blocks import Blocks, Fold, Picture, Sentences
from aisflow.report.drawing import charts
from aisflow.report.drawing.style import short
from aisflow.report.findings import bonferroni_level, by_subject, verdict
from aisflow.report.results import Results
from aisflow.report.tables import stored
from aisflow.report.wording import p_is

_MEASURES = {"hit_rate": "Hit rate", "reaction_time": "Reaction time"}


def section(results: Results) -> Blocks:
    claim = "Performance differs in {} comparisons"
    yield verdict(results, "behaviour/tests", "Behaviour", claim, _comparison)
    rows = results.table("behaviour/subjects")
    by = results.settings.of(BehaviourSettings).by
    for key, label in _MEASURES.items():
        if rows[key].notna().any():
            tables = {
                "all trials" if pd.isna(name) else short(name, 18): by_subject(
                    part, "condition", key
                )
                for name, part in rows.groupby("stimulus", sort=False, dropna=False)
            }
            caption = f"Each subject's {label.lower()} by condition{f' and {by}' if by else ''}"
            caption += (
                ", of correct trials and in the events' unit" if key == "reaction_time" else ""
            )
            draw = partial(charts.dots, tables, label, sharey=True)
            yield Picture(["behaviour", key], f"{caption}. Bars are means.", draw)
    if results.filled("behaviour/tests"):
        caption = "Wilcoxon signed-rank tests, first minus second."
        columns = (
            "measure first_condition first_stimulus second_condition second_stimulus n_subjects "
            "difference p p_corrected significant"
        )
        yield Fold("All tests", [stored(results, "behaviour/tests", caption, columns)])


def _cell(condition: str, stimulus: object) -> str:
    return f"{condition}/{stimulus}" if isinstance(stimulus, str) else condition


def _comparison(row: Any) -> str:
    first = _cell(row.first_condition, row.first_stimulus)
    second = _cell(row.second_condition, row.second_stimulus)
    return (
        f"{_MEASURES[row.measure].lower()} {first} {'>' if row.difference > 0 else '<'} {second} "
        f"({p_is(row.p_corrected)})"
    )


def methods(results: Results) -> Sentences:
    if results.filled("behaviour/tests"):
        yield ("Behaviour was compared by Wilcoxon signed-rank tests.")
        yield bonferroni_level(results)

"""Hit rates and reaction times by condition and stimulus, and Wilcoxon tests between them."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from itertools import combinations

import numpy as np
import pandas as pd

from aisflow.analyses.shared.multiple_comparisons import out_of_reach
from aisflow.analyses.shared.tables import columns, tidy, too_few
from aisflow.errors import StudyError, suggestion
from aisflow.stats.permutation import bonferroni
from aisflow.stats.wilcoxon import signed_rank_test
from aisflow.study.user_files.text import column_name

_NEEDED_COLUMNS = {"hit_rate": "correct", "reaction_time": "reaction_time"}

_SUBJECTS = columns(
    text="subject condition stimulus", whole="n_trials", real="hit_rate reaction_time"
)
_TESTS = columns(
    text="measure first_condition first_stimulus second_condition second_stimulus",
    whole="n_subjects",
    real="difference statistic p p_corrected",
    flags="significant",
)
# Marks the cell of all stimuli until the tables are made, where it becomes a missing value.
_ALL = ""

Cell = tuple[str, str]


@dataclass(frozen=True)
class BehaviourTables:
    subjects: pd.DataFrame
    tests: pd.DataFrame


def analyse_behaviour(
    trials: pd.DataFrame, *, conditions: Sequence[str], alpha: float, by: str | None = None
) -> BehaviourTables:
    """`trials` holds all subjects' trials, including those that cleaning rejected."""
    measures = [measure for measure, column in _NEEDED_COLUMNS.items() if column in trials]
    if not measures:
        raise StudyError(
            "`behaviour` needs the column 'correct' or 'reaction_time' in the events or the "
            "epochs' metadata. Add one, or remove the block."
        )
    cells = performance(trials).assign(stimulus=_ALL)
    if by:
        if (column := column_name(by)) not in trials:
            raise StudyError(
                f"`behaviour.by`: the trials have no column '{by}'. {suggestion(by, trials)}"
            )
        labels = trials[column].astype("str").str.replace(r"^(-?\d+)\.0$", r"\1", regex=True)
        cells = pd.concat([cells, performance(trials.assign(stimulus=labels), "stimulus")])

    n_subjects = cells["subject"].nunique()
    reason = too_few(n_subjects)
    tests, warnings = [], []
    for measure in [] if reason else measures:
        wide = cells.pivot(index="subject", columns=["condition", "stimulus"], values=measure)
        family = _test_family(wide, conditions).assign(measure=measure)
        tests += family.assign(significant=family["p_corrected"] <= alpha).to_dict("records")
        warnings += out_of_reach(
            f"Behaviour ({measure})", 2.0 ** (1 - n_subjects), len(family), alpha
        )
    return BehaviourTables(
        tidy(
            cells.replace({"stimulus": {_ALL: None}}),
            _SUBJECTS,
            units={"hit_rate": "share of trials", "reaction_time": "as in the events"},
        ),
        tidy(
            tests,
            _TESTS,
            if_empty=reason or "One condition and no `behaviour.by` leave nothing to compare.",
            warnings=warnings,
        ),
    )


def performance(trials: pd.DataFrame, *by: str) -> pd.DataFrame:
    """Return hit rate and mean reaction time of correct trials, by subject and condition."""
    if "reaction_time" in trials and not pd.api.types.is_numeric_dtype(trials["reaction_time"]):
        raise StudyError(
            "The trials' column 'reaction_time' holds text. Give numbers, and leave the cell empty "
            "or write n/a where there was no response."
        )
    rows = trials.reindex(columns=["subject", "conditions", "correct", "reaction_time", *by])
    rows["correct"] = rows["correct"].astype("Float64").astype(float)
    if "correct" in trials:
        rows["reaction_time"] = rows["reaction_time"].where(rows["correct"] == 1)
    rows = rows.explode("conditions").rename(columns={"conditions": "condition"})
    return rows.groupby(["subject", "condition", *by], as_index=False).agg(
        n_trials=("subject", "size"),
        hit_rate=("correct", "mean"),
        reaction_time=("reaction_time", "mean"),
    )


def _test_family(wide: pd.DataFrame, conditions: Sequence[str]) -> pd.DataFrame:
    rows = [
        {
            "first_condition": first[0],
            "first_stimulus": first[1] or None,
            "second_condition": second[0],
            "second_stimulus": second[1] or None,
            **asdict(signed_rank_test(wide[first], wide[second])),
        }
        for first, second in _pairs(list(wide.columns), conditions)
    ]
    family = pd.DataFrame(rows).rename(columns={"n_pairs": "n_subjects"})
    return family.assign(p_corrected=bonferroni(family["p"]) if rows else np.nan)


def _pairs(cells: list[Cell], conditions: Sequence[str]) -> Iterator[tuple[Cell, Cell]]:
    """Yield the cells that differ either in condition or in stimulus."""
    ordered = sorted(cells, key=lambda cell: (cell[1], conditions.index(cell[0])))
    for first, second in combinations(ordered, 2):
        if first[1] == second[1] or (first[0] == second[0] and first[1] != _ALL):
            yield first, second

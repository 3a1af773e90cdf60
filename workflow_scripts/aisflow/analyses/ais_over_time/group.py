"""All subjects' AIS over time in one table."""

from collections.abc import Sequence

import pandas as pd

from aisflow.analyses.ais.group import gather_ais
from aisflow.analyses.ais_over_time.subject import TOO_EARLY
from aisflow.errors import StudyError, listing


def gather_windows(
    shards: pd.DataFrame, sources: pd.DataFrame, *, conditions: Sequence[str]
) -> pd.DataFrame:
    """Keep the windows that leave room for the past of every subject and source."""
    starts = shards.groupby("subject")["time"].min()
    if starts.nunique() > 1:
        raise StudyError(
            f"AIS over time: the trials of subjects {listing(starts.index[starts > starts.min()])} "
            "begin later than the others'. Set `trials.window`."
        )
    too_early = shards["time"].isin(shards["time"][shards["status"] == TOO_EARLY])
    if too_early.all():
        raise StudyError(
            "AIS over time: no window leaves room for the past state before it. Shorten "
            "`ais_over_time.length` or `step`, or the `embedding`, or lengthen the trials."
        )
    return gather_ais(shards[~too_early], sources, conditions=conditions)

"""AIS in sliding windows, each pooled over a condition's trials."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from aisflow.analyses.ais.embedding import past_of
from aisflow.analyses.ais.settings import Estimating
from aisflow.analyses.ais.subject import Row, Trials, estimate_row, source_rows
from aisflow.analyses.ais_over_time.plan import problems, windows
from aisflow.analyses.ais_over_time.settings import Sliding
from aisflow.errors import refuse
from aisflow.measures.embedding import past_state
from aisflow.signals import Signals
from aisflow.store import annotate

TOO_EARLY = "the past would begin before the trial"


def estimate_windows(
    signals: Signals,
    embedding: pd.DataFrame,
    *,
    ais_over_time: Sliding,
    ais: Estimating,
    before_event: Signals | None = None,
    **share: Any,
) -> pd.DataFrame:
    """Windows that end by the event are taken from `before_event`, which no response reaches."""
    refuse(problems(ais_over_time, signals.format))
    spans = windows(ais_over_time, signals.sfreq, signals.data.shape[2])
    n_early = sum(span.stop <= before_event.data.shape[2] for span in spans) if before_event else 0
    parts = [
        _estimate(array, chosen, embedding, ais, share)
        for array, chosen in ((before_event, spans[:n_early]), (signals, spans[n_early:]))
        if array and chosen
    ]
    return annotate(pd.concat(parts, ignore_index=True), **parts[-1].attrs)


def _estimate(
    signals: Signals,
    spans: list[range],
    embedding: pd.DataFrame,
    ais: Estimating,
    share: Mapping[str, Any],
) -> pd.DataFrame:
    """A window holds the presents. Their pasts reach before it, so all have as many points."""

    def measure(x: Trials, plan: Row, seed: int) -> Iterator[Row]:
        longest = max(past_state(**past_of(plan))) if plan["status"] == "ok" else 0
        for span in spans:
            centre = signals.tmin + (span.start + span.stop) / 2 / signals.sfreq
            row = plan | {"time": round(centre, 9)}
            if span.start < longest:
                yield row | {"status": TOO_EARLY}
            else:
                yield estimate_row(x[:, span.start - longest : span.stop], row, ais, seed)

    return source_rows(signals, embedding, measure, **share)

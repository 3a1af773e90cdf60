"""Source power, which is shown as any map is."""

from aisflow.analyses.power.settings import PowerSettings
from aisflow.report.blocks import Sentences
from aisflow.report.results import Results
from aisflow.report.wording import joined, span


def methods(results: Results) -> Sentences:
    entries = (
        span(entry.band, "Hz")
        + (f" from {span(entry.window, 's')}" if entry.window is not None else "")
        + (f" against {span(entry.baseline, 's')}" if entry.baseline is not None else "")
        for entry in results.settings.of(PowerSettings).named.values()
    )
    yield (
        f"Source power at {joined(entries)} was estimated with DICS (Gross et al., 2001) and "
        "tested in decibels."
    )

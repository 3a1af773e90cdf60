"""Power at the sensors over time."""

from functools import partial

from aisflow.analyses.time_frequency.settings import TimeFrequencySettings
from aisflow.report.blocks import Blocks, Picture, Sentences, Text
from aisflow.report.drawing import charts
from aisflow.report.results import Results
from aisflow.report.tables import why_empty
from aisflow.report.wording import count, exact, span


def section(results: Results) -> Blocks:
    rows = results.table("time_frequency")
    if rows.empty:
        yield Text(why_empty(results, "time_frequency"))
        return
    rows["group"] = rows["subject"].map(results.groups).fillna("all")
    tables = {
        f"{group} ({count(part['subject'].nunique(), 'subject')}), {kind}": part.pivot_table(
            "change", "frequency", "time"
        )
        for (kind, group), part in rows.groupby(["kind", "group"])
    }
    baseline = span(results.settings.of(TimeFrequencySettings).baseline, "s")
    yield Picture(
        ["time_frequency"],
        f"Change in power from the baseline ({baseline}), mean of sensors and subjects; not "
        "tested. In grey areas the sliding window does not fit.",
        partial(charts.time_frequency_maps, tables, "Change (dB)"),
    )


def methods(results: Results) -> Sentences:
    if results.filled("time_frequency"):
        options = results.settings.of(TimeFrequencySettings)
        yield (
            f"Sensor power over time ({span(options.frequencies, 'Hz')}) was estimated with "
            f"multitapers in windows of {exact(options.cycles)} cycles, smoothed over "
            f"±{exact(100 * options.smoothing)}% of the frequency."
        )

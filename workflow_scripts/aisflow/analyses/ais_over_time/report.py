"""AIS over time: the conditions' courses at the peaks, and maps at chosen moments."""

from functools import partial

import numpy as np
import pandas as pd

from aisflow.analyses.ais_over_time.settings import AisOverTimeSettings
from aisflow.analyses.contrasts.map_report import MapContrast
from aisflow.analyses.regions.naming import region_title
from aisflow.report.blocks import Blocks, Heading, Picture, Sentences
from aisflow.report.drawing import charts
from aisflow.report.drawing.maps import Layer
from aisflow.report.drawing.style import short
from aisflow.report.findings import by_condition
from aisflow.report.maps import map_pictures
from aisflow.report.results import Results
from aisflow.report.wording import count, exact, number, spread

_TABLE = "ais_over_time/ais"
_LABEL = "AIS (nats)"
_MOMENTS = 4


def after_maps(results: Results) -> Blocks:
    (described,), rows = results.maps_of("ais_over_time"), results.table(_TABLE)
    moments = _moments(results, np.unique(rows["time"]))
    yield Heading("Courses and moments")
    everywhere = rows.groupby(["subject", "condition", "time"], as_index=False)["ais"].mean()
    lines = by_condition(results, everywhere, "time", "ais")
    yield Picture(
        ["ais_over_time", "courses"],
        f"AIS averaged over all {results.noun}s; mean and standard error of the subjects.",
        partial(charts.curves, {"": charts.Curves(lines)}, "Time (s)", _LABEL),
    )
    means = rows.groupby(["time", "source"])["ais"].mean()
    layers = [Layer(f"{number(time)} s", means[time], _LABEL, signed=False) for time in moments]
    caption = "AIS in single windows, mean over subjects and conditions."
    yield from map_pictures(results, ["ais_over_time", "moments"], caption, layers)
    for folder in results.contrasts_of(described):
        found = MapContrast(results, folder, described)
        if found.tests[found.statistic].notna().any():
            yield _courses(found)
            if not found.in_regions:
                yield from _statistic_at(found, moments)


def _moments(results: Results, times: np.ndarray) -> list[float]:
    """Return the centres of the windows that are nearest to the config's moments."""
    evenly = np.linspace(times[0], times[-1], _MOMENTS)
    wanted = results.settings.of(AisOverTimeSettings).moments or evenly
    return sorted({times[np.abs(times - moment).argmin()] for moment in wanted})


def _courses(found: MapContrast) -> Picture:
    data, tests, panels = found.data(), found.tests, {}
    if found.in_regions:
        data = data.in_regions(found.results.table("regions"))
    groups = zip(found.contrast.groups or [""], found.metadata["subjects"], strict=True)
    group_of = pd.Series({subject: name for name, subjects in groups for subject in subjects})
    conditions = found.contrast.conditions(list(found.results.conditions))
    half = np.diff(np.unique(tests["time"])).min(initial=1) / 2
    for place in tests["place"][found.peaks()].unique():
        rows = data.values[data.values["source"] == place]
        tables = by_condition(found.results, rows, "time", "ais")
        lines = {
            short(f"{group} {name}".strip()): table
            for name in conditions
            if name in tables
            for group, table in tables[name].groupby(group_of)
        }
        marked = tests["time"][(tests["place"] == place) & tests["significant"]]
        title = region_title(found.results, place) if found.in_regions else short(place)
        panels[title] = charts.Curves(lines, shaded=[(t - half, t + half) for t in marked])
    return Picture(
        [*found.stem, "courses"],
        f"{found.heading}: mean and standard error of the subjects where the effect is largest. "
        "Significant windows are shaded; a cluster's onset and end are not tested.",
        partial(charts.curves, panels, "Time (s)", _LABEL),
    )


def _statistic_at(found: MapContrast, moments: list[float]) -> Blocks:
    layers, signed = [], not found.contrast.is_f
    for time in moments:
        tests = found.tests[found.tests["time"] == time].set_index("place")
        values, significant = tests[found.statistic], list(tests.index[tests["significant"]])
        layers.append(
            Layer(f"{number(time)} s", values, f"{found.symbol} value", signed, significant)
        )
    caption = f"{found.heading}, in single windows."
    yield from map_pictures(found.results, [*found.stem, "moments"], caption, layers)


def methods(results: Results) -> Sentences:
    settings, rows = results.settings.of(AisOverTimeSettings), results.table(_TABLE)
    yield (
        f"AIS was also estimated in {count(rows['time'].nunique(), 'window')} of "
        f"{exact(settings.length)} s in steps of {exact(settings.step)} s, with the same "
        f"embedding. Each pooled the {spread(rows['n_samples'])} samples that lay in it over all "
        "trials, and their past states reached before it."
    )
    sources = results.metadata["sources"]
    n_before = -round(sources["tmin"] * sources["sfreq"])
    if n_before < sources["n_times"] and rows["time"].min() + settings.length / 2 < 1e-9:
        yield (
            "Windows that ended by the event were taken from trials that had been cut there "
            "before they were cleaned and filtered."
        )
    if results.contrasts_of(*results.maps_of("ais_over_time")):
        yield f"Its contrasts were corrected over {results.noun}s and windows together."

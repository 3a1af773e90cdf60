"""How AIS correlates with power over sources."""

from functools import partial

import pandas as pd

from aisflow.analyses.map_correlation.group import correlate_t_maps, paired_differences
from aisflow.report.blocks import Blocks, Picture, Sentences, Text
from aisflow.report.drawing import charts
from aisflow.report.drawing.style import short
from aisflow.report.findings import bonferroni_level, verdict
from aisflow.report.results import Results
from aisflow.report.tables import stored
from aisflow.report.wording import number, p_is


def section(results: Results) -> Blocks:
    name = "map_correlation"
    yield verdict(
        results,
        name,
        "Maps of AIS and power",
        "The contrast's maps of AIS and of power correlate in {} tests",
        lambda row: f"{row.power} (ρ = {number(row.rho)}, {p_is(row.p_corrected)})",
    )
    yield Text(
        "A subject's AIS and power come from the same samples, so their t maps can correlate "
        "without any effect. The test therefore pairs each subject's AIS with the power of the "
        "other subjects only."
    )
    tables = {}
    for row in results.table(name).itertuples():
        ais, power = paired_differences(
            results.table("ais"),
            results.table(f"power/{row.power}/power"),
            results.settings.contrasts[row.contrast],
        )
        rho = number(correlate_t_maps(ais, power))
        tables[f"{short(row.contrast)}\n{short(row.power)}, t maps' ρ = {rho}"] = pd.DataFrame(
            {"x": power.mean() / power.sem(), "y": ais.mean() / ais.sem()}
        )
    if tables:
        draw = partial(charts.scatters, tables, "t of power", "t of AIS")
        yield Picture([name], "Each source's t in the contrast of power and in that of AIS.", draw)
        caption = "The rank correlation over sources between different subjects' maps."
        columns = "contrast power n_subjects n_sources rho p p_corrected significant"
        yield stored(results, name, caption, columns)


def methods(results: Results) -> Sentences:
    if results.filled("map_correlation"):
        yield (
            "The contrast's maps of AIS and of power were related by a rank correlation over "
            "sources that left out the products of a subject's own two maps. Its p is the largest "
            "from flipping the signs of whole subjects in either map and in both."
        )
        yield bonferroni_level(results)

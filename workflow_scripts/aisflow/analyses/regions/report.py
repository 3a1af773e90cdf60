"""The regions, and how they were placed."""

from aisflow.analyses.regions.settings import RegionSettings
from aisflow.anatomy import described
from aisflow.geometry import XYZ
from aisflow.report.blocks import Blocks, Finding, Sentences, Text
from aisflow.report.drawing.maps import Layer
from aisflow.report.maps import map_form, map_pictures
from aisflow.report.results import Results
from aisflow.report.tables import tabulate, why_empty
from aisflow.report.wording import count, exact, in_sentence, joined


def section(results: Results) -> Blocks:
    table = results.table("regions")
    if table.empty:
        yield Finding("Regions", why_empty(results, "regions"))
        return
    places = (
        table.assign(size=table["members"].map(len))
        .groupby("region", sort=False, as_index=False)
        .agg(**{axis: (axis, "median") for axis in XYZ}, n_sources=("size", "max"))
        .dropna(axis=1, how="all")
    )
    if "label" in table:
        areas = table.apply(described, axis=1).groupby(table["region"])
        places.insert(1, "area", places["region"].map(areas.agg(lambda names: names.mode()[0])))
    places.insert(0, "number", range(1, len(places) + 1))
    if chosen_by := list(table["chosen_by"].iloc[0]):
        quantity = _map_label(results)
        yield Text(
            f"The regions are peaks of {quantity} in the contrast of {joined(chosen_by)} in "
            "these same data, so later comparisons of any of these are circular: descriptive, "
            "and never significant."
        )
    caption = "The regions of the analyses that follow."
    if (table.groupby("region")["source"].nunique() > 1).any():
        caption += " Each subject has its own; these are the median positions."
    located = places.reindex(columns=["region", *XYZ]).rename(columns={"region": "source"})
    if map_form(results, located) == "brain":
        values = table.merge(results.table("ais")[["subject", "source", "ais"]])
        numbers = dict(zip(places["region"], map(str, places["number"]), strict=True))
        layer = Layer(
            "", values.groupby("region")["ais"].mean(), "AIS (nats)", False, None, numbers
        )
        drawn = "The regions, coloured by their mean AIS."
        yield from map_pictures(results, ["regions"], drawn, [layer], located)
    yield tabulate(places, caption, units=dict.fromkeys(XYZ, "mm"), file="regions.parquet")


def methods(results: Results) -> Sentences:
    regions = results.settings.of(RegionSettings)
    n_regions = results.table("regions")["region"].nunique()
    if not n_regions:
        return
    how = "given beforehand"
    if regions.localiser is not None:
        how = f"placed at the peaks of {regions.localiser} power against its baseline"
    elif regions.contrast is not None:
        quantity = _map_label(results)
        how = f"placed at the peaks of the contrast {regions.contrast} in {quantity}"
    if how != "given beforehand":
        how += {
            "effect": " (by the size of the effect)",
            "t": " (by the test statistic)",
            "difference": " (by the mean difference)",
            "power": " (by the mean difference in baseline-corrected power)",
        }[regions.by]
    if how != "given beforehand" and regions.leave_one_out:
        how += ", for each subject by the data of the others"
    if regions.contrast is not None:
        how += ", which makes later results of that comparison circular, and so descriptive"
    yield f"Further analyses used {count(n_regions, 'region')}, {how}."
    if regions.labels is not None:
        yield (
            f"These were the areas {joined(regions.labels)}. Each had the first principal "
            "component of its sources as its time course, and the AIS of the most central one."
        )
    if regions.radius:
        yield (
            "A region's time course was the first principal component of the sources within "
            f"{exact(regions.radius)} mm."
        )


def _map_label(results: Results) -> str:
    [source_map] = results.maps_of(results.settings.of(RegionSettings).map)
    return in_sentence(source_map.label)

"""How the report names regions."""

from aisflow import anatomy
from aisflow.report.drawing.style import short, wrapped
from aisflow.report.results import Results


def region_names(results: Results) -> list[str]:
    return list(results.table("regions")["region"].unique())


def region_areas(results: Results) -> dict[str, str]:
    """Return the anatomy of each region whose name does not give it."""
    regions = results.table("regions").drop_duplicates("region")
    return {
        row.region: anatomy.described(row)
        for row in (regions.itertuples() if "label" in regions else [])
        if anatomy.squeezed(row.region) != anatomy.squeezed(anatomy.area(row))
    }


def region_title(results: Results, region: object) -> str:
    """Name a region in a figure, with its anatomy below."""
    area = region_areas(results).get(str(region))
    return short(region) + (f"\n{wrapped(short(area, 48))}" if area else "")

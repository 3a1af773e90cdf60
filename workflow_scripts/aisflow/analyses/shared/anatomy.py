"""The anatomical names of sources, as tables and sentences give them."""

from typing import Any

import pandas as pd

ANATOMY = ["label", "hemisphere", "label_distance"]
NEAR_MM = 5
"""A source further from every area is only near its label."""


def with_anatomy(table: pd.DataFrame, sources: pd.DataFrame) -> pd.DataFrame:
    """Add the ANATOMY of each row's `source`, if the sources have any."""
    if "label" not in sources:
        return table
    named = table.join(sources.set_index("source")[ANATOMY], on="source")
    named.attrs = table.attrs | {"units": table.attrs["units"] | {"label_distance": "mm"}}
    return named


def area(place: Any) -> str:
    """Return a name such as “right fusiform”. The atlas may have put the side in already."""
    side = {"middle": "midline"}.get(place.hemisphere, place.hemisphere)
    return place.label if side in place.label.casefold() else f"{side} {place.label}"


def described(place: Any) -> str:
    if place.label_distance <= NEAR_MM:
        return area(place)
    return f"{place.label_distance:.0f} mm from {area(place)}"


def covered_areas(members: pd.DataFrame) -> list[str]:
    """List the areas of a cluster's sources with their numbers, the largest first."""
    places = members.drop_duplicates("source")
    is_near = places["label_distance"] <= NEAR_MM
    sizes = pd.Series([area(place) for place in places[is_near].itertuples()]).value_counts()
    outside = [] if is_near.all() else [f"no area ({(~is_near).sum()})"]
    return [f"{name} ({size})" for name, size in sizes.items()] + outside


def squeezed(name: str) -> str:
    """Make “Left lateral occipital” and “left lateraloccipital” the same."""
    return "".join(filter(str.isalnum, name.casefold()))

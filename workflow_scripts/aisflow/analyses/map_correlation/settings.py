"""The settings of the correlation of two maps."""

from typing import Annotated

from pydantic import Field

from aisflow.study.config.blocks import UNIQUE, Analysis, under


class MapCorrelationSettings(Analysis):
    """For each contrast of two conditions, the correlation of its maps of AIS and power."""

    KEY = "map_correlation"
    NEEDS = {"power": True}
    power: Annotated[list[Annotated[str, under("power")]], Field(min_length=1), UNIQUE] | None = (
        None
    )
    """The entries of `power` to correlate with. By default all."""

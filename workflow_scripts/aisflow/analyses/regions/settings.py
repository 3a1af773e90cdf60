"""The settings of the regions."""

from typing import Annotated, Literal

from pydantic import Field

from aisflow.study.config.blocks import Analysis, Names, under

_Point = Annotated[list[float], Field(min_length=3, max_length=3)]


class RegionSettings(Analysis):
    """The places that the analyses after the map look at."""

    KEY = "regions"
    ONE_OF = ("names", "labels", "coordinates", "contrast", "localiser")
    names: Names | None = None
    """Sources given beforehand."""
    labels: Names | None = None
    """Areas of the `atlas`, such as `right fusiform`. Each has all sources in it."""
    coordinates: dict[str, _Point] | None = Field(default=None, min_length=1, max_length=1000)
    """Each region's name and `[x, y, z]` in mm; the nearest source is taken."""
    contrast: Annotated[str, under("contrasts")] | None = None
    """The contrast whose significant peaks are the regions."""
    map: Literal["ais", "induced"] = "ais"
    """The map on which that contrast was run."""
    localiser: Annotated[str, under("power")] | None = None
    """The entry of `power` whose task-against-baseline peaks are the regions."""
    leave_one_out: bool = False
    """Place each subject's regions by the contrast of all other subjects. That lessens the bias of
    an effect's size, but tests of that contrast stay circular."""
    most: int = Field(default=12, ge=1, le=1000)
    """The largest number of peaks to take, strongest first."""
    by: Literal["effect", "t", "difference", "power"] = "effect"
    """What the peaks are sought in. `effect` gives those of the contrast's own table. `difference`
    is the mean difference in the map's unit and, with `map: induced`, `power` that in power less
    its baseline. Peaks of the statistic (`t`) can lie centimetres from their source, in weak but
    steady leakage."""
    separation: float = Field(default=0, ge=0)
    """Pass over a peak that lies within this many mm of a stronger region."""
    radius: float = Field(default=0, ge=0)
    """A region's time course is the first principal component of the sources within this many mm;
    with 0 it is that of its own source."""

    @property
    def needs_common_places(self) -> bool:
        return True

"""The settings of the correlation of AIS with linear measures."""

from pydantic import Field

from aisflow.study.config.blocks import Analysis


class CorrelateSettings(Analysis):
    """The correlation over subjects of the regions' AIS with the autocorrelation decay time and,
    with `bands`, with band power."""

    KEY = "correlates"
    NEEDS = {"regions": True}
    multitaper_from: float = Field(default=25, ge=0)
    """Bands that start at or above this many Hz get a multitaper estimate."""

    @property
    def needs_equal_subjects(self) -> bool:
        return True

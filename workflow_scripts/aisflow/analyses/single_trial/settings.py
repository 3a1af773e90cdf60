"""The settings of single-trial AIS."""

from pydantic import Field

from aisflow.study.config.blocks import Analysis


class SingleTrialSettings(Analysis):
    """Single-trial AIS in the regions and, with `bands`, its correlation with band power."""

    KEY = "single_trial"
    NEEDS = {"regions": True}
    surrogates: int = Field(default=5, ge=1, le=10_000)
    """Linear surrogates of each region, whose correlation a finding must exceed."""

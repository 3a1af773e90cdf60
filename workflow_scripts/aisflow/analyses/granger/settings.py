"""The settings of Granger causality."""

from pydantic import Field

from aisflow.study.config.blocks import Analysis, Band, Block, Positive


class AfterTransfer(Block):
    """Compare only the links whose transfer entropy differs. That is circular, so no such contrast
    is significant."""

    NEEDS = {"transfer": True}


class Spectra(Block):
    KEY = "granger"
    frequencies: Band = [8, 150]
    """The range in Hz. The control for mixing takes the mean over it."""
    step: float = Field(default=2, ge=0.1, le=100_000)
    """Hz between frequencies."""
    smoothing: Positive = 5
    """The smoothing on either side in Hz."""


class GrangerSettings(Spectra, Analysis):
    """Non-parametric spectral Granger causality between all regions, tested against shuffled
    trials and against time reversal."""

    NEEDS = {"regions": True}
    after_transfer: AfterTransfer | None = None

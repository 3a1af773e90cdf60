"""The settings of induced power."""

from pydantic import Field

from aisflow.study.config.blocks import Analysis, Band, Block, Cycles, Names, Positive, Window


class BurgSettings(Block):
    """The autoregressive spectra."""

    order: int = Field(default=15, ge=1, le=1000)
    """The models' lags."""
    length: Positive = 0.15
    """The sliding window in seconds."""
    step: float = Field(default=0.05, ge=0.001, le=1_000_000)
    """Seconds between windows."""


class InducedSettings(Analysis):
    """Power without the evoked response, at a group of sensors and as a map. Every contrast is run
    on both."""

    KEY = "induced"
    sensors: Names | None = None
    """The group of sensors. By default all."""
    frequencies: Band = [30, 90]
    """The range in Hz in which each subject's peak is sought."""
    window: Window = [0.15, 0.4]
    """The response, in seconds."""
    baseline: Window = [-0.2, -0.05]
    """The reference for the change."""
    cycles: Cycles = 7
    """The wavelets' width in periods."""
    burg: BurgSettings = BurgSettings()

    @property
    def needs_common_places(self) -> bool:
        return True

"""The settings of power over time."""

from pydantic import Field

from aisflow.study.config.blocks import Analysis, Band, Positive, Probability, Window


class TimeFrequencySettings(Analysis):
    """Multitaper power over time, averaged over sensors and trials."""

    KEY = "time_frequency"
    window: Window = [-0.6, 1.0]
    """Seconds around each event to read."""
    baseline: Window = [-0.35, -0.05]
    """The reference for the change."""
    frequencies: Band = [25, 140]
    """The range in Hz."""
    step: float = Field(default=2, ge=0.1, le=100_000)
    """Hz between frequencies."""
    time_step: Positive = 0.01
    """Seconds between time points."""
    cycles: Positive = 5
    """The sliding window's length in periods."""
    smoothing: Probability = 0.4
    """The smoothing on either side, as a share of the frequency."""

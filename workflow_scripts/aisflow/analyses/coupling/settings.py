"""The settings of phase locking and partial directed coherence."""

from typing import Annotated

from pydantic import Field

from aisflow.study.config.blocks import UNIQUE, Analysis, Band, Block, Cycles, Window

_Level = Annotated[float, Field(ge=1e-5, lt=1)]


class Coupling(Block):
    KEY = "coupling"
    window: Window = [0.15, 0.4]
    """Seconds around each event."""
    frequencies: Band = [40, 90]
    """The Hz over which PDC is averaged."""
    order: int = Field(default=15, ge=1, le=200)
    """The model's lags."""
    locking: Band | None = None
    """The Hz over which phase locking is averaged. By default 3 Hz on either side of each
    subject's peak of `induced` power or, without that block, `frequencies`."""
    cycles: Cycles = 7
    """The wavelets' width in periods."""
    surrogates: int = Field(default=2000, ge=1, le=100_000)
    """For each subject and link, trial shuffles for phase locking and sign flips for PDC."""


class CouplingSettings(Coupling, Analysis):
    """Phase locking and partial directed coherence (PDC) between all regions, tested against
    surrogates and against mixing, and in each contrast."""

    NEEDS = {"regions": True}
    thresholds: Annotated[list[_Level], UNIQUE] = Field(
        default=[0.001, 0.005, 0.01, 0.02, 0.05], min_length=1, max_length=100
    )
    """The uncorrected p at which links are counted, if they pass the control for mixing."""

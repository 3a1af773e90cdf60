"""The settings of transfer entropy."""

from typing import Annotated

from pydantic import Field

from aisflow.analyses.ais.settings import LinkEstimator
from aisflow.study.config.blocks import Analysis, Block, Positive, demand

_Delays = Annotated[
    list[Annotated[float, Field(ge=0, le=60)]],
    Field(min_length=1, max_length=2),
    demand(lambda delays: delays[0] <= delays[-1], "must go from low to high, not {}."),
]


class Scanning(Block):
    KEY = "transfer"
    delays: _Delays = [0.005, 0.03]
    """The shortest and the longest delay to scan, in seconds; or a single delay."""
    step: Positive = 0.005
    """Seconds between delays."""
    faes: bool = True
    """Apply Faes' correction for instantaneous mixing."""
    surrogates: int = Field(default=19, ge=1, le=100_000)
    """Trial shuffles per subject and link; each costs as much as the estimate. The test over
    subjects needs only a few. A subject's own p cannot fall below 1 / (surrogates + 1)."""
    estimator: LinkEstimator = "residual"
    """Least squares with nearest neighbours for what it leaves (`residual`), nearest neighbours
    alone as in JIDT (`ksg`), or the linear part (`gaussian`)."""


class TransferSettings(Scanning, Analysis):
    """Transfer entropy between all regions, tested against surrogates and against time reversal.
    `k`, `theiler` and `noise` are those of `ais`."""

    NEEDS = {"regions": True}
    shards: int = Field(default=1, ge=1, le=100_000)
    """Jobs per subject, among which the links are shared. It never changes a result."""

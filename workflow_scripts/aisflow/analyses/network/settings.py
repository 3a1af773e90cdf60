"""The settings of the network."""

from pydantic import Field

from aisflow.analyses.ais.settings import LinkEstimator
from aisflow.study.config.blocks import Analysis, Block, Positive


class Shuffling(Block):
    KEY = "network"
    surrogates: int = Field(default=19, ge=19, le=100_000)
    """Trial shuffles for each of a subject's tests. The cost is in proportion."""


class Selecting(Shuffling):
    estimator: LinkEstimator = "residual"
    """The estimator, as in `transfer.estimator`."""
    max_lag: Positive = 0.03
    """The longest lag to try, in seconds."""
    step: Positive = 0.005
    """Seconds between lags, and the shortest."""


class NetworkSettings(Selecting, Analysis):
    """The links that no other region accounts for, by multivariate transfer entropy. `k`,
    `theiler` and `noise` are those of `ais`."""

    NEEDS = {"regions": True}
    shards: int = Field(default=1, ge=1, le=1000)
    """Jobs per subject, among which the targets are shared. It never changes a result."""

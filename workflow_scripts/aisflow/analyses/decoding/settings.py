"""The settings of decoding."""

from typing import Annotated, Literal

from pydantic import Field

from aisflow.study.config.blocks import (
    PAIR,
    UNIQUE,
    Analysis,
    Band,
    Block,
    Condition,
    Cycles,
    Permutations,
    Positive,
    Probability,
    Share,
)

_Features = Literal["all", "left", "right", "asymmetry", "ais"]
_BANDS: dict[str, Band] = {
    "delta": [1, 4],
    "theta": [4, 8],
    "alpha": [8, 13],
    "beta": [13, 30],
    "gamma": [30, 40],
}


class CommonSettings(Block):
    """Decode again from only those sources that are dominant in most subjects."""

    share: Share = 0.7
    """The share of subjects in whom a source must be dominant."""
    leave_one_out: bool = True
    """Choose a subject's sources by all other subjects. Otherwise it is circular."""


class MovingSettings(Block):
    """Decode again from the bins within each moving window."""

    lengths: Annotated[list[Positive], Field(min_length=1, max_length=100), UNIQUE]
    """The windows' lengths in seconds."""
    step: float = Field(ge=0.001, le=1_000_000)
    """Seconds between the windows' starts."""


class Decoding(Block):
    KEY = "decoding"
    conditions: Annotated[list[Condition], PAIR, UNIQUE]
    """The two classes."""
    features: Annotated[list[_Features], Field(min_length=1), UNIQUE] = ["all"]
    """The feature sets: band power at `all` sources, on the `left`, on the `right`, or left minus
    right (`asymmetry`); and single-trial `ais`, in the `regions` if there are any."""
    bands: dict[str, Band] = Field(default=_BANDS, min_length=1, max_length=100)
    """Each band's name and its edges in Hz. Wavelets are 1 Hz apart."""
    cycles: Cycles = 4
    """The wavelets' width in periods."""
    bin: Positive = 0.01
    """The seconds over which power is averaged."""
    classifier: Literal["network", "svm"] = "network"
    """A neural `network` with ten hidden units, or a linear `svm`."""
    threshold: Share = 0.05
    """Use the features whose t-test on the training trials has a lower p. 1 uses all."""
    sweep: Annotated[list[Share], Field(min_length=1, max_length=100), UNIQUE] | None = None
    """Further thresholds, at which only the accuracy is reported."""
    repeats: int = Field(default=25, ge=1, le=10_000)
    """Balanced subsamples of the trials."""
    trials: int | None = Field(default=None, ge=6, le=1_000_000)
    """The most trials of each class in a subsample. By default the smaller class's."""
    folds: int = Field(default=6, ge=2, le=1000)
    """The folds into which each subsample is split."""
    holdout: Probability | None = None
    """In place of `folds`, split each subsample once and test on this share. Blocks use `folds`."""
    split_by: str | None = None
    """A column of the trials, such as `run`. Trials that share its value are never split between
    training and test. Blocks of one condition are found without it."""
    average: Literal["mean", "median"] = "mean"
    """How the models' accuracies become one."""
    permutations: Permutations | None = None
    """Test each subject against this many label permutations, or as many as the Bonferroni
    threshold needs. Each costs as much as the decoding itself. Blocks are tested over subjects
    instead, and circular features not at all."""
    moving: MovingSettings | None = None


class DecodingSettings(Decoding, Analysis):
    """Tell each subject's trials of two conditions apart, by nested cross-validation."""

    common: CommonSettings | None = None

    @property
    def needs_common_places(self) -> bool:
        return True

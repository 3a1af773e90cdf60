"""How analyses use the regions: a table with one row per subject and region."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from aisflow.analyses.ais.embedding import signal_status
from aisflow.signals import Signals
from aisflow.study.design.contrast import Contrast
from aisflow.study.design.settings import ContrastSettings

NO_REGION = "There is no region: the contrast that defines the regions has no significant peak."
CIRCULAR = (
    "Circular: the same data chose the regions, so this result is descriptive and never "
    "significant. To test it, give the regions beforehand, or take them from a `localiser`."
)


def regions_of(regions: pd.DataFrame, subject: str) -> pd.DataFrame:
    return regions[regions["subject"] == subject]


def at_regions(table: pd.DataFrame, regions: pd.DataFrame) -> pd.DataFrame:
    """Keep the rows of a table by subject and source that stand for a region, and name it."""
    return regions[["subject", "region", "source"]].merge(table, on=["subject", "source"])


def is_circular(regions: pd.DataFrame, contrast: ContrastSettings) -> bool:
    """Whether a comparison shares a condition or a group with the one that chose the regions."""
    compared = set(Contrast(contrast).levels)
    return any(compared & set(levels) for levels in regions["chosen_by"])


def is_circular_over_subjects(regions: pd.DataFrame) -> bool:
    """Whether the regions were chosen for how subjects differ, which biases a correlation.

    A choice by the subjects' mean does not: it cannot know who is high in the other measure.
    """
    return bool(np.any(regions.get("chosen_between_subjects", False)))


def region_signals(signals: Signals, regions: pd.DataFrame) -> dict[str, NDArray[np.float64]]:
    """Return trials × time for each of the subject's regions that has a usable signal."""
    recorded = set(signals.sources["source"])
    courses = {}
    for region in regions_of(regions, signals.subject).itertuples():
        members = [signals.of(name) for name in region.members if name in recorded]
        usable = [member for member in members if signal_status(member) == "ok"]
        if usable:
            courses[str(region.region)] = _first_component(
                np.array(usable, float), signals.in_filter
            )
    return courses


def _first_component(
    members: NDArray[np.float64], fitted: NDArray[np.bool_]
) -> NDArray[np.float64]:
    """One component of the `fitted` trials for all conditions, with the first member's sign."""
    if len(members) == 1:
        return members[0]
    weights = np.linalg.eigh(np.cov(members[:, fitted].reshape(len(members), -1)))[1][:, -1]
    return np.tensordot(weights * np.copysign(1, weights[0]), members, axes=1)

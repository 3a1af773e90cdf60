"""One row of the calibration table: a test, and a kind of simulated study to run it on."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from scipy.stats import binom

ALPHA = 0.05


@dataclass(frozen=True)
class Case:
    test: str
    scenario: str
    study: Callable[[int], bool]
    """Simulate the study with this seed and analyse it; return whether it has a finding."""
    planted: bool = False
    """Whether a finding is the planted effect, so that its rate is the test's power."""
    limit: str | None = None
    """Why the method cannot hold its level here. The rate must then exceed it."""
    studies: int = 200
    needs: Path | None = None
    """Public recordings, without which the row is skipped."""


def most_by_chance(studies):
    """Return the count of findings that a test at 5% exceeds once in a hundred calibrations."""
    return int(binom.ppf(0.99, studies, ALPHA))

"""The grid of 16-bit integers on which distances are first compared.

The grid distance of two points is within one step of their true distance. That settles nearly
every comparison; the close cases are decided in float64, so that results are exact.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from aisflow.neighbours.compiling import inlined

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Codes = NDArray[Any]

_TOP = 32_000
# How far, in steps, a grid distance can be from the true one: one step and rounding.
_ERROR = 1.0001
# Steps: a grid distance this far from the k-th lies on the same side of the true radius.
SLACK = 3


class Grid(NamedTuple):
    """A value's code is `(value - low) * scale`, rounded down where codes are integers."""

    low: float
    scale: float
    error: float
    far: float
    """More than any distance."""


# For data that crowd into a few steps (heavy ties, enormous outliers): the codes are the values.
EXACT = Grid(0.0, 1.0, 0.0, np.inf)


def grid_for(*blocks: Floats) -> Grid:
    low, high = min(block.min() for block in blocks), max(block.max() for block in blocks)
    return Grid(float(low), _TOP / float(high - low or 1.0), _ERROR, _TOP + 2.0)


def code_type(grid: Grid) -> type[np.int16] | type[np.float64]:
    return np.int16 if grid.error else np.float64


@inlined
def outer_limit(grid: Grid, radius: float) -> float:
    """Return what, stored as a code, the grid distance of every point within a radius is below."""
    limit = radius * grid.scale + 2 * grid.error
    return limit if limit < grid.far else grid.far


@inlined
def inner_limit(grid: Grid, radius: float) -> float:
    """Return what, stored as a code, only grid distances of points within a radius are below."""
    limit = radius * grid.scale - 1e-4 * grid.error
    return limit if limit < grid.far else grid.far


@inlined
def limit_around(grid: Grid, distance: float) -> float:
    """Return the outer limit of whatever is truly as near as a point at this grid distance."""
    # The limit is strict, so it must exceed a distance without error too, even zero.
    limit = distance * (1 + 1e-15) + SLACK * grid.error + 1e-300
    return limit if limit < grid.far else grid.far

"""What KSG AIS on `meg_paper` does for each point, and how far that is from the core's limit."""

from functools import partial
from unittest.mock import patch

import numba
import numpy as np
from timing import SIGNALS, Table, timed

from aisflow import ais
from aisflow.neighbours import search
from aisflow.neighbours.lanes import LANES
from aisflow.neighbours.scratch import EXACT_PAIRS, PAIRS, scratch_for

X = SIGNALS["meg_paper"]
# One column of a grid distance takes a subtraction, an absolute value and a maximum. An AVX2 core
# does up to four such operations in a cycle, each on 16 codes.
CYCLES_PER_COLUMN = 3 / (4 * 16)


@numba.njit
def chain(value, steps):
    """Each step waits for an addition and an exclusive or: two cycles."""
    for step in range(steps):
        value = (value + step) ^ steps
    return value


def hertz():
    return 2 * 10**8 / timed(partial(chain, 1, 10**8), 5)[1]


def counted(estimate):
    made = []

    def remembered(*arguments):
        made.append(scratch_for(*arguments))
        return made[-1]

    with patch.object(search, "scratch_for", remembered):
        estimate()
    return np.sum([scratch.work for scratch in made], axis=0)


def main():
    table = Table("dim", "grid distances", "exact distances", "cycles", "cycles at the limit")
    for dim in (3, 4, 6, 10):
        estimate, points = partial(ais, X, dim, 3, estimator="ksg"), X[:, 3 * dim - 2 :].size
        work = counted(estimate) / points
        on_grid, cycles = work[PAIRS] * LANES, timed(estimate, 9)[1] * hertz() / points
        figures = on_grid, work[EXACT_PAIRS], cycles, on_grid * (dim + 1) * CYCLES_PER_COLUMN
        table.row(dim, *(f"{figure:,.0f}" for figure in figures))

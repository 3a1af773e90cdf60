"""Exact max-norm neighbourhoods of points pooled from trials of equal length.

Points are given as [column, point], trial after trial. All columns make the joint space, and all
but the last the marginal one. A point is never its own neighbour, nor is a point of the same trial
within the Theiler window. Counts are of distances strictly below a radius.
"""

import numpy as np

from aisflow.neighbours.compiling import kernel
from aisflow.neighbours.counts import count
from aisflow.neighbours.distances import copy_box
from aisflow.neighbours.grid import EXACT, Floats, Integers, grid_for
from aisflow.neighbours.lanes import LANES, flat, keep_loops_rolled
from aisflow.neighbours.radii import find_radii
from aisflow.neighbours.scratch import Scratch, is_crowded, scratch_for
from aisflow.neighbours.tree import Tree, build_tree, tree_order

# Leaves per kernel call. Between calls Python can be interrupted.
_CALL = 128
# Up to so many marginal neighbours, measuring them all costs less than counting them afterwards.
_FEW = 10

# Once glibc has freed a block this large, it keeps an estimate's arrays for the next one instead of
# returning them to the system. That spares a tenth of the time. The block is never touched.
np.empty(30 << 20, np.uint8)


def kth_neighbours(
    columns: Floats, k: int, *, trial_length: int, theiler: int
) -> tuple[Floats, Integers]:
    """Return each point's joint distance to its k-th neighbour, and the marginal count within it.

    That neighbour must exist.
    """
    radii, counts = _search(columns, k, None, trial_length, theiler)
    return radii, counts[0]


def count_within(columns: Floats, radii: Floats, *, trial_length: int, theiler: int) -> Integers:
    """Return [marginal or joint, point]: the neighbours within each point's radius."""
    return _search(columns, 0, radii, trial_length, theiler)[1]


def _search(
    columns: Floats, k: int, given: Floats | None, trial_length: int, theiler: int
) -> tuple[Floats, Integers]:
    order = tree_order(columns[:-1])
    radii = np.empty(order.size) if given is None else given.take(order)
    counts = np.empty((1 if k else 2, order.size), np.int64)
    start, n_leaves = 0, -(-order.size // LANES)
    for grid in (grid_for(columns), EXACT):
        tree = build_tree(columns, order, grid, trial_length, theiler)
        scratch, stop = scratch_for(tree, k), start
        while start == stop < n_leaves:
            stop = min(start + _CALL, n_leaves)
            start = _traverse(tree, scratch, start, stop, order, radii, counts)
        if start == n_leaves:
            break
    found = np.empty_like(radii)
    found[order] = radii
    return found, counts


@kernel
def _traverse(
    tree: Tree,
    scratch: Scratch,
    start: int,
    stop: int,
    order: Integers,
    radii: Floats,
    counts: Integers,
) -> int:
    """Serve leaves until `stop`, or until the grid is crowded; return the leaf reached.

    `radii` are in tree order, and are filled in if k is above zero. `counts` are not in tree order.
    """
    keep_loops_rolled()
    tallies, are_few = flat(scratch.tallies), False
    for home in range(start, stop):
        size = radii.size - home * LANES if home == tree.codes.shape[0] - 1 else LANES
        copy_box(tree, home, scratch.box)
        if not (scratch.k and find_radii(tree, scratch, home, size, radii, are_few)):
            count(tree, scratch, home, size, radii)
        if is_crowded(tree, scratch, home):
            return home
        total = 0
        for space in range(counts.shape[0]):
            for member in range(size):
                tally = tallies[space * LANES + member]
                flat(counts)[space * radii.size + flat(order)[home * LANES + member]] = tally
                total += tally
        are_few = total < _FEW * size
    return stop

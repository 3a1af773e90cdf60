"""Exact max-norm neighbourhoods of points pooled from trials of equal length.

Points are given as [column, point], trial after trial. All columns make the joint space, and all
but the last the marginal one. A point is never its own neighbour, nor is a point of the same trial
within the Theiler window. Counts are of distances strictly below a radius.
"""

import numpy as np

from aisflow.neighbours.compiling import kernel
from aisflow.neighbours.counts import count
from aisflow.neighbours.distances import copy_box
from aisflow.neighbours.grid import EXACT, Floats, Grid, Integers, grid_for
from aisflow.neighbours.lanes import LANES, flat, keep_loops_rolled
from aisflow.neighbours.order import tree_order
from aisflow.neighbours.radii import find_radii
from aisflow.neighbours.scratch import Scratch, is_crowded, scratch_for
from aisflow.neighbours.tree import Tree, build_tree

# The most pairs of leaves in a kernel call. Between calls Python can be interrupted.
_CALL = 1 << 20
# Up to so many marginal neighbours, measuring them all costs less than counting them afterwards.
_FEW = 10

# Once glibc has freed a block this large, it keeps an estimate's arrays for the next one instead of
# returning them to the system. That spares a tenth of the time. The block is never touched.
np.empty(30 << 20, np.uint8)


class Space:
    """Points whose tree serves any number of searches."""

    def __init__(
        self, columns: Floats, *, trial_length: int, theiler: int, part: "Space | None" = None
    ) -> None:
        """A `part` has some of the columns of the same points, and spares levels of the tree."""
        self._columns, self._trials = columns, (trial_length, theiler)
        self._grid = grid_for(columns)
        share = (len(part._columns) - 1) / (len(columns) - 1) if part else 0.0
        self._order: Integers = tree_order(
            columns[:-1], self._grid, part._order if part else None, share
        )
        self._trees: dict[Grid, Tree] = {}

    def kth_neighbours(self, k: int) -> tuple[Floats, Integers]:
        """Return the joint distances to the k-th neighbours, and the marginal counts within them.

        Those neighbours must exist.
        """
        in_tree_order, radii = np.empty((2, self._order.size))
        counts = self._search(k, in_tree_order)
        radii[self._order] = in_tree_order
        return radii, counts[0]

    def count_within(self, radii: Floats) -> Integers:
        """Return [marginal or joint, point]: the neighbours within each point's radius."""
        return self._search(0, radii.take(self._order))

    def _search(self, k: int, radii: Floats) -> Integers:
        counts = np.empty((1 if k else 2, radii.size), np.int64)
        start, n_leaves = 0, -(-radii.size // LANES)
        for grid in (self._grid, EXACT):
            if grid not in self._trees:
                self._trees[grid] = build_tree(self._columns, self._order, grid, *self._trials)
            tree = self._trees[grid]
            scratch, stop = scratch_for(tree, k), start
            while start == stop < n_leaves:
                stop = min(start + 1 + _CALL // n_leaves, n_leaves)
                start = _traverse(tree, scratch, start, stop, self._order, radii, counts)
            if start == n_leaves:
                break
        return counts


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

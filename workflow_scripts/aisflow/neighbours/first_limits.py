"""Upper limits of the members' radii, from the points in and closely around their leaf.

One point is compared with all members at once, and each lane keeps its least distances. That costs
less than one exact distance, and the tighter a first limit is, the fewer of those follow.
"""

from aisflow.neighbours.compiling import inlined
from aisflow.neighbours.distances import eligible, filled, leaf_distances, list_leaves, reaching
from aisflow.neighbours.grid import limit_around
from aisflow.neighbours.lanes import LANES, fill, flat, is_exact, keep_loops_rolled, repeat, store
from aisflow.neighbours.marks import keep_least_lanes
from aisflow.neighbours.masks import drop_lowest, hide, lowest_bit
from aisflow.neighbours.scratch import PAIRS, Scratch
from aisflow.neighbours.tree import Tree

_MARGIN = 0.3  # around the leaf's box, as a share of the mean limit that the leaf alone gives


@inlined
def set_first_limits(tree: Tree, scratch: Scratch, home: int, size: int) -> None:
    keep_loops_rolled()
    least = scratch.least_codes
    for rank in range(least.shape[0]):
        store(least, rank * LANES, hide(fill(least, 0), -1))
    keep_least_lanes(least, 0, scratch.to_members, _add_rows(tree, scratch, home, home, -1, 0))
    kth, total = flat(least[scratch.k - 1]), 0.0
    for member in range(size):
        total += kth[member]
    # Rows of floats cost more than they spare, and so does a margin that holds most points.
    if not is_exact(least) and total / size < tree.grid.far / 2:
        _add_margin(tree, scratch, home, _MARGIN * total / size)
    for member in range(LANES):
        flat(scratch.outer)[member] = limit_around(tree.grid, kth[member]) if member < size else 0


@inlined
def _add_margin(tree: Tree, scratch: Scratch, home: int, margin: float) -> None:
    keep_loops_rolled()
    flat(scratch.shell)[0], flat(scratch.shell)[1], n_rows = 0, margin, 0
    store(scratch.outer, 0, repeat(scratch.shell, 1))
    n_listed = list_leaves(tree, scratch.box, scratch.shell, scratch.leaves, 0)
    for at in range(n_listed):
        leaf = flat(scratch.leaves)[at]
        near = reaching(tree, leaf, home, scratch.outer) & -int(leaf != home)
        n_rows = _add_rows(tree, scratch, home, leaf, near, n_rows)
        if n_rows >= LANES or at == n_listed - 1:
            keep_least_lanes(scratch.least_codes, 0, scratch.to_members, n_rows)
            flat(scratch.work)[PAIRS] += n_rows
            n_rows = 0


@inlined
def _add_rows(tree: Tree, scratch: Scratch, home: int, leaf: int, points: int, n_rows: int) -> int:
    """Append the distances from a mask of a leaf's points to the members; return the length."""
    keep_loops_rolled()
    points &= filled(tree.exact.shape[0], leaf)
    while points:
        point, points = lowest_bit(points), drop_lowest(points)
        distances = leaf_distances(tree, leaf, point, home, tree.codes.shape[1])
        if tree.theiler or leaf == home:
            distances = hide(distances, ~eligible(tree, leaf, point, home))
        store(scratch.to_members, n_rows * LANES, distances)
        n_rows += 1
    return n_rows

"""The distance to the k-th neighbour, for the 64 members of a leaf together.

The leaves are visited from near to far, each once for all members that reach it. Every point
within a member's limit is measured exactly, which narrows the limit for the leaves to come.
"""

import numpy as np

from aisflow.neighbours.compiling import inlined
from aisflow.neighbours.distances import (
    all_eligible,
    eligible,
    exact_distances,
    exactly_below,
    in_windows,
    list_leaves,
    set_windows,
)
from aisflow.neighbours.first_limits import set_first_limits
from aisflow.neighbours.grid import Floats, outer_limit
from aisflow.neighbours.lanes import LANES, flat, is_exact, keep_loops_rolled, largest, load
from aisflow.neighbours.marks import expand, keep_least, mark
from aisflow.neighbours.masks import drop_lowest, lowest_bit
from aisflow.neighbours.scratch import (
    EXACT_PAIRS,
    MOST_HITS,
    MOST_PAIRS,
    Scratch,
    is_crowded,
    pair_up,
)
from aisflow.neighbours.tree import Tree

_EXACT_PAIRS_PER_ROUND = 80  # in float64 the first limits are wider, so they are narrowed sooner


@inlined
def find_radii(
    tree: Tree, scratch: Scratch, home: int, size: int, radii: Floats, counting: bool
) -> bool:
    """Fill in the members' radii, unless the grid turns out crowded.

    If `counting`, all that is near in the marginal space is measured and tallied on the way. That
    pays where it is little. Return whether it was done.
    """
    keep_loops_rolled()
    set_first_limits(tree, scratch, home, size)
    for rank in range(scratch.nearest.size):
        flat(scratch.nearest)[rank] = np.inf
    per_round = _EXACT_PAIRS_PER_ROUND if is_exact(tree.codes) else MOST_PAIRS
    flat(scratch.leaves)[0], flat(scratch.shell)[1] = home, 0
    n_listed, n_hits, skipped = 1, 0, -1
    while n_listed >= 0:
        at = 0
        while at < n_listed and not is_crowded(tree, scratch, home):
            at, n_near = pair_up(tree, scratch, home, at, n_listed, per_round, skipped)
            n_columns = tree.leaf_boxes.shape[1] if counting else tree.codes.shape[1]
            n_marks = expand(
                scratch.marks, _mark(tree, scratch, home, n_near, n_columns), tree.exact
            )
            if n_marks:
                _measure(tree, scratch, home, n_marks, n_hits)
            counting &= n_hits + n_marks <= MOST_HITS
            n_hits = n_hits + n_marks if counting else 0
        n_listed, skipped = _list_next_shell(tree, scratch), home

    found, tallies = flat(radii[home * LANES :]), flat(scratch.tallies)
    for member in range(size):
        found[member], tallies[member] = _kth(scratch, member), 0
    for hit in range(n_hits):
        member = flat(scratch.hit_members)[hit]
        tallies[member] += flat(scratch.hit_distances)[hit] < found[member]
    return counting


@inlined
def _list_next_shell(tree: Tree, scratch: Scratch) -> int:
    """List the leaves up to twice as far as before; return -1 if no member reaches further."""
    keep_loops_rolled()
    shell, box, reach = flat(scratch.shell), flat(scratch.box), largest(load(scratch.outer, 0))
    if shell[1] >= reach:
        return -1
    wider = 2.0 * shell[1] if shell[1] else (box[1] - box[0]) / 8 + tree.grid.error
    shell[0], shell[1] = shell[1], wider if 0 < wider < reach else reach
    return list_leaves(tree, scratch.box, scratch.shell, scratch.leaves, 0)


@inlined
def _mark(tree: Tree, scratch: Scratch, home: int, n_near: int, n_columns: int) -> int:
    keep_loops_rolled()
    set_windows(tree, home, scratch.outer, n_columns, scratch.windows)
    n_marks = 0
    for at in range(n_near):
        leaf, members = flat(scratch.pairs)[2 * at], flat(scratch.pairs)[2 * at + 1]
        is_plain = all_eligible(tree, home, leaf)
        while members:
            member, members = lowest_bit(members), drop_lowest(members)
            if is_exact(tree.codes):
                near = exactly_below(tree, home, member, leaf, n_columns, scratch.outer)
            else:
                near = in_windows(tree, scratch.windows, member, leaf, n_columns)
            if not is_plain:
                near &= eligible(tree, home, member, leaf)
            n_marks = mark(scratch.marks, n_marks, leaf, member, near)
    return n_marks


@inlined
def _measure(tree: Tree, scratch: Scratch, home: int, n_marks: int, n_hits: int) -> None:
    keep_loops_rolled()
    members, marginal = flat(scratch.hit_members[n_hits:]), flat(scratch.hit_distances[n_hits:])
    marks, joint, outer = flat(scratch.marks), flat(scratch.joint), flat(scratch.outer)
    for at in range(n_marks):
        members[at] = member = marks[2 * at]
        marginal[at], joint[at] = exact_distances(tree, home * LANES + member, marks[2 * at + 1])
    for at in range(n_marks):
        keep_least(scratch.nearest, members[at], scratch.joint, at)
    for at in range(n_marks if n_marks < LANES else LANES):
        member = members[at] if n_marks < LANES else at
        limit = outer_limit(tree.grid, _kth(scratch, member))
        outer[member] = limit if limit < outer[member] else outer[member]
    flat(scratch.work)[EXACT_PAIRS] += n_marks


@inlined
def _kth(scratch: Scratch, member: int) -> float:
    return flat(scratch.nearest)[member * scratch.nearest.shape[1] + scratch.k - 1]

"""The numbers of points within known radii, for the 64 members of a leaf together."""

from aisflow.neighbours.compiling import inlined
from aisflow.neighbours.distances import (
    all_eligible,
    eligible,
    exact_distances,
    exactly_below,
    last_distances,
    leaf_distances,
    list_leaves,
)
from aisflow.neighbours.grid import Floats, inner_limit, outer_limit
from aisflow.neighbours.lanes import LANES, flat, is_exact, keep_loops_rolled, largest, load, repeat
from aisflow.neighbours.marks import classify, expand, mark
from aisflow.neighbours.masks import below, count_bits, drop_lowest, lowest_bit
from aisflow.neighbours.scratch import EXACT_PAIRS, MOST_PAIRS, Scratch, is_crowded, pair_up
from aisflow.neighbours.tree import Tree


@inlined
def count(tree: Tree, scratch: Scratch, home: int, size: int, radii: Floats) -> None:
    """Tally the marginal space and the joint one, unless the grid is crowded."""
    keep_loops_rolled()
    outer, inner, tallies = flat(scratch.outer), flat(scratch.inner), flat(scratch.tallies)
    reach, marks = flat(radii[home * LANES :]), flat(scratch.marks)
    for member in range(LANES):
        radius = reach[member] if member < size else 0.0
        outer[member] = outer_limit(tree.grid, radius) if radius > 0 else 0
        inner[member] = inner_limit(tree.grid, radius)
        flat(scratch.bands)[member] = 0 if is_exact(tree.codes) else outer[member] - inner[member]
        tallies[member] = tallies[LANES + member] = 0
    flat(scratch.shell)[0], flat(scratch.shell)[1] = 0, largest(load(scratch.outer, 0))
    at, n_listed = 0, list_leaves(tree, scratch.box, scratch.shell, scratch.leaves, 0)
    while at < n_listed and not is_crowded(tree, scratch, home):
        at, n_near = pair_up(tree, scratch, home, at, n_listed, MOST_PAIRS, -1)
        n_marks = _count_clear_cases(tree, scratch, home, n_near)
        n_marks = expand(scratch.marks, n_marks, tree.exact)
        for case in range(n_marks):
            member = marks[2 * case]
            marginal, joint = exact_distances(tree, home * LANES + member, marks[2 * case + 1])
            tallies[member] += marginal < reach[member]
            tallies[LANES + member] += joint < reach[member]
        flat(scratch.work)[EXACT_PAIRS] += n_marks


@inlined
def _count_clear_cases(tree: Tree, scratch: Scratch, home: int, n_near: int) -> int:
    """Tally the points that the grid puts within the radius, and mark those it leaves in doubt."""
    keep_loops_rolled()
    n_marginal = tree.leaf_boxes.shape[1]
    tallies, n_marks = flat(scratch.tallies), 0
    for at in range(n_near):
        leaf, members = flat(scratch.pairs)[2 * at], flat(scratch.pairs)[2 * at + 1]
        is_plain = all_eligible(tree, home, leaf)
        while members:
            member, members = lowest_bit(members), drop_lowest(members)
            inner, band = repeat(scratch.inner, member), repeat(scratch.bands, member)
            if is_exact(tree.codes):
                inside = exactly_below(tree, home, member, leaf, n_marginal, scratch.inner)
                in_joint = close = 0
                if scratch.k == 0:
                    in_joint = inside & below(last_distances(tree, home, member, leaf), inner)
            else:
                marginal = leaf_distances(tree, home, member, leaf, n_marginal)
                last = last_distances(tree, home, member, leaf)
                inside, in_joint, close = classify(marginal, last, inner, band)
            if not is_plain:
                allowed = eligible(tree, home, member, leaf)
                inside, in_joint, close = inside & allowed, in_joint & allowed, close & allowed
            tallies[member] += count_bits(inside)
            tallies[LANES + member] += count_bits(in_joint)
            n_marks = mark(scratch.marks, n_marks, leaf, member, close)
    return n_marks

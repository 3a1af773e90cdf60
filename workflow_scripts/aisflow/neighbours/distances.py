"""Distances in a tree: from a box to boxes, from a point to a leaf, and between two points.

A point is given as its leaf, `home`, and its lane there, `member`.
"""

from typing import Any

from aisflow.neighbours.columns import largest_difference, largest_gap, largest_outside
from aisflow.neighbours.compiling import inlined
from aisflow.neighbours.grid import Codes, Integers
from aisflow.neighbours.lanes import (
    LANES,
    fill,
    flat,
    gap,
    is_exact,
    joined,
    keep_loops_rolled,
    larger,
    largest,
    load,
    masked,
    minus,
    plus,
    repeat,
    store,
    vectors,
)
from aisflow.neighbours.masks import below, drop_lowest, lowest_bit
from aisflow.neighbours.tree import ROW, Tree

_HALF = LANES // 2  # 64 floats would not fit the registers
_load_row, _, _fill_row = vectors(ROW)


@inlined
def list_leaves(tree: Tree, box: Codes, shell: Codes, leaves: Integers, n_listed: int) -> int:
    """Append the leaves from `shell[0]` to below `shell[1]` away from a box; return the length.

    The box is [column, low or high].
    """
    keep_loops_rolled()
    least, most = repeat(shell, 0), repeat(shell, 1)
    for block in range(tree.group_boxes.shape[0]):
        groups = below(_box_gaps(tree.group_boxes, block, box), most)
        groups &= filled(tree.leaf_boxes.shape[0], block)
        while groups:
            group, groups = block * LANES + lowest_bit(groups), drop_lowest(groups)
            gaps = _box_gaps(tree.leaf_boxes, group, box)
            near = below(gaps, most) & ~below(gaps, least) & filled(tree.codes.shape[0], group)
            while near:
                flat(leaves)[n_listed], near = group * LANES + lowest_bit(near), drop_lowest(near)
                n_listed += 1
    return n_listed


@inlined
def _box_gaps(boxes: Codes, block: int, box: Codes) -> Any:
    keep_loops_rolled()
    distance = fill(boxes, 0)
    for column in range(boxes.shape[1]):
        at = (block * boxes.shape[1] + column) * 2 * LANES
        distance = larger(distance, minus(load(boxes, at), repeat(box, 2 * column + 1)))
        distance = larger(distance, minus(repeat(box, 2 * column), load(boxes, at + LANES)))
    return distance


@inlined
def copy_box(tree: Tree, leaf: int, box: Codes) -> None:
    keep_loops_rolled()
    for side in range(box.size):
        flat(box)[side] = flat(tree.leaf_boxes)[_box_offset(tree, leaf) + side * LANES]


def _reaching_of(width: int) -> Any:
    (load, _, fill), outside = vectors(width), largest_outside(width)

    @inlined
    def reaching(tree: Tree, home: int, leaf: int, limits: Codes) -> int:
        keep_loops_rolled()
        boxes, at, mask = tree.leaf_boxes, _box_offset(tree, leaf), 0
        members = home * tree.codes.shape[1] * LANES
        for lane in range(0, LANES, width):
            distance = outside(boxes, at, tree.codes, members + lane, boxes.shape[1])
            mask |= below(larger(distance, fill(limits, 0)), load(limits, lane)) << lane
        return mask

    return reaching


_codes_reaching, _floats_reaching = _reaching_of(LANES), _reaching_of(_HALF // 2)


@inlined
def reaching(tree: Tree, home: int, leaf: int, limits: Codes) -> int:
    """Return the mask of the members that are nearer to a leaf's box than their limits."""
    keep_loops_rolled()
    if is_exact(tree.codes):
        return _floats_reaching(tree, home, leaf, limits)
    return _codes_reaching(tree, home, leaf, limits)


@inlined
def _box_offset(tree: Tree, leaf: int) -> int:
    return (leaf & -LANES) * tree.leaf_boxes.shape[1] * 2 + (leaf & LANES - 1)


_whole_leaf, _half_leaf = largest_gap(LANES), largest_gap(_HALF)


@inlined
def leaf_distances(tree: Tree, home: int, member: int, leaf: int, end: int) -> Any:
    """Return the grid distances to a leaf's points in the first `end` columns."""
    keep_loops_rolled()
    codes, size = tree.codes, tree.codes.shape[1] * LANES
    query, points = home * size + member, leaf * size
    if is_exact(codes):
        first_half = _half_leaf(codes, query, codes, points, end)
        return joined(first_half, _half_leaf(codes, query, codes, points + _HALF, end))
    return _whole_leaf(codes, query, codes, points, end)


@inlined
def exactly_below(tree: Tree, home: int, member: int, leaf: int, end: int, limits: Codes) -> int:
    """Return the mask of `leaf_distances` below the member's limit, for floats."""
    keep_loops_rolled()
    codes, size, limit, mask = tree.codes, tree.codes.shape[1] * LANES, flat(limits)[member], 0
    for lane in range(0, LANES, _HALF):
        distances = _half_leaf(codes, home * size + member, codes, leaf * size + lane, end)
        mask |= below(distances, limit) << lane
    return mask


@inlined
def set_windows(tree: Tree, home: int, limits: Codes, end: int, windows: Codes) -> None:
    """Write, as [column, member], where the ranges within the limits end; and last their width.

    All are offset by half the range of 16 bits, so that signed comparison works as unsigned.
    """
    keep_loops_rolled()
    reach = plus(load(limits, 0), fill(limits, (1 << 15) - 1))
    for column in range(end):
        codes = load(tree.codes, (home * tree.codes.shape[1] + column) * LANES)
        store(windows, column * LANES, plus(codes, reach))
    store(windows, end * LANES, plus(load(limits, 0), reach))


@inlined
def in_windows(tree: Tree, windows: Codes, member: int, leaf: int, end: int) -> int:
    """Return the mask of `leaf_distances` below the limit, for a third fewer instructions.

    That is for integer codes only: one beyond a window's end wraps round to far before its start.
    """
    keep_loops_rolled()
    points = leaf * tree.codes.shape[1] * LANES
    offsets = largest_difference(windows, member, tree.codes, points, end)
    return below(offsets, repeat(windows, member + end * LANES))


@inlined
def last_distances(tree: Tree, home: int, member: int, leaf: int) -> Any:
    """Return the grid distances to a leaf's points in the last column."""
    size = tree.codes.shape[1] * LANES
    query = repeat(tree.codes, (home + 1) * size - LANES + member)
    return gap(query, load(tree.codes, (leaf + 1) * size - LANES))


@inlined
def eligible(tree: Tree, home: int, member: int, leaf: int) -> int:
    """Return the mask of a leaf's points that can be neighbours of a member."""
    excluded = int(leaf == home) << member
    if tree.theiler:
        apart = gap(repeat(tree.clock, home * LANES + member), load(tree.clock, leaf * LANES))
        excluded = below(apart, tree.theiler + 1)
    return filled(tree.exact.shape[0], leaf) & ~excluded


@inlined
def all_eligible(tree: Tree, home: int, leaf: int) -> bool:
    """Can every point of a leaf be a neighbour of every member? That spares `eligible`."""
    return (tree.theiler == 0) & (leaf != home) & (leaf != tree.codes.shape[0] - 1)


@inlined
def filled(n_items: int, block: int) -> int:
    """Return the mask of the lanes of a block that hold an item."""
    return -1 if n_items >= (block + 1) * LANES else ~(-1 << n_items - block * LANES)


@inlined
def exact_distances(tree: Tree, a: int, b: int) -> tuple[float, float]:
    """Return the distances of two points in the marginal space and in the joint one."""
    keep_loops_rolled()
    exact, width, at = tree.exact, tree.exact.shape[1], 0
    marginal = joint = _fill_row(exact, 0)
    while True:
        apart = gap(_load_row(exact, a * width + at), _load_row(exact, b * width + at))
        marginal = larger(marginal, masked(apart, _load_row(tree.is_marginal, at)))
        joint = larger(joint, apart)
        at += ROW
        if at == width:
            return largest(marginal), largest(joint)

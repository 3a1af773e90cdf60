"""A k-d tree flattened into three levels: groups of 64 leaves, leaves of 64 points, and points."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from aisflow.neighbours.compiling import inlined, kernel
from aisflow.neighbours.grid import Codes, Floats, Grid, Integers, code_type
from aisflow.neighbours.lanes import (
    LANES,
    aligned,
    flat,
    keep_loops_rolled,
    prefetch,
    store,
    vectors,
)
from aisflow.neighbours.masks import below, can_compress, compressed, count_bits

GROUP = LANES * LANES
ROW = 4  # float64 coordinates that are compared at once
_SAMPLE = 32  # points from which a node's widest column is judged
_DEPTH = 64
_AHEAD = 32  # points whose coordinates are on their way from memory
_KEYS = 8  # that are partitioned at once
_load_keys, _, _ = vectors(_KEYS)
_, _, _fill_row = vectors(ROW)


class Tree(NamedTuple):
    """Points in tree order. It is split on the marginal space: all columns but the last."""

    exact: Floats  # [point, column], with zeros up to a multiple of ROW columns
    is_marginal: Integers  # [column]: all bits set, or none
    codes: Codes  # [leaf, column, lane]
    clock: NDArray[np.int32]  # [point]: two points are within a Theiler window if their clocks are
    leaf_boxes: Codes  # [group, column, low or high, leaf of the group]
    group_boxes: Codes  # [64 groups, column, low or high, group of those]
    grid: Grid
    theiler: int


def tree_order(
    columns: Floats, grid: Grid, earlier: Integers | None = None, share: float = 0.0
) -> Integers:
    """Return the order of points, given as [column, point], that makes each leaf compact.

    An `earlier` order, made for a `share` of the columns, gives that share of the tree's levels.
    """
    columns, n_points = np.ascontiguousarray(columns), columns.shape[1]
    keys = np.arange(n_points) if earlier is None else earlier.copy()
    unsplit = n_points / (n_points / LANES) ** share
    index_bits = n_points.bit_length()
    scale = grid.scale / grid.far * 2.0 ** (62 - index_bits)
    _split(
        columns,
        grid.low,
        scale,
        index_bits,
        unsplit,
        keys,
        np.empty(n_points + _KEYS, np.int64),
        np.empty(_DEPTH, np.int64),
    )
    keys &= (1 << index_bits) - 1
    return keys


def build_tree(
    columns: Floats, order: Integers, grid: Grid, trial_length: int, theiler: int
) -> Tree:
    """Lay out points in an order that `tree_order` gave for all columns but the last."""
    n_columns, n_points = columns.shape
    n_split = n_columns - 1
    n_leaves, dtype = -(-n_points // LANES), code_type(grid)
    exact = aligned((n_points, in_whole_rows(n_columns)), np.float64)
    codes = aligned((n_leaves, n_columns, LANES), dtype)
    codes[-1] = 0
    leaf_boxes = _empty_boxes(n_leaves, n_split, grid)
    group_boxes = _empty_boxes(len(leaf_boxes), n_split, grid)
    _arrange(np.ascontiguousarray(columns), order, grid, exact, codes, leaf_boxes)
    groups = np.arange(len(leaf_boxes))
    group_boxes[groups // LANES, :, 0, groups % LANES] = leaf_boxes[:, :, 0].min(axis=-1)
    group_boxes[groups // LANES, :, 1, groups % LANES] = leaf_boxes[:, :, 1].max(axis=-1)

    # A pause of one window between trials keeps them out of each other's windows.
    theiler = min(theiler, trial_length - 1)
    clock = np.zeros(n_leaves * LANES, np.int32)
    clock[:n_points] = order + order // trial_length * theiler if theiler else order
    is_marginal = -(np.arange(exact.shape[1]) < n_split).astype(np.int64)
    return Tree(exact, is_marginal, codes, clock, leaf_boxes, group_boxes, grid, theiler)


def places_in(order: Integers) -> Integers:
    places = np.empty_like(order)
    places[order] = np.arange(order.size)
    return places


def in_whole_rows(n_values: int) -> int:
    return -(-n_values // ROW) * ROW


def _empty_boxes(n_boxes: int, n_columns: int, grid: Grid) -> Codes:
    boxes = aligned((-(-n_boxes // LANES), n_columns, 2, LANES), code_type(grid))
    boxes[:, :, 0] = grid.far
    boxes[:, :, 1] = 0 if grid.error else -grid.far
    return boxes


@kernel
def _split(
    columns: Floats,
    low: float,
    scale: float,
    index_bits: int,
    unsplit: float,
    keys: Integers,
    spare: Integers,
    stops: Integers,
) -> None:
    """Halve nodes until they are leaves; those above `unsplit` points are halved already.

    A key is a coordinate above, a point's index below.
    """
    index_mask = (1 << index_bits) - 1
    start, depth = 0, 0
    stops[0] = keys.size
    while depth >= 0:
        stop = stops[depth]
        if stop - start <= LANES:
            start, depth = stop, depth - 1
            continue
        # Whole groups and whole leaves go left, so that only the last of each is partly empty.
        unit = GROUP if stop - start > GROUP else LANES
        middle = start + (stop - start + unit) // (2 * unit) * unit
        if stop - start <= unsplit:
            values = flat(columns[_widest_column(columns, keys, index_mask, start, stop)])
            for at in range(start, stop):
                point = flat(keys)[at] & index_mask
                flat(keys)[at] = np.int64((values[point] - low) * scale) << index_bits | point
            _select(keys, spare, start, stop, middle)
        depth += 1
        stops[depth] = middle


@inlined
def _widest_column(columns: Floats, keys: Integers, index_mask: int, start: int, stop: int) -> int:
    step = (stop - start) // _SAMPLE
    widest, most = 0, -1.0
    for column in range(columns.shape[0]):
        origin = columns[column, keys[start] & index_mask]
        total, squares = 0.0, 0.0
        for sample in range(_SAMPLE):
            value = columns[column, keys[np.uint64(start + sample * step)] & index_mask] - origin
            total += value
            squares += value * value
        spread = squares - total * total / _SAMPLE
        if spread > most:
            widest, most = column, spread
    return widest


@inlined
def _select(keys: Integers, spare: Integers, start: int, stop: int, middle: int) -> None:
    """Move the least keys, which are all different, before `middle`: a branch-free quickselect."""
    state = start + stop
    while start < middle < stop:
        # Pseudo-random pivots: periodic signals defeat any fixed choice.
        state = (state * 1_103_515_245 + 12_345) & 0x7FFF_FFFF
        size = stop - start
        a = keys[start + (state * size >> 31)]
        b = keys[start + size // 2]
        c = keys[stop - 1]
        lower, upper = (a, b) if a < b else (b, a)
        pivot = lower if c < lower else upper if c > upper else c
        border = _partition(keys, spare, start, stop, pivot + (state >> 16 & 1))
        if border <= middle:
            start = border
        else:
            stop = border


@inlined
def _partition(keys: Integers, spare: Integers, start: int, stop: int, pivot: int) -> int:
    """Move the keys below the pivot to the front; return where they end."""
    keep_loops_rolled()
    at = border = start
    while can_compress() and at + _KEYS <= stop:
        some = _load_keys(keys, at)
        lower = below(some, pivot)
        store(keys, border, compressed(some, lower))
        store(spare, at - border, compressed(some, ~lower))
        at, border = at + _KEYS, border + count_bits(lower)
    while at < stop:
        flat(keys)[border] = flat(spare)[at - border] = key = flat(keys)[at]
        at, border = at + 1, border + (key < pivot)
    for at in range(stop - border):
        flat(keys)[border + at] = flat(spare)[at]
    return border


@kernel
def _arrange(
    columns: Floats, order: Integers, grid: Grid, exact: Floats, codes: Codes, boxes: Codes
) -> None:
    keep_loops_rolled()
    n_columns, width = columns.shape[0], exact.shape[1]
    for leaf in range(codes.shape[0]):
        first = leaf * LANES
        size = order.size - first if leaf == codes.shape[0] - 1 else LANES
        points, rows = flat(order[first:]), flat(exact[first:])
        for lane in range(size):  # the zeros first, as the values overwrite some
            store(exact, (first + lane + 1) * width - ROW, _fill_row(exact, 0))
            ahead = points[lane + _AHEAD if first + lane + _AHEAD < order.size else lane]
            for column in range(n_columns):
                prefetch(columns, column * order.size + ahead)
                rows[lane * width + column] = flat(columns)[column * order.size + points[lane]]
        for column in range(n_columns):
            least, most, lanes = np.inf, -np.inf, flat(codes[leaf, column])
            for lane in range(size):
                lanes[lane] = code = (rows[lane * width + column] - grid.low) * grid.scale
                least = code if code < least else least
                most = code if code > most else most
            if column < boxes.shape[1]:
                boxes[leaf // LANES, column, 0, leaf % LANES] = least
                boxes[leaf // LANES, column, 1, leaf % LANES] = most

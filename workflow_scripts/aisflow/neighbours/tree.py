"""A k-d tree flattened into three levels: groups of 64 leaves, leaves of 64 points, and points."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from aisflow.neighbours.compiling import kernel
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

ROW = 4  # float64 coordinates that are compared at once
_AHEAD = 32  # points whose coordinates are on their way from memory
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


def in_whole_rows(n_values: int) -> int:
    return -(-n_values // ROW) * ROW


def _empty_boxes(n_boxes: int, n_columns: int, grid: Grid) -> Codes:
    boxes = aligned((-(-n_boxes // LANES), n_columns, 2, LANES), code_type(grid))
    boxes[:, :, 0] = grid.far
    boxes[:, :, 1] = 0 if grid.error else -grid.far
    return boxes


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

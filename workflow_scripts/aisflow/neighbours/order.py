"""The order of points in a k-d tree, whose nodes are halved along their widest column."""

import numpy as np

from aisflow.neighbours.compiling import inlined, kernel
from aisflow.neighbours.grid import Floats, Grid, Integers
from aisflow.neighbours.lanes import LANES, flat, keep_loops_rolled, store, vectors
from aisflow.neighbours.masks import below, can_compress, compressed, count_bits

GROUP = LANES * LANES
_SAMPLE = 32  # points from which a node's widest column is judged
_DEPTH = 64
_KEYS = 8  # that are partitioned at once
_load_keys, _, _ = vectors(_KEYS)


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
    spare, stops = np.empty(n_points + _KEYS, np.int64), np.empty(_DEPTH, np.int64)
    _split(columns, grid.low, scale, index_bits, unsplit, keys, spare, stops)
    keys &= (1 << index_bits) - 1
    return keys


def places_in(order: Integers) -> Integers:
    places = np.empty_like(order)
    places[order] = np.arange(order.size)
    return places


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
        loaded = _load_keys(keys, at)
        lower = below(loaded, pivot)
        store(keys, border, compressed(loaded, lower))
        store(spare, at - border, compressed(loaded, ~lower))
        at, border = at + _KEYS, border + count_bits(lower)
    while at < stop:
        flat(keys)[border] = flat(spare)[at - border] = key = flat(keys)[at]
        at, border = at + 1, border + (key < pivot)
    for at in range(stop - border):
        flat(keys)[border + at] = flat(spare)[at]
    return border

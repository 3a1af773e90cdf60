"""Groups of variants, one in each lane, and a point's least grid distances from its shells."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from aisflow.neighbours.compiling import inlined, kernel
from aisflow.neighbours.distances import filled
from aisflow.neighbours.grid import SLACK, Codes, Floats, Grid, Integers
from aisflow.neighbours.lanes import (
    LANES,
    aligned,
    flat,
    gap,
    keep_loops_rolled,
    larger,
    largest,
    load,
    plus,
    store,
    vectors,
)
from aisflow.neighbours.marks import NARROW, four_ranks, insert, keep_least_lanes, store_four
from aisflow.neighbours.masks import any_below, drop_lowest, lowest_bit, nonzero
from aisflow.neighbours.order import places_in
from aisflow.neighbours.shells import Shells
from aisflow.neighbours.tree import ROW, Tree, in_whole_rows

# A group needs a list as long as its most isolated variant does, so it is only one cache line.
WIDTH = NARROW
_load, _repeat, _fill = vectors(WIDTH)
_load_four = four_ranks(WIDTH)


class Batch(NamedTuple):
    k: int
    exact: Floats  # [variant, point], not in tree order
    order: Integers
    codes: Codes  # [group, point, lane]
    digammas: Floats  # [count]
    local: Floats  # [variant, point]: the result
    least: Codes  # [group, k, lane]: the least joint grid distances so far
    flags: NDArray[np.int32]  # [one of 64 neighbours or candidates]
    dropped: Codes  # [new candidate, lane]: what it pushed out of the four least
    neighbours: NDArray[np.int32]  # [group, candidate]: those that were near in some lane
    candidates: Codes  # [group, candidate, without the target or with it, lane]: their distances
    n_candidates: Integers  # [group]
    marks: Integers
    ends: Integers  # [mark, point or neighbour]: offsets in `exact`, or zeros
    distances: Floats  # [mark, without the target or with it]
    tallies: Codes  # [lane]: the count with the variant
    counts: Integers  # [lane, without the target or with it]: those without the variant
    ranks: Codes  # [lane]: of the k-th neighbour among the marked ones
    nearest: Floats  # [lane, k]
    radii: Floats  # [lane]


def batch_of(
    variants: Floats, order: Integers, grid: Grid, k: int, digammas: Floats, local: Floats
) -> Batch:
    """Lay out the codes in tree order. Of the room for the worst case little is touched."""
    n_variants, n_points = len(variants), order.size
    n_groups, most_marks = -(-n_variants // WIDTH), WIDTH * (n_points + 1)
    codes = aligned((n_groups, n_points, WIDTH), np.int16)
    variants, places = np.ascontiguousarray(variants), places_in(order)
    for group, start in zip(codes, range(0, n_variants, WIDTH), strict=True):
        _encode(variants[start : start + WIDTH], places, grid, group)
    return Batch(
        k=k,
        exact=variants,
        order=order,
        codes=codes,
        digammas=digammas,
        local=local,
        least=aligned((n_groups, in_whole_rows(k), WIDTH), np.int16),
        flags=aligned((LANES,), np.int32),
        dropped=aligned((LANES, WIDTH), np.int16),
        neighbours=np.empty((n_groups, n_points), np.int32),
        candidates=aligned((n_groups, n_points + 1 | 63, 2, WIDTH), np.int16),
        n_candidates=np.empty(n_groups, np.int64),
        marks=np.empty((most_marks, 2), np.int64),
        ends=np.empty((most_marks, 2), np.int64),
        distances=np.empty((most_marks, 2)),
        tallies=aligned((WIDTH,), np.int16),
        counts=np.empty((WIDTH, 2), np.int64),
        ranks=aligned((WIDTH,), np.int16),
        nearest=aligned((WIDTH, in_whole_rows(k)), np.float64),
        radii=np.empty(WIDTH),
    )


@kernel
def _encode(variants: Floats, places: Integers, grid: Grid, codes: Codes) -> None:
    keep_loops_rolled()
    for start in range(0, places.size, LANES):  # so few rows stay in the cache for all lanes
        stop = start + LANES if start + LANES < places.size else places.size
        for lane in range(WIDTH):
            # Spare lanes repeat a variant, so that they need no longer a list.
            values = flat(variants[lane % len(variants)])
            for point in range(start, stop):
                code = (values[point] - grid.low) * grid.scale
                flat(codes)[flat(places)[point] * WIDTH + lane] = code


@inlined
def begin_group(tree: Tree, batch: Batch, group: int) -> None:
    keep_loops_rolled()
    flat(batch.n_candidates)[group] = 0
    for rank in range(batch.least.shape[1]):
        store(batch.least[group], rank * WIDTH, _fill(batch.least, int(tree.grid.far)))


@inlined
def narrow(shells: Shells, batch: Batch, point: int, group: int, begin: int, end: int) -> int:
    """Update the least distances from some new neighbours; return how far the list must reach."""
    keep_loops_rolled()
    codes, flags = batch.codes[group], flat(batch.flags)
    centre, n_candidates = _load(codes, point * WIDTH), flat(batch.n_candidates)[group]
    least = batch.least[group]
    a, b, c, d = _load_four(least, 0)
    while True:
        limits = plus(kth_codes(batch, group), _fill(batch.least, SLACK))
        if begin >= end or not any_below(_fill(least, flat(shells.floors)[begin // LANES]), limits):
            flat(batch.n_candidates)[group] = n_candidates
            return largest(limits)
        size, n_new = end - begin if end - begin < LANES else LANES, 0
        for at in range(0, size, 4):
            flags[at] = _is_near(shells, codes, centre, limits, begin + at)
            flags[at + 1] = _is_near(shells, codes, centre, limits, begin + at + 1)
            flags[at + 2] = _is_near(shells, codes, centre, limits, begin + at + 2)
            flags[at + 3] = _is_near(shells, codes, centre, limits, begin + at + 3)
        near = nonzero(load(batch.flags, 0)) & filled(size, 0)
        candidates = batch.candidates[group, n_candidates:]
        while near:
            neighbour, near = begin + lowest_bit(near), drop_lowest(near)
            offset = np.int64(flat(shells.offsets)[neighbour])
            gaps = gap(centre, _load(codes, offset))
            joint = larger(gaps, _repeat(shells.joint, neighbour))
            store(candidates, 2 * n_new * WIDTH, larger(gaps, _repeat(shells.marginal, neighbour)))
            store(candidates, (2 * n_new + 1) * WIDTH, joint)
            store(batch.dropped, n_new * WIDTH, larger(d, joint))
            a, b, c, d = insert(joint, a, b, c, d)
            flat(batch.neighbours[group])[n_candidates + n_new] = neighbour
            n_new += 1
        store_four(least, 0, a, b, c, d)
        keep_least_lanes(least, ROW, batch.dropped, n_new)
        n_candidates, begin = n_candidates + n_new, begin + size


@inlined
def _is_near(shells: Shells, codes: Codes, centre: Any, limits: Any, neighbour: int) -> int:
    """Return zero if a neighbour is beyond the limits in all lanes."""
    gaps = gap(centre, _load(codes, np.int64(flat(shells.offsets)[neighbour])))
    return any_below(larger(gaps, _repeat(shells.marginal, neighbour)), limits)


@inlined
def kth_codes(batch: Batch, group: int) -> Any:
    return _load(batch.least, (group * batch.least.shape[1] + batch.k - 1) * WIDTH)

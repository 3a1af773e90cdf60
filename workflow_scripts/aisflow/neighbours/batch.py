"""One point's radii and counts for a group of variants, one in each lane, from its shells."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from aisflow.neighbours.compiling import inlined, kernel
from aisflow.neighbours.distances import exact_distances, filled
from aisflow.neighbours.grid import SLACK, Codes, Floats, Grid, Integers, inner_limit, outer_limit
from aisflow.neighbours.lanes import (
    LANES,
    aligned,
    fill,
    flat,
    gap,
    keep_loops_rolled,
    larger,
    largest,
    load,
    minus,
    ones_below,
    plus,
    prefetch,
    smaller,
    store,
    vectors,
)
from aisflow.neighbours.marks import (
    NARROW,
    classify,
    expand,
    insert,
    keep_least,
    keep_least_lanes,
    mark,
)
from aisflow.neighbours.masks import (
    any_below,
    below,
    count_bits,
    drop_lowest,
    lowest_bit,
    nonzero,
    opaque,
)
from aisflow.neighbours.shells import Shells
from aisflow.neighbours.tree import ROW, Tree, in_whole_rows, places_in

# A group needs a list as long as its most isolated variant does, so it is only one cache line.
WIDTH = NARROW
_load, _repeat, _fill = vectors(WIDTH)


class Batch(NamedTuple):
    k: int
    exact: Floats  # [variant, point], not in tree order
    order: Integers
    codes: Codes  # [group, point, lane]
    digammas: Floats  # [count]
    local: Floats  # [variant, point]
    least: Codes  # [group, k, lane]: the least joint grid distances so far
    flags: NDArray[np.int32]  # [one of 64 neighbours or candidates]
    joint: Codes  # [new candidate, lane]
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


def batch_of(variants: Floats, order: Integers, grid: Grid, k: int, digammas: Floats) -> Batch:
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
        local=np.empty((n_variants, n_points)),
        least=aligned((n_groups, in_whole_rows(k), WIDTH), np.int16),
        flags=aligned((LANES,), np.int32),
        joint=aligned((LANES, WIDTH), np.int16),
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
        for lane in range(WIDTH):
            # Spare lanes repeat a variant, so that they need no longer a list.
            values = flat(variants[lane % len(variants)])
            for point in range(
                start, start + LANES if start + LANES < places.size else places.size
            ):
                flat(codes)[flat(places)[point] * WIDTH + lane] = (
                    values[point] - grid.low
                ) * grid.scale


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
    a, b, c, d = (
        _load(least, 0),
        _load(least, WIDTH),
        _load(least, 2 * WIDTH),
        _load(least, 3 * WIDTH),
    )
    while True:
        limits = plus(_kth(batch, group), _fill(batch.least, SLACK))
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
            store(batch.joint, n_new * WIDTH, larger(d, joint))
            a, b, c, d = insert(joint, a, b, c, d)
            flat(batch.neighbours[group])[n_candidates + n_new] = neighbour
            n_new += 1
        store(least, 0, a)
        store(least, WIDTH, b)
        store(least, 2 * WIDTH, c)
        store(least, 3 * WIDTH, d)
        keep_least_lanes(least, ROW, batch.joint, n_new)
        n_candidates, begin = n_candidates + n_new, begin + size


@inlined
def _is_near(shells: Shells, codes: Codes, centre: Any, limits: Any, neighbour: int) -> int:
    """Return zero if a neighbour is beyond the limits in all lanes."""
    gaps = gap(centre, _load(codes, np.int64(flat(shells.offsets)[neighbour])))
    return any_below(larger(gaps, _repeat(shells.marginal, neighbour)), limits)


@inlined
def finish_group(tree: Tree, shells: Shells, batch: Batch, point: int, group: int) -> int:
    """Fill in the local values, once the list is long enough. Return the exact pairs."""
    keep_loops_rolled()
    n_lanes = batch.exact.shape[0] - group * WIDTH
    n_lanes = n_lanes if n_lanes < WIDTH else WIDTH
    n_marks = _tally_clear_cases(shells, batch, point, group, n_lanes)
    _settle_radii(tree, shells, batch, point, group, n_marks)
    n_marks += _count_shared(tree, shells, batch, point, n_lanes)
    psi, counts, local = (
        flat(batch.digammas),
        flat(batch.counts),
        flat(batch.local[group * WIDTH :]),
    )
    for lane in range(n_lanes):
        value = psi[batch.k - 1] + psi[counts[2 * lane]] - psi[counts[2 * lane + 1]]
        local[lane * batch.local.shape[1] + point] = value - psi[flat(batch.tallies)[lane]]
    return n_marks


@inlined
def _tally_clear_cases(shells: Shells, batch: Batch, point: int, group: int, n_lanes: int) -> int:
    """Count the space with the variant. Mark what is close to the k-th there or jointly."""
    keep_loops_rolled()
    kth, tallies, slack = _kth(batch, group), _fill(batch.least, 0), _fill(batch.least, SLACK)
    candidates, n_candidates, n_marks = batch.candidates[group], batch.n_candidates[group], 0
    for begin in range(0, n_candidates, LANES):
        size = n_candidates - begin if n_candidates - begin < LANES else LANES
        for at in range(size):
            room = _room(candidates, begin + at, kth)
            tallies = plus(tallies, ones_below(_fill(batch.least, SLACK - 1), room))
            flat(batch.flags)[at] = any_below(gap(room, _fill(batch.least, 0)), slack)
        close = nonzero(load(batch.flags, 0)) & filled(size, 0)
        while close:
            at, close = begin + lowest_bit(close), drop_lowest(close)
            lanes = below(gap(_room(candidates, at, kth), _fill(batch.least, 0)), slack)
            neighbour = flat(batch.neighbours[group])[at]
            n_marks = mark(batch.marks, n_marks, neighbour, 0, lanes & (1 << n_lanes) - 1)
    store(batch.tallies, 0, tallies)
    return expand(batch.marks, n_marks, None)


@inlined
def _room(candidates: Codes, at: int, kth: Any) -> Any:
    """Return by how much a candidate is below the k-th distance, or jointly apart from it."""
    marginal, joint = _load(candidates, 2 * at * WIDTH), _load(candidates, (2 * at + 1) * WIDTH)
    return smaller(minus(kth, marginal), gap(kth, joint))


@inlined
def _settle_radii(
    tree: Tree, shells: Shells, batch: Batch, point: int, group: int, n_marks: int
) -> None:
    """Measure the marked neighbours. The k-th is among them, after those clearly nearer."""
    keep_loops_rolled()
    marks, distances, values = flat(batch.marks), flat(batch.distances), flat(batch.exact)
    codes, order, ends = flat(batch.codes[group]), flat(batch.order), flat(batch.ends)
    own = order[point]
    for rank in range(batch.nearest.size):
        flat(batch.nearest)[rank] = np.inf
    for at in range(n_marks):
        neighbour, lane = marks[2 * at + 1] // LANES, marks[2 * at + 1] % LANES
        other, row = _point(shells, neighbour), (group * WIDTH + lane) * batch.exact.shape[1]
        marks[2 * at], marks[2 * at + 1] = lane, other
        prefetch(tree.exact, other * tree.exact.shape[1])
        # A variant's values are in no cache. Mostly another column is clearly further apart.
        steps = abs(codes[other * WIDTH + lane] - codes[point * WIDTH + lane])
        matters = opaque(-int(steps + SLACK > flat(shells.marginal)[neighbour]))
        ends[2 * at] = (row + own) & matters
        ends[2 * at + 1] = (row + order[other]) & matters
        prefetch(batch.exact, ends[2 * at])
        prefetch(batch.exact, ends[2 * at + 1])
    for at in range(n_marks):
        apart = abs(values[ends[2 * at]] - values[ends[2 * at + 1]])
        given, with_target = exact_distances(tree, point, marks[2 * at + 1])
        distances[2 * at] = apart if apart > given else given
        distances[2 * at + 1] = apart if apart > with_target else with_target
    for at in range(n_marks):
        keep_least(batch.nearest, marks[2 * at], batch.distances, 2 * at + 1)

    ranks, nearer = (
        _fill(batch.least, batch.k - 1),
        minus(_kth(batch, group), _fill(batch.least, SLACK - 1)),
    )
    for rank in range(batch.k - 1):
        ranks = minus(ranks, ones_below(_load(batch.least[group], rank * WIDTH), nearer))
    store(batch.ranks, 0, ranks)
    for lane in range(WIDTH):
        rank = flat(batch.ranks)[lane]
        flat(batch.radii)[lane] = flat(batch.nearest)[lane * batch.nearest.shape[1] + rank]
    for at in range(n_marks):
        flat(batch.tallies)[marks[2 * at]] += distances[2 * at] < flat(batch.radii)[marks[2 * at]]


@inlined
def _count_shared(tree: Tree, shells: Shells, batch: Batch, point: int, n_lanes: int) -> int:
    """Count the two spaces without the variant, along the list; return the close cases."""
    keep_loops_rolled()
    counts, radii, marks = flat(batch.counts), flat(batch.radii), flat(batch.marks)
    n_marks = 0
    for lane in range(n_lanes):
        outer, inner = (
            int(outer_limit(tree.grid, radii[lane])),
            int(inner_limit(tree.grid, radii[lane])),
        )
        limit, n_given, n_with_target, block = fill(shells.marginal, inner), 0, 0, 0
        while flat(shells.floors)[block] < outer:
            marginal, joint = (
                load(shells.marginal, block * LANES),
                load(shells.joint, block * LANES),
            )
            given, with_target, close = classify(marginal, joint, limit, outer - inner)
            n_given += count_bits(given)
            n_with_target += count_bits(with_target)
            n_marks = mark(batch.marks, n_marks, block, lane, close)
            block += 1
        counts[2 * lane], counts[2 * lane + 1] = n_given, n_with_target
    n_marks = expand(batch.marks, n_marks, None)
    for at in range(n_marks):
        marks[2 * at + 1] = _point(shells, marks[2 * at + 1])
        prefetch(tree.exact, marks[2 * at + 1] * tree.exact.shape[1])
    for at in range(n_marks):
        lane = marks[2 * at]
        given, with_target = exact_distances(tree, point, marks[2 * at + 1])
        counts[2 * lane] += given < radii[lane]
        counts[2 * lane + 1] += with_target < radii[lane]
    return n_marks


@inlined
def _point(shells: Shells, neighbour: int) -> int:
    return flat(shells.offsets)[neighbour] // WIDTH


@inlined
def _kth(batch: Batch, group: int) -> Any:
    return _load(batch.least, (group * batch.least.shape[1] + batch.k - 1) * WIDTH)

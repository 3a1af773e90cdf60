"""A point's exact radii, counts and local values for a group of variants."""

from typing import Any

import numpy as np

from aisflow.neighbours.batch import WIDTH, Batch, kth_codes
from aisflow.neighbours.compiling import inlined
from aisflow.neighbours.distances import exact_distances, filled
from aisflow.neighbours.grid import SLACK, Codes, inner_limit, outer_limit
from aisflow.neighbours.lanes import (
    LANES,
    fill,
    flat,
    gap,
    keep_loops_rolled,
    load,
    minus,
    ones_below,
    plus,
    prefetch,
    smaller,
    store,
    vectors,
)
from aisflow.neighbours.marks import classify, expand, keep_least, mark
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
from aisflow.neighbours.tree import Tree

_load, _, _fill = vectors(WIDTH)


@inlined
def finish_group(tree: Tree, shells: Shells, batch: Batch, point: int, group: int) -> int:
    """Fill in the local values, once the list is long enough. Return the exact pairs."""
    keep_loops_rolled()
    n_lanes = batch.exact.shape[0] - group * WIDTH
    n_lanes = n_lanes if n_lanes < WIDTH else WIDTH
    n_marks = _tally_clear_cases(shells, batch, point, group, n_lanes)
    _settle_radii(tree, shells, batch, point, group, n_marks)
    n_marks += _count_shared(tree, shells, batch, point, n_lanes)
    psi, counts = flat(batch.digammas), flat(batch.counts)
    local = flat(batch.local[group * WIDTH :])
    for lane in range(n_lanes):
        value = psi[batch.k - 1] + psi[counts[2 * lane]] - psi[counts[2 * lane + 1]]
        local[lane * batch.local.shape[1] + point] = value - psi[flat(batch.tallies)[lane]]
    return n_marks


@inlined
def _tally_clear_cases(shells: Shells, batch: Batch, point: int, group: int, n_lanes: int) -> int:
    """Count the space with the variant. Mark what is close to the k-th there or jointly."""
    keep_loops_rolled()
    kth, tallies, slack = kth_codes(batch, group), _fill(batch.least, 0), _fill(batch.least, SLACK)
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
    in_time = order[point]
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
        ends[2 * at] = (row + in_time) & matters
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

    ranks = _fill(batch.least, batch.k - 1)
    nearer = minus(kth_codes(batch, group), _fill(batch.least, SLACK - 1))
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

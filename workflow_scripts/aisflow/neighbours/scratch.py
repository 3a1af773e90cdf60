"""What the search writes down for one leaf, and the pairs of its members with other leaves."""

from typing import NamedTuple

import numpy as np

from aisflow.neighbours.compiling import inlined
from aisflow.neighbours.distances import reaching
from aisflow.neighbours.grid import Codes, Floats, Integers
from aisflow.neighbours.lanes import LANES, aligned, flat, is_exact, keep_loops_rolled
from aisflow.neighbours.masks import count_bits
from aisflow.neighbours.tree import Tree, in_whole_rows

MOST_PAIRS = 512  # between two rounds of exact measurement
MOST_HITS = 96 * LANES
# What `work` counts: a point compared with a leaf on the grid, and two points compared exactly.
PAIRS, EXACT_PAIRS = range(2)


class Scratch(NamedTuple):
    k: int
    box: Codes  # of the home leaf
    shell: Codes  # the least and the limit of the distances at which leaves are listed
    leaves: Integers
    pairs: Integers  # [near leaf, its number or the mask of the members that reach it]
    marks: Integers
    outer: Codes  # [member]: what is within the radius is below this on the grid
    windows: Codes  # [column, member]: the same as ranges of codes
    inner: Codes  # [member]: what is below this on the grid is within the radius
    bands: Codes  # [member]: outer less inner
    tallies: Integers  # [marginal or joint, member]
    to_members: Codes  # [point in or around the home leaf, member]: grid distances
    least_codes: Codes  # [k, member]: the least of those
    nearest: Floats  # [member, k]: the least exact distances
    joint: Floats  # [mark]
    hit_members: Integers  # of the points measured so far
    hit_distances: Floats  # and their marginal distances
    work: Integers


def scratch_for(tree: Tree, k: int) -> Scratch:
    """Make room for the worst case, all points marked. Little of it is ever touched."""
    dtype, most_marks = tree.codes.dtype, (MOST_PAIRS + LANES) * LANES
    return Scratch(
        k=k,
        box=np.empty((tree.leaf_boxes.shape[1], 2), dtype),
        shell=np.empty(2, dtype),
        leaves=np.empty(len(tree.codes), np.int64),
        pairs=np.empty((MOST_PAIRS + 1, 2), np.int64),
        marks=np.empty((most_marks + 1, 2), np.int64),
        outer=aligned((LANES,), dtype),
        windows=aligned((tree.codes.shape[1] + 1, LANES), dtype),
        inner=aligned((LANES,), dtype),
        bands=np.empty(LANES, np.int8),
        tallies=np.empty((2, LANES), np.int64),
        to_members=aligned((2 * LANES, LANES), dtype),
        least_codes=aligned((in_whole_rows(k), LANES), dtype),
        nearest=aligned((LANES, in_whole_rows(k)), np.float64),
        joint=np.empty(most_marks),
        hit_members=np.empty(MOST_HITS + most_marks, np.int64),
        hit_distances=np.empty(MOST_HITS + most_marks),
        work=np.zeros(2, np.int64),
    )


@inlined
def pair_up(
    tree: Tree, scratch: Scratch, home: int, at: int, n_listed: int, enough: int, skipped: int
) -> tuple[int, int]:
    """Pair the listed leaves from `at` on with the members that reach them, until `enough`.

    Return where to go on, and the number of leaves that are reached.
    """
    keep_loops_rolled()
    pairs, n_near, n_pairs = flat(scratch.pairs), 0, 0
    while at < n_listed and n_pairs < enough:
        leaf = flat(scratch.leaves)[at]
        members = reaching(tree, home, leaf, scratch.outer) & -int(leaf != skipped)
        pairs[2 * n_near], pairs[2 * n_near + 1] = leaf, members
        n_near += members != 0
        n_pairs += count_bits(members)
        at += 1
    flat(scratch.work)[PAIRS] += n_pairs
    return at, n_near


@inlined
def is_crowded(tree: Tree, scratch: Scratch, home: int) -> bool:
    """Has the grid left so much to be measured that comparing in float64 throughout is faster?"""
    work = flat(scratch.work)
    usual = 2 * work[PAIRS] + (8 + 6 * scratch.k) * (home + 8) * LANES
    return not is_exact(tree.codes) and work[EXACT_PAIRS] > usual

"""KSG's conditional information for many variants of one column, side by side in the lanes.

The tree holds what the variants share: the conditioning set as its marginal space, and the target.
Whatever is near a point in a variant's spaces is near it in the conditioning set. So the point's
neighbours there are listed once, as far as any variant needs them, and serve all.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np

from aisflow.neighbours.batch import Batch, batch_of, begin_group, narrow
from aisflow.neighbours.batch_values import finish_group
from aisflow.neighbours.compiling import kernel
from aisflow.neighbours.grid import Floats, grid_for
from aisflow.neighbours.lanes import LANES, flat, keep_loops_rolled
from aisflow.neighbours.order import places_in, tree_order
from aisflow.neighbours.shells import Shells, add_shell, centre_on, shells_for
from aisflow.neighbours.tree import Tree, build_tree

_CALL = 1024  # points per kernel call. Between calls Python can be interrupted.
_FIRST_SHELL = 96  # neighbours, roughly
_MOST_CANDIDATES = np.iinfo(np.int16).max  # what a lane can count
_PATIENCE = 60  # with more exact pairs for each point and variant, single searches are faster
_DONE = -1


def variant_information(
    shared: Floats,
    variants: Floats,
    k: int,
    digammas: Floats,
    room: Floats,
    *,
    trial_length: int,
    theiler: int,
) -> Iterator[Floats] | None:
    """Return each variant's local conditional information, or None for a crowded grid.

    `shared` is the conditioning set and then the target, as [column, point], and `variants` are
    [variant, point]. `digammas` has the estimator's term for each count of neighbours.
    `room` is overwritten, and is at least as large as `variants`.
    """
    n_points, grid = shared.shape[1], grid_for(shared, variants)
    order = tree_order(shared[:-1], grid)
    tree = build_tree(shared, order, grid, trial_length, theiler)
    shells, batch = (
        shells_for(tree),
        batch_of(variants, order, grid, k, digammas, room[: len(variants)]),
    )
    for start in range(0, n_points, _CALL):
        stop = min(start + _CALL, n_points)
        if not _serve(tree, shells, batch, start, stop, _PATIENCE * len(variants) * _CALL):
            return None
    return map(partial(np.take, indices=places_in(order)), batch.local)


@kernel
def _serve(tree: Tree, shells: Shells, batch: Batch, start: int, stop: int, patience: int) -> bool:
    """Fill in the values of a range of points, in tree order. Give up if the grid is crowded."""
    keep_loops_rolled()
    n_groups, n_candidates = batch.codes.shape[0], flat(batch.n_candidates)
    growth = 1.15 + 0.5 / shells.box.shape[0] ** 2  # about doubles the list
    first_limit = 64.0
    for point in range(start, stop):
        home, member = point // LANES, point % LANES
        centre_on(tree, shells, home, member)
        for group in range(n_groups):
            begin_group(tree, batch, group)
        limit, n_leaves, n_points = int(first_limit) + 1, 0, 0
        while limit:
            is_first, seen, needed = n_leaves == 0, n_points, 0
            n_leaves, n_points = add_shell(tree, shells, home, member, limit, n_leaves, n_points)
            if is_first:
                is_small = n_points < _FIRST_SHELL and first_limit < tree.grid.far / 2
                first_limit *= 1.1 if is_small else 1 / 1.1
            for group in range(n_groups):
                if n_candidates[group] == _DONE:
                    continue
                reach = narrow(shells, batch, point, group, seen, n_points)
                if reach > limit:
                    needed = reach if reach > needed else needed
                    continue
                if patience < 0 or n_candidates[group] > _MOST_CANDIDATES:
                    return False
                patience -= finish_group(tree, shells, batch, point, group)
                n_candidates[group] = _DONE
            limit = int(limit * growth) + 1
            limit = limit if limit < needed else needed
    return True

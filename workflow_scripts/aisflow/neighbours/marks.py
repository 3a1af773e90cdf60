"""Marks of the points that the grid cannot decide, and the least of many distances.

Marks are written down first and measured later, in flat lists. Per-point loops would be a few turns
long, and the CPU would spend its time on mispredicted branches and waiting for memory.
"""

from typing import Any

from aisflow.neighbours.compiling import inlined
from aisflow.neighbours.grid import Codes, Floats, Integers
from aisflow.neighbours.lanes import (
    LANES,
    flat,
    is_exact,
    keep_loops_rolled,
    larger,
    prefetch,
    shifted_in,
    smaller,
    store,
    vectors,
)
from aisflow.neighbours.masks import below, drop_lowest, either_within, excess, lowest_bit
from aisflow.neighbours.tree import ROW

NARROW = 32  # lanes
_load_row, _repeat_row, _ = vectors(ROW)


@inlined
def mark(marks: Integers, n_marks: int, block: int, member: int, mask: int) -> int:
    """Note a member's mask of a block of 64 items, unless it is empty. Return the new length."""
    flat(marks)[2 * n_marks], flat(marks)[2 * n_marks + 1] = block * LANES + member, mask
    return n_marks + (mask != 0)


@inlined
def expand(marks: Integers, n_marks: int, rows: Floats | None) -> int:
    """Turn the masks into one (member, item) for each bit, in place; return their number.

    If the items are `rows`, start to fetch those.
    """
    keep_loops_rolled()
    entries, at = flat(marks), 0
    while at < n_marks:
        place, mask = entries[2 * at], entries[2 * at + 1]
        n_marks = mark(marks, n_marks, 0, place, drop_lowest(mask))
        item = (place & -LANES) + lowest_bit(mask)
        entries[2 * at], entries[2 * at + 1] = place & LANES - 1, item
        if rows is not None:
            prefetch(rows, item * rows.shape[1])
            prefetch(rows, (item + 1) * rows.shape[1] - 1)
        at += 1
    return n_marks


@inlined
def classify(marginal: Any, last: Any, inner: Any, band: Any) -> tuple[int, int, int]:
    """Return the masks of what is below `inner` in each space, and of the close cases.

    Those are less than `band` above `inner` in either space, and in neither of the other masks.
    """
    over = excess(marginal, inner)
    jointly = larger(over, excess(last, inner))
    close = either_within(over, jointly, band)
    return below(over, 0) & ~close, below(jointly, 0), close


@inlined
def keep_least(least: Floats, row: int, values: Floats, index: int) -> None:
    """Put a value into an ascending row, of a multiple of ROW values, whose largest drops out."""
    keep_loops_rolled()
    at = row * least.shape[1]
    before = value = _repeat_row(values, index)
    while True:
        held = _load_row(least, at)
        moved = larger(held, value)
        store(least, at, smaller(held, shifted_in(moved, before)))
        before, at = moved, at + ROW
        if at == (row + 1) * least.shape[1]:
            return


def four_ranks(n_lanes: int) -> Any:
    load, _, _ = vectors(n_lanes)

    @inlined
    def load_four(least: Codes, at: int) -> tuple[Any, Any, Any, Any]:
        width = least.shape[1]
        a, b = load(least, at), load(least, at + width)
        return a, b, load(least, at + 2 * width), load(least, at + 3 * width)

    return load_four


@inlined
def store_four(least: Codes, at: int, a: Any, b: Any, c: Any, d: Any) -> None:
    store(least, at, a)
    store(least, at + least.shape[1], b)
    store(least, at + 2 * least.shape[1], c)
    store(least, at + 3 * least.shape[1], d)


@inlined
def insert(new: Any, a: Any, b: Any, c: Any, d: Any) -> tuple[Any, Any, Any, Any]:
    """Put a vector among four that ascend in every lane. The largest drops out."""
    return (
        smaller(a, new),
        smaller(b, larger(a, new)),
        smaller(c, larger(b, new)),
        smaller(d, larger(c, new)),
    )


def _keeping_least_of(n_lanes: int) -> Any:
    load, load_four = vectors(n_lanes)[0], four_ranks(n_lanes)

    @inlined
    def keep(least: Codes, first: int, distances: Codes, n_rows: int) -> None:
        keep_loops_rolled()
        width = least.shape[1]
        for rank in range(first, least.shape[0], ROW):
            for lane in range(0, width, n_lanes):
                a, b, c, d = load_four(least, rank * width + lane)
                for row in range(n_rows):
                    new = load(distances, row * width + lane)
                    store(distances, row * width + lane, larger(d, new))
                    a, b, c, d = insert(new, a, b, c, d)
                store_four(least, rank * width + lane, a, b, c, d)

    return keep


_keep_least_codes, _keep_least_floats = _keeping_least_of(NARROW), _keeping_least_of(2 * ROW)


@inlined
def keep_least_lanes(least: Codes, first: int, distances: Codes, n_rows: int) -> None:
    """Do the same in every lane of `least[first:]`, [rank, lane], with rows of `distances`.

    Four ranks at a time stay in registers. What drops out of them overwrites the distances.
    """
    keep_loops_rolled()
    if is_exact(least):
        _keep_least_floats(least, first, distances, n_rows)
    else:
        _keep_least_codes(least, first, distances, n_rows)

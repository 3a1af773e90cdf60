"""The largest of a term over the columns of a leaf: the innermost loops of every search.

A loop over a few columns spends a third of its instructions on counting. So the first ones are
written out, and a jump table enters that code at the right one: one compilation serves every dim.
"""

from collections.abc import Callable
from typing import Any

from numba import types

from aisflow.neighbours.emitting import MASK, Lanes, emits, intrinsic
from aisflow.neighbours.lanes import (
    LANES,
    emit_extreme,
    emit_gap,
    emit_load,
    emit_minus,
    emit_repeat,
)

_WRITTEN_OUT = 12


def _largest_of(term: Callable[..., Any], n_values: int, width: int) -> Any:
    """Return a function of `(values, offset, codes, offset, n_columns)`.

    In each column, `term` gets `width` lanes of the codes and `n_values` repeated values. Like
    codes, values lie LANES apart.
    """

    @intrinsic
    def largest(_: Any, values: Any, at: Any, codes: Any, first: Any, n_columns: Any) -> Any:
        lanes = Lanes(codes.dtype, width)

        def emit(builder: Any, values: Any, at: Any, codes: Any, first: Any, n_columns: Any) -> Any:
            values, codes = builder.gep(values, [at]), builder.gep(codes, [first])

            def of_column(column: Any) -> Any:
                start = builder.mul(column, MASK(n_values * LANES))
                places = (builder.add(start, MASK(n * LANES)) for n in range(n_values))
                repeated = [emit_repeat(builder, values, place, lanes) for place in places]
                loaded = emit_load(builder, codes, builder.mul(column, MASK(LANES)), lanes)
                return term(builder, *repeated, loaded)

            with builder.goto_entry_block():  # from there LLVM moves it into registers
                most = builder.alloca(lanes.vector)

            def include(column: Any) -> None:
                new = of_column(column)
                builder.store(emit_extreme(builder, ">", builder.load(most), new), most)

            builder.store(of_column(MASK(0)), most)
            table = builder.switch(n_columns, many := builder.append_basic_block())
            _loop_from_written_out(builder, many, n_columns, include)
            for column in reversed(range(_WRITTEN_OUT)):
                entry = builder.append_basic_block()
                table.add_case(MASK(column + 1), entry)
                builder.branch(entry)
                builder.position_at_end(entry)
                if column:
                    include(MASK(column))
            return builder.load(most)

        return emits(lanes(values, types.int64, codes, types.int64, types.int64), emit)

    return largest


def _loop_from_written_out(builder: Any, loop: Any, stop: Any, body: Callable[[Any], None]) -> None:
    """Fill the block `loop`, which the current one jumps to, and go on after it."""
    before, after = builder.block, builder.append_basic_block()
    builder.position_at_end(loop)
    column = builder.phi(MASK)
    body(column)
    following = builder.add(column, MASK(1))
    column.add_incoming(MASK(_WRITTEN_OUT), before)
    column.add_incoming(following, loop)
    builder.cbranch(builder.icmp_signed("<", following, stop), loop, after)
    builder.position_at_end(after)


def _outside(builder: Any, low: Any, high: Any, codes: Any) -> Any:
    under, over = emit_minus(builder, low, codes), emit_minus(builder, codes, high)
    return emit_extreme(builder, ">", under, over)


def largest_gap(width: int) -> Any:
    """Return the function for distances from a point."""
    return _largest_of(emit_gap, 1, width)


def largest_outside(width: int) -> Any:
    """Return that for distances from a box, given as low and high. Within it they are negative."""
    return _largest_of(_outside, 2, width)


largest_difference = _largest_of(emit_minus, 1, LANES)

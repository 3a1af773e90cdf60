"""The bit masks that comparing vectors gives: one bit for each lane, in a 64-bit integer."""

import math
from typing import Any

from llvmlite import ir
from numba import types

from aisflow.neighbours.compiling import compiles_for
from aisflow.neighbours.emitting import (
    INDEX,
    MASK,
    Lanes,
    call,
    compared,
    emits,
    intrinsic,
    is_float,
    shuffled,
    splat,
)
from aisflow.neighbours.lanes import LANES

_AVX_FLOATS = 4


def _opaque(builder: Any, mask: Any) -> Any:
    return builder.asm(ir.FunctionType(MASK, [MASK]), "", "=r,0", [mask], side_effect=False)


@intrinsic
def opaque(_: Any, mask: Any) -> Any:
    """No instruction. It stops LLVM from turning a mask into branches, or back into a vector."""
    return emits(types.int64(types.int64), _opaque)


def _as_mask(builder: Any, flags: Any) -> Any:
    bits = builder.bitcast(flags, ir.IntType(flags.type.count))
    return _opaque(builder, builder.zext(bits, MASK))


def _floats_below(builder: Any, vector: Any, limit: Any) -> Any:
    """Compare one AVX register at a time. LLVM would narrow all flags by a chain of shuffles."""
    limit, mask = splat(builder, limit, vector.type), MASK(0)
    for start in range(0, vector.type.count, _AVX_FLOATS):
        lanes = list(range(start, start + _AVX_FLOATS))
        part = shuffled(builder, vector, lanes)
        # No instruction. It keeps the parts from being joined again.
        part = builder.asm(ir.FunctionType(part.type, [part.type]), "", "=x,0", [part], False)
        bits = _as_mask(builder, compared(builder, "<", part, shuffled(builder, limit, lanes)))
        mask = builder.or_(mask, builder.shl(bits, MASK(start)))
    return mask


@intrinsic
def below(_: Any, vector: Any, limit: Any) -> Any:
    """Return a mask with one bit set for each lane that is less than a number or a vector."""
    limit = limit if isinstance(limit, Lanes | types.Float) else types.int64

    def emit(builder: Any, vector: Any, limit: Any) -> Any:
        if is_float(vector) and compiles_for("avx") and not compiles_for("avx512f"):
            return _floats_below(builder, vector, limit)
        return _as_mask(builder, compared(builder, "<", vector, limit))

    return emits(types.int64(vector, limit), emit)


@intrinsic
def nonzero(_: Any, integers: Any) -> Any:
    """Return the mask of the lanes that are not zero."""
    return emits(types.int64(integers), lambda b, v: _as_mask(b, compared(b, "!=", v, MASK(0))))


@intrinsic
def any_below(_: Any, vector: Any, limit: Any) -> Any:
    """Return zero if none of 32 lanes is below its limit. Without AVX-512 a mask costs more."""

    def emit(builder: Any, vector: Any, limit: Any) -> Any:
        flags = builder.bitcast(compared(builder, "<", vector, limit), INDEX)
        if compiles_for("avx512bw"):
            return flags
        return builder.zext(builder.icmp_unsigned("!=", flags, INDEX(0)), INDEX)

    return emits(types.int32(vector, vector), emit)


@intrinsic
def either_within(_: Any, a: Any, b: Any, limit: Any) -> Any:
    """Return the mask of the lanes in which one of two integers is from zero to below the limit."""

    def emit(builder: Any, a: Any, b: Any, limit: Any) -> Any:
        least = call(builder, "umin", a.type, a, b)
        return _as_mask(builder, builder.icmp_unsigned(">", splat(builder, limit, a.type), least))

    return emits(types.int64(a, a, limit), emit)


@intrinsic
def excess(_: Any, vector: Any, limit: Any) -> Any:
    """Return `vector - limit`, clipped to bytes."""
    lanes = Lanes(types.int8, vector.width)

    def emit(builder: Any, vector: Any, limit: Any) -> Any:
        if is_float(vector):  # in a branch that is never taken
            return lanes.vector(None)
        difference = builder.sub(vector, limit)
        for name, end in (("smin", 127), ("smax", -128)):
            bound = splat(builder, MASK(end), vector.type)
            difference = call(builder, name, vector.type, difference, bound)
        return builder.trunc(difference, lanes.vector)

    return emits(lanes(vector, vector), emit)


@intrinsic
def hide(_: Any, vector: Any, mask: Any) -> Any:
    """Give the lanes of a mask the largest value of their type."""

    def emit(builder: Any, vector: Any, mask: Any) -> Any:
        element = vector.type.element
        far = element(math.inf if is_float(vector) else (1 << element.width - 1) - 1)
        chosen = builder.bitcast(mask, ir.VectorType(ir.IntType(1), LANES))
        return builder.select(chosen, splat(builder, far, vector.type), vector)

    return emits(vector(vector, types.int64), emit)


@intrinsic
def can_compress(_: Any) -> Any:
    """Has the CPU one instruction for `compressed`? Otherwise a loop over the bits is faster."""

    def generate(context: Any, *_: Any) -> Any:
        return ir.IntType(1)(compiles_for("avx512vbmi2"))

    return types.boolean(), generate


@intrinsic
def compressed(_: Any, vector: Any, mask: Any) -> Any:
    """Move the lanes of a mask to the front. Bits beyond the vector's width are ignored."""

    def emit(builder: Any, vector: Any, mask: Any) -> Any:
        width = vector.type.count
        chosen = builder.bitcast(
            builder.trunc(mask, ir.IntType(width)), ir.VectorType(ir.IntType(1), width)
        )
        name = "experimental.vector.compress"
        return call(builder, name, vector.type, vector, chosen, vector)

    return emits(vector(vector, types.int64), emit)


@intrinsic
def count_bits(_: Any, mask: Any) -> Any:
    return emits(types.int64(types.int64), lambda builder, mask: builder.ctpop(mask))


@intrinsic
def lowest_bit(_: Any, mask: Any) -> Any:
    """Return the position of the lowest bit that is set."""
    return emits(types.int64(types.int64), lambda builder, m: builder.cttz(m, ir.IntType(1)(0)))


@intrinsic
def drop_lowest(_: Any, mask: Any) -> Any:
    """Clear the lowest bit that is set. In numba, `mask - 1` is undefined for the top bit."""
    return emits(
        types.int64(types.int64), lambda builder, m: builder.and_(m, builder.sub(m, MASK(1)))
    )

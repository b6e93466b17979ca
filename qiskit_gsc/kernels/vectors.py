"""Arithmetic on blocks of eight floats at once, for use inside kernels.

numba does not vectorise a loop that reads an array at ``index ^ mask``, as a Pauli does a state. Written out as vector
instructions, such a loop is several times quicker. LLVM splits them up for a processor whose vectors are shorter.
"""

from collections.abc import Callable
from typing import Any, cast

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

BLOCK_BITS = 3
#: The floats in a block, which is one row of a two-dimensional array.
BLOCK = 1 << BLOCK_BITS
_VECTOR, _INDICES = ir.VectorType(ir.DoubleType(), BLOCK), ir.VectorType(ir.IntType(32), BLOCK)
_VALUES = types.UniTuple(types.float64, BLOCK)


def _pointer(context: Any, builder: Any, kind: Any, block: Any) -> Any:
    is_array = isinstance(kind, types.Array)
    data = context.make_array(kind)(context, builder, block).data if is_array else builder.extract_value(block, 0)
    return builder.bitcast(data, _VECTOR.as_pointer())


def _vector(builder: Any, numbers: list[Any]) -> Any:
    vector = _VECTOR(ir.Undefined)
    for lane, number in enumerate(numbers):
        vector = builder.insert_element(vector, number, ir.IntType(32)(lane))
    return vector


def _mixed(typing_context: Any, kept: Any, own: Any, gain: Any, signs: Any, other: Any, mask: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        kept, gain = (_vector(builder, [args[place]] * BLOCK) for place in (0, 2))
        pointers = (_pointer(context, builder, signature.args[place], args[place]) for place in (1, 3, 4))
        own, signs, other = (builder.load(pointer, align=8, typ=_VECTOR) for pointer in pointers)
        moved = builder.fmul(builder.fmul(gain, signs), other)
        for bit in (1 << place for place in range(BLOCK_BITS)):
            swapped = builder.shuffle_vector(moved, moved, _INDICES([lane ^ bit for lane in range(BLOCK)]))
            is_set = builder.icmp_unsigned("!=", builder.and_(args[5], args[5].type(bit)), args[5].type(0))
            moved = builder.select(is_set, swapped, moved)
        total = builder.fadd(builder.fmul(kept, own), moved)
        lanes = [builder.extract_element(total, ir.IntType(32)(lane)) for lane in range(BLOCK)]
        return context.make_tuple(builder, _VALUES, lanes)

    return _VALUES(types.float64, own, types.float64, signs, other, types.int64), generate


def _store(typing_context: Any, block: Any, values: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        vector = _vector(builder, [builder.extract_value(args[1], lane) for lane in range(BLOCK)])
        builder.store(vector, _pointer(context, builder, signature.args[0], args[0]), align=8)
        return context.get_dummy_value()

    return types.none(block, _VALUES), generate


#: ``mixed(kept, own, gain, signs, other, mask)[i]`` is ``kept * own[i] + gain * signs[j] * other[j]``, where ``j`` is
#: ``(i ^ mask) % BLOCK``. The arrays are blocks.
mixed = cast(Callable[[float, np.ndarray, float, np.ndarray, np.ndarray, int], tuple[float, ...]], intrinsic(_mixed))
#: ``store(block, values)`` writes what ``mixed`` returned.
store = cast(Callable[[np.ndarray, tuple[float, ...]], None], intrinsic(_store))

"""Arithmetic on eight floats at once, for use inside kernels.

numba does not vectorise a loop that reads an array at ``index ^ mask``, as a Pauli does a state. Written out as vector
instructions, such a loop is several times quicker. LLVM splits them up for a processor whose vectors are shorter.

A *block* is a row of eight floats in an array, of single or double precision. :func:`load` makes a vector of one. Two
vectors can be added and multiplied, and a number times a vector is a vector too.
"""

import operator
from collections.abc import Callable
from typing import Any, cast

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

BLOCK_BITS = 3
#: The floats in a block.
BLOCK = 1 << BLOCK_BITS
_LANE = ir.IntType(32)
_LANES = ir.VectorType(_LANE, BLOCK)


class _Vector(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"vector({dtype})")


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: _Vector) -> None:
        super().__init__(manager, vector, ir.VectorType(manager.lookup(vector.dtype).get_value_type(), BLOCK))


@type_callable(operator.add)
@type_callable(operator.mul)
def _type_of_arithmetic(context: Any) -> Any:
    return lambda left, right: right if isinstance(right, _Vector) else None


@lower_builtin(operator.add, _Vector, _Vector)
def _sum(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return builder.fadd(*args)


@lower_builtin(operator.mul, _Vector, _Vector)
def _product(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return builder.fmul(*args)


@lower_builtin(operator.mul, types.Float, _Vector)
def _multiple(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    number = context.cast(builder, args[0], signature.args[0], signature.return_type.dtype)
    first = builder.insert_element(args[1].type(ir.Undefined), number, _LANE(0))
    return builder.fmul(builder.shuffle_vector(first, first, _LANES([0] * BLOCK)), args[1])


def _pointer(context: Any, builder: Any, kind: Any, block: Any) -> Any:
    is_array = isinstance(kind, types.Array)
    data = context.make_array(kind)(context, builder, block).data if is_array else builder.extract_value(block, 0)
    return builder.bitcast(data, context.get_value_type(_Vector(kind.dtype)).as_pointer())


def _load(typing_context: Any, block: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        vector = context.get_value_type(signature.return_type)
        return builder.load(_pointer(context, builder, block, args[0]), align=4, typ=vector)

    return _Vector(block.dtype)(block), generate


def _store(typing_context: Any, block: Any, vector: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        builder.store(args[1], _pointer(context, builder, block, args[0]), align=4)
        return context.get_dummy_value()

    return types.none(block, _Vector(block.dtype)), generate


def _swapped(typing_context: Any, vector: Any, mask: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        moved, bits = args
        for bit in (1 << place for place in range(BLOCK_BITS)):
            other = builder.shuffle_vector(moved, moved, _LANES([lane ^ bit for lane in range(BLOCK)]))
            is_set = builder.icmp_unsigned("!=", builder.and_(bits, bits.type(bit)), bits.type(0))
            moved = builder.select(is_set, other, moved)
        return moved

    return vector(vector, types.int64), generate


#: ``load(block)`` is the vector of a block's floats.
load = cast(Callable[[np.ndarray], np.ndarray], intrinsic(_load))
#: ``store(block, vector)`` writes a vector to a block.
store = cast(Callable[[np.ndarray, np.ndarray], None], intrinsic(_store))
#: ``swapped(vector, mask)[i]`` is ``vector[(i ^ mask) % BLOCK]``.
swapped = cast(Callable[[np.ndarray, int], np.ndarray], intrinsic(_swapped))

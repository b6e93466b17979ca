"""Bit tricks and random numbers, for use inside kernels."""

from collections.abc import Callable
from typing import Any, cast

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from .jit import subroutine


def _popcount(typing_context: Any, word: Any) -> Any:
    return types.int64(types.int64), lambda context, builder, _, args: builder.ctpop(args[0])


def _lowest_bit(typing_context: Any, word: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, args: Any) -> Any:
        return builder.cttz(args[0], ir.IntType(1)(0))

    return types.int64(types.int64), generate


def _nibble(typing_context: Any, word: Any, shift: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, args: Any) -> Any:
        return builder.and_(builder.lshr(*args), ir.IntType(64)(15))

    return types.int64(types.int64, types.int64), generate


def _larger(typing_context: Any, a: Any, b: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, args: Any) -> Any:
        return builder.select(builder.icmp_signed(">", *args), *args)

    return types.int64(types.int64, types.int64), generate


nibble = cast(Callable[[int, int], int], intrinsic(_nibble))
popcount = cast(Callable[[int], int], intrinsic(_popcount))
lowest_bit = cast(Callable[[int], int], intrinsic(_lowest_bit))
# The built-in max is compiled anew, slowly, for each mix of argument types.
larger = cast(Callable[[int, int], int], intrinsic(_larger))


@subroutine
def mix(word: int) -> int:
    """Return a non-negative hash of an integer. That of a counter is a random number."""
    word = (word ^ (word >> 31) ^ 0x2545F4914F6CDD1D) * 0x5851F42D4C957F2D
    word = (word ^ (word >> 29)) * 0x14057B7EF767814F
    return (word ^ (word >> 32)) & 0x3FFFFFFFFFFFFFFF


@subroutine
def draw(generator: np.ndarray, bound: int) -> int:
    """Return a random integer below ``bound``, which is below 2^31, and advance a generator from ``new_generator``."""
    generator[0] += 0x1E3779B97F4A7C15
    return (mix(generator[0]) & 0x7FFFFFFF) * bound >> 31


@subroutine
def draw_fraction(generator: np.ndarray) -> float:
    """Return a random number in (0, 1], and advance the generator."""
    return (draw(generator, 1 << 30) + 1) / 1073741824.0

"""How inner loops are compiled."""

from .bits import draw, draw_fraction, larger, lowest_bit, mix, nibble, popcount
from .jit import kernel, subroutine
from .sharing import expect
from .vectors import BLOCK, BLOCK_BITS, load, store, swapped

__all__ = [
    "BLOCK", "BLOCK_BITS", "draw", "draw_fraction", "expect", "kernel", "larger", "load", "lowest_bit", "mix", "nibble",
    "popcount", "store", "subroutine", "swapped",
]  # fmt: skip

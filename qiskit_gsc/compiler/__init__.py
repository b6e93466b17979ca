"""From steps to programs, behind one front door.

Other folders import the names below, and nothing else of the compiler.
"""

from .front_door import Compiler, can_meet
from .items import Compiled, Item, Nest, Piece, Stop, Swap, couples, steps_in
from .ordering import step_of, with_fixed_order

__all__ = [
    "Compiled", "Compiler", "Item", "Nest", "Piece", "Stop", "Swap",
    "can_meet", "couples", "step_of", "steps_in", "with_fixed_order",
]  # fmt: skip

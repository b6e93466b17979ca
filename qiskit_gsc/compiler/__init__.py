"""From steps to programs, behind one front door.

Other folders import the names below, and nothing else of the compiler.
"""

from .front_door import Compiler, can_meet
from .items import Compiled, ControlFlowBlock, Item, OpaqueOperation, Piece, Run, Swap, couples, steps_in
from .ordering import formula_of, step_of, with_fixed_order
from .report import LOGGER, Report

__all__ = [
    "LOGGER",
    "Compiled",
    "Compiler",
    "ControlFlowBlock",
    "Item",
    "OpaqueOperation",
    "Piece",
    "Report",
    "Run",
    "Swap",
    "can_meet",
    "couples",
    "formula_of",
    "step_of",
    "steps_in",
    "with_fixed_order",
]  # fmt: skip

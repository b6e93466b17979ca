"""Cancel the Cliffords that meet once the rotations between them are gone, as the two halves of a CX ladder do."""

from collections import defaultdict
from collections.abc import Sequence

from ..core import NEGATIVE, inverse_table
from .operations import Reducible, Unitary, is_fence

_LONGEST_RUN = 8
_GENERATORS = [1, 2, 4, 8]


def without_undone_cliffords(operations: Sequence[Reducible]) -> list[Reducible]:
    """Return a circuit less each run of Cliffords on the same wires that does nothing, up to a phase."""
    is_kept, on_wire = [True] * len(operations), defaultdict[int, list[int]](list)
    for index, operation in enumerate(operations):
        if is_fence(operation):
            continue
        wires = operation.wires or {wire for axis in operation.axes for wire in axis.wires}
        stacks = [on_wire[wire] for wire in wires]
        for stack in stacks:
            stack.append(index)
        for _ in range(_undone(operations, stacks) if isinstance(operation, Unitary) and operation.clifford else 0):
            for stack in stacks:
                is_kept[stack.pop()] = False
    return [operation for operation, kept in zip(operations, is_kept) if kept]


def _undone(operations: Sequence[Reducible], stacks: list[list[int]]) -> int:
    """How many of the last operations on some wires are Cliffords on just those, whose product is the identity."""
    images, wires = _GENERATORS, operations[stacks[0][-1]].wires
    for count, (index, other) in enumerate(zip(stacks[0][: -_LONGEST_RUN - 1 : -1], reversed(stacks[-1])), 1):
        gate = operations[index]
        if index != other or not isinstance(gate, Unitary) or gate.clifford is None or gate.wires != wires:
            break
        inverse = inverse_table(gate.clifford)
        images = [inverse[image & 15] ^ image & NEGATIVE for image in images]
        if images == _GENERATORS:
            return count
    return 0

"""What a circuit is while it is lifted: Cliffords, Pauli rotations, and the items that stay as they are."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from math import pi
from typing import NamedTuple, TypeAlias

from ...core import CLIFFORD_NAMES, CX, X, Y, Z
from ...formulas import Angle, Formula
from ..items import Item

#: Qiskit's name for each ``Clifford.gate``. Those below ``CX`` act on one wire.
NAMES, SWAP = (*CLIFFORD_NAMES, "swap"), CX + 1
_DAGGERS = {"s": "sdg", "sdg": "s", "sx": "sxdg", "sxdg": "sx"}
INVERSE_GATES = [NAMES.index(_DAGGERS.get(name, name)) for name in NAMES]
#: The gates that turn about each axis by one, two and three quarters; each is a phase times that rotation.
QUARTER_GATES = {X: ("sx", "x", "sxdg"), Z: ("s", "z", "sdg")}
QUARTER_ANGLES = pi / 2, pi, -pi / 2
#: An angle this close to a quarter turn is one, as it is to Qiskit's own merging of gates.
ROUNDING = 1e-12
#: Most angles of a product formula are smaller, and few random ones.
SMALL_ANGLE = 0.25


#: How the reason ends if a circuit is too large to lift, and might have gained.
IS_THE_LIMIT = "which is the limit for lifting"


class UnliftedError(Exception):
    """A circuit is not lifted. The message says why, as it follows the word "since" in the log."""


class CliffordGate(NamedTuple):
    """A Clifford gate on some ``wires``. Its ``gate`` is an index into ``NAMES``."""

    gate: int
    wires: tuple[int, ...]


class PauliRotation(NamedTuple):
    """``exp(-i angle P / 2)``, where ``P`` has the Pauli codes ``paulis`` on ``wires``.

    With no Paulis it is the global phase ``exp(i angle)``, without the factor of -1/2. A circuit's phase may be a long
    expression, which Qiskit can take minutes to multiply by anything.
    """

    paulis: tuple[int, ...]
    wires: tuple[int, ...]
    angle: Angle


Operation: TypeAlias = "CliffordGate | PauliRotation | Item"


def phase(angle: Angle) -> PauliRotation:
    """Return the global phase ``exp(i angle)`` as an operation."""
    return PauliRotation((), (), angle)


def rewired(operation: Operation, wires: Sequence[int]) -> Operation:
    """Return an operation with ``wires[i]`` in place of each wire ``i``."""
    on = tuple([wires[wire] for wire in operation.wires])
    # These two are by far the most common, and `_replace` is slow.
    if isinstance(operation, CliffordGate):
        return CliffordGate(operation.gate, on)
    if isinstance(operation, PauliRotation):
        return PauliRotation(operation.paulis, on, operation.angle)
    if isinstance(operation, Formula):
        return replace(operation, terms=replace(operation.terms, wires=on))
    return operation._replace(wires=on)


def inverse(operations: Sequence[CliffordGate | PauliRotation]) -> list[CliffordGate | PauliRotation]:
    """Return the exact inverse of a sequence of operations, global phase included."""
    return [
        op._replace(angle=-op.angle) if isinstance(op, PauliRotation) else op._replace(gate=INVERSE_GATES[op.gate])
        for op in reversed(operations)
    ]


def controlled(rotations: Iterable[PauliRotation], control: int, state: int = 1) -> list[PauliRotation]:
    """Return rotations that act only where another wire is in a basis state, whose projector is ``(1 +- Z) / 2``.

    Args:
        rotations: The rotations to control.
        control: That wire.
        state: 0 or 1.
    """
    result = []
    for paulis, wires, angle in rotations:
        result.append(PauliRotation(paulis, wires, half := angle / 2))
        rotation = half if paulis else -angle
        result.append(PauliRotation((Z, *paulis), (control, *wires), -rotation if state else rotation))
    return result


def as_rotations(operation: CliffordGate | PauliRotation) -> list[PauliRotation]:
    """Return Pauli rotations whose product is exactly an operation."""
    if isinstance(operation, PauliRotation):
        return [operation]
    name, wires = NAMES[operation.gate], operation.wires
    if name == "swap":
        return [*(PauliRotation((pauli, pauli), wires, pi / 2) for pauli in (X, Y, Z)), phase(pi / 4)]
    if name == "cx":
        return controlled(as_rotations(CliffordGate(NAMES.index("x"), wires[1:])), wires[0])
    if name == "h":
        return [PauliRotation((Z,), wires, pi), PauliRotation((Y,), wires, pi / 2), phase(pi / 2)]
    pauli = next((pauli for pauli, names in QUARTER_GATES.items() if name in names), Y)
    angle = pi if pauli == Y else QUARTER_ANGLES[QUARTER_GATES[pauli].index(name)]
    return [PauliRotation((pauli,), wires, angle), phase(angle / 2)]

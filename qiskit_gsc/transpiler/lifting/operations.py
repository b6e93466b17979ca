"""What a circuit is while it is lifted: Cliffords, Pauli rotations, and the items that stay as they are."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from math import pi
from typing import NamedTuple, TypeAlias

from ...compiler import Item
from ...core.moves import X, Y, Z
from ...core.phase import CLIFFORD_NAMES, CX
from ...formulas.angles import Angle
from ...formulas.step import Step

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


class UnliftedError(Exception):
    """Why a circuit is not lifted."""


class Clifford(NamedTuple):
    """An index into ``NAMES``, on some wires."""

    gate: int
    wires: tuple[int, ...]


class Turn(NamedTuple):
    """``exp(-i angle P / 2)``, given the letter codes of ``P``. With none, it is the global phase ``exp(i angle)``.

    A circuit's phase may be a long expression, which Qiskit can take minutes to multiply by anything.
    """

    letters: tuple[int, ...]
    wires: tuple[int, ...]
    angle: Angle


Operation: TypeAlias = "Clifford | Turn | Item"


def phase(angle: Angle) -> Turn:
    """The factor ``exp(i angle)``."""
    return Turn((), (), angle)


def rewired(operation: Operation, wires: Sequence[int]) -> Operation:
    """With ``wires[i]`` in place of wire ``i``."""
    on = tuple([wires[wire] for wire in operation.wires])
    return replace(operation, wires=on) if isinstance(operation, Step) else operation._replace(wires=on)


def inverse(operations: Sequence[Clifford | Turn]) -> list[Clifford | Turn]:
    """Exactly, phase included."""
    return [
        op._replace(angle=-op.angle) if isinstance(op, Turn) else op._replace(gate=INVERSE_GATES[op.gate])
        for op in reversed(operations)
    ]


def controlled(turns: Iterable[Turn], control: int, state: int = 1) -> list[Turn]:
    """Rotations that act only where another wire is in a state, whose projector is ``(1 +- Z) / 2``."""
    result = []
    for letters, wires, angle in turns:
        result.append(Turn(letters, wires, half := angle / 2))
        turn = half if letters else -angle
        result.append(Turn((Z, *letters), (control, *wires), -turn if state else turn))
    return result


def as_turns(operation: Clifford | Turn) -> list[Turn]:
    """Rotations whose product is an operation."""
    if isinstance(operation, Turn):
        return [operation]
    name, wires = NAMES[operation.gate], operation.wires
    if name == "swap":
        return [*(Turn((letter, letter), wires, pi / 2) for letter in (X, Y, Z)), phase(pi / 4)]
    if name == "cx":
        return controlled(as_turns(Clifford(NAMES.index("x"), wires[1:])), wires[0])
    if name == "h":
        return [Turn((Z,), wires, pi), Turn((Y,), wires, pi / 2), phase(pi / 2)]
    letter = next((letter for letter, names in QUARTER_GATES.items() if name in names), Y)
    angle = pi if letter == Y else QUARTER_ANGLES[QUARTER_GATES[letter].index(name)]
    return [Turn((letter,), wires, angle), phase(angle / 2)]

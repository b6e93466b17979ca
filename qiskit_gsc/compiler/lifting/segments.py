"""Merge the rotations of a circuit where they meet, and gather them between the operations that stay as they are."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from math import pi
from typing import NamedTuple

from qiskit.circuit import CircuitInstruction
from qiskit.circuit.library import get_standard_gate_name_mapping

from ...core import PAULI_NAMES, Axis
from ...formulas import Angle, is_zero
from ..items import Item, OpaqueOperation
from ..reading.operations import dependencies
from ..reduction import largest_negligible_angle
from .operations import NAMES, SWAP, CliffordGate, Operation, PauliRotation
from .periods import Term

# A rotation looks for its twin behind at most so many others on each wire.
_REACH = 64
# Qiskit takes time in the cube of an expression's terms, or worse, to change its sign.
_MOST_SYMBOLIC_TERMS = 8
_STANDARD = get_standard_gate_name_mapping()


class LiftedSegment(NamedTuple):
    """Some ``items`` that stay as they are, and then the rotations, or ``terms``, that follow them."""

    items: list[Item]
    terms: list[Term]


@dataclass(slots=True, eq=False)
class _Merged:
    """A term that may yet grow. It is known to commute with all that came after it, up to the place ``clear``."""

    axis: Axis
    angle: Angle
    place: int
    clear: int
    twin: "_Merged | None"
    is_gone: bool = False
    symbolic_terms: int = 0


def in_segments(
    operations: Iterable[Operation], infidelity: float, axis_of: Callable[..., Axis]
) -> tuple[list[LiftedSegment], list[Angle]]:
    """Sort a circuit into segments.

    Everything goes as early as it can, so the order of independent gates does not matter.

    Args:
        operations: The circuit.
        infidelity: A rotation that is this close to the identity is dropped.
        axis_of: Gives the one :class:`.Axis` for some Paulis and wires.

    Returns:
        Segments of the same product, and angles that add up to its global phase.
    """
    entries, phases = _merged(operations, axis_of)
    negligible_angle = largest_negligible_angle(infidelity)
    # Even levels hold the items, and odd ones the entangling terms.
    levels: dict[object, int] = defaultdict(int)
    segments = [LiftedSegment([], [])]
    for entry in entries:
        if isinstance(entry, _Merged):
            if (rest := _as_a_phase(entry, negligible_angle)) is not None:
                phases.append(rest)
                continue
            wires: Sequence[object] = entry.axis.wires
            level = max([levels[wire] for wire in wires]) | (len(wires) > 1)
        else:
            level = max(levels[wire] for wire in dependencies(entry))
            wires, level = dependencies(entry), level + level % 2
        for wire in wires:
            levels[wire] = level
        if level // 2 == len(segments):
            segments.append(LiftedSegment([], []))
        if not isinstance(entry, _Merged):
            segments[level // 2].items.append(entry)
        elif level % 2:
            segments[level // 2].terms.append(Term(entry.axis, entry.angle))
        else:
            gate = _STANDARD["r" + PAULI_NAMES[entry.axis.paulis[0]].lower()].base_class(entry.angle)
            segments[level // 2].items.append(OpaqueOperation(CircuitInstruction(gate), entry.axis.wires))
    symbolic = [angle for angle in phases if not isinstance(angle, float)]
    return segments, [math.fsum(angle for angle in phases if isinstance(angle, float)), *symbolic]


def _as_a_phase(term: _Merged, negligible_angle: float) -> Angle | None:
    if not isinstance(term.angle, float):
        return term.angle if term.is_gone else None  # a symbolic zero keeps its parameter in the circuit
    whole = 2 * pi * round(term.angle / (2 * pi))
    return whole / 2 if abs(term.angle - whole) <= negligible_angle else None


def _merged(
    operations: Iterable[Operation], axis_of: Callable[..., Axis]
) -> tuple[list["_Merged | Item"], list[Angle]]:
    entries: list[_Merged | Item] = []
    phases: list[Angle] = []
    latest: dict[Axis, _Merged | None] = {}
    # The terms on each wire since its last item, and the place of that.
    on_wire, walls = defaultdict[int, list[_Merged]](list), defaultdict[int, int](lambda: -1)
    for place, operation in enumerate(operations):
        if not isinstance(operation, PauliRotation):
            entries.append(_as_opaque(operation) if isinstance(operation, CliffordGate) else operation)
            for wire in operation.wires:
                on_wire[wire], walls[wire] = [], place
            continue
        if not operation.wires:
            phases.append(operation.angle)
            continue
        twin = latest.get(axis := axis_of(operation.paulis, operation.wires))
        has_room = twin is not None and twin.symbolic_terms < _MOST_SYMBOLIC_TERMS
        if twin and has_room and all(walls[w] < twin.place and _is_clear(twin, on_wire[w]) for w in axis.wires):
            term, twin.angle, twin.clear = twin, twin.angle + operation.angle, place
        else:
            latest[axis] = term = _Merged(axis, operation.angle, place, place, twin)
            entries.append(term)
            for wire in axis.wires:
                on_wire[wire].append(term)
        term.symbolic_terms += not isinstance(operation.angle, float)
        if is_zero(term.angle):
            term.is_gone, latest[axis] = True, term.twin
            for wire in axis.wires:
                while on_wire[wire] and on_wire[wire][-1].is_gone:
                    on_wire[wire].pop()
    return entries, phases


def _is_clear(twin: _Merged, terms: list[_Merged]) -> bool:
    for behind, other in enumerate(reversed(terms)):
        if other.place <= twin.clear:
            break
        if behind == _REACH or (twin.axis.anticommutes(other.axis) and not other.is_gone):
            return False
    return True


def _as_opaque(clifford: CliffordGate) -> OpaqueOperation:
    gate, wires = clifford
    return OpaqueOperation(CircuitInstruction(_STANDARD[NAMES[gate]]), wires, len(wires) > 1, gate == SWAP)

"""Push Cliffords through the rotations, until they undo each other.

For each wire we keep the Paulis on the input that its X and its Z have become. Where an operation stays, those are of
one qubit again, and only a one-qubit Clifford is left. That goes back to where the qubit's rotations began, so that
they are in the basis of what follows them, such as a measurement.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from ...core import (
    BY_IMAGES,
    CX,
    INVERSES,
    NEGATIVE,
    OF_GATE,
    PRODUCTS,
    TABLES,
    WORDS,
    PhasedPauli,
    X,
    Y,
    Z,
    clifford_phase,
    codes_and_wires,
    is_negative,
    times,
)
from .operations import INVERSE_GATES, CliffordGate, Operation, PauliRotation, UnliftedError, phase, rewired
from .skeleton import NEVER_UNDONE, Skeleton

_AFTER_GATE, _IMAGES = PRODUCTS[OF_GATE].tolist(), TABLES[:, :4].tolist()
_PREIMAGES = TABLES[INVERSES, :4].tolist()
_WORDS = [[gate for gate in word if gate >= 0] for word in WORDS.tolist()]


class Folded(NamedTuple):
    """Operations whose only entangling Cliffords are those of the skeleton.

    Attributes:
        operations: The operations.
        sources: For each wire, the wire on which these leave the state that the given ones leave on it.
    """

    operations: list[Operation]
    sources: list[int]


class _Pushed(NamedTuple):
    """A given rotation, about a Pauli on the input and with a sign."""

    paulis: tuple[int, ...]
    wires: tuple[int, ...]
    negative: bool
    given: PauliRotation


class _Local(NamedTuple):
    """What is left of a qubit's Cliffords, as an index into ``TABLES``."""

    clifford: int
    wire: int


def fold(skeleton: Skeleton, width: int) -> Folded:
    """Push all Cliffords but the skeleton's through the rotations of a circuit on ``width`` wires.

    Returns:
        The same product, up to a permutation of the wires at its end.
    """
    frame, entries = _Frame(width), list["Operation | _Pushed | _Local"]()
    axis_of, sources = cache(codes_and_wires), list(range(width))
    for index, operation in enumerate(skeleton.operations):
        if isinstance(operation, PauliRotation):
            pauli = frame.pulled_back(operation)
            entries.append(_Pushed(*axis_of(pauli[0], pauli[1]), is_negative(pauli), operation))
        elif isinstance(operation, CliffordGate) and index not in skeleton.kept:
            frame.apply(operation)
        else:
            for wire in operation.wires:
                entries.append(left := frame.take_local(wire))
                sources[wire] = left.wire
            moved = any(sources[wire] != wire for wire in operation.wires)
            entries.append(rewired(operation, sources) if moved else operation)
    ends = [frame.take_local(wire) for wire in range(width)]
    operations = _with_locals_first([*entries, *ends, phase(frame.phase())], width)
    return Folded(operations, [left.wire for left in ends])


def _with_locals_first(entries: list["Operation | _Pushed | _Local"], width: int) -> list[Operation]:
    backwards, carried = list[Operation](), [0] * width

    def put_down(wire: int) -> None:
        backwards.extend(CliffordGate(gate, (wire,)) for gate in _WORDS[carried[wire]][::-1])
        carried[wire] = 0

    for entry in reversed(entries):
        if isinstance(entry, _Pushed):
            images = [_IMAGES[carried[wire]][pauli] for pauli, wire in zip(entry.paulis, entry.wires)]
            negative, angle = (entry.negative + _minuses(images)) % 2, entry.given.angle
            backwards.append(
                PauliRotation(tuple([image & 3 for image in images]), entry.wires, -angle if negative else angle)
            )
        elif isinstance(entry, _Local):
            carried[entry.wire] = entry.clifford
        else:
            for wire in entry.wires:
                put_down(wire)
            backwards.append(entry)
    for wire in range(width):
        put_down(wire)
    return backwards[::-1]


def _minuses(codes: list[int]) -> int:
    return sum([code >= NEGATIVE for code in codes])


class _Frame:
    """The Cliffords so far. A wire's latest one-qubit gates are only multiplied, until a CX comes."""

    def __init__(self, width: int) -> None:
        self._paulis: list[tuple[PhasedPauli, PhasedPauli]] = [
            ((1 << wire, 0, 0), (0, 1 << wire, 0)) for wire in range(width)
        ]
        self._locals, self._gates = [0] * width, list[tuple[int, int, int]]()

    def apply(self, clifford: CliffordGate) -> None:
        gate, a, b = clifford.gate, clifford.wires[0], clifford.wires[-1]
        if gate < CX:
            self._locals[a] = _AFTER_GATE[gate][self._locals[a]]
            self._gates.append((gate, a, a))
            return
        pairs = [(a, b)] if gate == CX else [(a, b), (b, a), (a, b)]
        for a, b in pairs:
            (x_a, z_a), (x_b, z_b) = self._of_wire(a), self._of_wire(b)
            self._paulis[a], self._paulis[b] = (times(x_a, x_b), z_a), (x_b, times(z_a, z_b))
            self._locals[a] = self._locals[b] = 0
            self._gates.append((CX, a, b))

    def pulled_back(self, rotation: PauliRotation) -> PhasedPauli:
        product = 0, 0, 0
        for pauli, wire in zip(rotation.paulis, rotation.wires):
            product = times(product, self._of_pauli(wire, pauli))
        return product

    def take_local(self, wire: int) -> _Local:
        """Take the one-qubit Clifford that ends on a wire out of the frame."""
        paulis = self._of_wire(wire)
        if (bit := paulis[0][0] | paulis[0][1] | paulis[1][0] | paulis[1][1]).bit_count() > 1:
            raise UnliftedError(NEVER_UNDONE)  # two hashes were equal by chance
        codes = [bool(x) + 2 * bool(z) + NEGATIVE * ((quarters - bool(x & z)) % 4 == 2) for x, z, quarters in paulis]
        clifford = int(INVERSES[BY_IMAGES[codes[0], codes[1]]])
        self._gates += [(INVERSE_GATES[gate], wire, wire) for gate in _WORDS[clifford][::-1]]
        self._paulis[wire], self._locals[wire] = ((bit, 0, 0), (0, bit, 0)), 0
        return _Local(clifford, bit.bit_length() - 1)

    def phase(self) -> float:
        """That of the frame, once it is a permutation."""
        return clifford_phase(len(self._locals), np.array(self._gates, np.int64)) if self._gates else 0.0

    def _of_wire(self, wire: int) -> tuple[PhasedPauli, PhasedPauli]:
        return (self._of_pauli(wire, X), self._of_pauli(wire, Z)) if self._locals[wire] else self._paulis[wire]

    def _of_pauli(self, wire: int, pauli: int) -> PhasedPauli:
        code, paulis = _PREIMAGES[self._locals[wire]][pauli], self._paulis[wire]
        x, z, quarters = times(*paulis) if code & 3 == Y else paulis[(code & 3) - 1]
        return x, z, quarters + (code & 3 == Y) + 2 * (code >= NEGATIVE) & 3

"""Taper off the qubits that symmetries tie to the others.

With all Cliffords moved to the end, a circuit starts in ``|0...0>``. It stays among the bit strings that the flips of
its rotations can make, and those are a linear space. If that has fewer dimensions than there are qubits, one qubit for
each dimension is enough. No encoding is assumed: any Pauli symmetry that the start has is found.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..compiler.lifting.standard_gates import ROTATIONS_OF_GATE
from ..core import NEGATIVE, Axis, CliffordFrame, Flips, PhasedPauli, X, Z, is_negative, set_bits
from .gates import ROUNDING, local_gates, named_gate
from .observables import Observables
from .operations import (
    Marker,
    Reducible,
    Rotations,
    Unitary,
    axis_of,
    axis_of_masks,
    codes_of,
    likely_gates,
    likely_gates_in,
    wires_in_use,
)
from .verification import TaperingCheck

# Terms on pairs are as cheap as terms get, unless there are so few qubits that they may come to be on one.
_MOST_QUBITS_FOR_PAIRS = 4
# The guess at the gates is rough, so tapering must bring it down to this share.
_MOST_SHARE = 0.9
# Gates that are much fewer than their rotations' Paulis are a construction that a search would not find again.
_MOST_GROWTH_IN_LIFTING = 3
# An Estimator refuses an observable that is zero. This multiple of X on an idle qubit has that value too.
_STAND_IN = 1e-6


class Tapering(NamedTuple):
    """The result of tapering a series of circuits.

    Attributes:
        circuits: The operations of each circuit.
        observables: The observables of each.
        wires: The wires that the rotations no longer act on.
    """

    circuits: list[list[Reducible]]
    observables: list[Observables]
    wires: list[int]


class _SplitCircuit(NamedTuple):
    """A circuit as far as it has only rotations and Cliffords, and then the rest.

    Attributes:
        operations: That first part.
        paulis: For each of its operations, what the axes of its rotations are at the start.
        cliffords: The product of its Cliffords.
        rest: The rest.
    """

    operations: list[Reducible]
    paulis: list[list[PhasedPauli]]
    cliffords: CliffordFrame
    rest: Sequence[Reducible] = ()


def tapered(
    circuits: Sequence[Sequence[Reducible]], observables: Sequence[Observables], verifies: bool = False
) -> Tapering | None:
    """Taper a series of circuits in one basis. Return ``None`` if there is no symmetry, or it would save few gates.

    Where anything but observables follows the rotations, such as measurements, gates restore the tapered qubits first.

    Args:
        circuits: The circuits, the deepest first.
        observables: The observables of each.
        verifies: Whether to check the result.
    """
    wires = set[int]().union(*map(wires_in_use, circuits), *(each.wires for each in observables))
    if len(wires) > _MOST_QUBITS_FOR_PAIRS and all(map(_are_pairs, circuits)):
        return None
    flips, splits = Flips(), []
    for operations in circuits:
        if (split := _split(operations, flips, len(wires))) is None:
            return None
        splits.append(split)
    basis = _TaperedBasis(flips, wires, is_decoded=any(split.rest for split in splits))
    results = [basis.circuit(split, given, verifies) for split, given in zip(splits, observables)]
    if len(done := [each for each in results if each is not None]) < len(results):
        return None
    result = Tapering([each[0] for each in done], [each[1] for each in done], basis.dropped)
    after, before = sum(map(likely_gates_in, result.circuits)), sum(map(_gates_untapered, circuits, splits))
    return result if after < _MOST_SHARE * before else None


def _gates_untapered(operations: Sequence[Reducible], split: _SplitCircuit) -> float:
    """Cliffords that are undone again would be lifted away, so it is then the rotations that count."""
    given = likely_gates_in(operations)
    if not _has_entangling_cliffords(split.operations) or _as_gates(split.cliffords) is None:
        return given
    lifted = sum(likely_gates([axis_of_masks(x, z) for x, z, _ in paulis]) for paulis in split.paulis)
    return max(given, min(lifted, _MOST_GROWTH_IN_LIFTING * given))


def _has_entangling_cliffords(operations: Sequence[Reducible]) -> bool:
    return any(isinstance(each, Unitary) and each.clifford and len(each.wires) > 1 for each in operations)


def _are_pairs(operations: Sequence[Reducible]) -> bool:
    """Whether a circuit has no longer terms than pairs, and no CX or the like that could be hiding any."""
    if _has_entangling_cliffords(operations):
        return False
    distinct = {id(each.axes): each.axes for each in operations if isinstance(each, Rotations)}.values()
    return all(len(axis.wires) <= 2 for axes in distinct for axis in axes)


def _split(operations: Sequence[Reducible], flips: Flips, width: int) -> _SplitCircuit | None:
    """Add a circuit's flips to a space on the way. Give up once that has ``width`` dimensions."""
    split = _SplitCircuit([], [], CliffordFrame())
    for index, operation in enumerate(operations):
        if (parts := _opened(operation)) is None:
            return split._replace(rest=operations[index:])
        for part in parts:
            if isinstance(part, Unitary) and part.clifford is not None:
                split.cliffords.apply(part.clifford, part.wires)
            split.operations.append(part)
            split.paulis.append([*map(split.cliffords.of_axis, part.axes)] if isinstance(part, Rotations) else [])
            for pattern in dict.fromkeys([x for x, _, _ in split.paulis[-1]]):
                flips.add(pattern)
        if len(flips.patterns) == width:
            return None
    return split


def _opened(operation: Reducible) -> Sequence[Reducible] | None:
    """An operation as rotations, Cliffords and markers, if it is such."""
    if isinstance(operation, Rotations | Marker) or (isinstance(operation, Unitary) and operation.clifford):
        return [operation]
    gate = operation.instruction
    if not (gate.is_standard_gate() and gate.label is None and gate.name in ROTATIONS_OF_GATE):
        return None
    rotations = ROTATIONS_OF_GATE[gate.name](operation.wires, *gate.params)
    return [Rotations((axis_of(paulis, wires),), (0.5,), angle) for paulis, wires, angle in rotations if wires]


class _TaperedBasis:
    """New qubits for a space of flips. Each is the pivot of one pattern, and says whether that has been applied."""

    def __init__(self, flips: Flips, wires: set[int], is_decoded: bool) -> None:
        self._flips, self._wires, self.dropped = flips, wires, sorted(wires - flips.patterns.keys())
        self._known: dict[PhasedPauli, tuple[Axis, int] | None] = {}
        if is_decoded:
            # With no pivot in another's pattern, those qubits keep their values, and the others are their parities.
            self._flips = Flips()
            for pivot in sorted(flips.patterns, reverse=True):
                self._flips.add(flips.patterns[pivot])

    def circuit(
        self, split: _SplitCircuit, observables: Observables, verifies: bool
    ) -> tuple[list[Reducible], Observables] | None:
        """A circuit and its observables on the new qubits; or ``None`` if it would need entangling Cliffords too."""
        results = [self._operation(*each) for each in zip(split.operations, split.paulis)]
        operations, cliffords = [each for result in results for each in result], _as_gates(split.cliffords)
        if split.rest and cliffords is None:
            return None
        decoding = [*self._decoding(), *(cliffords or ())] if split.rest else []
        changed = observables if split.rest else self._observables(observables, split.cliffords)
        if verifies:
            check = TaperingCheck(self._wires, self._flips.patterns, self._encoding())
            for given, result in zip(split.operations, results):
                check.step(given, result)
            check.verify_decoding(decoding) if split.rest else check.verify_observables(observables, changed)
        return [*operations, *decoding, *split.rest], changed

    def _image(self, pauli: PhasedPauli) -> tuple[Axis, int] | None:
        """What a Pauli at the start is on the new qubits, and its sign; or ``None`` if it leads out of the space."""
        if pauli not in self._known:
            (x, rest), z = self._flips.split(pauli[0]), self._flips.overlaps(pauli[1])
            self._known[pauli] = None if rest else (axis_of_masks(x, z), 1 - 2 * is_negative((x, z, pauli[2])))
        return self._known[pauli]

    def _operation(self, given: Reducible, paulis: Sequence[PhasedPauli]) -> Sequence[Reducible]:
        if not isinstance(given, Rotations):
            return [given] if isinstance(given, Marker) else []
        axes, signs = zip(*filter(None, map(self._image, paulis)))
        coefficients = tuple([sign * value for sign, value in zip(signs, given.coefficients)])
        kept = [index for index, axis in enumerate(axes) if axis.wires]
        return [Rotations(axes, coefficients, given.time, given.steps, given.number).only(kept)] if kept else []

    def _observables(self, given: Observables, cliffords: CliffordFrame) -> Observables:
        sums = [defaultdict[tuple[int, int], float](float) for _ in range(given.owners.max(initial=-1) + 1)]
        for axis, value, owner in zip(given.axes(), given.coefficients.tolist(), given.owners.tolist()):
            if (image := self._image(cliffords.of_axis(axis))) is not None:
                sums[owner][image[0].x, image[0].z] += image[1] * value
        terms = [[(axis_of_masks(*key), value) for key, value in own.items() if abs(value) > ROUNDING] for own in sums]
        terms = [own or [(axis_of((X,), (self.dropped[0],)), _STAND_IN)] for own in terms]
        return Observables(
            codes_of([axis for own in terms for axis, _ in own], range(given.paulis.shape[1])),
            np.array([value for own in terms for _, value in own], float),
            np.repeat(np.arange(len(terms)), np.array([*map(len, terms)], np.int64)),
        )

    def _encoding(self) -> list[Unitary]:
        patterns = reversed(self._flips.patterns.items())
        return [named_gate("cx", pivot, wire) for pivot, pattern in patterns for wire in set_bits(pattern)[1:]]

    def _decoding(self) -> list[Reducible]:
        """Gates that copy its parity to each tapered qubit. As quarter turns, they are routed like any other terms."""
        parities = {wire: mask for wire in self.dropped if (mask := self._flips.overlaps(1 << wire))}
        axes = tuple(axis_of_masks(1 << wire, mask) for wire, mask in parities.items())
        gates = (named_gate(name, wire) for wire in parities for name in ("sxdg", "sdg"))
        return [Rotations(axes, (1.0,) * len(axes), math.pi / 4), *gates] if axes else []


def _as_gates(cliffords: CliffordFrame) -> list[Unitary] | None:
    """One-qubit gates that make a Clifford, if any do."""
    gates = []
    for wire in cliffords.wires:
        paulis = cliffords.of_pauli(X, wire), cliffords.of_pauli(Z, wire)
        if any(x | z != 1 << wire for x, z, _ in paulis):
            return None
        into_x, into_z = (bool(pauli[0]) + 2 * bool(pauli[1]) + NEGATIVE * is_negative(pauli) for pauli in paulis)
        gates += local_gates(into_x, into_z, wire)
    return gates

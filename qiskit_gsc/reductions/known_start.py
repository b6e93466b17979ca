"""Simplify the operations that act on what is left of the circuit's start, ``|0...0>``.

Cliffords keep that a stabiliser state. Any other operation spoils only the stabilisers that it fails to commute with.
Two Paulis that differ by a remaining stabiliser do the same, and one that is a stabiliser does nothing.
"""

from collections.abc import Iterable, Sequence
from itertools import chain

from ..core import Axis, CliffordFrame, Flips, Z
from .gates import ROUNDING, pauli_gates
from .operations import Immovable, Reducible, Rotations, Unitary, axis_of, wires_in_use
from .verification import verify_start

# The flips of a Pauli at the start, and its overlaps with the flips so far. Paulis that do the same have equal ones.
_Effect = tuple[int, int]
_NO_EFFECT, _IDENTITY = (0, 0), Axis((), ())
_POWERS_OF_I = 1, 1j, -1, -1j


class KnownState:
    """What is known of the state at one point of a circuit, beginning with its start.

    Args:
        keeps_ladders: Whether Cliffords stay even where they do nothing, since a CX ladder that is to be lifted needs
            both of its halves.
    """

    def __init__(self, keeps_ladders: bool = False) -> None:
        self._keeps_ladders = keeps_ladders
        self._frame, self._flips = CliffordFrame(), Flips()
        # A step that recurs is simplified once, until something changes.
        self._unchanged: dict[int, tuple[Axis, ...]] = {}

    @property
    def free_qubits(self) -> int:
        """The number of stabilisers that have been spoilt."""
        return len(self._flips.patterns)

    def is_stabiliser(self, axis: Axis) -> bool:
        """Return whether an axis, or its negative, leaves the state as it is."""
        x, z, _ = self._frame.of_axis(axis)
        return not x and not self._flips.overlaps(z)

    def step(self, operation: Reducible) -> Sequence[Reducible]:
        """Move the point to after an operation. Return operations that do the same to the state, up to a phase."""
        if isinstance(operation, Rotations):
            return self._rotations(operation)
        kept = self._unitary(operation) if isinstance(operation, Unitary) else [operation]
        for each in kept:
            if isinstance(each, Unitary) and each.clifford is not None:
                self._frame.apply(each.clifford, each.wires)
                self._unchanged.clear()
            elif not self._is_needless_reset(each):
                self._flips = self._flips_after(each.axes)
        return kept

    def _is_needless_reset(self, operation: Reducible) -> bool:
        if not isinstance(operation, Immovable) or operation.instruction.name != "reset":
            return False
        x, z, quarters = self._frame.of_pauli(Z, operation.wires[0])
        return not x and not quarters and not self._flips.overlaps(z)

    def _rotations(self, given: Rotations) -> list[Rotations]:
        if id(given.axes) in self._unchanged:
            return [given]
        if len(given.axes) == 1 and len(given.axes[0].wires) == 1:
            self._flips = self._flips_after(given.axes)
            return [] if self.is_stabiliser(given.axes[0]) else [given]
        # Terms may merge only where they commute, or where their order is free.
        parts = given.steps.parts if given.steps else (0,) * len(given.axes)
        terms = self._merged(given.axes, given.coefficients, parts)
        terms = [(axis, value.real, part) for axis, value, part in terms if axis.wires]
        if not terms:
            return []
        axes, coefficients, parts = zip(*terms)
        self._flips = self._flips_after(axes)
        if axes == given.axes:
            self._unchanged[id(given.axes)] = given.axes
            return [given]
        return [
            Rotations(axes, coefficients, given.time, given.steps and given.steps._replace(parts=parts), given.number)
        ]

    def _unitary(self, gate: Unitary) -> Sequence[Unitary]:
        is_fixed = [*map(self.is_stabiliser, gate.axes)]
        if (gate.clifford and self._keeps_ladders) or (is_fixed and not any(is_fixed)):
            return [gate]
        if gate.coefficients is None or len(gate.wires) < 2:
            return [] if all(is_fixed) else [gate]
        axes = _IDENTITY, *gate.axes
        terms = self._merged(axes, gate.coefficients, (0,) * len(axes))
        return pauli_gates(terms[0][0]) if len(terms) == 1 else [gate]

    def _merged(
        self, axes: Sequence[Axis], values: Sequence[complex], parts: Sequence[int]
    ) -> list[tuple[Axis, complex, int]]:
        """A sum of Paulis with only the lightest of the terms of a part that have one effect, unless they cancel."""
        flips, classical = self._flips_after(axes), dict[tuple[int, int], int]()
        # Each sum is of the factors on `X^x Z^z` at the start, which is the same for all of one effect.
        lightest, summands = dict[tuple[_Effect, int], Axis](), dict[tuple[_Effect, int], list[complex]]()
        for axis, value, part in zip(axes, values, parts):
            axis, sign = self._without_classical_qubits(axis, flips, classical)
            x, z, quarters = self._frame.of_axis(axis)
            key = (effect := (x, flips.overlaps(z))), part
            summands.setdefault(key, []).append(sign * value * _POWERS_OF_I[quarters])
            if key not in lightest or len(axis.wires) < len(lightest[key].wires):
                lightest[key] = _IDENTITY if effect == _NO_EFFECT else axis
        return [
            (lightest[key], total * _POWERS_OF_I[-self._frame.of_axis(lightest[key])[2]], key[1])
            for key, some in summands.items()
            if abs(total := sum(some)) > ROUNDING * sum(map(abs, some))
        ]

    def _without_classical_qubits(
        self, axis: Axis, flips: Flips, signs: dict[tuple[int, int], int]
    ) -> tuple[Axis, int]:
        """An axis less its Paulis that are stabilisers by themselves, and their value. ``signs`` remembers those."""
        sign, kept = 1, []
        for factor in zip(axis.paulis, axis.wires):
            if factor not in signs:
                x, z, quarters = self._frame.of_pauli(*factor)
                signs[factor] = 0 if x or flips.overlaps(z) else 1 - quarters
            if signs[factor]:
                sign *= signs[factor]
            else:
                kept.append(factor)
        if len(kept) == len(axis.wires):
            return axis, sign
        return axis_of(tuple([code for code, _ in kept]), tuple([wire for _, wire in kept])), sign

    def _flips_after(self, axes: Iterable[Axis]) -> Flips:
        flips = self._flips
        for axis in axes:
            if flips.split(pattern := self._frame.of_axis(axis)[0])[1]:
                flips = flips.copy() if flips is self._flips else flips
                flips.add(pattern)
        return flips


def from_known_start(
    operations: Sequence[Reducible], keeps_ladders: bool = False, verifies: bool = False
) -> list[Reducible]:
    """Return operations that make the same state of ``|0...0>`` as some others, up to a phase.

    Args:
        operations: Those others.
        keeps_ladders: As :class:`KnownState` takes it.
        verifies: Whether to check the result.
    """
    state, width, results = KnownState(keeps_ladders), len(wires_in_use(operations)), list[Sequence[Reducible]]()
    while len(results) < len(operations) and state.free_qubits < width:
        results.append(state.step(operations[len(results)]))
    if verifies:
        verify_start(operations, results)
    return [*chain.from_iterable(results), *operations[len(results) :]]

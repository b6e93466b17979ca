"""What a circuit is made of while it is reduced.

Every operation has ``axes``: Paulis such that it is a sum of their products. So it commutes with whatever they all
commute with, and keeps every stabiliser that they all keep.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import chain, pairwise
from typing import NamedTuple, TypeAlias

import numpy as np
from qiskit.circuit import CircuitInstruction

from ..compiler.assembly.fences import FENCE
from ..core import Axis, X, Z, codes_and_wires, supports
from ..formulas import Angle, Sweep, formula_sweeps

_REMEMBERED_AXES = 1 << 16


class TrotterSteps(NamedTuple):
    """The product formula of terms that do not all commute.

    Attributes:
        order: 1 for Lie-Trotter steps, or the even order of Suzuki's.
        reps: The number of steps.
        parts: For each term, the element of the operator's list that it is in. These run in ascending order, and the
            order within each is free. Where the whole order is fixed, each term is a part by itself.
        chosen: Under ``max_error``, the sweeps that take the place of those steps, once they are chosen.
    """

    order: int
    reps: int
    parts: tuple[int, ...]
    chosen: Sequence[Sweep] = ()

    def sweeps(self) -> Sequence[Sweep]:
        """Return its sweeps, before any is mirrored."""
        return self.chosen or formula_sweeps(self.order, self.reps)


class Rotations(NamedTuple):
    """The evolution ``exp(-i time sum(coefficient axis))``, or a product formula for it.

    Attributes:
        axes: The terms, none of which is the identity.
        coefficients: The coefficient of each.
        time: The time.
        steps: The product formula; or ``None`` if the terms commute.
        number: The index in the report of the gate that it is from, or -1 for an ordinary gate.
        instruction: The gate that it was read from, for as long as it is equal to that.
        wires: The wires of that gate.
    """

    axes: tuple[Axis, ...]
    coefficients: tuple[float, ...]
    time: Angle
    steps: TrotterSteps | None = None
    number: int = -1
    instruction: CircuitInstruction | None = None
    wires: tuple[int, ...] = ()

    def only(self, indices: Sequence[int]) -> "Rotations":
        """Return it with just the terms that have some ascending indices."""
        if len(indices) == len(self.axes):
            return self
        axes, coefficients = tuple([self.axes[i] for i in indices]), tuple([self.coefficients[i] for i in indices])
        steps = self.steps and self.steps._replace(parts=tuple([self.steps.parts[i] for i in indices]))
        return Rotations(axes, coefficients, self.time, steps, self.number)


class Unitary(NamedTuple):
    """A gate that is kept whole or dropped whole.

    Attributes:
        axes: See the module.
        instruction: The gate. Its qubits are ignored.
        wires: The wires that it acts on.
        coefficients: Where they are known, the coefficients with which the gate is the sum of the identity and of its
            axes. For a gate with parameters, they are those at generic values.
        clifford: For a Clifford on one or two qubits, its table, as :mod:`qiskit_gsc.core.moves` describes it.
    """

    axes: tuple[Axis, ...]
    instruction: CircuitInstruction
    wires: tuple[int, ...]
    coefficients: tuple[complex, ...] | None = None
    clifford: tuple[int, ...] | None = None


class Immovable(NamedTuple):
    """An operation that is always kept: a measurement, a reset, control flow, a box or a gate with no definition.

    Attributes:
        axes: See the module.
        instruction: The operation and its classical bits. Its qubits are ignored.
        wires: The wires that it acts on.
    """

    axes: tuple[Axis, ...]
    instruction: CircuitInstruction
    wires: tuple[int, ...]


class Marker(NamedTuple):
    """A barrier, a delay or a fence. It does nothing to the state, and stays on those of its wires that are left.

    Attributes:
        instruction: The operation. Its qubits are ignored.
        wires: The wires that it spans.
        axes: None.
    """

    instruction: CircuitInstruction
    wires: tuple[int, ...]
    axes: tuple[Axis, ...] = ()


Reducible: TypeAlias = Rotations | Unitary | Immovable | Marker


@lru_cache(maxsize=_REMEMBERED_AXES)
def axis_of(paulis: tuple[int, ...], wires: tuple[int, ...]) -> Axis:
    """Return the axis that has some codes on some wires. Equal ones are often, but not always, the same object."""
    return Axis(paulis, wires)


def axis_of_masks(x: int, z: int) -> Axis:
    """Return the axis that has some masks."""
    return axis_of(*codes_and_wires(x, z))


def axes_of(paulis: np.ndarray, wires: Sequence[int] | np.ndarray) -> tuple[Axis, ...]:
    """Return the axis of each term in an array of codes, ``[term, column]``, given the wire of each column."""
    terms, columns = supports(paulis)
    codes, on = paulis[terms, columns].tolist(), np.asarray(wires, np.int64)[columns].tolist()
    bounds = np.searchsorted(terms, np.arange(len(paulis) + 1)).tolist()
    return tuple([axis_of(tuple(codes[a:b]), tuple(on[a:b])) for a, b in pairwise(bounds)])


def codes_of(axes: Sequence[Axis], wires: Sequence[int]) -> np.ndarray:
    """Return some axes as an array of codes, ``[term, column]``, given the wire of each column."""
    column_of, paulis = {wire: column for column, wire in enumerate(wires)}, np.zeros((len(axes), len(wires)), np.uint8)
    terms = np.repeat(np.arange(len(axes)), np.array([len(axis.wires) for axis in axes], np.int64))
    columns = np.array([column_of[wire] for axis in axes for wire in axis.wires], np.int64)
    paulis[terms, columns] = [code for axis in axes for code in axis.paulis]
    return paulis


def all_paulis_on(wires: Iterable[int]) -> tuple[Axis, ...]:
    """Return the axes of an operation that may do anything to some wires."""
    return tuple([axis_of((pauli,), (wire,)) for wire in wires for pauli in (X, Z)])


def is_fence(operation: Reducible) -> bool:
    """Return whether an operation is one of our own fences, which hold back only Qiskit's passes."""
    return isinstance(operation, Marker) and operation.instruction.name == FENCE


def wires_in(axes: Iterable[Axis]) -> list[int]:
    """Return the wires that any of some axes acts on, in ascending order."""
    return sorted(set(chain.from_iterable([axis.wires for axis in axes])))


def wires_in_use(operations: Sequence[Reducible]) -> set[int]:
    """Return the wires that some operations act on. A marker acts on none."""
    wires, seen = set[int](), set[int]()
    for operation in operations:
        if isinstance(operation, Unitary | Immovable):
            wires.update(operation.wires)
        elif id(operation.axes) not in seen:
            seen.add(id(operation.axes))
            wires.update(wires_in(operation.axes))
    return wires


def rotation_count(operation: Reducible) -> int:
    """Return the Pauli rotations of an operation in all of its sweeps. An ordinary gate counts as one."""
    if isinstance(operation, Rotations):
        return len(operation.axes) * _sweep_count(operation)
    return isinstance(operation, Unitary)


def likely_gates_in(operations: Sequence[Reducible]) -> float:
    """Return a guess at the two-qubit gates of a circuit, if nothing is shared between its operations."""
    total, known = 0.0, dict[int, float]()
    for each in operations:
        if isinstance(each, Rotations):
            if id(each.axes) not in known:
                known[id(each.axes)] = likely_gates(each.axes)
            total += known[id(each.axes)] * _sweep_count(each)
        elif isinstance(each, Unitary) and each.wires:
            total += (len(each.wires) - 1) * (1 if each.clifford else 2)
    return total


def _sweep_count(rotations: Rotations) -> int:
    return len(rotations.steps.sweeps()) if rotations.steps else 1


def likely_gates(axes: Iterable[Axis]) -> float:
    """Return a guess at the two-qubit gates for one rotation about each of some axes, in any order.

    Terms on one pair make one block. A longer term shares about half of its CX ladder with others.
    """
    supports = Counter([axis.wires for axis in axes if len(axis.wires) > 1])
    return sum(len(wires) * terms if len(wires) > 2 else 1.5 + terms / 2 for wires, terms in supports.items())

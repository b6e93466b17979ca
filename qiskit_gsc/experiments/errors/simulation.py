"""Simulate a circuit on some of its wires, with the others frozen as they were prepared."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cached_property, reduce
from typing import NamedTuple

import numpy as np
from qiskit.circuit import QuantumCircuit
from qiskit.quantum_info import Operator

from ...core import PAULI_MATRICES, Axis, X
from ...formulas.errors.states import evolved, rotated
from ...reductions.operations import Marker, Reducible, Rotations, Unitary, wires_in

#: The kernels need a state of so many qubits.
_FEWEST_QUBITS = 2
_MOST_QUBITS_OF_A_MATRIX = 8


class LocalTerms(NamedTuple):
    """Some Paulis as they act on a patch.

    Attributes:
        indices: The indices of those that do.
        masks: Their masks there, as :mod:`qiskit_gsc.formulas.errors.states` takes them.
        factors: The expectation value of what each has outside the patch.
    """

    indices: np.ndarray
    masks: np.ndarray
    factors: np.ndarray


def can_simulate(operation: Reducible) -> bool:
    """Return whether an operation is a unitary that has numbers for its parameters, and is cheap to apply."""
    if isinstance(operation, Rotations):
        return isinstance(operation.time, float | int)
    if isinstance(operation, Unitary):
        return len(operation.wires) <= _MOST_QUBITS_OF_A_MATRIX and not _alone(operation).parameters
    return isinstance(operation, Marker)


def _alone(gate: Unitary) -> QuantumCircuit:
    circuit = QuantumCircuit(len(gate.wires))
    circuit.append(gate.instruction.operation, circuit.qubits, copy=False)
    return circuit


def prepared_qubits(operations: Sequence[Reducible]) -> dict[int, np.ndarray]:
    """Return the expectation of each Pauli, by its code, on each wire just before that first meets another."""
    states, entangled = defaultdict[int, np.ndarray](lambda: np.eye(2, dtype=complex)[0]), set[int]()
    for operation in operations:
        wires = wires_in(operation.axes)
        if isinstance(operation, Unitary) and len(wires) == 1 and wires[0] not in entangled and can_simulate(operation):
            states[wires[0]] = _matrix(operation) @ states[wires[0]]
        elif isinstance(operation, Rotations) and len(operation.axes) == len(wires) == 1 and can_simulate(operation):
            angle, pauli = operation.time * operation.coefficients[0], PAULI_MATRICES[operation.axes[0].paulis[0]]
            turned = np.cos(angle) * states[wires[0]] - 1j * np.sin(angle) * pauli @ states[wires[0]]
            states[wires[0]] = states[wires[0]] if wires[0] in entangled else turned
        else:
            entangled.update(wires)
    return {wire: (state.conj() @ PAULI_MATRICES @ state).real.round(12) for wire, state in states.items()}


def value_of(prepared: Mapping[int, np.ndarray], code: int, wire: int) -> float:
    """Return the expectation of the Pauli of some code on a wire, given the result of :func:`prepared_qubits`."""
    return float(prepared[wire][code] if wire in prepared else not code & X)


def _matrix(gate: Unitary) -> np.ndarray:
    instruction = gate.instruction
    return np.asarray(instruction.matrix if instruction.is_standard_gate() else Operator(_alone(gate)).data)


class PatchCircuit:
    """A circuit on a patch of its wires. Each evolution in it is exact.

    A term that reaches out of the patch is multiplied by the value of its part outside. A gate that does is left out.

    Args:
        operations: The circuit.
        wires: The patch, in ascending order.
        outside: The result of :func:`prepared_qubits`.

    Attributes:
        wires: As given.
    """

    def __init__(self, operations: Sequence[Reducible], wires: Sequence[int], outside: dict[int, np.ndarray]) -> None:
        self.wires, self._operations, self._outside = wires, operations, outside
        self._qubit_of = {wire: qubit for qubit, wire in enumerate(wires)}
        self._reached, self._state = len(operations) + 1, np.zeros(0, complex)
        self._known: dict[int, tuple[Sequence[Axis], LocalTerms]] = {}

    @cached_property
    def width(self) -> int:
        """The qubits of its states."""
        return max(len(self.wires), _FEWEST_QUBITS)

    def terms(self, axes: Sequence[Axis]) -> LocalTerms:
        """Return some Paulis as they act on the patch."""
        if id(axes) not in self._known:
            is_apart = self._qubit_of.keys().isdisjoint
            local = [(index, *self._local(axis)) for index, axis in enumerate(axes) if not is_apart(axis.wires)]
            table = np.array([row for row in local if row[3]], float).reshape(-1, 4)
            terms = LocalTerms(table[:, 0].astype(np.int64), table[:, 1:3].astype(np.int64), table[:, 3])
            self._known[id(axes)] = axes, terms
        return self._known[id(axes)][1]

    def state_before(self, index: int) -> np.ndarray:
        """Return the state just before the operation of some index. It is quickest to ask in ascending order."""
        if index < self._reached:
            self._reached, self._state = 0, np.eye(1, 1 << self.width, dtype=complex)[0]
        self._reached, self._state = index, self.after(self._state, self._operations[self._reached : index])
        return self._state

    def random_state(self) -> np.ndarray:
        """Return a product of random states of its qubits, which is the same each time."""
        qubits = np.random.default_rng(0).normal(size=(self.width, 2, 2)) @ [1, 1j]
        return np.asarray(reduce(np.kron, qubits / np.linalg.norm(qubits, axis=1, keepdims=True)))

    def after(self, state: np.ndarray, operations: Sequence[Reducible]) -> np.ndarray:
        """Return a state after some operations that can be simulated."""
        for operation in operations:
            if isinstance(operation, Rotations) and len((terms := self.terms(operation.axes)).indices):
                values = operation.time * np.array(operation.coefficients)[terms.indices] * terms.factors
                state = (
                    evolved(state, terms.masks, values) if operation.steps else rotated(state, terms.masks, 2 * values)
                )
            elif isinstance(operation, Unitary) and all(wire in self._qubit_of for wire in operation.wires):
                state = self._after_gate(state, operation)
        return state

    def _after_gate(self, state: np.ndarray, gate: Unitary) -> np.ndarray:
        places = [self.width - 1 - self._qubit_of[wire] for wire in reversed(gate.wires)]
        first = np.moveaxis(state.reshape((2,) * self.width), places, range(len(places)))
        result = (_matrix(gate) @ first.reshape(1 << len(places), -1)).reshape(first.shape)
        return np.ascontiguousarray(np.moveaxis(result, range(len(places)), places)).ravel()

    def _local(self, axis: Axis) -> tuple[int, int, float]:
        x, z, factor = 0, 0, 1.0
        for code, wire in zip(axis.paulis, axis.wires):
            if (qubit := self._qubit_of.get(wire)) is not None:
                x, z = x | (code & 1) << qubit, z | (code >> 1) << qubit
            else:
                factor *= value_of(self._outside, code, wire)
        return x, z, factor

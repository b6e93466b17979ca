"""Describe ordinary gates by the Paulis that they are made of."""

import math
from functools import cache
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from qiskit.circuit import CircuitInstruction, ControlledGate
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.quantum_info import SparsePauliOp

from ..core import BY_IMAGES, GATE_NAMES, INVERSES, PAULI_NAMES, WORDS, Axis, Z, clifford_table
from .operations import Rotations, Unitary, all_paulis_on, axis_of

STANDARD_GATES = get_standard_gate_name_mapping()
#: The standard gates that rotate about one Pauli, by the codes of that Pauli.
ROTATION_GATES = {
    tuple(map(PAULI_NAMES.index, name[1:].upper())): name for name in ("rx", "ry", "rz", "rxx", "ryy", "rzz", "rzx")
}
_CODES_OF_ROTATION = {name: codes for codes, name in ROTATION_GATES.items()}
# No coefficient of a standard gate vanishes at these angles, unless it does at all.
_GENERIC_ANGLES = 0.37, 0.83, 1.19, 2.03
#: A coefficient below this is zero, and an angle this near to a quarter turn is one.
ROUNDING = 1e-12


class _Expansion(NamedTuple):
    """The attributes of a :class:`.Unitary`, with each axis as its codes and the gate's qubits that they are on."""

    axes: tuple[tuple[tuple[int, ...], tuple[int, ...]], ...]
    coefficients: tuple[complex, ...]
    clifford: tuple[int, ...] | None


def standard_gate(gate: CircuitInstruction, wires: tuple[int, ...]) -> Rotations | Unitary:
    """Return the operation for one of Qiskit's standard gates on some wires."""
    name, angles = gate.name, gate.params
    quarters = _quarter_turns(angles) if angles and len(wires) == 1 else None
    if quarters is None and name in _CODES_OF_ROTATION and gate.label is None:
        return Rotations((axis_of(_CODES_OF_ROTATION[name], wires),), (0.5,), angles[0], None, -1, gate, wires)
    axes, coefficients, clifford = _expansion(name, quarters)
    return Unitary(_placed(axes, wires), gate, wires, coefficients, clifford)


def other_gate(gate: CircuitInstruction, wires: tuple[int, ...]) -> Unitary:
    """Return the operation for any unitary gate, of which no more is assumed than that its controls are such."""
    operation = gate.operation
    controls = operation.num_ctrl_qubits if isinstance(operation, ControlledGate) else 0
    return Unitary((*(axis_of((Z,), (w,)) for w in wires[:controls]), *all_paulis_on(wires[controls:])), gate, wires)


def named_gate(name: str, *wires: int) -> Unitary:
    """Return the operation for a standard gate that has no parameters."""
    gate = standard_gate(CircuitInstruction(STANDARD_GATES[name]), wires)
    assert isinstance(gate, Unitary)
    return gate


def pauli_gates(axis: Axis) -> list[Unitary]:
    """Return gates whose product is a Pauli."""
    return [named_gate(PAULI_NAMES[code].lower(), wire) for code, wire in zip(axis.paulis, axis.wires)]


def local_gates(into_x: int, into_z: int, wire: int) -> list[Unitary]:
    """Return gates on one wire whose product turns the Paulis of two signed codes into X and into Z."""
    word = WORDS[INVERSES[BY_IMAGES[into_x, into_z]]]
    return [named_gate(GATE_NAMES[gate], wire) for gate in word.tolist() if gate >= 0]


def _placed(axes: tuple[tuple[tuple[int, ...], tuple[int, ...]], ...], wires: tuple[int, ...]) -> tuple[Axis, ...]:
    return tuple([axis_of(codes, tuple([wires[qubit] for qubit in qubits])) for codes, qubits in axes])


def _quarter_turns(angles: list[Any]) -> tuple[int, ...] | None:
    """The quarter turns that each of some angles is, if all are whole numbers of them."""
    if not all(isinstance(angle, float | int) and math.isfinite(angle) for angle in angles):
        return None
    counts = [round(2 * angle / math.pi) for angle in angles]
    are_whole = all(abs(angle - count * math.pi / 2) < ROUNDING for angle, count in zip(angles, counts))
    return tuple([count % 4 for count in counts]) if are_whole else None


@cache
def _expansion(name: str, quarters: tuple[int, ...] | None) -> _Expansion:
    gate = STANDARD_GATES[name]
    if not gate.num_qubits:
        return _Expansion((), (1,), None)
    angles = _GENERIC_ANGLES[: len(gate.params)] if quarters is None else [count * math.pi / 2 for count in quarters]
    matrix = (gate.base_class(*angles) if angles else gate).to_matrix()
    found = {label[::-1]: value for label, value in SparsePauliOp.from_operator(matrix, ROUNDING, ROUNDING).to_list()}
    labels = [label for label in map("".join, product(PAULI_NAMES, repeat=gate.num_qubits)) if label in found]
    identity = found.get("I" * gate.num_qubits, 0)
    labels = [label for label in labels if label.strip("I")]
    qubits = [tuple(qubit for qubit, pauli in enumerate(label) if pauli != "I") for label in labels]
    axes = [(tuple(PAULI_NAMES.index(label[qubit]) for qubit in on), on) for label, on in zip(labels, qubits)]
    return _Expansion(tuple(axes), (identity, *map(found.__getitem__, labels)), _table_if_clifford(matrix))


def _table_if_clifford(matrix: np.ndarray) -> tuple[int, ...] | None:
    try:
        return tuple(clifford_table(matrix).tolist())
    except ValueError:
        return None

"""Check a program, which a strategy returns, against dense matrices."""

import numpy as np
from oracles import assert_close, assert_on_map, product_of
from qiskit import QuantumCircuit
from qiskit.quantum_info import Operator

from qiskit_gsc.programs import BoundProgram


def assert_is_the_product(program, paulis, start, chip, order=None):
    """It is on the chip, and rotates about each Pauli once, in some order that is by default its own."""
    size, angles = paulis.shape[1], np.linspace(0.2, 1.3, len(paulis)).tolist()
    circuit = QuantumCircuit(size)
    BoundProgram(program, np.arange(size), angles, 0.0).write(circuit, circuit.qubits)
    assert_on_map(circuit, chip)
    assert sorted(program.order) == list(range(len(paulis)))
    order = program.order if order is None else order
    rotations = [("".join("IXZY"[code] for code in paulis[row]), list(start), angles[row]) for row in order]
    moved = sum((np.arange(2**size) >> site & 1) << end for site, end in enumerate(program.final))
    assert_close(Operator(circuit).data[moved], product_of(rotations, size))

"""What ideal primitives would return for a PUB, by dense simulation of every outcome of every measurement."""

from collections import defaultdict

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.primitives.containers import ObservablesArray
from qiskit.quantum_info import Operator, SparsePauliOp, Statevector
from scipy.linalg import expm

PROJECTORS = np.diag([1, 0]), np.diag([0, 1])
RESETS = np.diag([1, 0]), np.array([[0, 1], [0, 0]])


def applied(matrix, state, qubits):
    places = [state.ndim - 1 - qubit for qubit in reversed(qubits)]
    gate = np.reshape(matrix, (2,) * 2 * len(qubits))
    return np.moveaxis(np.tensordot(gate, state, (range(len(qubits), gate.ndim), places)), range(len(qubits)), places)


def matrix_of(operation, is_exact):
    if not isinstance(operation, PauliEvolutionGate):
        return Operator(operation).data
    if not is_exact:
        return Operator(operation.synthesis.synthesize(operation)).data
    parts = operation.operator if isinstance(operation.operator, list) else [operation.operator]
    return expm(-1j * float(operation.time) * sum(parts).to_matrix())


def run(circuit, branches, qubits, clbits, is_exact):
    """Each branch is a state that is not normalised, and the classical bits as an integer."""
    for gate in circuit.data:
        on = [qubits.get(circuit.find_bit(qubit).index) for qubit in gate.qubits]
        bits, operation = [clbits[circuit.find_bit(bit).index] for bit in gate.clbits], gate.operation
        if gate.name in ("barrier", "delay"):
            continue
        if gate.name == "measure":
            outcomes = (
                (applied(PROJECTORS[v], s, on), c & ~(1 << bits[0]) | v << bits[0]) for s, c in branches for v in (0, 1)
            )
            branches = [(state, c) for state, c in outcomes if np.linalg.norm(state) > 1e-9]
        elif gate.name == "reset":
            outcomes = ((applied(matrix, state, on), c) for state, c in branches for matrix in RESETS)
            branches = [(state, c) for state, c in outcomes if np.linalg.norm(state) > 1e-9]
        elif gate.name == "if_else":
            bit, value = clbits[circuit.find_bit(operation.condition[0]).index], operation.condition[1]
            taken, left = ([b for b in branches if (b[1] >> bit & 1 == value) == way] for way in (True, False))
            branches = run(operation.blocks[0], taken, dict(enumerate(on)), bits, is_exact) + left
        elif gate.name == "box":
            branches = run(operation.body, branches, dict(enumerate(on)), bits, is_exact)
        elif on:
            matrix = matrix_of(operation, is_exact)
            branches = [(applied(matrix, state, on), c) for state, c in branches]
    return branches


def answers(pub, values=None, is_exact=False):
    """The expectation values, in their shape; or the chance of each value of the classical bits.

    Evolutions are Qiskit's own product formulas, unless ``is_exact``. Idle qubits are not simulated.
    """
    circuit, *rest = (pub,) if isinstance(pub, QuantumCircuit) else pub
    circuit = circuit.assign_parameters(values or {}, strict=False)
    array = ObservablesArray.coerce(rest[0]).sparse_observables_array() if rest else np.empty(0, object)
    operators = [SparsePauliOp.from_sparse_observable(each) for each in array.flat]
    used = {
        circuit.find_bit(q).index for gate in circuit.data if gate.name not in ("barrier", "delay") for q in gate.qubits
    }
    used = sorted(used.union(*(qubits for each in operators for _, qubits, _ in each.to_sparse_list()))) or [0]
    place, start = (
        {qubit: index for index, qubit in enumerate(used)},
        np.eye(1, 2 ** len(used)).reshape((2,) * len(used)),
    )
    branches = run(circuit, [(start, 0)], place, range(circuit.num_clbits), is_exact)
    if not rest:
        chances = defaultdict(float)
        for state, bits in branches:
            chances[bits] += np.linalg.norm(state) ** 2
        return np.array([chances[bits] for bits in range(2**circuit.num_clbits)])
    terms = ([(label, [place[q] for q in on], c) for label, on, c in each.to_sparse_list()] for each in operators)
    narrow = [SparsePauliOp.from_sparse_list(each, len(used)) for each in terms]
    found = [sum(Statevector(state.ravel()).expectation_value(each).real for state, _ in branches) for each in narrow]
    return np.reshape(found, array.shape)

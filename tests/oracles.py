"""Slow, obvious references, built on dense matrices and Qiskit. They share no code with the package."""

from functools import lru_cache
from itertools import pairwise

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.quantum_info import Operator, SparseObservable, SparsePauliOp, random_statevector
from scipy.linalg import expm
from scipy.sparse.linalg import expm_multiply

BASIS = ["cx", "rz", "sx", "x"]
EDGE_WIDTHS = (1, 31, 32, 33, 63, 64, 65, 129)


def evolution(operator, time=0.3, synthesis=None, width=None, qubits=None):
    gate = PauliEvolutionGate(operator, time, synthesis=synthesis)
    circuit = QuantumCircuit(width or gate.num_qubits)
    circuit.append(gate, qubits or range(gate.num_qubits))
    return circuit


def product_of(rotations, width):
    """The matrix of ``(letters, qubits, angle)`` rotations, first applied first."""
    matrix = np.eye(2**width, dtype=complex)
    for letters, qubits, angle in rotations:
        term = SparseObservable.from_sparse_list([(letters, qubits, 1)], width)
        generator = SparsePauliOp.from_sparse_observable(term).to_matrix()
        matrix = expm(-0.5j * float(angle) * generator) @ matrix
    return matrix


def qiskit_product(gate):
    return product_of(gate.synthesis.expand(gate), gate.num_qubits)


def between_layouts(circuit, initial, final):
    """The matrix on the logical qubits, once it is seen to leave all other wires alone."""
    used = sorted({circuit.find_bit(q).index for gate in circuit.data for q in gate.qubits} | {*initial, *final})
    compact = QuantumCircuit(len(used), global_phase=circuit.global_phase)
    for gate in circuit.data:
        if gate.name != "barrier":
            compact.append(gate.operation, [used.index(circuit.find_bit(q).index) for q in gate.qubits])

    def basis_states(layout):
        states = np.arange(2 ** len(layout))
        return sum((states >> qubit & 1) << used.index(wire) for qubit, wire in enumerate(layout))

    matrix = Operator(compact).data[np.ix_(basis_states(final), basis_states(initial))]
    assert np.allclose(matrix @ matrix.conj().T, np.eye(len(matrix)), atol=1e-6)
    return matrix


def logical_matrix(circuit, width):
    """The matrix of a transpiled circuit, read through the layout that it reports."""
    initial = final = list(range(width))
    if circuit.layout is not None:
        initial, final = circuit.layout.initial_index_layout(filter_ancillas=True), circuit.layout.final_index_layout()
    return between_layouts(circuit, initial, final)


def result_matrix(result):
    return between_layouts(result.circuit, result.initial_layout, result.final_layout)


def assert_close(actual, expected, tolerance=1e-7):
    assert np.abs(actual - expected).max() < tolerance


def distance(a, b):
    """The root mean square over states."""
    return np.linalg.norm(a - b) / len(a) ** 0.5


def exact(operator, time):
    return expm(-1j * time * operator.to_matrix())


def majorana_rotations(rotations, operator, time):
    """How some rotations, and an evolution, turn the Majorana modes. Each term is Z, or X or Y round a string of Z."""
    size = 2 * operator.num_qubits

    def modes(letters, qubits):
        (first, start), (last, end) = min(zip(qubits, letters)), max(zip(qubits, letters))
        assert letters == "Z" or letters.count("Z") == last - first - 1 == len(letters) - 2
        other = 2 * last + (end != "X")
        return {"Z": [2 * first, other], "X": [2 * first + 1, other], "Y": [other, 2 * first]}[start]

    generator, turned = np.zeros((size, size)), np.eye(size)
    for letters, qubits, coefficient in operator.to_sparse_list():
        generator[*modes(letters, qubits)] -= 2 * time * coefficient.real
    for letters, qubits, angle in rotations:
        pair = modes(letters, qubits)
        turned[pair] = np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]]) @ turned[pair]
    return turned, expm(generator - generator.T)


def free_fermion_error(rotations, operator, time):
    """That distance at any width, for the terms that ``majorana_rotations`` takes."""
    turned, evolved = majorana_rotations(rotations, operator, time)
    angles = np.angle(np.linalg.eigvals(evolved.T @ turned))
    return np.sqrt(-2 * np.expm1(np.log(np.cos(angles / 2)).sum() / 2))


def random_state_error(rotations, operator, time):
    """That distance on one random state, which from 12 qubits on is the mean over all states to about 1%."""
    width = operator.num_qubits
    start = state = random_statevector(2**width, seed=1).data
    indices = np.arange(2**width)

    @lru_cache(maxsize=2**26 >> width)
    def action(letters, qubits):
        matrix = SparsePauliOp.from_sparse_list([(letters, qubits, 1)], width).to_matrix(sparse=True)
        return matrix.data, indices ^ int(matrix.indices[0])

    for letters, qubits, angle in rotations:
        values, columns = action(letters, tuple(qubits))
        state = np.cos(angle / 2) * state - 1j * np.sin(angle / 2) * values * state[columns]
    return np.linalg.norm(state - expm_multiply(-1j * time * operator.to_matrix(sparse=True), start))


def assert_on_map(circuit, coupling_map, wires=None):
    wires = dict(zip(circuit.qubits, wires or range(circuit.num_qubits)))
    edges = None if coupling_map is None else set(map(frozenset, coupling_map.get_edges()))
    for gate in circuit.data:
        on = [wires[qubit] for qubit in gate.qubits]
        if gate.is_control_flow():
            for block in gate.operation.blocks:
                assert_on_map(block, coupling_map, on)
        elif len(on) > 1 and gate.name != "barrier":
            assert len(on) == 2
            assert edges is None or frozenset(on) in edges


def two_qubit_count(circuit):
    return sum(len(gate.qubits) == 2 and gate.name != "barrier" for gate in circuit.data)


def two_qubit_depth(circuit):
    return circuit.depth(lambda gate: len(gate.qubits) == 2 and gate.name != "barrier")


def summed_angles(rotations):
    """The total angle about each Pauli."""
    totals = {}
    for letters, qubits, angle in rotations:
        key = tuple(sorted(zip(map(int, qubits), letters)))
        totals[key] = totals.get(key, 0) + float(angle)
    return {key: angle for key, angle in totals.items() if abs(angle) > 1e-12}


def assert_same_angles(actual, expected):
    actual, expected = summed_angles(actual), summed_angles(expected)
    assert actual.keys() == expected.keys()
    assert np.allclose([actual[key] for key in expected], list(expected.values()))


def random_operator(width, terms, seed, most_weight=None):
    generator, entries = np.random.default_rng(seed), []
    for _ in range(terms):
        qubits = generator.choice(width, generator.integers(1, min(width, most_weight or width) + 1), replace=False)
        entries.append(("".join(generator.choice(list("XYZ"), len(qubits))), qubits, generator.uniform(0.1, 1)))
    return SparsePauliOp.from_sparse_list(entries, width)


def pair_model(edges, width, couplings):
    terms = [(letters, edge, 0.3 + 0.01 * i) for i, edge in enumerate(edges) for letters in couplings]
    return SparsePauliOp.from_sparse_list(terms, width)


def faults_of(circuit, target=None):
    """Errors, plus decay between a qubit's gates, when all run late. With no target, of a typical chip."""
    errors, events, clock = 0.0, {qubit: [] for qubit in circuit.qubits}, dict.fromkeys(circuit.qubits, 0.0)
    for gate in circuit.data[::-1]:
        error, duration = (0.005, 1) if len(gate.qubits) == 2 else (0.01 * (gate.name == "measure"), 0)
        if gate.name == "barrier":
            error = duration = 0
        elif target is not None:
            known = target[gate.name][tuple(circuit.find_bit(qubit).index for qubit in gate.qubits)]
            error, duration = (known.error or 0, known.duration or 0) if known else (0, 0)
        end = max(map(clock.get, gate.qubits), default=0)
        errors += error
        for qubit in gate.qubits:
            clock[qubit] = end + duration
            events[qubit] += [(end, end + duration)] * (gate.name != "barrier")
    lasts = {qubit: gate.name for gate in circuit.data if gate.name != "barrier" for qubit in gate.qubits}
    for index, spans in enumerate(events.values()):
        spans = spans if "measure" in lasts.values() else [(0, 0), *spans]
        idle = sum(begin - end for (_, end), (begin, _) in pairwise(spans))
        qubit = target and target.qubit_properties[index]
        errors += idle * (1 / (6 * qubit.t1) + 1 / (3 * qubit.t2) if qubit else 0.12 * 0.005)
    return errors

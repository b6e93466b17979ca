import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import EDGE_WIDTHS
from qiskit import QuantumCircuit
from qiskit.quantum_info import Clifford, Operator, Pauli, PauliList, Statevector

from qiskit_gsc.core.moves import CONTROLLED_PAULIS, NAMED_TABLES, clifford_table, pack
from qiskit_gsc.core.phase import CLIFFORD_NAMES, clifford_phase
from qiskit_gsc.core.tableau import Tableau, count_blockers


def as_paulis(codes):
    return PauliList.from_symplectic(codes >> 1, codes & 1)


def random_gates(generator, names, width, count):
    """(index of name, a, b) rows, and the same as a circuit."""
    circuit, rows = QuantumCircuit(width), []
    for index in generator.integers(len(names), size=count):
        arity = 2 if names[index] in ("cx", "cz", "swap") else 1
        if arity <= width:
            sites = generator.choice(width, arity, replace=False).tolist()
            getattr(circuit, names[index])(*sites)
            rows.append((index, sites[0], sites[-1]))
    return np.array(rows, np.int64).reshape(-1, 3), circuit


@pytest.mark.parametrize("width", EDGE_WIDTHS)
@pytest.mark.parametrize("rows", [1, 63, 64, 65, 129])
def test_conjugation_matches_qiskit_with_signs(width, rows):
    generator = np.random.default_rng([width, rows])
    codes = generator.integers(4, size=(rows, width)).astype(np.uint8)
    gates, circuit = random_gates(generator, list(NAMED_TABLES), width, 200)
    tableau = Tableau(codes)
    tableau.apply_in_place(pack(gates[:, 1], gates[:, 2], gates[:, 0]), np.array([*NAMED_TABLES.values()]))
    expected = as_paulis(codes).evolve(Clifford(circuit), frame="s")
    assert np.array_equal(tableau.paulis(), expected.x + 2 * expected.z)
    assert np.array_equal(2 * tableau.negative, expected.phase)
    assert np.array_equal(tableau.weights, (expected.x | expected.z).sum(axis=1))


def test_no_rows():
    assert Tableau(np.zeros((0, 3), np.uint8)).paulis().shape == (0, 3)


@pytest.mark.parametrize("gate", range(9))
def test_controlled_paulis_match_dense_matrices(gate):
    def matrix(code):
        return Pauli("IXZY"[code >> 2 & 3] + "IXZY"[code & 3]).to_matrix() * (-1 if code & 16 else 1)

    control, target = matrix(gate // 3 + 1), matrix(4 * (gate % 3 + 1))
    unitary = (np.eye(4) + control) / 2 + (np.eye(4) - control) / 2 @ target
    for code in range(16):
        assert np.allclose(unitary @ matrix(code) @ unitary.conj().T, matrix(CONTROLLED_PAULIS[gate, code]))


def test_a_gate_that_is_no_clifford_has_no_table():
    with pytest.raises(ValueError, match="not a Clifford"):
        clifford_table(np.diag([1, np.exp(0.25j * np.pi)]))


@given(st.integers(0, 1000), st.sampled_from([1, 5, 64, 130]))
def test_blockers_are_the_earlier_rows_that_anticommute(seed, rows):
    generator = np.random.default_rng(seed)
    codes, groups = generator.integers(4, size=(rows, 4)).astype(np.uint8), np.sort(generator.integers(9, size=rows))
    paulis = as_paulis(codes)
    expected = [(paulis.anticommutes(pauli) & (groups < group)).sum() for pauli, group in zip(paulis, groups)]
    assert count_blockers(codes, groups).tolist() == expected


@given(st.integers(0, 10_000), st.integers(1, 5), st.sampled_from([0, 30, 60]))
def test_phase_matches_the_state_vector(seed, width, offset):
    gates, circuit = random_gates(np.random.default_rng(seed), CLIFFORD_NAMES, width, 60)
    undo = Clifford(circuit).adjoint().to_circuit()
    for gate in undo.data:
        sites = [undo.find_bit(qubit).index for qubit in gate.qubits]
        pieces = [("cx", sites), ("cx", sites[::-1]), ("cx", sites)] if gate.name == "swap" else [(gate.name, sites)]
        gates = np.vstack([gates, *([CLIFFORD_NAMES.index(name), on[0], on[-1]] for name, on in pieces)])
    circuit.compose(undo, inplace=True)
    assert Operator(circuit).equiv(np.eye(2**width))
    phase = clifford_phase(width + offset, gates + np.array([0, offset, offset]))
    assert np.isclose(np.exp(1j * phase), Statevector(circuit)[0])

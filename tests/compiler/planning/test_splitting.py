"""Whole sequences: what merges where steps meet, coefficients that vary or vanish, and final measurements."""

import numpy as np
import pytest
from entry_points import PRESET_INTEGRATIONS, compile_by
from generators import connected_maps, efforts, formulas, operators
from hypothesis import given
from hypothesis import strategies as st
from models import chain, circuit_of, couplings, fields
from oracles import (
    assert_close,
    assert_same_angles,
    evolution,
    logical_matrix,
    pair_model,
    product_of,
    qiskit_product,
    result_matrix,
    two_qubit_count,
    two_qubit_depth,
)
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter, ParameterVector
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.quantum_info import SparsePauliOp
from qiskit.synthesis import LieTrotter
from qiskit.transpiler import CouplingMap
from scipy.linalg import expm

from qiskit_gsc import synthesize, verify

HEISENBERG = ["XX", "YY", "ZZ"]


@st.composite
def layered_models(draw, width=4):
    """Couplings that commute, and any fields, in any order."""
    letters, wires = draw(st.text("XYZ", min_size=width, max_size=width)), st.integers(0, width - 1)
    supports = draw(st.lists(st.lists(wires, min_size=2, max_size=3, unique=True), min_size=1, max_size=6))
    terms = [("".join(letters[q] for q in on), on) for on in supports]
    terms += draw(st.lists(st.tuples(st.sampled_from("XYZ"), st.tuples(wires)), min_size=1, max_size=5))
    terms = draw(st.just(terms) | st.just(terms[::-1]) | st.permutations(terms))
    return SparsePauliOp.from_sparse_list([(*term, 0.2 + 0.1 * i) for i, term in enumerate(terms)], width)


@given(layered_models(), formulas, connected_maps(4), st.booleans(), st.booleans(), efforts)
def test_term_groups_are_the_product_formula(operator, formula, chip, keep, free, effort):
    gate = PauliEvolutionGate(operator, 0.05, synthesis=formula)
    result = synthesize(gate, coupling_map=chip, preserve_order=keep, free_layout=free, effort=effort, verify=True)
    assert verify(result)
    assert_close(result_matrix(result), qiskit_product(gate) if keep else product_of(result.rotations, 4))
    assert_same_angles(result.rotations, formula.expand(gate))
    if not keep and (formula.order > 1 or formula.reps % 2 == 0):
        # A symmetric product is undone by running it for minus the time.
        undone = [(letters, qubits, -angle) for letters, qubits, angle in result.rotations]
        assert_close(product_of(undone, 4) @ result_matrix(result), np.eye(16))


@given(layered_models() | operators(4), st.data(), connected_maps(4))
def test_a_schedule_with_vanishing_terms_follows_its_evolution(operator, data, chip):
    size, step = len(operator), 1e-3
    weights = [data.draw(st.lists(st.sampled_from([0, 1, 2]), min_size=size, max_size=size)), [1] * size]
    weights += [np.arange(1, size + 1) ** power / size**power for power in (1, 2, 3)] + weights[:1]
    parts = [SparsePauliOp(operator.paulis, operator.coeffs * np.array(each)) for each in weights]
    circuit = circuit_of(*(PauliEvolutionGate(part, step) for part in parts))
    compiled = compile_by("method", circuit, {"verify": True, "effort": data.draw(efforts)}, 0, coupling_map=chip)
    assert_close(logical_matrix(compiled, 4), expm(-1j * step * sum(parts).to_matrix()), step / 5)


def test_an_ising_chain_takes_one_layer_of_couplings_for_two_steps():
    gate = PauliEvolutionGate(couplings(30) + fields(30), Parameter("t"), synthesis=LieTrotter(reps=20))
    circuit = synthesize(gate, coupling_map=CouplingMap.from_line(30)).circuit
    assert (two_qubit_count(circuit), two_qubit_depth(circuit)) == (11 * 2 * 29, 11 * 4)


@pytest.mark.parametrize("field", [None, "X", "Z"])
@pytest.mark.parametrize("as_gates", [False, True])
def test_both_layers_of_a_heisenberg_chain_merge_with_symbolic_angles(field, as_gates):
    operator, times = pair_model(chain(21), 21, HEISENBERG), ParameterVector("t", 6)
    operator = operator + fields(21, field) if field else operator
    whole = PauliEvolutionGate(operator, times[0], synthesis=LieTrotter(reps=6))
    circuit = circuit_of(*[PauliEvolutionGate(operator, time) for time in times] if as_gates else [whole])
    compiled = compile_by("method", circuit, {"verify": True}, coupling_map=CouplingMap.from_line(21))
    assert (two_qubit_count(compiled), two_qubit_depth(compiled)) == (7 * 3 * 10, 7 * 3)


def test_the_ends_of_an_annealing_schedule_cost_no_more_than_its_middle(searches):
    def gates(shares):
        parts = [(couplings(20, strength=s) + fields(20, strength=1 - s)).simplify() for s in shares]
        circuit = circuit_of(*(PauliEvolutionGate(part, 0.1) for part in parts))
        return two_qubit_count(compile_by("method", circuit, {"verify": True}, coupling_map=CouplingMap.from_line(20)))

    assert gates(np.linspace(0, 1, 12)) == 6 * 2 * 19
    assert len(searches) == 1
    assert gates(np.linspace(0.1, 0.9, 11)) == 6 * 2 * 19


def test_shuffled_copies_of_a_step_are_solved_once(searches):
    operator, generator = pair_model(chain(8), 8, HEISENBERG), np.random.default_rng(0)
    gates = [PauliEvolutionGate(operator[generator.permutation(21)], 0.05) for _ in range(4)]
    compiled = compile_by("method", circuit_of(*gates), {"verify": True}, coupling_map=CouplingMap.from_line(8))
    assert len(searches) == 1
    assert two_qubit_count(compiled) <= 3 * (3 * 3 + 2 * 4) + 3


def measured(circuit, qubits):
    whole = QuantumCircuit(circuit.num_qubits, len(qubits)).compose(circuit)
    whole.measure(qubits, range(len(qubits)))
    return whole


@given(layered_models() | operators(4), formulas, st.sets(st.integers(0, 3), min_size=1), st.booleans())
def test_only_what_the_measurements_cannot_see_is_dropped(operator, formula, qubits, twice):
    gates = [PauliEvolutionGate(operator, 0.4, synthesis=formula), PauliEvolutionGate(SparsePauliOp("ZZIZ"), 0.3)]
    options = {"preserve_order": True, "verify": True, "effort": 2, "free_layout": False}
    compiled = compile_by("method", measured(circuit_of(*gates[: 1 + twice]), sorted(qubits)), options, 2)
    wanted = qiskit_product(gates[1]) @ qiskit_product(gates[0]) if twice else qiskit_product(gates[0])
    difference = logical_matrix(compiled.remove_final_measurements(inplace=False), 4) @ wanted.conj().T
    # That is a phase for each outcome, and nothing on the other qubits.
    outcomes = np.arange(16) & sum(1 << qubit for qubit in qubits)
    assert_close(difference, np.diag(difference[outcomes, outcomes]), 1e-4)


@pytest.mark.parametrize("entry_point", PRESET_INTEGRATIONS)
def test_couplings_before_a_measurement_go_only_where_qiskit_drops_diagonal_gates(entry_point):
    circuit, line = evolution(couplings(6) + fields(6), Parameter("t")), CouplingMap.from_line(6)

    def gates(circuit, level):
        return two_qubit_count(compile_by(entry_point, circuit, {"verify": True}, level, coupling_map=line))

    assert [gates(measured(circuit, range(6)), level) for level in range(4)] == [10, 10, 0, 0]
    assert gates(measured(circuit, range(3)), 2) in range(6, 11)
    assert gates(circuit.measure_all(inplace=False), 3) == 10  # behind a barrier


def test_a_dropped_rotation_keeps_its_parameter():
    a, b = Parameter("a"), Parameter("b")
    circuit = circuit_of(PauliEvolutionGate(couplings(4, "XY"), a), PauliEvolutionGate(couplings(4), b))
    compiled = compile_by("method", measured(circuit, range(4)), level=2, coupling_map=CouplingMap.from_line(4))
    assert (set(compiled.parameters), two_qubit_count(compiled)) == ({a, b}, 6)

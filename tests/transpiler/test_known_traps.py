"""Inputs of the kinds that broke other compilers, each named for the report that it comes from."""

from itertools import combinations

import numpy as np
import pytest
from entry_points import ENTRY_POINTS, compile_by
from oracles import (
    assert_close,
    assert_on_map,
    evolution,
    logical_matrix,
    pair_model,
    product_of,
    random_operator,
    two_qubit_count,
    two_qubit_depth,
)
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter
from qiskit.primitives import StatevectorSampler
from qiskit.quantum_info import Operator, SparseObservable, SparsePauliOp, Statevector
from qiskit.synthesis import SuzukiTrotter
from qiskit.transpiler import CouplingMap

from qiskit_gsc import synthesize, verify

LINE = CouplingMap.from_line(4)
DEFAULT = {"effort": 2}
every_entry_point = pytest.mark.parametrize("entry_point", ENTRY_POINTS)


@every_entry_point
def test_qiskit_13756_heisenberg_edges_cost_three(entry_point):
    operator = pair_model([(0, 1), (1, 2), (2, 3)], 4, ["XX", "YY", "ZZ"])
    assert two_qubit_count(compile_by(entry_point, evolution(operator), DEFAULT, coupling_map=LINE)) <= 9


@every_entry_point
def test_qiskit_13285_parities_share_gates(entry_point):
    circuit = evolution(SparsePauliOp(["ZIZ", "ZZI", "ZZZ"]), Parameter("t"))
    assert two_qubit_count(compile_by(entry_point, circuit, DEFAULT)) <= 4


@every_entry_point
def test_qiskit_12819_a_chain_is_two_layers(entry_point):
    circuit = evolution(SparsePauliOp(["IIXZ", "IXZI", "XZII"]))
    assert two_qubit_depth(compile_by(entry_point, circuit, DEFAULT, coupling_map=LINE)) <= 4


@every_entry_point
def test_qiskit_13770_the_first_term_acts_first(entry_point):
    compiled = compile_by(entry_point, evolution(SparsePauliOp(["YII", "ZZX"])), {"preserve_order": True})
    assert_close(logical_matrix(compiled, 3), product_of([("Y", [2], 0.6), ("XZZ", [0, 1, 2], 0.6)], 3))


@every_entry_point
def test_qiskit_13675_the_identity_is_a_phase(entry_point):
    compiled = compile_by(entry_point, evolution(SparsePauliOp("III", 1.5), Parameter("t")))
    assert len(compiled) == 0
    assert_close(Operator(compiled.assign_parameters([0.4])).data, np.exp(-0.6j) * np.eye(8))


@every_entry_point
def test_qiskit_14582_projectors_are_exact(entry_point):
    circuit = evolution(SparseObservable("r0X"))
    assert_close(logical_matrix(compile_by(entry_point, circuit, coupling_map=LINE), 3), Operator(circuit).data)


@pytest.mark.parametrize("preserve_order", [False, True])
def test_qiskit_16856_equal_terms_merge(preserve_order):
    merged = synthesize(SparsePauliOp(["ZIZ", "ZIZ"], [0.3, 0.5]), preserve_order=preserve_order)
    assert merged.rotations == [("ZZ", [0, 2], 1.6)]
    assert len(synthesize(SparsePauliOp(["ZIZ", "ZIZ"], [0.3, -0.3]), preserve_order=preserve_order).circuit) == 0


@every_entry_point
def test_qiskit_16860_a_gate_on_shuffled_qubits(entry_point):
    circuit = evolution(SparsePauliOp("XYZ"), width=5, qubits=[3, 0, 2])
    compiled = compile_by(entry_point, circuit, coupling_map=CouplingMap.from_line(5))
    assert_close(logical_matrix(compiled, 5), Operator(circuit).data)


@every_entry_point
@pytest.mark.parametrize("level", [1, 3])
def test_qiskit_12137_values_and_counts_survive_the_permutation(entry_point, level):
    circuit = QuantumCircuit(4)
    for qubit in range(4):
        circuit.ry(0.5 + 0.6 * qubit, qubit)
    circuit.compose(evolution(pair_model(combinations(range(4), 2), 4, ["ZZ"]), 1.0), inplace=True)
    circuit.h(range(4))
    state, observable = Statevector(circuit), random_operator(4, 8, 0)
    compiled = compile_by(entry_point, circuit, {"free_layout": True}, level, coupling_map=LINE)
    value = Statevector(compiled).expectation_value(observable.apply_layout(compiled.layout))
    assert value == pytest.approx(state.expectation_value(observable))
    measured = compile_by(
        entry_point, circuit.measure_all(inplace=False), {"free_layout": True}, level, coupling_map=LINE
    )
    counts = StatevectorSampler(seed=1).run([measured], shots=20_000).result()[0].data.meas.get_int_counts()
    assert_close(np.array([counts.get(bits, 0) for bits in range(16)]) / 20_000, state.probabilities(), 0.015)


@every_entry_point
def test_pennylane_9203_second_order_error_is_cubic(entry_point):
    def error(time):
        circuit = evolution(SparsePauliOp(["XXI", "IZZ", "YIY"]), time, SuzukiTrotter(2))
        return np.linalg.norm(logical_matrix(compile_by(entry_point, circuit), 3) - Operator(circuit).data, 2)

    assert error(0.1) / error(0.05) == pytest.approx(8, rel=0.03)


@pytest.mark.parametrize("solver", ["auto", "ddqn", "mcts", "sa"])
def test_tket_1706_a_tiny_time_limit_still_gives_a_circuit(solver):
    line = CouplingMap.from_line(20)
    result = synthesize(random_operator(20, 2000, 0), coupling_map=line, solver=solver, effort=3, time_limit=0.01)
    assert verify(result)
    assert_on_map(result.circuit, line)

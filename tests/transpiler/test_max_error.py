import json
import logging

import numpy as np
import pytest
from chips import calibrated
from entry_points import ENTRY_POINTS, OLD_QISKIT, PRESET_INTEGRATIONS, compile_by
from generators import connected_maps, efforts, operators, options
from hypothesis import assume, given
from hypothesis import strategies as st
from marks import quick_first
from models import circuit_of, couplings, fermions, fields
from oracles import (
    assert_close,
    assert_on_map,
    distance,
    evolution,
    exact,
    logical_matrix,
    random_operator,
    two_qubit_count,
)
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import AnnotatedOperation, Parameter
from qiskit.circuit.library import PauliEvolutionGate, UnitaryGate, phase_estimation
from qiskit.quantum_info import Operator, SparseObservable, SparsePauliOp
from qiskit.synthesis import LieTrotter, MatrixExponential, QDrift, SuzukiTrotter
from qiskit.transpiler import CouplingMap
from whole_programs import baseline_result, basis_of, calls

LINE = CouplingMap.from_line(4)
ISING, RANDOM = couplings(4) + fields(4), random_operator(4, 12, 1)
#: The routes that see the whole circuit.
WHOLE = (*PRESET_INTEGRATIONS, "pass")


def unrolled(circuit):
    """With each for loop written out."""
    flat = circuit.copy_empty_like()
    for gate in circuit.data:
        if gate.name != "for_loop":
            flat.append(gate)
        for _ in gate.params[0] if gate.name == "for_loop" else ():
            flat.compose(gate.operation.blocks[0], gate.qubits, inplace=True)
    return flat


@given(st.data(), st.integers(2, 4), options(), st.sampled_from(ENTRY_POINTS), st.sampled_from([0.5, 0.05, 0.002]))
def test_any_circuit_is_within_its_error(data, width, chosen, entry_point, error):
    chip = data.draw(st.none() | connected_maps(width, spare=1))
    circuit, wanted = QuantumCircuit(width), QuantumCircuit(width)
    for operator in data.draw(st.lists(operators(width), min_size=1, max_size=2)) * data.draw(st.integers(1, 2)):
        time, qubits = data.draw(st.sampled_from([-0.4, 0.001, 0.05, 0.7])), data.draw(st.permutations(range(width)))
        circuit.append(PauliEvolutionGate(operator, time), qubits)
        wanted.unitary(exact(operator, time), qubits)
        if data.draw(st.booleans()):
            circuit.h(0)
            wanted.h(0)
    chosen |= {name: data.draw(st.booleans()) for name in ("preserve_order", "conserve")}
    compiled = compile_by(entry_point, circuit, chosen | {"max_error": error, "verify": True}, coupling_map=chip)
    assert_on_map(compiled, chip)
    found = distance(logical_matrix(compiled, width), Operator(wanted).data)
    assert found <= error
    if not (OLD_QISKIT and entry_point == "plugin"):
        assert found - 1e-7 <= json.loads(json.dumps(compiled.metadata["gsc"]))["expected_error"] <= error


def exact_operator(operation):
    """With the exponential in place of each evolution's formula."""
    if isinstance(operation, AnnotatedOperation):
        return Operator(AnnotatedOperation(UnitaryGate(exact_operator(operation.base_op)), operation.modifiers))
    if isinstance(operation, PauliEvolutionGate):
        parts = operation.operator if isinstance(operation.operator, list) else [operation.operator]
        total = sum(SparsePauliOp.from_sparse_observable(SparseObservable(part)) for part in parts)
        return Operator(exact(total, float(operation.time)))
    if not isinstance(operation, QuantumCircuit):
        return exact_operator(operation.definition) if operation.name.startswith("circuit") else Operator(operation)
    product = Operator(np.eye(2**operation.num_qubits))
    for gate in (gate for gate in operation.data if gate.name != "barrier"):
        product = product.compose(exact_operator(gate.operation), [operation.find_bit(q).index for q in gate.qubits])
    return product


@given(calls(), st.sampled_from([None, None, True, False]), efforts)
def test_any_call_that_the_baseline_takes_is_within_its_error(call, free_layout, effort):
    circuit, settings = call
    assume(not circuit.parameters and "t" not in basis_of(settings) and "approximation_degree" not in settings)
    assume(baseline_result(circuit, settings) is not None)
    config = {"max_error": 0.1, "effort": effort, "verify": True, "free_layout": free_layout}
    compiled = transpile(circuit, **settings, unitary_synthesis_method="gsc", unitary_synthesis_plugin_config=config)
    assert distance(logical_matrix(compiled, circuit.num_qubits), exact_operator(circuit).data) <= 0.1


@pytest.mark.parametrize("entry_point", quick_first(ENTRY_POINTS))
@pytest.mark.parametrize("level", [0, 3])
def test_a_smaller_error_costs_more_gates(entry_point, level):
    counts = []
    for error in (0.3, 0.03, 0.001):
        compiled = compile_by(entry_point, evolution(RANDOM, 0.8), {"max_error": error}, level, coupling_map=LINE)
        assert error / 10 < distance(logical_matrix(compiled, 4), exact(RANDOM, 0.8)) <= error
        counts.append(two_qubit_count(compiled))
    assert counts[0] < counts[1] < counts[2]


@pytest.mark.parametrize("synthesis", [LieTrotter(reps=10**9), SuzukiTrotter(6, 3), QDrift(seed=1)])
def test_the_gates_own_formula_does_not_matter(synthesis):
    own, plain = (compile_by("method", evolution(ISING, 1, each), {"max_error": 0.01}) for each in (synthesis, None))
    assert own == plain


def test_the_report_gives_the_formula():
    operator = ISING + SparsePauliOp(["XYZI"], 1e-5)
    circuit = evolution(operator, 1, width=5, qubits=[4, 2, 1, 0])
    report = compile_by("method", circuit, {"max_error": 1e-3}).metadata["gsc"]
    formula = report["gates"][0]["formula"]
    assert (formula["order"] > 2, formula["method"], formula["max_error"]) == (True, "statevector", 1e-3)
    assert formula["dropped"] == [["ZYX", [1, 2, 3], pytest.approx(2e-5)]]
    assert report["expected_error"] == formula["error"]
    assert compile_by("method", circuit).metadata["gsc"]["expected_error"] is None


@pytest.mark.parametrize("entry_point", WHOLE)
def test_gates_share_the_error_by_their_need(entry_point):
    gates = [PauliEvolutionGate(*pair) for pair in [(RANDOM, 1), (couplings(4), 5), (RANDOM, 0.1)]]
    report = compile_by(entry_point, circuit_of(*gates), {"max_error": 0.02}).metadata["gsc"]
    long, commuting, short = (gate["formula"] for gate in report["gates"])
    assert long["max_error"] + short["max_error"] == pytest.approx(0.02)
    assert long["max_error"] > 5 * short["max_error"]
    assert (commuting["max_error"], commuting["error"], commuting["method"]) == (0, 0, "exact")


@pytest.mark.parametrize("entry_point", ENTRY_POINTS)
def test_a_repeated_gate_is_solved_once(entry_point, searches):
    compile_by(entry_point, circuit_of(PauliEvolutionGate(ISING, 0.5)), {"max_error": 0.01}, coupling_map=LINE)
    once = len(searches)
    circuit = circuit_of(*[PauliEvolutionGate(ISING, 0.5)] * 10)
    compiled = compile_by(entry_point, circuit, {"max_error": 0.1}, coupling_map=LINE)
    assert len(searches) == 2 * once
    assert distance(logical_matrix(compiled, 4), exact(ISING, 5)) <= 0.1


def test_the_plugin_shares_with_the_narrow_gates_of_a_later_stage():
    pair = SparsePauliOp(["XX", "ZI", "YZ"], [1, 0.7, 0.4])
    circuit, wanted = evolution(RANDOM, 0.5), QuantumCircuit(4)
    circuit.append(PauliEvolutionGate(pair, 2), [1, 2])
    wanted.unitary(exact(RANDOM, 0.5), range(4))
    wanted.unitary(exact(pair, 2), [1, 2])
    compiled = compile_by("plugin", circuit, {"max_error": 0.01}, coupling_map=LINE)
    assert distance(logical_matrix(compiled, 4), Operator(wanted).data) <= 0.01
    if not OLD_QISKIT:
        assert sum(gate["formula"]["max_error"] for gate in compiled.metadata["gsc"]["gates"]) == pytest.approx(0.01)


def test_a_for_loop_counts_each_lap():
    circuit = QuantumCircuit(4)
    with circuit.for_loop(range(6)):
        circuit.append(PauliEvolutionGate(RANDOM, 0.3), range(4))
    compiled = compile_by("pass", circuit, {"max_error": 0.03})
    report = compiled.metadata["gsc"]
    assert report["gates"][0]["formula"]["max_error"] == pytest.approx(0.005)
    assert distance(Operator(unrolled(compiled)).data, exact(RANDOM, 1.8)) <= report["expected_error"] <= 0.03


def test_a_while_loop_takes_only_exact_evolutions():
    def looping(operator):
        circuit = QuantumCircuit(4, 1)
        with circuit.while_loop((circuit.clbits[0], 0)):
            circuit.append(PauliEvolutionGate(operator, 0.3), range(4))
            circuit.measure(0, 0)
        return compile_by("pass", circuit, {"max_error": 0.03})

    assert looping(couplings(4)).metadata["gsc"]["expected_error"] == 0
    with pytest.raises(ValueError, match="while loop"):
        looping(RANDOM)


@pytest.mark.parametrize("entry_point", WHOLE)
@pytest.mark.parametrize(
    "controlled",
    [
        lambda gate: gate.control(),
        lambda gate: circuit_of(gate).to_gate().control(annotated=False),
        lambda gate: circuit_of(gate).to_gate().control(annotated=True),
    ],
    ids=["own", "buried", "annotated"],
)
def test_a_controlled_evolution_does_nothing_when_off(entry_point, controlled):
    operator = random_operator(3, 8, 2) + SparsePauliOp(["XXY"], 1e-4)
    circuit = circuit_of(controlled(PauliEvolutionGate(operator, 0.9)))
    before = circuit.copy()
    matrix = logical_matrix(compile_by(entry_point, circuit, {"max_error": 0.01}, coupling_map=LINE), 4)
    assert_close(matrix[::2, ::2], np.eye(8))
    assert distance(matrix[1::2, 1::2], exact(operator, 0.9)) <= 0.01 * 2**0.5
    assert circuit == before


def test_phase_estimation_shares_among_its_powers():
    operator = SparsePauliOp(["XX", "ZI", "IY"], [0.5, 0.7, 0.3])
    wanted = QuantumCircuit(2)
    wanted.unitary(exact(operator, 0.8), range(2))
    compiled = compile_by("method", phase_estimation(2, evolution(operator, 0.8)), {"max_error": 0.01})
    assert distance(logical_matrix(compiled, 4), Operator(phase_estimation(2, wanted)).data) <= 0.01


@pytest.mark.parametrize("entry_point", ENTRY_POINTS)
def test_an_annotated_inverse_undoes_its_gate(entry_point):
    wrapper = evolution(RANDOM, 0.7).to_gate()
    circuit = circuit_of(wrapper)
    circuit.barrier()
    circuit.append(wrapper.inverse(annotated=True), range(4))
    assert_close(logical_matrix(compile_by(entry_point, circuit, {"max_error": 0.05}), 4), np.eye(16))


@pytest.mark.parametrize("entry_point", ENTRY_POINTS)
def test_conserve_keeps_the_particle_number(entry_point):
    operator = fermions(5, [(0, 1), (1, 2), (2, 3), (3, 4)]) + 0.01 * fermions(5, [(0, 2), (1, 4), (0, 4)], 0.3)
    compiled = compile_by(entry_point, evolution(operator, 0.7), {"max_error": 0.03, "conserve": True})
    matrix, numbers = logical_matrix(compiled, 5), np.bitwise_count(np.arange(32))
    assert np.abs(matrix[numbers[:, None] != numbers]).max() < 1e-7
    assert distance(matrix, exact(operator, 0.7)) <= 0.03


def test_a_projector_is_left_alone_where_it_is_zero():
    observable = SparseObservable.from_list([("1XX", 0.8), ("1ZI", 0.6), ("1YZ", 1e-4)])
    matrix = logical_matrix(compile_by("method", evolution(observable, 1), {"max_error": 0.02}), 3)
    assert_close(matrix[:4, :4], np.eye(4))
    assert distance(matrix, exact(SparsePauliOp.from_sparse_observable(observable), 1)) <= 0.02


def test_the_baseline_is_no_rival_even_where_it_is_far_shorter():
    circuit = evolution(ISING, 3)
    for step in range(3000):
        circuit.cx(step % 3, step % 3 + 1)
    compiled = compile_by("method", circuit, {"max_error": 0.01}, coupling_map=LINE)
    wanted = Operator(QuantumCircuit.from_instructions(circuit.data[1:], qubits=circuit.qubits)).data @ exact(ISING, 3)
    assert distance(logical_matrix(compiled, 4), wanted) <= 0.01


@pytest.mark.parametrize("entry_point", ENTRY_POINTS)
def test_a_symbolic_time_is_refused(entry_point):
    with pytest.raises(Exception, match=r"max_error needs a numeric time.*got 2\*t"):
        compile_by(entry_point, evolution(ISING, 2 * Parameter("t")), {"max_error": 0.01})


@pytest.mark.parametrize(("error", "warns"), [(1e-3, True), (0.3, False)])
def test_a_warning_where_noise_outweighs_the_error(error, warns, caplog):
    with caplog.at_level(logging.WARNING, "qiskit_gsc"):
        compile_by("method", evolution(RANDOM, 1), {"max_error": error}, target=calibrated(LINE))
        assert ("A larger max_error" in caplog.text) == warns
        caplog.clear()
        compile_by("method", evolution(RANDOM, 1), {"max_error": error}, coupling_map=LINE)
    assert not caplog.text


@pytest.mark.parametrize("entry_point", WHOLE)
def test_a_warning_where_there_is_no_formula_to_choose(entry_point, caplog):
    flat = QuantumCircuit(4)
    for pair in [(0, 3), (1, 3), (0, 2), (0, 3)]:
        flat.rzz(0.3, *pair)
    compile_by(entry_point, flat, {"max_error": 0.01}, coupling_map=LINE)
    assert "max_error has no effect" in caplog.text


def test_a_gate_that_is_left_to_qiskit_takes_no_share(caplog):
    circuit = circuit_of(PauliEvolutionGate(RANDOM, 1, synthesis=MatrixExponential()), PauliEvolutionGate(RANDOM, 1))
    left, ours = compile_by("pass", circuit, {"max_error": 0.01}).metadata["gsc"]["gates"]
    assert (left["fate"], ours["formula"]["max_error"]) == ("left", 0.01)
    assert "max_error does not count its error" in caplog.text


@pytest.mark.parametrize("entry_point", PRESET_INTEGRATIONS)
def test_a_tiny_error_holds_at_level_1_and_gets_a_warning_above(entry_point, caplog):
    compiled = compile_by(entry_point, evolution(ISING, 1), {"max_error": 1e-9}, coupling_map=LINE)
    assert distance(logical_matrix(compiled, 4), exact(ISING, 1)) <= 1e-9
    compile_by(entry_point, evolution(ISING, 1), {"max_error": 0.003}, 2, coupling_map=LINE)
    assert not caplog.text
    compile_by(entry_point, evolution(ISING, 1), {"max_error": 1e-4}, 2, coupling_map=LINE)
    assert "Pass optimization_level=1" in caplog.text

"""Whole calls on circuits that have no evolution gate."""

import json
import logging
from itertools import combinations

import numpy as np
import pytest
from chips import calibrated
from entry_points import OLD_QISKIT, PRESET_INTEGRATIONS, compile_by
from flat_circuits import A, bound, flat_circuits, in_ladders, operator_of
from hypothesis import assume, event, given, note
from hypothesis import strategies as st
from marks import quick_first
from oracles import (
    BASIS,
    assert_close,
    assert_on_map,
    evolution,
    faults_of,
    logical_matrix,
    pair_model,
    random_operator,
    two_qubit_count,
)
from qiskit import QuantumCircuit, qasm2, transpile
from qiskit.circuit.library import efficient_su2, qaoa_ansatz
from qiskit.quantum_info import Operator, SparsePauliOp
from qiskit.synthesis import synth_qft_full
from qiskit.transpiler import CouplingMap, PassManager
from qiskit.transpiler.passes import UnitarySynthesis
from whole_programs import CLIFFORD_T, assert_no_worse, baseline_result, basis_of, calls

from qiskit_gsc import GSCSynthesis
from qiskit_gsc.compiler.lifting import opening

LINE = CouplingMap.from_line(5)
MOLECULE = in_ladders(random_operator(5, 25, 4), 2)
COMPLETE = pair_model(list(combinations(range(5), 2)), 5, ["ZZ"])


def fate(circuit):
    return (json.loads(json.dumps(circuit.metadata["gsc"]))["lifted"] or {}).get("fate")


def assert_same_operator(compiled, circuit, tolerance=1e-7):
    assert_close(logical_matrix(bound(compiled), circuit.num_qubits), operator_of(circuit), tolerance)


@given(calls(flat_circuits), st.sampled_from([{"unitary_synthesis_method": "gsc"}, {"init_method": "gsc"}]))
def test_the_preset_integration_gives_the_same_operator_and_is_no_worse(call, method):
    (circuit, settings), before = call, call[0].copy()
    assume(not (OLD_QISKIT and "init_method" in method and set(CLIFFORD_T) <= set(basis_of(settings))))
    settings.pop("approximation_degree", None)
    if (baseline := baseline_result(circuit, settings)) is None:
        return
    ours = transpile(circuit, **settings, **method)
    note(f"{circuit.count_ops()} became {ours.count_ops()}, and for baseline {baseline.count_ops()}: {ours.metadata}")
    event(f"the gates are {fate(ours)}")
    assert circuit == before
    assert set(baseline.parameters) <= set(ours.parameters) <= set(circuit.parameters)
    assert_no_worse(ours, baseline, settings.get("target"))
    # Across a device's separate parts, Qiskit's own layout varies from call to call, whatever the seed.
    if fate(ours) == "left" and "connected part" not in ours.metadata["gsc"]["lifted"]["reason"]:
        assert ours == baseline
    else:
        assert_same_operator(ours, circuit, 1e-4)


@given(st.integers(2, 5).flatmap(flat_circuits), st.booleans(), st.sampled_from(["count", "faults"]))
def test_the_pass_is_exact_on_a_line(circuit, free, objective):
    options = {"lift": True, "free_layout": free, "objective": objective, "verify": True, "effort": 2}
    compiled = compile_by("pass", circuit, options, coupling_map=CouplingMap.from_line(circuit.num_qubits))
    event(f"the gates are {fate(compiled)}")
    assert_same_operator(compiled, circuit)


@pytest.mark.parametrize("level", [1, 2, 3])
@pytest.mark.parametrize("entry_point", PRESET_INTEGRATIONS)
def test_openqasm_is_compiled_exactly(entry_point, level):
    circuit = qasm2.loads(qasm2.dumps(MOLECULE), custom_instructions=qasm2.LEGACY_CUSTOM_INSTRUCTIONS)
    ours, baseline = (compile_by(by, circuit, level=level, coupling_map=LINE) for by in (entry_point, "baseline"))
    assert fate(ours) == "compiled"
    assert two_qubit_count(ours) < 0.6 * two_qubit_count(baseline)
    assert_on_map(ours, LINE)
    assert_same_operator(ours, circuit, 1e-5)


@pytest.mark.parametrize("entry_point", PRESET_INTEGRATIONS)
def test_gates_that_an_openqasm_file_defines_are_opened(entry_point):
    definitions = "gate zz(t) a, b { cx a, b; rz(t) b; cx a, b; } gate both(t) a, b, c { zz(t) a, b; zz(t / 2) a, c; }"
    calls = "".join(f"both(0.3) q[{a}], q[{(a + 2) % 5}], q[{(a + 1) % 5}];" for a in range(5))
    circuit = qasm2.loads(f'include "qelib1.inc"; {definitions} qreg q[5]; {calls}')
    ours, flat = (
        compile_by(entry_point, each, coupling_map=LINE) for each in (circuit, circuit.decompose(["both", "zz"], 2))
    )
    assert (fate(ours), two_qubit_count(ours)) == ("compiled", two_qubit_count(flat))
    assert_same_operator(ours, circuit)


@pytest.mark.parametrize("entry_point", [*PRESET_INTEGRATIONS, "pass"])
def test_a_box_whose_gates_lie_on_edges_keeps_its_qubits(entry_point):
    circuit = QuantumCircuit(5)
    with circuit.box():
        circuit.rzz(0.3, [0, 3], [1, 4])
    circuit.compose(MOLECULE, inplace=True)
    with circuit.box():
        circuit.rxx(0.3, [0, 3], [1, 4])
    compiled = compile_by(entry_point, circuit, {"lift": True}, coupling_map=LINE, basis_gates=[*BASIS, "box"])
    assert (fate(compiled), [len(box.qubits) for box in compiled.get_instructions("box")]) == ("compiled", [4, 4])
    assert_on_map(compiled, LINE)


def test_an_evolution_under_a_control_that_is_not_lifted_is_warned_of(caplog):
    gate = evolution(SparsePauliOp(["XX", "ZI"])).to_gate().control(1, annotated=False)
    compile_by("method", QuantumCircuit(3).compose(gate), {"lift": False})
    assert [record.levelno for record in caplog.records] == [logging.WARNING]


def test_lifting_is_on_for_the_preset_integrations_and_off_for_the_passes():
    def by_hand(options):
        synthesis = UnitarySynthesis(BASIS, coupling_map=LINE, method="gsc", plugin_config=options)
        return PassManager([synthesis]).run(MOLECULE)

    assert compile_by("pass", MOLECULE, coupling_map=LINE) == by_hand({}) == MOLECULE
    for lifted in (compile_by("pass", MOLECULE, {"lift": True}, coupling_map=LINE), by_hand({"lift": True})):
        assert_on_map(lifted, LINE)
        assert_close(Operator(lifted).data, Operator(MOLECULE).data)
    off, baseline = (
        compile_by(entry_point, MOLECULE, {"lift": False}, coupling_map=LINE) for entry_point in ("method", "baseline")
    )
    assert (off, fate(off)) == (baseline, None)
    with pytest.raises(ValueError, match="'lift' must be True, False or None"):
        GSCSynthesis(lift="yes")


def test_the_pass_keeps_gates_that_it_cannot_shorten():
    circuit = in_ladders(SparsePauliOp(["IIIZZ", "IZZII"]))
    compiled = compile_by("pass", circuit, {"lift": True}, coupling_map=LINE)
    assert (compiled, fate(compiled)) == (circuit, "left")


def test_without_a_map_the_wires_end_where_they_began():
    compiled = compile_by("method", MOLECULE, level=2)
    assert fate(compiled) == "compiled"
    assert_close(Operator(compiled).data, Operator(MOLECULE).data, 1e-5)


@pytest.mark.parametrize("level", quick_first([1, 3]))
def test_a_transpiled_circuit_keeps_its_layout(level):
    target, sites = calibrated(CouplingMap.from_grid(3, 3)), [6, 7, 4, 1, 2]
    strings = SparsePauliOp(["XZZZX", "YZZZY", "IXZZX", "IYZZY", "IIIZZ", "XZXII", "YZYII"])
    once = transpile(in_ladders(strings, 3), target=target, initial_layout=sites, optimization_level=0)
    twice = compile_by("method", once, level=level, target=target)
    assert fate(twice) == "compiled"
    assert twice.layout.initial_index_layout() == twice.layout.final_index_layout() == list(range(9))
    assert_close(Operator(twice).data, Operator(once).data, 1e-5)


def test_a_repeated_step_is_solved_once(searches):
    ansatz = qaoa_ansatz(COMPLETE, 6)
    compiled = compile_by("method", ansatz, coupling_map=LINE)
    assert (len(searches), list(compiled.parameters)) == (1, list(ansatz.parameters))
    assert compiled.metadata["gsc"]["lifted"] == {"fate": "compiled", "rotations": 60, "steps": 6, "distinct_steps": 1}
    values = np.linspace(0.1, 2, 12)
    assert_same_operator(compiled.assign_parameters(values), ansatz.assign_parameters(values))


@pytest.mark.parametrize("inverse", [False, True])
@pytest.mark.parametrize("layout", [{}, {"initial_layout": list(range(7))}])
def test_a_fourier_transform_takes_one_gate_for_each_ordered_pair(inverse, layout):
    circuit, line = synth_qft_full(7, inverse=inverse), CouplingMap.from_line(7)
    compiled = compile_by("method", circuit, {"effort": 0, "verify": True}, coupling_map=line, **layout)
    assert two_qubit_count(compiled) <= 7 * 7 - 1
    assert_same_operator(compiled, circuit)


def test_flat_gates_beside_an_evolution_are_lifted_too():
    circuit = MOLECULE.compose(evolution(COMPLETE, A)).compose(MOLECULE)
    ours, unlifted = (compile_by("method", circuit, {"lift": lift}, coupling_map=LINE) for lift in (None, False))
    assert (fate(ours), ours.metadata["gsc"]["gates"][0]["fate"]) == ("compiled", "compiled")
    assert faults_of(ours) < 0.7 * faults_of(unlifted)
    assert_same_operator(ours, circuit)


def test_a_small_evolution_does_not_keep_many_flat_gates_from_being_lifted():
    circuit = evolution(SparsePauliOp("IIIZZ")).compose(in_ladders(random_operator(5, 25, 4), 8))
    compiled = compile_by("method", circuit, coupling_map=LINE)
    assert (fate(compiled), compiled.metadata["gsc"]["gates"][0]["fate"]) == ("compiled", "compiled")
    assert_same_operator(compiled, circuit)


def test_the_blocks_of_control_flow_are_lifted_apart():
    circuit = QuantumCircuit(5, 1)
    circuit.measure(0, 0)
    with circuit.if_test((0, 1)):
        circuit.compose(MOLECULE, inplace=True)
    device = {"coupling_map": LINE, "initial_layout": list(range(5)), "basis_gates": [*BASIS, "if_else"]}
    compiled = compile_by("method", circuit, **device)
    (branch,), inside = compiled.get_instructions("if_else"), QuantumCircuit(5, 1)
    assert fate(compiled) == "compiled"
    assert_on_map(compiled, LINE)
    inside.compose(branch.operation.blocks[0], [compiled.find_bit(q).index for q in branch.qubits], inplace=True)
    assert_close(Operator(inside).data, Operator(MOLECULE).data)


@pytest.mark.parametrize(("options", "level"), [({}, logging.INFO), ({"lift": True}, logging.WARNING)])
def test_a_circuit_that_cannot_gain_is_the_baselines_and_says_why(options, level, caplog):
    caplog.set_level(logging.INFO, "qiskit_gsc")
    circuit = efficient_su2(5, reps=4)
    ours, baseline = (
        compile_by(entry_point, circuit, options, coupling_map=LINE) for entry_point in ("method", "baseline")
    )
    assert ours == baseline
    assert "never undone" in ours.metadata["gsc"]["lifted"]["reason"]
    assert [record.levelno for record in caplog.records if "never undone" in record.message] == [level]


@pytest.mark.parametrize("entanglement", ["reverse_linear", "circular", "pairwise", "full"])
def test_a_wide_ansatz_is_given_up_before_any_gate_is_opened(entanglement, monkeypatch):
    monkeypatch.delattr(opening.Opener, "open")
    circuit = efficient_su2(40, entanglement=entanglement)
    ours, baseline = (compile_by(entry_point, circuit) for entry_point in ("method", "baseline"))
    assert ours == baseline
    assert "never undone" in ours.metadata["gsc"]["lifted"]["reason"]


def test_long_fountains_that_are_undone_in_the_same_order_are_lifted():
    circuit = QuantumCircuit(40)
    for last in (39, 38, 37):
        circuit.cx(range(1, last), 0)
        circuit.rz(0.1, 0)
        circuit.cx(range(1, last), 0)
    assert fate(compile_by("method", circuit, coupling_map=CouplingMap.from_line(40))) == "compiled"


def test_past_the_limit_the_circuit_is_left_and_that_is_logged(monkeypatch, caplog, searches):
    monkeypatch.setattr(opening, "MOST_LIFTED", 100)
    ours, baseline = (compile_by(entry_point, MOLECULE, coupling_map=LINE) for entry_point in ("method", "baseline"))
    assert (ours, searches) == (baseline, [])
    assert "more than 100 gates, which is the limit for lifting" in caplog.text

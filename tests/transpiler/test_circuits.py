"""Whole circuits: runs, wrappers, annotations, control flow and other gates."""

import logging

import numpy as np
import pytest
from entry_points import ENTRY_POINTS, IN_TRANSPILE, PRESET_INTEGRATIONS, compile_by
from generators import connected_maps, efforts, formulas, operators
from hypothesis import given
from hypothesis import strategies as st
from marks import quick_first
from oracles import (
    assert_close,
    assert_on_map,
    evolution,
    logical_matrix,
    pair_model,
    qiskit_product,
    random_operator,
    two_qubit_count,
)
from qiskit import QuantumCircuit
from qiskit.circuit import AnnotatedOperation, ControlModifier, InverseModifier, ParameterVector, PowerModifier
from qiskit.circuit.classical import expr
from qiskit.circuit.library import PauliEvolutionGate, PauliProductRotationGate, UnitaryGate, qaoa_ansatz
from qiskit.quantum_info import Operator, Pauli, SparseObservable, SparsePauliOp, Statevector
from qiskit.synthesis import LieTrotter, MatrixExponential
from qiskit.transpiler import CouplingMap

LINE = CouplingMap.from_line(5)
OPERATOR = random_operator(4, 25, 0)
KEEP = {"preserve_order": True}


def as_qiskit_would(circuit):
    """The matrix, with each evolution as Qiskit's own product."""
    return logical_matrix(compile_by("baseline", circuit, level=0), circuit.num_qubits)


@st.composite
def mixed_circuits(draw):
    """A circuit, and the same with each evolution as its matrix."""
    circuit, reference = QuantumCircuit(4), QuantumCircuit(4)
    # Qiskit may merge a two-qubit evolution into its neighbours, as the exact exponential, before a
    # synthesis plugin sees it. With commuting terms, that is the product too.
    parts = [draw(operators(2)).group_commuting()[0], draw(operators(3)), draw(operators(4))]
    gates = [PauliEvolutionGate(part, 0.7, synthesis=draw(formulas)) for part in parts]
    for name in draw(
        st.lists(st.sampled_from([0, 1, 2, 2, "h", "rz", "rzx", "cx", "swap", "ccx", "barrier"]), max_size=9)
    ):
        wires = draw(st.permutations(range(4)))
        for target in (circuit, reference):
            if isinstance(name, int):
                gate = gates[name] if target is circuit else UnitaryGate(qiskit_product(gates[name]))
                target.append(gate, wires[: gate.num_qubits])
            else:
                arity = {"h": 1, "rz": 1, "ccx": 3}.get(name, 2)
                getattr(target, name)(*[0.4] * name.startswith("r"), *wires[:arity])
    return circuit, reference


@pytest.mark.parametrize("entry_point", quick_first(IN_TRANSPILE))
@given(pair=mixed_circuits(), coupling_map=st.none() | connected_maps(4), level=st.integers(0, 3), data=st.data())
def test_mixed_circuits_through_their_reported_layouts(entry_point, pair, coupling_map, level, data):
    circuit, reference = pair
    device = {"coupling_map": coupling_map}
    if coupling_map is not None and data.draw(st.booleans()):
        device["initial_layout"] = data.draw(st.permutations(range(coupling_map.size())))[:4]
    compiled = compile_by(entry_point, circuit, KEEP | {"effort": data.draw(efforts)}, level, **device)
    assert_on_map(compiled, coupling_map)
    assert_close(logical_matrix(compiled, 4), Operator(reference).data, 1e-5)

    measured = compile_by(
        entry_point, circuit.measure_all(inplace=False), KEEP | {"effort": data.draw(efforts)}, level, **device
    )
    readout = {measured.find_bit(g.clbits[0]).index: g.qubits[0] for g in measured.data if g.name == "measure"}
    wires = [measured.find_bit(readout[bit]).index for bit in range(4)]
    unitary_part = measured.copy_empty_like()
    for gate in measured.data:
        if gate.name != "measure":
            unitary_part.append(gate)
    assert_close(Statevector(unitary_part).probabilities(wires), Statevector(reference).probabilities(), 1e-5)


@pytest.mark.parametrize("entry_point", quick_first(["method", "pass"]))
@given(st.data(), st.lists(st.integers(0, 2), min_size=2, max_size=9), st.booleans())
def test_the_order_between_gates_is_kept(entry_point, data, picks, free_layout):
    """Each gate's own terms commute, so the order within it makes no difference."""
    parts = [data.draw(operators(4)).group_commuting()[0] for _ in range(3)]
    circuit = QuantumCircuit(4)
    for index, pick in enumerate(picks * data.draw(st.sampled_from([1, 5]))):
        circuit.append(PauliEvolutionGate(parts[pick], 0.3 + 0.1 * (index % 3)), range(4))
    compiled = compile_by(
        entry_point, circuit, {"free_layout": free_layout, "effort": data.draw(efforts)}, coupling_map=LINE
    )
    assert_close(logical_matrix(compiled, 4), Operator(circuit).data, 1e-6)


def test_a_gate_for_each_term_shares_one_frame(searches):
    circuit, angles = QuantumCircuit(4), ParameterVector("a", len(OPERATOR))
    for pauli, angle in zip(OPERATOR.paulis, angles):
        circuit.append(PauliProductRotationGate(-pauli, angle), range(4))
    compiled, values = compile_by("method", circuit, coupling_map=LINE), np.linspace(0.2, 2, len(angles))
    assert len(searches) == 1
    assert two_qubit_count(compiled) < 0.6 * two_qubit_count(compile_by("baseline", circuit, coupling_map=LINE))
    assert_close(
        logical_matrix(compiled.assign_parameters(values), 4), Operator(circuit.assign_parameters(values)).data
    )


@pytest.mark.parametrize("entry_point", ["method", "pass"])
def test_a_step_in_a_loop_is_solved_once_and_mirrored(entry_point, searches):
    circuit = QuantumCircuit(4)
    for _ in range(20):
        circuit.append(PauliEvolutionGate(OPERATOR, 0.01), range(4))
    compiled = compile_by(entry_point, circuit, coupling_map=LINE)
    assert len(searches) == 1
    exact = Operator(circuit).data
    assert np.abs(logical_matrix(compiled, 4) - exact).max() < 0.2 * np.abs(as_qiskit_would(circuit) - exact).max()


def test_two_operators_in_turn_are_each_solved_once(searches):
    pair = evolution(OPERATOR).compose(evolution(random_operator(4, 25, 1)))
    compile_by("method", pair.repeat(10), coupling_map=LINE)
    assert len(searches) == 2


@pytest.mark.parametrize("fence", ["barrier", "measure", "reset"])
def test_nothing_crosses_a_fence(fence):
    circuit = QuantumCircuit(3, 1)
    circuit.append(PauliEvolutionGate(Pauli("ZZZ"), 0.3), range(3))
    getattr(circuit, fence)(*{"barrier": [], "measure": [0, 0], "reset": [0]}[fence])
    circuit.append(PauliEvolutionGate(Pauli("ZZZ"), -0.3), range(3))
    names = [gate.name for gate in compile_by("pass", circuit).data]
    assert (names.count("cx"), names.count("rz")) == (8, 2)
    assert names.index("rz") < names.index(fence) < len(names) - 1 - names[::-1].index("rz")


@pytest.mark.parametrize("entry_point", ENTRY_POINTS)
def test_evolutions_inside_wrappers(entry_point):
    inner = evolution(OPERATOR)
    inner.global_phase = 0.4
    inner.h(1)
    outer, circuit = QuantumCircuit(4), QuantumCircuit(5)
    outer.append(inner.to_gate(), [2, 0, 3, 1])
    circuit.append(outer.to_instruction(), [3, 1, 2, 0])
    compiled = compile_by(entry_point, circuit, KEEP, coupling_map=LINE)
    assert_close(logical_matrix(compiled, 5), as_qiskit_would(circuit))
    assert two_qubit_count(compiled) < 0.6 * two_qubit_count(compile_by("baseline", circuit, coupling_map=LINE))


def test_a_qaoa_ansatz_is_solved_once(searches):
    cost = pair_model([(0, 1), (1, 2), (2, 3), (3, 4), (0, 4), (0, 2), (1, 3)], 5, ["ZZ"])
    ansatz = qaoa_ansatz(cost, reps=2, flatten=False)
    compiled, values = compile_by("method", ansatz, coupling_map=LINE), [0.3, 0.5, 0.7, 1.1]
    assert len(searches) == 1
    assert_close(
        logical_matrix(compiled.assign_parameters(values), 5), as_qiskit_would(ansatz.assign_parameters(values))
    )
    assert two_qubit_count(compiled) < two_qubit_count(compile_by("baseline", ansatz, coupling_map=LINE))


@pytest.mark.parametrize("entry_point", ENTRY_POINTS)
@pytest.mark.parametrize(("reps", "inverse_first"), [(1, False), (1, True), (2, False), (3, True)])
def test_an_annotated_inverse_undoes_the_gate(entry_point, reps, inverse_first):
    gate = PauliEvolutionGate(OPERATOR + SparsePauliOp("IIII"), 0.7, synthesis=LieTrotter(reps=reps))
    circuit = QuantumCircuit(4)
    for operation in [gate, AnnotatedOperation(gate, InverseModifier())][:: -1 if inverse_first else 1]:
        circuit.append(operation, range(4))
        circuit.barrier()
    assert_close(logical_matrix(compile_by(entry_point, circuit, coupling_map=LINE), 4), np.eye(16))


@pytest.mark.parametrize("entry_point", IN_TRANSPILE)
@pytest.mark.parametrize("wrapped", [False, True])
@pytest.mark.parametrize(
    "modifiers",
    [
        [ControlModifier(2, 1)],
        [ControlModifier(1, 0), InverseModifier(), ControlModifier(1)],
        [PowerModifier(-2), ControlModifier(2)],
    ],
)
def test_annotations_keep_their_meaning(entry_point, wrapped, modifiers):
    base = evolution(SparsePauliOp(["XYZ", "ZZI", "IIY", "III"], [0.3, 0.5, 0.7, 0.9]), 1.0)
    if wrapped:
        base.cx(0, 1)
        base.global_phase = 0.3
    circuit, reference = QuantumCircuit(5), QuantumCircuit(5)
    circuit.append(AnnotatedOperation(base.to_gate() if wrapped else base[0].operation, modifiers), [4, 1, 0, 3, 2])
    reference.append(AnnotatedOperation(UnitaryGate(as_qiskit_would(base)), modifiers), [4, 1, 0, 3, 2])
    assert_close(
        logical_matrix(compile_by(entry_point, circuit, KEEP, coupling_map=LINE), 5), Operator(reference).data, 1e-5
    )


def flattened(circuit):
    """The circuit with each box or branch taken once, and each loop twice."""
    flat = QuantumCircuit(circuit.num_qubits, global_phase=circuit.global_phase)
    for gate in circuit.data:
        wires = [circuit.find_bit(qubit).index for qubit in gate.qubits]
        if gate.is_control_flow():
            for _ in range(1 + gate.name.endswith("loop")):
                flat.compose(flattened(gate.operation.blocks[0]), wires, inplace=True)
        else:
            flat.append(gate.operation, wires)
    flat._layout = circuit.layout
    return flat


@pytest.mark.parametrize("entry_point", quick_first(ENTRY_POINTS))
@pytest.mark.parametrize("kind", ["box", "if_test", "for_loop", "while_loop"])
@pytest.mark.parametrize("wires", [[0, 1, 2], [4, 0, 2]])
def test_evolutions_inside_control_flow(entry_point, kind, wires):
    circuit = QuantumCircuit(5, 1)
    circuit.append(PauliEvolutionGate(OPERATOR, 0.2), range(4))
    with getattr(circuit, kind)(*{"box": [], "for_loop": [range(2)]}.get(kind, [(0, True)])):
        circuit.append(PauliEvolutionGate(random_operator(3, 12, 2), 0.3), wires)
    circuit.h(0)
    basis = ["cx", "rz", "sx", "x", "box", "if_else", "for_loop", "while_loop"]
    compiled = compile_by(entry_point, circuit, KEEP, coupling_map=LINE, basis_gates=basis)
    assert_on_map(compiled, LINE)
    assert_close(logical_matrix(flattened(compiled), 5), as_qiskit_would(flattened(circuit)), 1e-6)


def test_classical_dependencies_keep_their_order():
    circuit = QuantumCircuit(3, 1)
    method = circuit.add_var("method", False)
    circuit.append(PauliEvolutionGate(Pauli("XX"), 0.3), [0, 1])
    circuit.measure(0, 0)
    circuit.store(method, expr.lift(circuit.clbits[0]))
    with circuit.if_test(method):
        circuit.x(2)
    names = [gate.name for gate in compile_by("pass", circuit).data if gate.name in ("measure", "store", "if_else")]
    assert names == ["store", "measure", "store", "if_else"]


@pytest.mark.parametrize("entry_point", PRESET_INTEGRATIONS)
@pytest.mark.parametrize("level", range(4))
@pytest.mark.parametrize("other_gates", [3, 60])
def test_with_other_gates_the_whole_is_no_worse_than_the_baseline(entry_point, level, other_gates):
    circuit, generator, chip = QuantumCircuit(8), np.random.default_rng(level), CouplingMap.from_heavy_hex(3)
    for _ in range(other_gates):
        circuit.cx(*generator.choice(8, 2, replace=False))
    circuit.append(PauliEvolutionGate(random_operator(8, 5, 3, 3), 0.3), range(8))
    ours, baseline = (compile_by(name, circuit, level=level, coupling_map=chip) for name in (entry_point, "baseline"))
    assert two_qubit_count(ours) <= two_qubit_count(baseline)


@pytest.mark.parametrize("entry_point", ENTRY_POINTS)
@pytest.mark.parametrize(
    ("operator", "synthesis", "reason"),
    [
        (OPERATOR[:3], MatrixExponential(), "MatrixExponential"),
        (OPERATOR, LieTrotter(insert_barriers=True), "insert_barriers"),
        (
            OPERATOR,
            LieTrotter(atomic_evolution=lambda *a, **k: None, atomic_evolution_sparse_observable=True),
            "atomic",
        ),
        (SparseObservable("1" * 9), None, "9 projectors"),
    ],
)
def test_a_gate_that_we_leave_is_untouched_and_logged(entry_point, operator, synthesis, reason, caplog):
    circuit = evolution(operator, synthesis=synthesis)
    with caplog.at_level(logging.WARNING, "qiskit_gsc"):
        compiled = compile_by(entry_point, circuit, level=0)
    assert reason in caplog.text
    # When a plugin declines, Qiskit takes the gate's definition.
    baseline = compile_by("baseline", circuit.decompose() if entry_point == "plugin" else circuit, level=0)
    assert compiled.count_ops() == (circuit if entry_point == "pass" else baseline).count_ops()


@pytest.mark.parametrize(("entry_point", "warnings"), [("method", 0), ("pass", 1)])
def test_a_flattened_ansatz_is_reported_where_lifting_is_off(entry_point, warnings, caplog):
    with caplog.at_level(logging.WARNING, "qiskit_gsc"):
        compile_by(entry_point, qaoa_ansatz(SparsePauliOp(["ZZI", "ZIZ"])), coupling_map=LINE)
    assert len(caplog.records) == caplog.text.count("lift=True") == warnings


@pytest.mark.parametrize("entry_point", [*PRESET_INTEGRATIONS, "pass"])
def test_nested_powers_past_the_limit_are_refused_before_they_are_expanded(entry_point):
    gate = PauliEvolutionGate(OPERATOR)
    for _ in range(4):
        gate = AnnotatedOperation(gate, PowerModifier(4000))
    circuit = QuantumCircuit(4)
    circuit.append(gate, range(4))
    with pytest.raises(ValueError, match="annotated power of 4,000 makes 400,000,000 rotations"):
        compile_by(entry_point, circuit)

"""What the lifter makes of a circuit, multiplied out without compiling it."""

import contextlib
from itertools import combinations
from math import pi

import numpy as np
import pytest
from flat_circuits import (
    GATES,
    TRANSLATIONS,
    VALUES,
    A,
    B,
    bound,
    flat_circuits,
    in_ladders,
    operator_of,
    standard_gate,
)
from hypothesis import event, given
from hypothesis import strategies as st
from marks import quick_first
from models import fields
from oracles import assert_close, evolution, pair_model, product_of, random_operator
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import AnnotatedOperation, ControlModifier, InverseModifier, ParameterExpression, PowerModifier
from qiskit.circuit.library import PermutationGate, QFTGate, RZZGate, UnitaryGate, phase_estimation, zz_feature_map
from qiskit.circuit.random import random_circuit
from qiskit.quantum_info import Operator, SparsePauliOp, random_unitary
from qiskit.synthesis import LieTrotter

from qiskit_gsc.compiler.lifting.lifter import Lifter
from qiskit_gsc.compiler.lifting.operations import UnliftedError
from qiskit_gsc.compiler.reading.operations import opaque_operations
from qiskit_gsc.formulas import Formula

GRID = [(4 * r + c, 4 * r + c + 1) for r in range(3) for c in range(3)] + [(q, q + 4) for q in range(8)]
ISING = pair_model(GRID, 12, ["ZZ"]) + fields(12)


def lift(circuit, permutes=False):
    return Lifter(()).lift(opaque_operations(circuit), circuit.num_qubits, permutes)


def value(angle):
    return float(angle.bind(VALUES, allow_unknown_parameters=True) if isinstance(angle, ParameterExpression) else angle)


def matrix_of(lifted, given):
    circuit, width = given.copy_empty_like(), given.num_qubits
    for item in lifted.items:
        if isinstance(item, Formula):
            (sweep,), wires = item.schedule.sweeps, np.array(item.wires)
            rotations = [
                ("".join("IXZY"[code] for code in term[term > 0]), wires[term > 0], sweep.weight * value(angle))
                for term, angle in zip(item.terms.paulis, item.terms.angles)
            ]
            circuit.unitary(product_of(rotations[:: -1 if sweep.backwards else 1], width), circuit.qubits)
        elif item.instruction.name == "gsc_phase":
            circuit.global_phase += value(item.instruction.params[0])
        else:
            circuit.append(item.instruction.operation, item.wires)
    circuit.append(PermutationGate(lifted.relabelling), circuit.qubits)
    return Operator(bound(circuit)).data


def assert_exact(circuit, permutes=False):
    lifted = lift(circuit, permutes)
    assert_close(matrix_of(lifted, circuit), operator_of(circuit), 1e-9)
    return lifted


def kept_gates(lifted):
    """The names of the operations on several qubits that did not become rotations."""
    return [item.instruction.name for item in lifted.items if not isinstance(item, Formula) and len(item.wires) > 1]


def figures(version):
    groups = [formula.terms for formula in version.lifted]
    return {
        "rotations": sum(group.entangling_terms for group in groups),
        "steps": len(groups),
        "distinct_steps": len({group.key for group in groups}),
    }


@given(st.integers(2, 5).flatmap(flat_circuits), st.booleans())
def test_the_operator_is_the_same_with_its_phase(circuit, permutes):
    try:
        assert_exact(circuit, permutes)
    except UnliftedError as reason:
        event(str(reason))


@pytest.mark.parametrize("name", sorted(GATES))
def test_each_standard_gate_is_opened(name):
    for angles in ([0.3, -1.1, 2.5, 0.7], [A, B, A * B, 1 - A], [pi / 2, pi, -pi / 2, 2 * pi]):
        gate = standard_gate(name, angles)
        circuit = QuantumCircuit(width := max(gate.num_qubits, 2))
        circuit.ryy(0.2, 0, width - 1)
        circuit.append(gate, range(gate.num_qubits)[::-1])
        circuit.rzx(0.4, 0, 1)
        assert set(kept_gates(assert_exact(circuit))) <= {"cx", "swap"}


@pytest.mark.parametrize("name", sorted(GATES))
@pytest.mark.parametrize(("controls", "state", "annotated"), [(1, 1, False), (2, 1, False), (1, 0, True)])
def test_each_standard_gate_may_be_controlled(name, controls, state, annotated):
    for angles in ([0.3, -1.1, 2.5, 0.7], [A, B, A * B, 1 - A])[: 1 + bool(GATES[name].params)]:
        gate = standard_gate(name, angles).control(controls, ctrl_state=state, annotated=annotated)
        circuit = QuantumCircuit(width := max(gate.num_qubits, 2))
        circuit.ryy(0.2, 0, width - 1)
        circuit.append(gate, range(gate.num_qubits)[::-1])
        with contextlib.suppress(UnliftedError):
            assert_exact(circuit)
            assert_exact(bound(circuit))


@pytest.mark.parametrize("level", [0, 1])
@pytest.mark.parametrize("basis", TRANSLATIONS)
@pytest.mark.parametrize("time", [0.05, 0.8])
def test_translated_ladders_are_one_rotation_each(basis, level, time):
    operator = SparsePauliOp(["XYZI", "IZZX", "YIIY", "ZXXZ", "IIZZ", "XXII"], np.linspace(0.5, 1, 6))
    circuit = in_ladders(operator, 2, time)
    lifted = assert_exact(transpile(circuit, basis_gates=basis, optimization_level=level))
    assert (figures(lifted), kept_gates(lifted)) == (figures(lift(circuit)), [])
    assert figures(lifted)["rotations"] <= 12


@pytest.mark.parametrize("level", [0, 1])
def test_a_frame_that_qiskit_keeps_open_over_many_terms(level):
    operator = random_operator(5, 60, 1).simplify()
    flat = transpile(evolution(operator, 0.05), basis_gates=TRANSLATIONS[1], optimization_level=level)
    lifted = assert_exact(flat)
    assert kept_gates(lifted) == []
    assert figures(lifted)["rotations"] == sum(len(qubits) > 1 for _, qubits, _ in operator.to_sparse_list())


@pytest.mark.parametrize("mirrored", quick_first([False, True]))
@pytest.mark.parametrize("operator", [ISING, pair_model(GRID, 12, ["XX", "YY", "ZZ"]), random_operator(8, 60, 2)])
def test_the_distinct_steps_do_not_grow_with_the_repeats(operator, mirrored):
    few, many = (figures(lift(in_ladders(operator, steps, mirrored=mirrored))) for steps in (20, 60))
    assert few["distinct_steps"] == many["distinct_steps"] <= 3
    assert many["steps"] > 2 * few["steps"]


@pytest.mark.parametrize("mirrored", [False, True])
def test_steps_that_share_a_pattern_are_exact(mirrored):
    lifted = assert_exact(in_ladders(random_operator(5, 70, 3), 12, mirrored=mirrored))
    assert figures(lifted)["distinct_steps"] < figures(lifted)["steps"]


def test_the_order_in_which_independent_gates_are_listed_does_not_matter():
    circuit = in_ladders(ISING, 8)
    shuffled = transpile(circuit, basis_gates=TRANSLATIONS[0], optimization_level=0)
    assert figures(lift(circuit)) == figures(lift(shuffled)) == {"rotations": 136, "steps": 8, "distinct_steps": 1}


def controlled_evolution(time, controls, state):
    gate = evolution(SparsePauliOp(["XXI", "IYY", "ZIZ", "III"], [1, 0.5, 0.3, 0.9]), time, LieTrotter(reps=2))
    circuit = QuantumCircuit(3 + controls)
    circuit.append(gate.to_gate().control(controls, ctrl_state=state, annotated=False), circuit.qubits[::-1])
    return circuit


@pytest.mark.parametrize(("controls", "state"), [(1, 0), (1, 1), (2, 1), (2, 2)])
def test_a_control_doubles_the_rotations_and_adds_no_clifford(controls, state):
    for circuit in (controlled_evolution(0.3, controls, state), bound(controlled_evolution(A, controls, state))):
        lifted = assert_exact(circuit)
        assert kept_gates(lifted) == []
        assert figures(lifted)["rotations"] <= 7 * 2**controls


def test_phase_estimation_and_annotations():
    inner = evolution(SparsePauliOp(["XX", "ZI"]), 0.4)
    assert kept_gates(assert_exact(phase_estimation(3, inner), True)) == []
    circuit, modifiers = QuantumCircuit(4), [PowerModifier(-2), ControlModifier(1, 0), InverseModifier()]
    circuit.append(AnnotatedOperation(in_ladders(SparsePauliOp(["XYZ", "ZZI"])).to_gate(), modifiers), [3, 1, 0, 2])
    circuit.append(QFTGate(4), range(4))
    assert kept_gates(assert_exact(circuit, True)) == []


@pytest.mark.parametrize("wall", ["barrier", "measure", "reset", "delay", "unitary", "label"])
def test_nothing_crosses_what_we_cannot_read(wall):
    circuit = QuantumCircuit(2, 1)
    circuit.rzz(0.3, 0, 1)
    {
        "barrier": lambda: circuit.barrier(1),
        "measure": lambda: circuit.measure(1, 0),
        "reset": lambda: circuit.reset(1),
        "delay": lambda: circuit.delay(8, 1),
        "unitary": lambda: circuit.append(UnitaryGate(random_unitary(2, 1)), [1]),
        "label": lambda: circuit.append(RZZGate(0.1, label="noisy"), [0, 1]),
    }[wall]()
    circuit.rzz(-0.3, 0, 1)
    _, first, between, second = lift(circuit).items
    assert (first.terms.angles, between.instruction.name, second.terms.angles) == ([0.3], circuit.data[1].name, [-0.3])


def test_a_preparation_stays_as_gates_before_the_steps():
    circuit = QuantumCircuit(5)
    circuit.h(0)
    circuit.cx(range(4), range(1, 5))
    lifted = assert_exact(circuit.compose(in_ladders(pair_model(list(combinations(range(5), 2)), 5, ["ZZ", "XX"]), 2)))
    assert (kept_gates(lifted), figures(lifted)["rotations"]) == (["cx"] * 4, 40)


def test_a_long_symbolic_phase_is_only_ever_added_to():
    """Qiskit would take hours to halve it."""
    circuit = zz_feature_map(14, reps=2)
    wrapped = QuantumCircuit(14)
    wrapped.append(transpile(circuit, basis_gates=["cx", "rz", "h"], optimization_level=0).to_gate(), range(14))
    assert figures(lift(circuit)) == figures(lift(wrapped)) == {"rotations": 182, "steps": 2, "distinct_steps": 1}


def test_a_random_circuit_is_given_up_after_its_first_gates():
    circuit = random_circuit(12, 4000, max_operands=2, seed=1)
    unread = opaque_operations(circuit)
    with pytest.raises(UnliftedError, match="never undone"):
        Lifter(()).lift(unread, 12, True)
    assert len(list(unread)) > 0.85 * len(circuit)

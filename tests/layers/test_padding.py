"""Circuits in few layers have the unitaries that they had."""

import numpy as np
import pytest
from chips import calibrated
from hypothesis import given
from hypothesis import strategies as st
from oracles import assert_close
from qiskit import QuantumCircuit, transpile
from qiskit.quantum_info import Operator
from qiskit.transpiler import CouplingMap
from whole_programs import illegal_gates

from qiskit_gsc.layers.counting import distinct_layers
from qiskit_gsc.layers.padding import with_few_layers

GRID = CouplingMap.from_grid(2, 3)


@st.composite
def circuits(draw, measures=False):
    circuit = QuantumCircuit(6, 1 if measures else 0)
    for edge in draw(st.lists(st.sampled_from(list(GRID.get_edges())), max_size=14)):
        name = draw(st.sampled_from(["cx", "cx", "cz", "ecr", "swap", "rzz", "barrier"]))
        getattr(circuit, name)(*[0.4] * (name == "rzz"), *edge)
        circuit.u(0.3, draw(st.sampled_from([0, 0.9])), 0.1, edge[0])
        if measures and draw(st.integers(0, 4)) == 4:
            circuit.measure(edge[1], 0)
    return circuit


def as_samplomatic_boxes(circuits):
    boxing, layers = pytest.importorskip("samplomatic.transpiler").generate_boxing_pass_manager, set()
    for boxed in boxing(enable_measures=False).run(circuits, num_processes=1):
        for box in boxed.get_instructions("box"):
            qubit_of = dict(zip(box.operation.body.qubits, (boxed.find_bit(qubit).index for qubit in box.qubits)))
            pairs = (gate.qubits for gate in box.operation.body.data if len(gate.qubits) == 2)
            layers.add(frozenset(frozenset(map(qubit_of.get, pair)) for pair in pairs))
    return layers - {frozenset()}


@given(st.lists(circuits(), min_size=1, max_size=3), st.integers(3, 5))
def test_the_unitaries_are_the_same_with_their_phases(given_circuits, most):
    padded = with_few_layers(given_circuits, most)
    assert distinct_layers(padded) <= most
    for before, after in zip(given_circuits, padded, strict=True):
        assert_close(Operator(after).data, Operator(before).data)


@given(st.lists(circuits(measures=True), min_size=1, max_size=2), st.sampled_from(["cz", "ecr"]))
def test_samplomatic_counts_the_same_layers_before_and_after(given_circuits, entangler):
    target = calibrated(GRID, entangler)
    native = [transpile(each, target=target, optimization_level=0) for each in given_circuits]
    padded = with_few_layers(native, 3, target)
    assert len(as_samplomatic_boxes(native)) == distinct_layers(native)
    assert len(as_samplomatic_boxes(padded)) == distinct_layers(padded) <= 3
    assert [illegal_gates(each, target) for each in padded] == [[]] * len(padded)


def test_a_circuit_that_has_few_layers_gets_no_more_gates():
    circuit = QuantumCircuit(6)
    for first in (0, 1, 0, 1):
        circuit.cz(range(first, 5, 2), range(first + 1, 6, 2))
        circuit.rx(0.3, range(6))
    assert with_few_layers([circuit], 2)[0].count_ops()["cz"] == circuit.count_ops()["cz"]


@pytest.mark.parametrize(
    ("edges", "least"), [([(0, 1), (0, 2), (0, 3), (0, 4)], 4), ([(q, (q + 1) % 5) for q in range(5)], 3)]
)
def test_too_few_layers_are_refused_with_the_least_that_the_edges_need(edges, least):
    circuit = QuantumCircuit(5)
    circuit.cz(*np.transpose(edges).tolist())
    with pytest.raises(ValueError, match=f"max_layers={least - 1} cannot be met.* need {least} layers"):
        with_few_layers([circuit], least - 1)
    assert distinct_layers(with_few_layers([circuit], least)) == least


def test_two_qubit_gates_in_control_flow_are_refused():
    circuit = QuantumCircuit(2, 1)
    with circuit.if_test((circuit.clbits[0], 1)):
        circuit.cz(0, 1)
    with pytest.raises(ValueError, match="inside of 'if_else'"):
        with_few_layers([circuit], 3)

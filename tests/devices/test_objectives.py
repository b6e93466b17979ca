import numpy as np
import pytest
from oracles import pair_model, random_operator, two_qubit_count, two_qubit_depth
from qiskit import QuantumCircuit
from qiskit.circuit.library import PauliEvolutionGate

from qiskit_gsc import Options
from qiskit_gsc.compiler.context import Context
from qiskit_gsc.compiler.items import Goal
from qiskit_gsc.compiler.portfolio.search import find_program
from qiskit_gsc.core import Graph
from qiskit_gsc.devices.device import Device
from qiskit_gsc.devices.objectives import OBJECTIVES, Count, Depth
from qiskit_gsc.formulas import read_evolution, to_formula
from qiskit_gsc.programs import BoundProgram


def with_cx(*pairs):
    circuit = QuantumCircuit(4, 1)
    circuit.cx(*zip(*pairs))
    return circuit


def test_count_and_depth_disagree():
    serial, wide = with_cx((0, 1), (1, 2), (2, 3)), with_cx(*[(0, 1), (2, 3)] * 2)
    assert [Count(Device()).of_circuit(circuit) for circuit in (serial, wide)] == [3, 4]
    assert [Depth(Device()).of_circuit(circuit) for circuit in (serial, wide)] == [3, 2]


def test_native_swaps_and_blocks_count_and_barriers_do_not():
    circuit = with_cx((0, 1))
    circuit.barrier(0, 1)
    circuit.swap(1, 2)
    with circuit.if_test((0, True)):
        circuit.cz(2, 3)
    assert Count(Device()).of_circuit(circuit) == 3


@pytest.mark.parametrize("name", ["count", "depth"])
@pytest.mark.parametrize("pair_gate", [None, "rzz"])
@pytest.mark.parametrize("operator", [random_operator(5, 20, 0), pair_model([(0, 1), (1, 2), (3, 4)], 5, ["XY"])])
def test_a_program_is_costed_as_its_circuit(name, pair_gate, operator):
    device, terms = Device(pair_gate=pair_gate), to_formula(read_evolution(PauliEvolutionGate(operator), False)).terms
    context = Context.start(Options(objective=name, effort=0), device)
    program = find_program(terms, np.arange(5), [Graph(5)], Goal(), context).program
    circuit, objective = QuantumCircuit(5), OBJECTIVES[name](device)
    bound = BoundProgram(device.in_native_gates(program), np.arange(5), terms.angles, 0.0, pair_gate)
    bound.write(circuit, circuit.qubits)
    figures = two_qubit_count(circuit), two_qubit_depth(circuit)
    assert objective.of_circuit(circuit) == figures[name == "depth"]
    # A program's cost allows for the gates that commute.
    cost = objective.of_program(program, Graph(5))
    assert cost.gates == figures[0]
    assert (cost.value, cost.tie_break) <= (figures if name == "count" else figures[::-1])

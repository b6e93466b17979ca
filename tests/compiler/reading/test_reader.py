"""What the Read stage makes of a circuit, before anything is planned."""

import math

import pytest
from oracles import evolution
from qiskit import QuantumCircuit
from qiskit.circuit import AnnotatedOperation, ControlModifier, InverseModifier
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.quantum_info import SparsePauliOp
from qiskit.synthesis import MatrixExponential

from qiskit_gsc import Options
from qiskit_gsc.compiler.context import Context
from qiskit_gsc.compiler.items import ControlFlowBlock
from qiskit_gsc.compiler.reading.reader import EvolutionRun, read
from qiskit_gsc.compiler.reading.source import Source
from qiskit_gsc.devices.targets import read_device

OPERATOR = SparsePauliOp(["XX", "ZI"])
GATE = PauliEvolutionGate(OPERATOR, 0.3)


def reading_of(circuit, **options):
    context = Context.start(Options(**options), read_device(None, None))
    return read(Source.of_circuit(circuit, context), context)


def outline(items):
    """The name of each opaque operation, the wires of the evolutions of each run, and the bodies of each block."""

    def of(item):
        if isinstance(item, EvolutionRun):
            return [tuple(each.wires) for each in item.evolutions]
        return {"bodies": [*map(outline, item.bodies)]} if isinstance(item, ControlFlowBlock) else item.instruction.name

    return [of(item) for item in items]


def test_a_circuit_with_no_evolution_is_not_read():
    circuit = QuantumCircuit(2)
    circuit.rzz(0.1, 0, 1)
    assert reading_of(circuit)[1:] == ([], [])


def test_gates_on_other_qubits_do_not_part_a_run():
    circuit = QuantumCircuit(4)
    circuit.append(GATE, [0, 1])
    circuit.h(3)
    circuit.h(0)
    circuit.rzz(0.1, 2, 3)
    circuit.append(GATE, [2, 1])
    circuit.append(GATE, [0, 3])
    assert outline(reading_of(circuit).items) == ["h", [(0, 1), (2, 3), (2, 1)], "h", [(0, 3)]]


def test_rotation_gates_are_ours_only_beside_an_evolution():
    circuit = evolution(OPERATOR)
    circuit.rx(0.1, 0)
    circuit.barrier()
    circuit.rzz(0.1, 0, 1)
    assert outline(reading_of(circuit).items) == [[(0, 1), (0,)], "barrier", "rzz"]


def test_wrappers_and_annotations_are_opened_onto_the_outer_qubits():
    circuit = QuantumCircuit(4)
    wrapped = evolution(OPERATOR, qubits=[1, 0]).to_gate()
    circuit.append(AnnotatedOperation(wrapped, [InverseModifier(), ControlModifier(1)]), [2, 0, 3])
    (run,), (gate,) = reading_of(circuit)[1:]
    (found,) = run.evolutions
    assert (list(found.wires), gate.qubits, len(found.controls), found.inverse) == ([2, 3, 0], [2, 3, 0], 1, True)


def test_a_gate_that_is_no_product_formula_is_listed_with_the_reason_and_kept():
    reading = reading_of(evolution(OPERATOR, synthesis=MatrixExponential()))
    assert outline(reading.items) == ["PauliEvolution"]
    assert "MatrixExponential" in reading.gates[0].reason


def test_the_shares_of_max_error_add_up_to_it_over_all_runs():
    circuit = QuantumCircuit(3)
    circuit.append(PauliEvolutionGate(OPERATOR, 2.0), [0, 1])
    with circuit.for_loop(range(5)):
        circuit.append(GATE, [2, 1])
    (run, block), gates = reading_of(circuit, max_error=0.01)[1:]
    longer, shorter = (each.evolutions[0].share.error for each in (run, *block.bodies[0]))
    assert [gate.runs for gate in gates] == [1, 5]
    assert math.isclose(longer + 5 * shorter, 0.01)
    assert longer > shorter


def test_max_error_cannot_be_shared_with_a_loop_of_unknown_length():
    circuit = QuantumCircuit(2, 1)
    with circuit.while_loop((0, False)):
        circuit.append(GATE, [0, 1])
        circuit.measure(0, 0)
    assert outline(reading_of(circuit).items) == [{"bodies": [[[(0, 1)], "measure"]]}]
    with pytest.raises(ValueError, match="while loop"):
        reading_of(circuit, max_error=0.01)

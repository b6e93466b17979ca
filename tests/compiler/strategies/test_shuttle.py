import numpy as np
from generators import connected_maps, operators
from hypothesis import given
from hypothesis import strategies as st
from oracles import assert_close, assert_on_map, product_of, random_operator, two_qubit_count
from qiskit import QuantumCircuit
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.quantum_info import Operator
from qiskit.synthesis import LieTrotter
from qiskit.transpiler import CouplingMap

from qiskit_gsc import synthesize, verify
from qiskit_gsc.compiler.strategies.frame_restarts import shuttle
from qiskit_gsc.core.graph import Graph
from qiskit_gsc.core.task import SearchBudget, Task
from qiskit_gsc.programs.gates import BoundProgram


@given(operators(4), connected_maps(4, spare=0), st.booleans(), st.booleans())
def test_a_pass_is_the_product_of_its_rows_from_where_it_starts(operator, chip, movable, ordered):
    paulis = np.vstack([operator.paulis.x + 2 * operator.paulis.z, [1, 2, 3, 1]]).astype(np.uint8)
    paulis = paulis[paulis.any(axis=1)]
    task = Task(paulis, np.arange(len(paulis)) * ordered, Graph(4, chip.get_edges()))
    if (found := shuttle(task, SearchBudget(), movable)) is None:
        return
    (program, start), angles, circuit = found, np.linspace(0.2, 1.3, len(paulis)).tolist(), QuantumCircuit(4)
    BoundProgram(program, np.arange(4), angles, 0.0).write(circuit, circuit.qubits)
    assert_on_map(circuit, chip)
    assert movable or start.tolist() == [0, 1, 2, 3]
    assert sorted(program.order) == list(range(len(paulis)))
    order = range(len(paulis)) if ordered else program.order
    rotations = [("".join("IXZY"[code] for code in paulis[row]), start.tolist(), angles[row]) for row in order]
    assert_close(Operator(circuit).data, product_of(rotations, 4))


def test_many_steps_cost_less_each_than_two():
    def compiled(reps):
        gate = PauliEvolutionGate(random_operator(4, 9, 2), 0.1, synthesis=LieTrotter(reps=reps))
        return synthesize(gate, coupling_map=CouplingMap.from_line(4), free_layout=True, verify=True)

    assert verify(many := compiled(60))
    assert two_qubit_count(many.circuit) / 60 < 0.8 * two_qubit_count(compiled(2).circuit) / 2

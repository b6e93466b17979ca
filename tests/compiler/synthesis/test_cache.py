"""The solution cache, as the driver uses it and as several circuits may share it."""

from oracles import assert_close, evolution, product_of, random_operator
from qiskit.quantum_info import Operator, SparsePauliOp
from qiskit.synthesis import LieTrotter
from qiskit.transpiler import CouplingMap

from qiskit_gsc import Options
from qiskit_gsc.compiler.approach import Approach, Version
from qiskit_gsc.compiler.assembly.candidate import assemble
from qiskit_gsc.compiler.context import Context
from qiskit_gsc.compiler.planning.evolutions import plan_formulas
from qiskit_gsc.compiler.planning.sweeps import plan_sweeps
from qiskit_gsc.compiler.reading.reader import read
from qiskit_gsc.compiler.reading.source import Source
from qiskit_gsc.compiler.synthesis.cache import SolutionCache
from qiskit_gsc.compiler.synthesis.walk import synthesise
from qiskit_gsc.core import FIXED_LAYOUT
from qiskit_gsc.devices.targets import read_device

OPERATOR = random_operator(3, 8, 1).simplify()


def compile_all(circuits, coupling_map):
    """Check each circuit against its formula, when all are compiled with one cache."""
    context = Context.start(Options(effort=0, preserve_order=True), read_device(coupling_map, None))
    cache, graph = SolutionCache(context), context.device.graph_for(coupling_map.size())
    for circuit in circuits:
        items = (plan := plan_formulas(read(Source.of_circuit(circuit, context), context), context)).items
        approach = Approach(Version(items), graph, FIXED_LAYOUT, circuit)
        programs = synthesise(plan_sweeps(items, FIXED_LAYOUT, approach.graph, context), approach, context, cache)
        gate, wires = circuit.data[0].operation, [circuit.find_bit(qubit).index for qubit in circuit.data[0].qubits]
        rotations = [(paulis, [wires[q] for q in on], angle) for paulis, on, angle in LieTrotter().expand(gate)]
        assert_close(
            Operator(assemble(programs, plan, approach, context).circuit).data, product_of(rotations, graph.size)
        )


def test_other_angles_and_other_qubits_that_are_connected_alike_need_no_new_search(searches):
    other = SparsePauliOp(OPERATOR.paulis, OPERATOR.coeffs[::-1])
    places = (OPERATOR, 0.3, [0, 1, 2]), (OPERATOR, 0.7, [0, 1, 2]), (other, 0.3, [2, 3, 4])
    compile_all([evolution(each, time, None, 5, qubits) for each, time, qubits in places], CouplingMap.from_line(5))
    assert len(searches) == 1


def test_qubits_that_are_connected_otherwise_get_a_search_of_their_own(searches):
    triangle_and_tail = CouplingMap([(0, 1), (1, 2), (0, 2), (2, 3), (3, 4)])
    compile_all([evolution(OPERATOR, 0.3, None, 5, qubits) for qubits in ([0, 1, 2], [2, 3, 4])], triangle_and_tail)
    assert len(searches) == 2

"""New endings for a sweep, which keep its order."""

from itertools import combinations

import numpy as np
from generators import connected_maps
from hypothesis import event, given
from hypothesis import strategies as st
from oracles import pair_model, random_operator, two_qubit_count
from programs_as_circuits import assert_is_the_product
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.synthesis import LieTrotter
from qiskit.transpiler import CouplingMap

from qiskit_gsc import Options, synthesize
from qiskit_gsc.compiler.context import Context
from qiskit_gsc.compiler.items import Goal
from qiskit_gsc.compiler.portfolio.endings import closed_programs
from qiskit_gsc.compiler.portfolio.search import find_program
from qiskit_gsc.core import LayoutPolicy, SearchBudget, Task, widened
from qiskit_gsc.devices.targets import read_device
from qiskit_gsc.formulas import read_evolution, to_formula

TWO_LINES = CouplingMap([(0, 1), (1, 2), (3, 4), (4, 5)])
TRIANGLES = pair_model([*combinations(range(3), 2), *combinations(range(3, 6), 2)], 6, ["XX", "ZZ"])
dense = st.builds(random_operator, st.just(5), st.just(25), st.integers(0, 99))
cases = st.tuples(dense, st.none() | connected_maps(5, 0)) | st.just((TRIANGLES, TWO_LINES))


@given(cases, st.booleans(), st.booleans())
def test_each_ending_gives_the_same_product_and_returns_the_qubits_if_it_must(case, was_closed, must_return):
    operator, chip = case
    terms = to_formula(read_evolution(PauliEvolutionGate(operator), False)).terms
    context, here = Context.start(Options(effort=0), read_device(chip, None)), np.array(terms.wires)
    graph, qubits = context.device.graph_for(operator.num_qubits), np.arange(operator.num_qubits)
    program = find_program(terms, here, [graph], Goal(was_closed, LayoutPolicy(free_final=True)), context).program
    event(f"it permutes: {(program.final != qubits).any()}")
    paulis, layout = widened(terms.paulis, here, graph.size), LayoutPolicy(free_final=not must_return)
    task = Task(paulis[program.order], np.arange(len(paulis)), graph, None, True, layout)
    endings = list(closed_programs(task, program, SearchBudget()))
    assert endings
    for each in endings:
        assert_is_the_product(each, paulis, qubits, chip, program.order)
        assert not must_return or (each.final == qubits).all()


def test_a_third_sweep_does_not_retrace_its_frame():
    operator = random_operator(6, 120, 0)
    gates = (PauliEvolutionGate(operator, 0.01, synthesis=LieTrotter(reps=reps)) for reps in (2, 3))
    two, three = (two_qubit_count(synthesize(gate, effort=0).circuit) for gate in gates)
    assert 1.5 * two <= three < 1.7 * two

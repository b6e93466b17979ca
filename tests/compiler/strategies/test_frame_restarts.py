import numpy as np
from generators import connected_maps, operators
from hypothesis import given
from hypothesis import strategies as st
from oracles import random_operator, two_qubit_count
from programs_as_circuits import assert_is_the_product
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.synthesis import LieTrotter
from qiskit.transpiler import CouplingMap

from qiskit_gsc import synthesize, verify
from qiskit_gsc.compiler.strategies.frame_restarts import search_from_restarts
from qiskit_gsc.core import LayoutPolicy
from qiskit_gsc.core.graph import Graph
from qiskit_gsc.core.task import SearchBudget, Task


@given(operators(4), connected_maps(4, spare=0), st.booleans(), st.booleans())
def test_a_sweep_is_the_product_of_its_terms_from_where_it_starts(operator, chip, free_initial, ordered):
    paulis = np.vstack([operator.paulis.x + 2 * operator.paulis.z, [1, 2, 3, 1]]).astype(np.uint8)
    paulis, layout = paulis[paulis.any(axis=1)], LayoutPolicy(free_initial, free_final=True)
    task = Task(paulis, np.arange(len(paulis)) * ordered, Graph(4, chip.get_edges()), layout=layout)
    # A search may give up for one seed, but the portfolio always runs several.
    program, start, _ = next(filter(None, (search_from_restarts(task, SearchBudget(seed=seed)) for seed in range(8))))
    assert program.final.tolist() == [0, 1, 2, 3]
    assert free_initial or start.tolist() == [0, 1, 2, 3]
    assert_is_the_product(program, paulis, start, chip, range(len(paulis)) if ordered else None)


def test_many_steps_cost_less_each_than_two():
    def compiled(reps):
        gate = PauliEvolutionGate(random_operator(4, 9, 2), 0.1, synthesis=LieTrotter(reps=reps))
        return synthesize(gate, coupling_map=CouplingMap.from_line(4), free_layout=True, verify=True)

    assert verify(many := compiled(60))
    assert two_qubit_count(many.circuit) / 60 < 0.8 * two_qubit_count(compiled(2).circuit) / 2

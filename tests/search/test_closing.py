import numpy as np
from generators import connected_maps
from hypothesis import example, given
from hypothesis import strategies as st
from qiskit.quantum_info import Clifford, Pauli

from qiskit_gsc.core import LayoutPolicy
from qiskit_gsc.core.graph import Graph
from qiskit_gsc.core.moves import pack, unpack
from qiskit_gsc.core.task import SearchBudget, Task
from qiskit_gsc.solvers.beam.solver import default_ranking, ranked_search


def controlled_pauli(gate):
    """As the manual defines the move."""
    on_a, on_b = (Pauli(label).to_matrix() for label in ("I" + "XZY"[gate // 3], "XZY"[gate % 3] + "I"))
    return Clifford.from_matrix((np.eye(4) + on_a + on_b - on_a @ on_b) / 2)


MOVES = [controlled_pauli(gate) for gate in range(9)]


@given(st.integers(0, 999), st.none() | connected_maps(4), st.booleans(), st.booleans())
@example(14, None, True, True)  # moves fill a root that was outside the support
def test_a_closed_frame_is_local_and_a_pinned_one_in_place(seed, chip, pinned, ordered):
    graph = Graph(4) if chip is None else Graph(chip.size(), chip.get_edges())
    generator = np.random.default_rng(seed)
    paulis = generator.integers(4, size=(10, graph.size)).astype(np.uint8)
    paulis = paulis[paulis.any(axis=1)]
    task = Task(
        paulis, np.arange(len(paulis)) * ordered, graph, closed=True, layout=LayoutPolicy(free_final=not pinned)
    )
    frame = Clifford.from_label("I" * graph.size)
    # A random beginning takes qubits far from home, which a search alone seldom does.
    edges = np.argwhere(graph.distances == 1)
    prefix = pack(*edges[generator.integers(len(edges), size=20)].T, generator.integers(9, size=20))
    moves = ranked_search(task, default_ranking(task), SearchBudget(seed=seed), width=8, prefix=prefix)
    for a, b, gate in map(unpack, moves.tolist()):
        assert graph.distances[a, b] == 1
        frame = frame.compose(MOVES[gate], [a, b])
    reach = frame.destab_x | frame.destab_z | frame.stab_x | frame.stab_z
    assert (reach.sum(axis=1) == 1).all()
    assert reach.diagonal().all() or not pinned

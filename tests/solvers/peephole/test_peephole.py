"""Whatever is rewritten, the moves still solve the task, by Qiskit's own Paulis and Cliffords."""

import time
from itertools import pairwise

import numpy as np
import pytest
from generators import connected_maps
from hypothesis import assume, given
from hypothesis import strategies as st
from qiskit import QuantumCircuit
from qiskit.quantum_info import Clifford, PauliList

from qiskit_gsc.core.graph import Graph
from qiskit_gsc.core.layout_policy import FIXED_LAYOUT, LayoutPolicy
from qiskit_gsc.core.moves import pack, unpack
from qiskit_gsc.core.task import SearchBudget, Task
from qiskit_gsc.solvers.naive import ladder
from qiskit_gsc.solvers.peephole.schedule import shorten
from qiskit_gsc.solvers.peephole.triples import ANY_ORDER, DISTANCE, LINE, TRIANGLE, triples


def as_circuit(move, size):
    """The controlled Pauli is a CZ, in the bases that turn its two axes into Z."""
    a, b, gate = unpack(int(move))
    bases = QuantumCircuit(size)
    for qubit, pauli in zip((a, b), divmod(gate, 3)):
        for name in (["h"], [], ["sdg", "h"])[pauli]:
            getattr(bases, name)(qubit)
    whole = bases.copy()
    whole.cz(a, b)
    return whole.compose(bases.inverse())


def assert_solves(task, moves, start):
    size, paulis = task.graph.size, task.paulis[:, np.argsort(start)]
    rows, frame = PauliList.from_symplectic(paulis >> 1, paulis & 1), Clifford(QuantumCircuit(size))
    seen = (rows.x | rows.z).sum(axis=1) == 1
    for move in moves:
        assert task.graph.distances[unpack(int(move))[:2]] == 1
        gate = Clifford(as_circuit(move, size))
        rows, frame = rows.evolve(gate, frame="s"), frame.compose(gate)
        seen |= (rows.x | rows.z).sum(axis=1) == 1
    assert seen.all()
    supports = frame.destab_x | frame.destab_z | frame.stab_x | frame.stab_z
    assert not task.closed or (supports.sum(axis=1) == 1).all()
    assert not task.pinned or supports.diagonal().all()


def depth_of(moves, size):
    circuit = QuantumCircuit(size)
    for a, b in zip(*unpack(moves)[:2]):
        if a != b:
            circuit.cx(a, b)
    return circuit.depth()


def task_of(labels, graph, **settings):
    paulis = np.array([["IXZY".index(letter) for letter in label] for label in labels], np.uint8)
    return Task(paulis, np.zeros(len(paulis), np.int64), graph, **settings)


def shortened(task, work=2e7, seed=0):
    moves, start = shorten(task, ladder(task.graph, task.paulis), np.arange(task.graph.size), SearchBudget(work, seed))
    assert_solves(task, moves, start)
    return moves


@given(
    st.integers(0, 999),
    st.integers(2, 7).map(Graph) | connected_maps(5).map(lambda chip: Graph(chip.size(), chip.get_edges())),
    st.sampled_from([(False, True), (True, True), (True, False)]),
    st.booleans(),
    st.sampled_from([0.0, 0.7, 7.0]),
    st.sampled_from([0, 1e4, 1e6, 2e7]),
)
def test_rewritten_moves_solve_the_task_at_no_higher_a_cost(seed, graph, ending, free_initial, layer_cost, work):
    generator = np.random.default_rng(seed)
    paulis = generator.integers(4, size=(generator.integers(1, 10), graph.size)).astype(np.uint8)
    paulis, start = paulis[paulis.any(axis=1)], generator.permutation(graph.size)
    assume(len(paulis))
    closed, free_final = ending
    layout = LayoutPolicy(free_initial, free_final)
    task = Task(paulis, np.zeros(len(paulis), np.int64), graph, None, closed, layout, layer_cost)
    given_moves = ladder(graph, np.take(paulis, np.argsort(start), axis=1))
    moves, new_start = shorten(task, given_moves, start, SearchBudget(work, seed))
    assert_solves(task, moves, new_start)
    assert free_initial or new_start.tolist() == start.tolist()
    before, after = (
        np.count_nonzero(np.not_equal(*unpack(some)[:2])) + layer_cost * depth_of(some, graph.size)
        for some in (given_moves, moves)
    )
    assert after <= before


def test_the_frames_of_three_wires_are_all_there():
    """Of the 1,451,520 symplectic maps of three qubits, 6^3 are local; and a swap takes three moves."""
    tables = triples()
    assert len(tables.vectors) == 1_451_520 // 6**3
    swaps = tables.after[0, 27:]
    assert tables.facts[[TRIANGLE, ANY_ORDER]][:, swaps, DISTANCE].tolist() == [[3, 3, 3], [0, 0, 0]]
    assert tables.facts[LINE, swaps[:2], DISTANCE].tolist() == [3, 3]


@pytest.mark.parametrize(
    ("labels", "settings", "fewest"),
    [
        (["XXI", "YYI", "ZZI", "IZZ"], {"closed": True, "layout": FIXED_LAYOUT}, 5),
        (["ZZI", "IZZ", "ZIZ", "ZZZ"], {"closed": True, "layout": FIXED_LAYOUT}, 6),
        (["ZZI", "IZZ", "ZIZ"], {"closed": True}, 5),
        (["ZZI", "IZZ", "ZZZ"], {}, 3),
    ],
)
def test_a_ladder_shrinks_to_a_known_circuit(labels, settings, fewest):
    assert len(shortened(task_of(labels, Graph(3), **settings))) <= fewest


def test_qubits_that_may_begin_anywhere_move_next_to_their_partners():
    labels = ["ZIIZIIII", "IZIIIZII", "IIZIIIIZ", "IIIIZIZI", "ZIIIIZII", "IIZIIIZI"]
    line = Graph(8, list(pairwise(range(8))))
    tasks = (task_of(labels, line, closed=True, layout=LayoutPolicy(is_free, True)) for is_free in (True, False))
    free, bound = (sum(len(shortened(task, 1e8, seed)) for seed in range(4)) for task in tasks)
    assert free < 0.9 * bound


def test_wires_past_a_word_are_told_apart():
    labels = [("I" * shift + "XZZY").ljust(70, "I") for shift in range(0, 66, 2)]
    task = task_of(labels, Graph(70), closed=True)
    assert len(shortened(task)) < 6 * len(labels)


def test_layers_are_saved_where_they_have_a_cost():
    labels = [("I" * qubit + "ZZ").ljust(12, "I") for qubit in range(11)]
    task = task_of(labels, Graph(12, list(pairwise(range(12)))), closed=True, layout=FIXED_LAYOUT, layer_cost=2.0)
    moves = shortened(task)
    assert len(moves) == 22
    assert depth_of(moves, 12) <= 8 < depth_of(ladder(task.graph, task.paulis), 12)


def test_a_seed_fixes_the_moves():
    task = task_of(["XYZXI", "ZZXIY", "IYYZX", "XIZZZ"], Graph(5), closed=True)
    first, again, other = (shortened(task, 1e6, seed=seed).tolist() for seed in (1, 1, 2))
    assert first == again != other


def test_nothing_is_tried_past_the_deadline():
    moves, budget = pack(*np.array([[0, 0], [1, 1], [4, 4]])), SearchBudget(1e12, deadline=time.monotonic() - 1)
    assert shorten(task_of(["ZI"], Graph(2), closed=True), moves, np.arange(2), budget)[0].tolist() == moves.tolist()
    assert budget.spent == 0

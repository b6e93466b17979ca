"""Peephole annealing keeps a fixed order, and heeds what each edge and each pulse costs."""

from dataclasses import replace
from itertools import pairwise, product

import numpy as np
import pytest
from generators import connected_maps
from hypothesis import assume, given
from hypothesis import strategies as st
from qiskit import QuantumCircuit, transpile
from qiskit.quantum_info import PauliList
from test_peephole import as_circuit, assert_solves, task_of

from qiskit_gsc.core.graph import Graph
from qiskit_gsc.core.layout_policy import FIXED_LAYOUT, LayoutPolicy
from qiskit_gsc.core.moves import unpack
from qiskit_gsc.core.task import SearchBudget, Task
from qiskit_gsc.programs import BoundProgram, pulses_over_gates, replay, simplify
from qiskit_gsc.solvers.naive import ladder
from qiskit_gsc.solvers.peephole.schedule import shorten


def assert_in_order(task, moves, start):
    """Each term is native at some time after all that it must follow and does not commute with."""
    paulis = task.paulis[:, np.argsort(start)]
    rows = PauliList.from_symplectic(paulis >> 1, paulis & 1)
    blocks = np.array([rows.anticommutes(row) for row in rows]) & (task.groups < task.groups[:, None])
    done = np.zeros(len(rows), bool)
    for move in [None, *moves]:
        rows = rows if move is None else rows.evolve(as_circuit(move, task.graph.size), frame="s")
        for term in np.flatnonzero((rows.x | rows.z).sum(axis=1) == 1):
            done[term] |= done[blocks[term]].all()
    assert done.all()


def annealed(task, work=2e7, seed=0):
    return shorten(task, ladder(task.graph, task.paulis), np.arange(task.graph.size), SearchBudget(work, seed))


def random_terms(seed, count, size):
    paulis = np.random.default_rng(seed).integers(4, size=(count, size)).astype(np.uint8)
    return paulis[paulis.any(axis=1)]


def pulses_by_qiskit(program, size):
    """Those between the first two-qubit gate and the last on each qubit."""
    angles, circuit = np.linspace(0.2, 0.9, len(program.order)).tolist(), QuantumCircuit(size)
    BoundProgram(program, np.arange(size), angles, 0.0).write(circuit, circuit.qubits)
    circuit = transpile(circuit, basis_gates=["cz", "rz", "sx", "x"], optimization_level=1)
    names = (" ".join(gate.name for gate in circuit.data if qubit in gate.qubits) for qubit in circuit.qubits)
    return np.array([sum(stretch.count("x") for stretch in each.split("cz")[1:-1]) for each in names])


@given(
    st.integers(0, 999),
    st.integers(2, 6).map(Graph) | connected_maps(4).map(lambda chip: Graph(chip.size(), chip.get_edges())),
    st.sampled_from([(False, True), (True, True), (True, False)]),
    st.booleans(),
    st.sampled_from([1, 3]),
    st.booleans(),
    st.sampled_from([1e5, 1e7]),
)
def test_a_fixed_order_is_kept(seed, graph, ending, free_initial, group_size, has_noise, work):
    paulis, (closed, free_final) = random_terms(seed, 12, graph.size), ending
    assume(len(paulis) > group_size)
    groups, layout = np.arange(len(paulis)) // group_size, LayoutPolicy(free_initial, free_final)
    task = Task(paulis, groups, graph, None, closed, layout, 0.5 * has_noise, pulse_cost=0.12 * has_noise)
    moves, start = annealed(task, work, seed)
    assert_solves(task, moves, start)
    assert_in_order(task, moves, start)


def test_ladders_in_a_fixed_order_shrink():
    paulis = random_terms(0, 30, 5)
    task = Task(paulis, np.arange(len(paulis)), Graph(5, list(pairwise(range(5)))), closed=True)
    given_gates = np.not_equal(*unpack(ladder(task.graph, paulis))[:2]).sum()
    assert len(annealed(task)[0]) < 0.7 * given_gates


def test_a_poor_edge_is_used_less():
    line, uses = Graph(4, list(pairwise(range(4))), np.arange(4)), np.zeros(2)
    for poor, seed in product(range(3), range(8)):
        costs, paulis = np.ones((4, 4)), random_terms(seed, 14, 4)
        costs[poor, poor + 1] = costs[poor + 1, poor] = 3
        even = Task(paulis, np.zeros(len(paulis), np.int64), line, closed=True)
        results = (annealed(task, 5e7)[0] for task in (replace(even, move_costs=costs), even))
        uses += [np.count_nonzero(np.minimum(*unpack(moves)[:2]) == poor) for moves in results]
    assert uses[0] < 0.95 * uses[1]


@pytest.mark.parametrize("seed", range(5))
def test_pulses_are_counted_as_qiskit_makes_them(seed):
    paulis = np.unique(random_terms(seed, 15, 4), axis=0)
    task = Task(paulis, np.zeros(len(paulis), np.int64), Graph(4, list(pairwise(range(4)))), closed=True)
    program = simplify(replay(paulis, task.groups, annealed(task)[0]))
    gates = np.bincount(program.ops[program.ops[:, 0] != program.ops[:, 1], :2].ravel())
    assert (pulses_over_gates(program, 4) + gates - 1).tolist() == pulses_by_qiskit(program, 4).tolist()


def test_pulses_are_saved_where_they_have_a_cost():
    labels = [("I" * qubit + pair).ljust(8, "I") for qubit in range(7) for pair in ("XX", "YY", "ZZ")]
    task = task_of(labels, Graph(8, list(pairwise(range(8)))), closed=True, layout=FIXED_LAYOUT)

    def pulses(task):
        programs = (replay(task.paulis, task.groups, annealed(task, 5e7, seed)[0]) for seed in range(4))
        return sum(pulses_by_qiskit(simplify(program), 8).sum() for program in programs)

    assert pulses(replace(task, pulse_cost=0.12)) < 0.95 * pulses(task)

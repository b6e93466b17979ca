"""A network may write any tables at all, and the search still ends with a right circuit."""

from dataclasses import replace

import numpy as np
import pytest
from generators import connected_maps
from hypothesis import given
from hypothesis import strategies as st
from oracles import random_operator, two_qubit_count
from qiskit.transpiler import CouplingMap

from qiskit_gsc import DDQN, Beam, synthesize, verify
from qiskit_gsc.core import LayoutPolicy
from qiskit_gsc.core.graph import Graph
from qiskit_gsc.core.task import SearchBudget, Task
from qiskit_gsc.programs.program import replay
from qiskit_gsc.solvers.ddqn.solver import shipped_policy


@given(
    st.integers(0, 999),
    st.sampled_from([0.1, 1, 1e30]),
    st.none() | connected_maps(5),
    st.booleans(),
    st.booleans(),
    st.sampled_from([0.0, 1.0]),
    st.sampled_from([1, 5]),
)
def test_any_network_solves_any_task(seed, scale, chip, pinned, ordered, layer_cost, width):
    generator, shipped = np.random.default_rng(seed), shipped_policy("hardware")
    policy = replace(shipped, _parameters=scale * generator.standard_normal(shipped._parameters.shape, np.float32))
    graph = Graph(5) if chip is None else Graph(chip.size(), chip.get_edges())
    paulis = generator.integers(4, size=(20, graph.size)).astype(np.uint8)
    paulis = paulis[paulis.any(axis=1)]
    task = Task(
        paulis, np.arange(len(paulis)) * ordered, graph, None, True, LayoutPolicy(free_final=not pinned), layer_cost
    )
    program = replay(paulis, task.groups, DDQN(policy, width).solve(task, SearchBudget(seed=seed)))
    assert sorted(program.order) == list(range(len(paulis)))
    assert not pinned or program.final.tolist() == list(range(graph.size))


@pytest.mark.parametrize("chip", [None, CouplingMap.from_line(8)], ids=["all-to-all", "line"])
def test_the_shipped_policy_beats_the_hand_written_ranking_at_its_width(chip):
    def gates(solver):
        options = {"coupling_map": chip, "solver": solver, "effort": 0, "objective": "count"}
        results = [synthesize(random_operator(8, 120, seed, 5), 0.01, **options) for seed in range(12)]
        assert all(map(verify, results))
        return sum(two_qubit_count(result.circuit) for result in results)

    assert gates(DDQN(width=4)) < gates(Beam(4))

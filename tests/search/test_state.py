"""The search's incremental costs and scores, against costs worked out from scratch."""

from itertools import combinations

import numpy as np
import pytest
import rustworkx

from qiskit_gsc import Beam
from qiskit_gsc.core import LayoutPolicy
from qiskit_gsc.core.graph import Graph
from qiskit_gsc.core.moves import pack
from qiskit_gsc.core.task import SearchBudget, Task
from qiskit_gsc.search import start as start_module
from qiskit_gsc.search.ranking import RANKINGS, UNIT
from qiskit_gsc.search.state import COUNT, KEY_MASK
from qiskit_gsc.solvers.ddqn.episode import Episode

GRAPHS = {
    "complete": list(combinations(range(6), 2)),
    "tree": [(0, 1), (1, 2), (1, 3), (3, 4), (3, 5)],
    "ladder": [(0, 1), (1, 2), (3, 4), (4, 5), (0, 3), (1, 4), (2, 5)],
}


def cost_by_brute_force(edges, support):
    graph = rustworkx.PyGraph()
    graph.extend_from_edge_list(edges)
    spare = sorted(set(range(6)) - set(support))
    extras = (extra for size in range(7) for extra in combinations(spare, size))
    extra = next(extra for extra in extras if rustworkx.is_connected(graph.subgraph([*support, *extra])))
    return len(support) + 2 * len(extra) - 1


def walk(name, tabulated, monkeypatch):
    monkeypatch.setattr(start_module, "is_tabulated", lambda *_: tabulated)
    generator = np.random.default_rng(1)
    paulis = generator.integers(4, size=(70, 6)).astype(np.uint8)
    episode = Episode(Task(paulis[paulis.any(axis=1)], np.zeros(70, int), Graph(6, GRAPHS[name])), RANKINGS["chip"])
    for _ in range(25):
        yield episode
        episode.step(pack(*GRAPHS[name][generator.integers(len(GRAPHS[name]))], int(generator.integers(9))))


def keys(episode):
    return episode._rows[0, -1, : episode._heads[0, COUNT]] & KEY_MASK


@pytest.mark.parametrize("tabulated", [True, False])
@pytest.mark.parametrize("name", GRAPHS)
def test_costs_are_those_of_steiner_trees(name, tabulated, monkeypatch):
    for episode in walk(name, tabulated, monkeypatch):
        exact = np.array(
            [cost_by_brute_force(GRAPHS[name], np.flatnonzero(row).tolist()) for row in episode.paulis()[1]]
        )
        costs = keys(episode) >> 4
        if name == "ladder" and not tabulated:
            # Without a table, the trees on a graph with cycles are heuristic.
            assert (costs >= exact).all()
            assert (costs == exact).mean() > 0.9
        else:
            assert np.array_equal(costs, exact)


@pytest.mark.parametrize("pinned", [False, True])
def test_remembered_trees_change_nothing(pinned, monkeypatch):
    monkeypatch.setattr(start_module, "is_tabulated", lambda *_: False)
    graph, generator = Graph(36, rustworkx.generators.grid_graph(6, 6).edge_list()), np.random.default_rng(2)
    paulis = (generator.integers(1, 4, size=(40, 36)) * (generator.random((40, 36)) < 0.15)).astype(np.uint8)
    task = Task(
        paulis[paulis.any(axis=1)], np.zeros(40, int), graph, closed=True, layout=LayoutPolicy(free_final=not pinned)
    )
    remembering = Beam(4).solve(task, SearchBudget())
    monkeypatch.setattr(start_module, "_MOST_TREE_BITS", 0)
    assert np.array_equal(Beam(4).solve(task, SearchBudget()), remembering)


@pytest.mark.parametrize("name", GRAPHS)
def test_a_moves_score_is_the_potential_that_it_leads_to(name, monkeypatch):
    for episode in walk(name, True, monkeypatch):
        moves, drops, _, _ = episode.afterstates()
        before = episode._weights.values[keys(episode)].sum()
        episode.step(int(moves[-1]))
        assert (before - episode._weights.values[keys(episode)].sum()) / UNIT == pytest.approx(drops[-1], abs=0.003)

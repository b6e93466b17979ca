"""Which constructions suit a task, judged from its structure."""

from functools import partial
from itertools import pairwise

import numpy as np

from ...arrays import Array
from ...core.supports import banded_order, has_one_pauli_per_qubit, linked_qubits
from ...core.task import SearchBudget, Task
from ...core.trees import caterpillar, path_through
from ...search.ranking import Ranking
from ..routing.router import replay_from
from .fermionic_swaps import Fermions, find_fermions, route_fermions
from .fourier import Fourier, find_fourier
from .parity_transport import (
    SIZES_TO_SEARCH,
    are_dense_commuting_pairs,
    are_dense_pairs,
    transport_in_order,
    transport_parities,
    transport_then_search,
)
from .protocol import Strategy, StrategyResult
from .swap_network import Line, fitting_orders, route_on_line, suits_a_network

_FEWEST_QUBITS = 4
# The search that ends a parity transport must tidy the frame as it goes.
_ENDING_RANKING = Ranking(bonus=1.3, power=0.4, frame=0.3, frame_at_end=0.3, tidy_edges=6, reach=1)


def useful_shapes(paulis: Array, groups: Array) -> list[str]:
    """The shapes of layout that the constructions for some terms run on."""
    if are_dense_pairs(paulis) and (find_fourier(paulis) if groups.any() else has_one_pauli_per_qubit(paulis)):
        return ["path", "caterpillar"]
    has_fermions = not groups.any() and find_fermions(paulis, np.arange(paulis.shape[1]))
    return ["path"] if has_fermions or suits_a_network(paulis) else []


def lies_on_edges(task: Task) -> bool:
    """Whether each term is on one qubit or on an edge."""
    return task.weights.max() == 2 and bool((task.graph.distances[linked_qubits(task.paulis).nonzero()] == 1).all())


def choose_constructions(task: Task, movable: bool, modes: Array) -> list[Strategy]:
    """Those to race. ``modes`` are the qubits in the order that was given."""
    graph = task.graph
    if graph.size < _FEWEST_QUBITS or graph.parts.any():
        return []
    if task.ordered and not graph.complete and are_dense_pairs(task.paulis) and (fourier := find_fourier(task.paulis)):
        trees = [caterpillar(graph, graph.size, graph.distances)]
        if (path := path_through(graph)) is not None:
            trees[:0] = [list(pairwise(path[::way].tolist())) for way in (1, -1)[: 2 - movable]]
        return [partial(_fourier, task, fourier, tree, movable) for tree in trees]
    if not graph.complete and are_dense_commuting_pairs(task.paulis):
        found: list[Strategy] = [partial(_parities, task, caterpillar(graph, graph.size, graph.distances))]
        if (path := path_through(graph)) is not None:
            found.insert(0, partial(_parities, task, list(pairwise(path.tolist()))))
            found += [partial(_parities_then_frames, task, path)] * (graph.size in SIZES_TO_SEARCH and not task.pinned)
        return found
    if lies_on_edges(task):
        return []
    if not task.ordered and (fermions := find_fermions(task.paulis, modes)):
        return [partial(_fermions, task, fermions, parity, movable) for parity in range(2)]
    if suits_a_network(task.paulis) and (path := path_through(graph)) is not None:
        orders = (fitting_orders(task.paulis) or [banded_order(task.paulis)]) if movable else [path]
        return [partial(_network, task, Line(path, orders, parity), movable) for parity in range(2)]
    return []


def _network(task: Task, line: Line, movable: bool, budget: SearchBudget) -> StrategyResult | None:
    routed = route_on_line(task, line, budget, movable)
    return None if routed is None else StrategyResult(*replay_from(task, *routed), "blocks")


def _fermions(
    task: Task, fermions: Fermions, parity: int, movable: bool, budget: SearchBudget
) -> StrategyResult | None:
    routed = route_fermions(task, fermions, parity, movable, budget)
    return None if routed is None else StrategyResult(*routed, "fermionic swaps")


def _parities(task: Task, tree: list[tuple[int, int]], budget: SearchBudget) -> StrategyResult:
    return StrategyResult(transport_parities(task, tree), np.arange(task.graph.size), "parity transport")


def _fourier(
    task: Task, fourier: Fourier, tree: list[tuple[int, int]], movable: bool, budget: SearchBudget
) -> StrategyResult | None:
    found = transport_in_order(task, fourier, tree, movable)
    return None if found is None else StrategyResult(*found, "parity transport")


def _parities_then_frames(task: Task, path: Array, budget: SearchBudget) -> StrategyResult | None:
    program = transport_then_search(task, path, _ENDING_RANKING.for_depth(task), budget)
    return None if program is None else StrategyResult(program, np.arange(task.graph.size), "parity transport")

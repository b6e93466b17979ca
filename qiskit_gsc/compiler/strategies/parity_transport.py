"""Parity transport, for commuting terms on many of the pairs of qubits, as in QAOA on a dense graph."""

from dataclasses import replace
from functools import partial
from itertools import chain, pairwise

import numpy as np

from ...core import (
    FIRST_LOCAL,
    LayoutPolicy,
    SearchBudget,
    Task,
    Z,
    are_dense_commuting_pairs,
    caterpillar,
    pack,
    path_through,
)
from ...formulas import TermGroup
from ...programs import retraced
from ...search.ranking import Ranking
from ...solvers.beam.solver import ranked_search
from ..routing.parity_tree import TO_Z, ParityTree, cx_moves
from .protocol import Configuration, Problem, StrategyResult, replayed

# A beam search does the last rounds in fewer gates, which is worth its time at these sizes.
_SEARCHED_QUBITS = 8
_SIZES_TO_SEARCH = range(_SEARCHED_QUBITS + 1, 33)
# That search must tidy the frame as it goes.
_ENDING_RANKING = Ranking(bonus=1.3, power=0.4, frame=0.3, frame_at_end=0.3, tidy_edges=6, reach=1)


def configurations(problem: Problem) -> list[Configuration]:
    """Offer transport along a path and along a caterpillar, for dense pairs with one Pauli on each qubit of a chip."""
    task, graph = problem.task, problem.task.graph
    if graph.complete or not are_dense_commuting_pairs(task.paulis):
        return []
    runs = [partial(transport_parities, task, caterpillar(graph, graph.size, graph.distances))]
    if (path := path_through(graph)) is not None:
        # On a path, it ends with the qubits in the opposite order.
        on_path = replace(task, layout=LayoutPolicy(free_final=True)) if problem.may_reverse else task
        runs.insert(0, partial(transport_parities, on_path, list(pairwise(path.tolist()))))
        runs += [partial(_transport_then_search, task, path)] * (graph.size in _SIZES_TO_SEARCH and not task.pinned)
    return [Configuration(run) for run in runs]


def shapes(terms: TermGroup) -> list[str]:
    """Return the shapes of layout that it runs on, if it suits some terms."""
    return ["path", "caterpillar"] if are_dense_commuting_pairs(terms.paulis) else []


def transport_parities(task: Task, edges: list[tuple[int, int]], budget: SearchBudget) -> StrategyResult | None:
    """Return parity transport on a tree.

    Args:
        task: Terms of one and two qubits, with one Pauli on each qubit.
        edges: A tree through all of the task's qubits, as pairs of parent and child from its root on.
        budget: Unused, since nothing is searched.
    """
    tree = ParityTree(edges)
    moves = np.append(_changes_to_z(task), cx_moves([*chain(*tree.rounds()), *tree.undoing()]))
    return _result(task, retraced(moves) if task.pinned else moves)


def _transport_then_search(task: Task, path: np.ndarray, budget: SearchBudget) -> StrategyResult | None:
    edges = list(pairwise(path.tolist()))
    rounds = [*chain(*ParityTree(edges).rounds())][: -_SEARCHED_QUBITS * (_SEARCHED_QUBITS - 1)]
    prefix = cx_moves(rounds + [(child, parent) for parent, child in edges[_SEARCHED_QUBITS:][::-1]])
    diagonal = replace(task, paulis=Z * (task.paulis != 0).astype(np.uint8))
    moves = ranked_search(diagonal, _ENDING_RANKING.for_depth(task), budget, prefix=prefix)
    return None if moves is None else _result(task, np.append(_changes_to_z(task), moves))


def _changes_to_z(task: Task) -> np.ndarray:
    qubits = np.flatnonzero(gates := TO_Z[task.paulis.max(axis=0)])
    return pack(qubits, qubits, FIRST_LOCAL + gates[qubits])


def _result(task: Task, moves: np.ndarray) -> StrategyResult | None:
    return replayed(task, (moves, np.arange(task.graph.size)), "parity transport")

"""Parity transport for dense pairs that are ordered as those of a quantum Fourier transform are.

Each qubit first meets the earlier ones in one Pauli. It then changes to another, as by a Hadamard, and meets the later
ones. In parity transport the X of the root is that of the next pivot alone, so a gate there can make that change.
"""

from functools import partial
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...core import (
    FIRST_LOCAL,
    TABLES,
    SearchBudget,
    Task,
    Y,
    Z,
    are_dense_pairs,
    caterpillar,
    pack,
    path_through,
    supports,
)
from ...formulas import TermGroup
from ...programs import UnresolvedError, retraced
from ..routing.parity_tree import TO_Z, ParityTree, cx_moves
from .protocol import Configuration, Problem, StrategyResult, replayed

# For two Pauli codes, a one-qubit Clifford that turns the first into Z and the second into Y, up to their signs.
_TO_Z_AND_Y = np.argmax((TABLES[:, :4, None] & 3 == Z) & (TABLES[:, None, :4] & 3 == Y), axis=0)


class _Fourier(NamedTuple):
    """Terms of that kind.

    Attributes:
        before: The first Pauli that each qubit has in a pair.
        after: Its last.
        precedences: Pairs of qubits, of which the first must be the earlier pivot.
        order: All qubits, in an order that heeds those.
    """

    before: np.ndarray
    after: np.ndarray
    precedences: np.ndarray
    order: np.ndarray


def configurations(problem: Problem) -> list[Configuration]:
    """Offer transport along a path and along a caterpillar, for terms of that kind on a chip."""
    task, graph = problem.task, problem.task.graph
    if not task.ordered or graph.complete or not (fourier := _find_fourier(task.paulis)):
        return []
    trees = [caterpillar(graph, graph.size, graph.distances)]
    if (path := path_through(graph)) is not None:
        trees[:0] = [list(pairwise(path[::way].tolist())) for way in (1, -1)[: 2 - task.layout.free_initial]]
    return [Configuration(partial(_transport, task, fourier, tree)) for tree in trees]


def shapes(terms: TermGroup) -> list[str]:
    """Return the shapes of layout that it runs on, if it suits some terms."""
    return ["path", "caterpillar"] if terms.precedence.any() and _find_fourier(terms.paulis) else []


def _transport(
    task: Task, fourier: _Fourier, edges: list[tuple[int, int]], budget: SearchBudget
) -> StrategyResult | None:
    tree, start = ParityTree(edges), np.arange(task.graph.size)
    pivots, root = tree.pivots(), edges[0][0]
    if task.layout.free_initial:
        start[fourier.order] = pivots
    if (np.diff(np.argsort(pivots)[start[fourier.precedences]]) < 0).any():
        return None
    before, after = (codes[np.argsort(start)] for codes in (fourier.before, fourier.after))
    gates = np.where(before == after, TO_Z[before], _TO_Z_AND_Y[before, after])
    parts = [pack(np.arange(len(start)), np.arange(len(start)), FIRST_LOCAL + gates)[gates != 0]]
    for pivot, some in zip(pivots, tree.rounds()):
        changes = [pack(root, root, FIRST_LOCAL + int(_TO_Z_AND_Y[Y, Z]))] * int(before[pivot] != after[pivot])
        parts += [np.array(changes, np.int64), cx_moves(some)]
    moves = np.concatenate([*parts, cx_moves([*tree.undoing()])])
    try:
        return replayed(task, (retraced(moves) if task.pinned else moves, start), "parity transport")
    except UnresolvedError:  # a one-qubit term stands where that qubit is not to be had
        return None


def _find_fourier(paulis: np.ndarray) -> _Fourier | None:
    """Recognise such terms, given in the order in which they must run."""
    if not are_dense_pairs(paulis):
        return None
    pairs, size = paulis[np.count_nonzero(paulis, axis=1) == 2], paulis.shape[1]
    terms, qubits = supports(pairs)
    codes, used = pairs[terms, qubits], pairs != 0
    before, after = pairs[used.argmax(axis=0), range(size)], pairs[::-1][used[::-1].argmax(axis=0), range(size)]
    is_before, is_after = codes == before[qubits], codes == after[qubits]
    last_before, first_after = np.full(size, -1), np.full(size, len(pairs))
    np.maximum.at(last_before, qubits[~is_after], terms[~is_after])
    np.minimum.at(first_after, qubits[~is_before], terms[~is_before])
    if not (is_before | is_after).all() or (last_before > first_after).any():
        return None
    ends, may_lead, may_follow = (column.reshape(-1, 2) for column in (qubits, is_after, is_before))
    forwards, backwards = (may_lead & may_follow[:, ::-1]).T
    if not (forwards | backwards).all():
        return None
    precedences = np.concatenate([ends[~backwards], ends[~forwards, ::-1]])
    sorter = TopologicalSorter[int](dict.fromkeys(range(size), ()))
    for earlier, later in precedences.tolist():
        sorter.add(later, earlier)
    try:
        return _Fourier(before, after, precedences, np.array([*sorter.static_order()]))
    except CycleError:
        return None

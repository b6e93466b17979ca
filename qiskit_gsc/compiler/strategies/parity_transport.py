"""Parity transport for dense commuting pairs, after Parity Twine (arXiv:2501.14020), on any tree.

Each active qubit holds its qubit's parity with the last *pivot*. The root's is carried to the far end by double CX
and added to every qubit on the way, which makes the root's qubit the pivot and shows each of its pairs. It retires
there, and the next round begins. At the end the retired parities are undone, up to a permutation.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, pairwise

import numpy as np

from ...arrays import Array
from ...core.local_cliffords import FIRST_LOCAL, TABLES
from ...core.moves import X, Y, Z, pack
from ...core.supports import has_one_pauli_per_qubit
from ...core.task import SearchBudget, Task
from ...programs.program import Program, UnresolvedError, replay, retraced
from ...search.ranking import Ranking
from ...solvers.beam.solver import ranked_search
from .fourier import Fourier

# It takes about n^2 gates whatever the pairs are, so it loses to swaps where they are fewer than this times n^2.
_LEAST_DENSITY = 1 / 16
_SEARCHED_QUBITS = 8
#: The sizes at which a search of the last rounds saves enough gates to be worth its time.
SIZES_TO_SEARCH = range(_SEARCHED_QUBITS + 1, 33)
_CX = 3 * (Z - 1) + (X - 1)
#: For each Pauli, a one-qubit Clifford that turns it into Z.
_TO_Z = np.argmax(TABLES[:, :4] == Z, axis=0)
#: For two Paulis, one that turns the first into Z and the second into Y, up to their signs.
_TO_Z_AND_Y = np.argmax((TABLES[:, :4, None] & 3 == Z) & (TABLES[:, None, :4] & 3 == Y), axis=0)

_Gate = tuple[int, int]  # a control and a target


def are_dense_pairs(paulis: Array) -> bool:
    """Whether no term has a weight above 2, and the pairs are many."""
    weights, size = np.count_nonzero(paulis, axis=1), np.count_nonzero(paulis.any(axis=0))
    return bool(weights.max() == 2 and (weights == 2).sum() > max(size, _LEAST_DENSITY * size**2))


def are_dense_commuting_pairs(paulis: Array) -> bool:
    """Whether each qubit also has only one Pauli."""
    return are_dense_pairs(paulis) and has_one_pauli_per_qubit(paulis)


def transport_parities(task: Task, edges: list[tuple[int, int]]) -> Program:
    """A program on a tree of all qubits, which is given as pairs of parent and child from its root on."""
    tree = _Tree(edges)
    moves = np.append(_turning_to_z(task), _moves([*chain(*tree.rounds()), *tree.undoing()]))
    return replay(task.paulis, task.groups, retraced(moves) if task.pinned else moves)


def transport_in_order(
    task: Task, fourier: Fourier, edges: list[tuple[int, int]], movable: bool
) -> tuple[Program, Array] | None:
    """The same gates for a Fourier transform; and the qubit that each qubit starts on, its own unless ``movable``.

    The X of the root is that of the next pivot alone, so a gate there can change that qubit's Pauli.
    """
    tree, start = _Tree(edges), np.arange(task.graph.size)
    pivots, root = tree.pivots(), edges[0][0]
    if movable:
        start[fourier.order] = pivots
    if (np.diff(np.argsort(pivots)[start[fourier.precedences]]) < 0).any():
        return None
    before, after = (codes[np.argsort(start)] for codes in (fourier.before, fourier.after))
    gates = np.where(before == after, _TO_Z[before], _TO_Z_AND_Y[before, after])
    parts = [pack(np.arange(len(start)), np.arange(len(start)), FIRST_LOCAL + gates)[gates != 0]]
    for pivot, some in zip(pivots, tree.rounds()):
        changes = [pack(root, root, FIRST_LOCAL + int(_TO_Z_AND_Y[Y, Z]))] * int(before[pivot] != after[pivot])
        parts += [np.array(changes, np.int64), _moves(some)]
    moves = np.concatenate([*parts, _moves([*tree.undoing()])])
    try:
        paulis = np.take(task.paulis, np.argsort(start), axis=1)
        return replay(paulis, task.groups, retraced(moves) if task.pinned else moves), start
    except UnresolvedError:  # a term of one qubit stands where that qubit is not to be had
        return None


def transport_then_search(task: Task, path: Array, ranking: Ranking, budget: SearchBudget) -> Program | None:
    """A program that leaves the last few rounds along a path to a beam search, which does those in fewer gates."""
    edges = list(pairwise(path.tolist()))
    rounds = [*chain(*_Tree(edges).rounds())][: -_SEARCHED_QUBITS * (_SEARCHED_QUBITS - 1)]
    prefix = _moves(rounds + [(child, parent) for parent, child in edges[_SEARCHED_QUBITS:][::-1]])
    diagonal = replace(task, paulis=Z * (task.paulis != 0).astype(np.uint8))
    if (moves := ranked_search(diagonal, ranking, budget, prefix=prefix)) is None:
        return None
    return replay(task.paulis, task.groups, np.append(_turning_to_z(task), moves))


def _turning_to_z(task: Task) -> Array:
    gates = _TO_Z[task.paulis.max(axis=0)]
    qubits = np.flatnonzero(gates)
    return pack(qubits, qubits, FIRST_LOCAL + gates[qubits])


def _moves(gates: list[_Gate]) -> Array:
    controls, targets = np.array(gates).T
    return pack(controls, targets, np.full(len(gates), _CX))


class _Tree:
    """Qubits retire after their children, and the largest subtree first; so the root's own leaves stay longest."""

    def __init__(self, edges: list[tuple[int, int]]) -> None:
        self._parents, sizes = {child: parent for parent, child in edges}, [1] * (len(edges) + 1)
        for parent, child in reversed(edges):
            sizes[parent] += sizes[child]
        self._children: list[list[int]] = [[] for _ in sizes]
        for parent, child in sorted(edges, key=lambda edge: -sizes[edge[1]]):
            self._children[parent].append(child)
        self._retiring = self._from_the_top(edges[0][0])[::-1]

    def _from_the_top(self, top: int) -> list[int]:
        qubits, stack = [], [top]
        while stack:
            qubits.append(stack.pop())
            stack += self._children[qubits[-1]]
        return qubits

    def _way_to(self, qubit: int) -> list[int]:
        way = [qubit]
        while way[-1] in self._parents:
            way.append(self._parents[way[-1]])
        return way[::-1]

    def rounds(self) -> list[list[_Gate]]:
        """The gates that show every pair, for each pivot but the last."""
        return [list(self._round(end)) for end in self._retiring[:-1]]

    def _round(self, end: int) -> Iterator[_Gate]:
        for qubit, onward in pairwise(self._way_to(end)):
            children = self._children[qubit]
            for child in children[children.index(onward) + 1 :]:
                below = [(self._parents[other], other) for other in self._from_the_top(child)[1:]]
                yield from (*below[::-1], (qubit, child), *below)
            yield from ((onward, qubit), (qubit, onward))

    def pivots(self) -> Array:
        """The qubit that each pivot in turn has started on."""
        origins = np.arange(len(self._retiring))
        for end in self._retiring:
            way = self._way_to(end)
            origins[way] = np.roll(origins[way], -1)
        return origins[self._retiring]

    def undoing(self) -> Iterator[_Gate]:
        """From each qubit holding the parity of its pivot and the one before, to its pivot alone."""
        plain = set(self._way_to(self._retiring[0]))
        for qubit in self._retiring:
            for child in reversed(self._children[qubit]):
                yield child, qubit
                if child not in plain:
                    yield qubit, child
        yield from ((self._parents[qubit], qubit) for qubit in reversed(self._retiring) if qubit not in plain)

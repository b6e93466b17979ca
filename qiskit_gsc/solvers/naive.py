"""The naive solver: each term on its own, in the order given."""

from dataclasses import dataclass

import numpy as np

from ..core import (
    CONTROLLED_PAULIS,
    Graph,
    MoveSet,
    SearchBudget,
    Task,
    integers,
    once_per_task,
    pack,
    steiner_trees,
    unpack,
)
from ..kernels import kernel
from .base import Solver


@dataclass(frozen=True)
class Naive(Solver):
    """Makes each term native and then undoes that. On hardware, this is the textbook CX ladder."""

    name = "naive"
    closes_frame = True

    def solve(self, task: Task, budget: SearchBudget) -> np.ndarray:
        """Return those moves, whatever the budget. This never fails."""
        if task.move_set is not None:
            return chain(task.move_set, task.move_set.naive)
        return ladder(task.graph, task.paulis)


@once_per_task
def ladder_costs(task: Task) -> np.ndarray:
    """Return for each term of a task the number of CX in its ladder."""
    trees = np.diff(steiner_trees(task.graph, task.paulis)[0])
    return np.asarray(2 * np.maximum(2 * trees - task.weights - 1, 0))


def ladder(graph: Graph, paulis: np.ndarray) -> np.ndarray:
    """Return moves that fold each of some Paulis along its Steiner tree in a graph, and then unfold it."""
    bounds, qubits, parents = steiner_trees(graph, paulis)
    moves = integers(4 * len(qubits))
    return moves[: _ladder(paulis.copy(), bounds, qubits, parents, CONTROLLED_PAULIS, moves)]


@kernel
def _ladder(
    paulis: np.ndarray,
    bounds: np.ndarray,
    qubits: np.ndarray,
    parents: np.ndarray,
    gates: np.ndarray,
    moves: np.ndarray,
) -> int:
    length = 0
    for term in range(len(paulis)):
        first, codes = length, paulis[term]
        for index in range(bounds[term + 1] - 1, bounds[term], -1):
            qubit, parent = qubits[index], parents[index]
            while codes[qubit]:
                # Control on the leaf's Pauli to empty it, or on another to fill an empty parent.
                mine, theirs = codes[qubit], codes[parent]
                gate = 3 * (mine - 1) + theirs % 3 if theirs else 3 * (mine % 3) + 1
                image = gates[gate, mine | theirs << 2]
                codes[qubit], codes[parent] = image & 3, image >> 2 & 3
                moves[length] = pack(qubit, parent, gate)
                length += 1
        for index in range(length - first):
            moves[length + index] = moves[length - 1 - index]
        length += length - first
    return length


def chain(move_set: MoveSet, sequences: tuple[np.ndarray, ...]) -> np.ndarray:
    """Return a simultaneous solution from the ``sequences`` of an individual one: undo each, and then do the next.

    Signs aside, a move is undone by repeating it, so the result stays within the move set.
    """
    repeats = integers(len(move_set.gates))
    for gate, table in enumerate(move_set.gates & 15):
        power = table
        while (power != np.arange(16)).any():
            power = table[power]
            repeats[gate] += 1
    parts = [integers(0)]
    for sequence in sequences:
        parts += [sequence, np.repeat(sequence[::-1], repeats[unpack(sequence[::-1])[2]])]
    return np.concatenate(parts[:-1] or parts)

"""The naive solver: each term on its own, in the order given."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, integers
from ..core.graph import Graph
from ..core.moves import CONTROLLED_PAULIS, pack, unpack
from ..core.steiner import steiner_trees
from ..core.task import MoveSet, SearchBudget, Task, once_per_task
from ..kernels.jit import kernel
from .base import Solver


@dataclass(frozen=True)
class Naive(Solver):
    """Takes each term to a native one and back. On hardware, this is the plain CX ladder."""

    name = "naive"
    closes_frame = True

    def solve(self, task: Task, budget: SearchBudget) -> Array:
        """Never fails."""
        if task.move_set is not None:
            return chain(task.move_set, task.move_set.naive)
        return ladder(task.graph, task.paulis)


@once_per_task
def ladder_costs(task: Task) -> Array:
    """For each term, the CX count of its ladder."""
    trees = np.diff(steiner_trees(task.graph, task.paulis)[0])
    return np.asarray(2 * np.maximum(2 * trees - task.weights - 1, 0))


def ladder(graph: Graph, paulis: Array) -> Array:
    """Moves that fold each term along its Steiner tree, from the leaves, and then unfold it."""
    bounds, qubits, parents = steiner_trees(graph, paulis)
    moves = integers(4 * len(qubits))
    return moves[: _ladder(paulis.copy(), bounds, qubits, parents, CONTROLLED_PAULIS, moves)]


@kernel
def _ladder(paulis: Array, bounds: Array, qubits: Array, parents: Array, gates: Array, moves: Array) -> int:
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


def chain(move_set: MoveSet, sequences: tuple[Array, ...]) -> Array:
    """A simultaneous solution from an individual one: undo each sequence, then do the next.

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

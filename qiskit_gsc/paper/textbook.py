"""The paper's naive strategy for one Pauli: change it to Z on each qubit, gather those qubits, and fold them by CX."""

import numpy as np

from ..core import Graph, Y, Z, steiner_trees

NamedMove = tuple[str, tuple[int, ...]]


def _turn_to_z(pauli: np.ndarray) -> list[NamedMove]:
    names = {1: ("h",), Y: ("s", "h"), Z: ()}
    return [(name, (qubit,)) for qubit in np.flatnonzero(pauli).tolist() for name in names[pauli[qubit]]]


def on_a_line(pauli: np.ndarray) -> list[NamedMove]:
    """Return the moves for a Pauli on a line, as the paper counts them.

    A support with a gap is gathered at the middle of the line.
    """
    moves, support, middle = _turn_to_z(pauli), np.flatnonzero(pauli).tolist(), len(pauli) // 2
    if support and support[-1] - support[0] >= len(support):
        below, above = [qubit for qubit in support if qubit < middle], [qubit for qubit in support if qubit >= middle]
        for rank, qubit in enumerate(reversed(below)):
            moves += [("swap", (left, left + 1)) for left in range(qubit, middle - 1 - rank)]
        for rank, qubit in enumerate(above):
            moves += [("swap", (right - 1, right)) for right in range(qubit, middle + rank, -1)]
        support = list(range(middle - len(below), middle + len(above)))
    return moves + [("cx", (qubit, qubit + 1)) for qubit in support[:-2]]


def on_a_graph(pauli: np.ndarray, graph: Graph, arcs: set[tuple[int, int]]) -> list[NamedMove]:
    """Return the moves for a Pauli on any graph, along a Steiner tree from its leaves.

    Args:
        pauli: Its code on each qubit.
        graph: The edges.
        arcs: The directions in which a CX may act on them.
    """
    moves, occupied = _turn_to_z(pauli), set(np.flatnonzero(pauli).tolist())
    _, qubits, parents = steiner_trees(graph, pauli[None])
    for index in range(len(qubits) - 1, 1, -1):
        leaf, parent = int(qubits[index]), int(parents[index])
        arc = (leaf, parent) if (leaf, parent) in arcs else (parent, leaf)
        if parent in occupied:
            moves.append(("cx", arc))
        if parent not in occupied or arc[0] == parent:
            moves.append(("swap", (min(arc), max(arc))))
        occupied.add(parent)
    return moves

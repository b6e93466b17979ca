"""Paths and caterpillars in a graph: the trees that the constructions run on. A caterpillar is a path with leaves."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .graph import Graph

_PATH_STARTS, _BEAM_WIDTH = 8, 48
# The gates that it takes to serve a leaf, a qubit of the spine, and one that hangs from a leaf.
_LEAF_GATES, _SPINE_GATES, _STRAY_GATES = 1, 2, 2.2


def is_path(graph: Graph, qubits: np.ndarray) -> bool:
    """Return whether each of some qubits is adjacent to the next in a graph."""
    return graph.complete or bool((graph.distances[qubits[:-1], qubits[1:]] == 1).all())


def path_through(graph: Graph, size: int | None = None) -> np.ndarray | None:
    """Return a path through all qubits of a graph, or through ``size`` of them; if a quick greedy search finds one."""
    size = graph.size if size is None else size
    if size == graph.size and is_path(graph, np.arange(size)):
        return np.arange(size)
    degrees, around = np.diff(graph.starts), _neighbours(graph)
    has_room = size < graph.size or (degrees < 2).sum() <= 2
    for start in np.argsort(degrees, kind="stable")[: _PATH_STARTS * has_room].tolist():
        path, ways = [start], dict(enumerate(degrees.tolist()))
        del ways[start]
        while len(path) < size and (options := [qubit for qubit in around[path[-1]] if qubit in ways]):
            # The qubit with the fewest ways on is the likeliest to be cut off, unless it is a dead end.
            path.append(min(options, key=lambda qubit: ways[qubit] or graph.size))
            ways |= {qubit: ways[qubit] - 1 for qubit in options}
            del ways[path[-1]]
        if len(path) == size:
            return np.array(path)
    return None


class _Growth(NamedTuple):
    """A caterpillar. ``gates`` counts those of the qubits that it lacks as if they were strays."""

    gates: float
    used: int
    head: int
    edges: tuple[tuple[int, int], ...]


def caterpillar(graph: Graph, size: int, lengths: np.ndarray) -> list[tuple[int, int]]:
    """Find a tree for parity transport, with as many leaves as can be close to its root.

    A parity that is carried along the spine reaches a leaf with half the gates, and the qubits near the root are served
    most often.

    Args:
        graph: The device, which must have a connected part that is large enough.
        size: The number of qubits in the tree.
        lengths: The cost of the edge between any two qubits.

    Returns:
        The tree's edges, as pairs of parent and child from its root on.
    """
    around, roomy = _neighbours(graph), np.flatnonzero(np.bincount(graph.parts)[graph.parts] >= size)

    def longer(tree: _Growth) -> Iterator[_Growth]:
        free = [qubit for qubit in around[tree.head] if not tree.used >> qubit & 1]
        for head in free:
            gates, used, edges = tree.gates, tree.used, tree.edges
            for qubit in [*(qubit for qubit in free if qubit != head), head][: size - 1 - len(edges)]:
                each = (_SPINE_GATES if qubit == head else _LEAF_GATES) * lengths.item(tree.head, qubit)
                gates += (size - 1 - len(edges)) * (each - _STRAY_GATES)
                used, edges = used | 1 << qubit, (*edges, (tree.head, qubit))
            yield _Growth(gates, used, head, edges)

    beam, ends = [_Growth(0.0, 1 << qubit, qubit, ()) for qubit in roomy.tolist()], list[_Growth]()
    while beam:
        grown = [[*longer(tree)] if len(tree.edges) < size - 1 else [] for tree in beam]
        ends += [tree for tree, children in zip(beam, grown) if not children]
        beam = sorted(child for children in grown for child in children)[:_BEAM_WIDTH]
    edges = list(min(ends).edges)
    qubits = dict.fromkeys(qubit for edge in edges for qubit in edge)
    while len(qubits) < size:
        edges.append(min(((a, b) for a in qubits for b in around[a] if b not in qubits), key=lambda e: lengths.item(e)))
        qubits[edges[-1][1]] = None
    return edges


def _neighbours(graph: Graph) -> list[list[int]]:
    return [graph.around(qubit).tolist() for qubit in range(graph.size)]

"""The undirected graph of a device, or of a part of one."""

from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np
import rustworkx

from ..kernels import kernel
from .arrays import integers

UNREACHABLE = 30_000


class Graph:
    """Qubits ``0 .. size-1`` and the undirected edges between them.

    Args:
        size: The number of qubits.
        edges: Pairs of them in either direction, or ``None`` for all-to-all.
        origins: Which physical qubit of a device each one is. By default -1, for none.

    Attributes:
        complete: Whether all pairs are joined. Such a graph stores no edges, so that it costs nothing at any size.
        edges: Each edge once, with the lower qubit first.
        starts: With ``neighbours``: those of qubit ``v`` are ``neighbours[starts[v]:starts[v + 1]]``.

    Raises:
        ValueError: If an edge names a qubit that the graph does not have.
    """

    def __init__(
        self, size: int, edges: Iterable[Sequence[int]] | np.ndarray | None = None, origins: np.ndarray | None = None
    ) -> None:
        self.size, self.origins = size, np.full(size, -1) if origins is None else origins
        keys = integers(0) if edges is None else _arc_keys(size, edges)
        self.complete = edges is None or len(keys) == size * (size - 1)
        sources, self.neighbours = np.divmod(keys[:0] if self.complete else keys, max(size, 1))
        self.edges = np.array([sources, self.neighbours]).T[sources < self.neighbours]
        self.starts = sources.searchsorted(np.arange(size + 1))

    @property
    def key(self) -> tuple[int, bool, bytes]:
        """A hashable value that is equal for graphs of equal edges."""
        return self.size, self.complete, self.edges.tobytes()

    @property
    def is_tree(self) -> bool:
        """Whether a connected graph has no cycle."""
        return not self.complete and len(self.edges) == self.size - 1

    @cached_property
    def distances(self) -> np.ndarray:
        """The fewest edges between any two qubits, or ``UNREACHABLE``."""
        if self.complete:
            return 1 - np.eye(self.size, dtype=np.int16)
        distances = np.full((self.size, self.size), UNREACHABLE, np.int16)
        _fill_distances(self.starts, self.neighbours, distances, integers(self.size))
        return distances

    @cached_property
    def parts(self) -> np.ndarray:
        """For each qubit, the lowest qubit of its connected part. So all are zero if the graph is connected."""
        if self.complete:
            return integers(self.size)
        return np.asarray((self.distances < UNREACHABLE).argmax(axis=1))

    def path_lengths(self, lengths: np.ndarray) -> np.ndarray:
        """Return the length of the shortest path between any two qubits, or ``UNREACHABLE``.

        The ``lengths`` are a matrix, of which the entries for the edges are read. They must be positive.
        """
        sources, targets = np.nonzero(self.distances == 1)
        starts, found = sources.searchsorted(np.arange(self.size + 1)), np.full(lengths.shape, UNREACHABLE, np.float32)
        arcs = targets.copy(), lengths[sources, targets].astype(np.float32)
        _fill_lengths(starts, *arcs, found, integers(self.size), integers(self.size))
        return found

    def around(self, qubit: int) -> np.ndarray:
        """Return the neighbours of a qubit, in ascending order."""
        if self.complete:
            return np.delete(np.arange(self.size), qubit)
        return self.neighbours[self.starts[qubit] : self.starts[qubit + 1]]

    def spanning_tree(self) -> "Graph":
        """Return the tree of shortest paths from the most central qubit of a connected graph."""
        depths = self.distances[self.distances.sum(axis=1).argmin()]
        qubits = np.flatnonzero(depths).tolist()
        edges = [(qubit, min(self.around(qubit), key=depths.__getitem__)) for qubit in qubits]
        return Graph(self.size, edges, self.origins)

    def bridged(self, qubits: np.ndarray) -> "Graph":
        """Return the graph among some qubits, made connected by extra edges across the narrowest gaps."""
        own = self.induced(qubits)
        parts, edges = own.parts.copy(), own.edges.tolist()
        if not parts.any():
            return own
        gaps = self.distances[np.ix_(qubits, qubits)]
        while parts.any():
            inside, outside = np.flatnonzero(parts == 0), np.flatnonzero(parts)
            a, b = divmod(gaps[np.ix_(inside, outside)].argmin(), len(outside))
            edges.append((inside[a], outside[b]))
            parts[parts == parts[outside[b]]] = 0
        return Graph(len(qubits), edges, own.origins)

    def induced(self, qubits: np.ndarray) -> "Graph":
        """Return the graph among some qubits, which are numbered from 0 in the order given."""
        if self.complete:
            return Graph(len(qubits), None, self.origins[qubits])
        if len(qubits) == self.size and (qubits[1:] > qubits[:-1]).all():
            return self
        index = np.full(self.size, -1)
        index[qubits] = np.arange(len(qubits))
        edges = index[self.edges]
        return Graph(len(qubits), edges[(edges >= 0).all(axis=1)], self.origins[qubits])


def _arc_keys(size: int, edges: Iterable[Sequence[int]] | np.ndarray) -> np.ndarray:
    """For each edge in each direction, ``size`` times its first qubit plus its second; ascending, and each once."""
    pairs = np.asarray(edges if isinstance(edges, np.ndarray) else list(edges), np.int64).reshape(-1, 2)
    if pairs.size and not 0 <= pairs.min() <= pairs.max() < size:
        raise ValueError(f"a graph of {size} qubits has edges from qubit {pairs.min()} to qubit {pairs.max()}")
    keys = (pairs[pairs[:, 0] != pairs[:, 1]] @ np.array([[size, 1], [1, size]])).ravel()
    keys.sort()
    return np.concatenate([keys[:1], keys[1:][keys[1:] != keys[:-1]]])


def to_rustworkx(size: int, edges: np.ndarray) -> "rustworkx.PyGraph[int, None]":
    """Return a rustworkx graph of ``size`` nodes, whose edge ``i`` is ``edges[i]``."""
    graph: rustworkx.PyGraph[int, None] = rustworkx.PyGraph()
    graph.add_nodes_from(range(size))
    graph.add_edges_from_no_data([(a, b) for a, b in edges.tolist()])
    return graph


def match(
    pattern: "rustworkx.PyGraph[int, None]", host: "rustworkx.PyGraph[int, None]", calls: int, in_order: bool = False
) -> np.ndarray | None:
    """Search by VF2 for a copy of one graph in another.

    Args:
        pattern: The graph to find.
        host: The graph to find it in, which may have more edges among the nodes found.
        calls: The limit on the search.
        in_order: Whether to take the nodes by their numbers, and not by their degrees.

    Returns:
        A node of the host for each node of the pattern, or ``None``.
    """
    found = rustworkx.vf2_mapping(host, pattern, subgraph=True, induced=False, id_order=in_order, call_limit=calls)
    mapping = next(found, None)
    return None if mapping is None else np.array(sorted(mapping.keys(), key=mapping.__getitem__))


@kernel
def _fill_distances(starts: np.ndarray, neighbours: np.ndarray, distances: np.ndarray, queue: np.ndarray) -> None:
    for source in range(len(distances)):
        distances[source, source] = 0
        queue[0] = source
        head, tail = 0, 1
        while head < tail:
            qubit = queue[head]
            head += 1
            for arc in range(starts[qubit], starts[qubit + 1]):
                other = neighbours[arc]
                if distances[source, other] == UNREACHABLE:
                    distances[source, other] = distances[source, qubit] + 1
                    queue[tail] = other
                    tail += 1


@kernel
def _fill_lengths(
    starts: np.ndarray,
    neighbours: np.ndarray,
    lengths: np.ndarray,
    found: np.ndarray,
    queue: np.ndarray,
    is_queued: np.ndarray,
) -> None:
    for source in range(len(found)):
        found[source, source] = 0
        queue[0] = source
        head, tail = 0, 1
        while head < tail:
            qubit = queue[head % len(queue)]
            head += 1
            is_queued[qubit] = 0
            for arc in range(starts[qubit], starts[qubit + 1]):
                other, length = neighbours[arc], found[source, qubit] + lengths[arc]
                if length < found[source, other]:
                    found[source, other] = length
                    if not is_queued[other]:
                        queue[tail % len(queue)], is_queued[other] = other, 1
                        tail += 1

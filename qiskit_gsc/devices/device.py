"""What the compiler needs to know of a device."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ..core.graph import UNREACHABLE, Graph
from ..core.supports import linked_sites
from ..kernels.jit import Array
from ..programs.program import Program
from ..programs.simplify import fuse_pair_rotations

# Backends report a broken coupler or qubit as an error rate of 1.
_BROKEN = 0.9


@dataclass(frozen=True, eq=False)
class Device:
    """A device.

    Attributes:
        graph: Its edges, either way round; ``None`` if it is all-to-all and of no fixed size.
        errors: The error rate of a two-qubit gate on each edge, its qubits' share included.
        pair_gate: Its rotation of two qubits by any angle, if it has one.
        has_map: Whether it has a coupling map, so that its users expect a layout.
        faulty: The sites that are missing, or lack an operation that most of the others have.
    """

    graph: Graph | None = None
    errors: dict[tuple[int, int], float] = field(default_factory=dict)
    pair_gate: str | None = None
    has_map: bool = False
    faulty: frozenset[int] = frozenset()

    def graph_for(self, width: int) -> Graph:
        """The graph that a circuit of some width runs on."""
        return self.graph or Graph(width)

    def in_native_gates(self, program: Program) -> Program:
        """An equal program that makes use of the device's own rotations."""
        return fuse_pair_rotations(program) if self.pair_gate else program

    def without_broken_edges(self, width: int) -> "Device":
        """The device less the edges that always fail or touch a faulty site, if that leaves room for so many qubits."""
        if self.graph is None or not (self.faulty or any(error >= _BROKEN for error in self.errors.values())):
            return self
        edges = [(a, b) for a, b in np.argwhere(np.triu(self.graph.distances == 1)).tolist()]
        sound = [edge for edge in edges if self.errors.get(edge, 0) < _BROKEN and self.faulty.isdisjoint(edge)]
        graph, errors = Graph(self.graph.size, sound), {edge: self.errors[edge] for edge in sound if self.errors}
        return replace(self, graph=graph, errors=errors) if len(largest_part(graph)) >= width else self

    @cached_property
    def lengths(self) -> Array:
        """The distance between any two sites, where an edge is longer the more often it fails."""
        assert self.graph is not None
        if not any(self.errors.values()):
            return self.graph.distances.astype(np.float32)
        errors = np.array([*self.errors.values()])
        relative = np.minimum(errors / (np.median(errors) or errors.max()), 30)
        ends = tuple(np.array([*self.errors], np.int32).T)
        edges = sparse.csr_array((0.75 + 0.25 * relative, ends), shape=(self.graph.size,) * 2)
        return np.asarray(np.minimum(csgraph.dijkstra(edges, directed=False), UNREACHABLE).astype(np.float32))

    def require_room(self, width: int, what: str = "operator") -> None:
        """Raise ``ValueError`` unless so many qubits fit in one connected part."""
        if self.graph is None:
            return
        if width > self.graph.size:
            raise ValueError(f"the {what} has {width} qubits, but the device has only {self.graph.size}")
        if width > (room := self._room):
            raise ValueError(
                f"the {what} has {width} qubits, but the largest connected part of the device has only {room}"
            )

    def require_room_for_terms(self, letters: Array) -> None:
        """As :meth:`require_room`, for an operator whose independent parts may lie apart."""
        width = letters.shape[1]
        if self.graph is not None and self.graph.size >= width > self._room:
            width = np.bincount(csgraph.connected_components(linked_sites(letters), directed=False)[1]).max()
        self.require_room(width)

    @cached_property
    def _room(self) -> int:
        return len(largest_part(self.graph_for(0)))


def largest_part(graph: Graph) -> Array:
    """The sites of the largest connected part."""
    return np.flatnonzero(graph.parts == np.bincount(graph.parts, minlength=1).argmax())

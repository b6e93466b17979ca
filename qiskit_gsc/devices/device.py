"""What the compiler needs to know of a device, read from a coupling map or a target."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from qiskit.transpiler import CouplingMap, Target
from scipy import sparse
from scipy.sparse import csgraph

from ..core.graph import UNREACHABLE, Graph
from ..formulas.limits import MOST_QUBITS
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
        native_rzz: Whether ``rzz`` is one of its gates.
    """

    graph: Graph | None = None
    errors: dict[tuple[int, int], float] = field(default_factory=dict)
    native_rzz: bool = False

    def graph_for(self, width: int) -> Graph:
        """The graph that a circuit of some width runs on."""
        return self.graph or Graph(width)

    def in_native_gates(self, program: Program) -> Program:
        """An equal program that makes use of the device's own rotations."""
        return fuse_pair_rotations(program) if self.native_rzz else program

    def without_broken_edges(self, width: int) -> "Device":
        """The device less the edges whose gates always fail, if that leaves room for so many qubits."""
        if self.graph is None or all(error < _BROKEN for error in self.errors.values()):
            return self
        errors = {edge: error for edge, error in self.errors.items() if error < _BROKEN}
        graph = Graph(self.graph.size, errors)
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
        if width > (room := largest_part(self.graph).size):
            raise ValueError(
                f"the {what} has {width} qubits, but the largest connected part of the device has only {room}"
            )


def largest_part(graph: Graph) -> Array:
    """The sites of the largest connected part."""
    return np.flatnonzero(graph.parts == np.bincount(graph.parts, minlength=1).argmax())


def read_device(coupling_map: Any = None, target: Any = None) -> Device:
    """A device from a coupling map, a list of edges, a target or a backend. A target comes first."""
    if target is None and (isinstance(coupling_map, Target) or hasattr(coupling_map, "target")):
        coupling_map, target = None, coupling_map
    target = getattr(target, "target", target)
    if target is not None and not isinstance(target, Target):
        raise TypeError(f"target must be a Target or a backend, got {type(target).__name__}")
    if target is not None and (built := target.build_coupling_map()) is not None:
        coupling_map = built
    native_rzz = target is not None and "rzz" in target.operation_names
    if coupling_map is None:
        # Without edges, a target's width is a limit only if its gates are tied to qubits.
        sized = target is not None and target.num_qubits and target.qargs
        return Device(Graph(target.num_qubits) if sized else None, {}, native_rzz)
    if isinstance(coupling_map, list | tuple):
        coupling_map = CouplingMap(list(coupling_map))
    if not isinstance(coupling_map, CouplingMap):
        raise TypeError(f"coupling_map must be a CouplingMap or a list of edges, got {type(coupling_map).__name__}")
    size = max(coupling_map.size(), (target is not None and target.num_qubits) or 0)
    if size > MOST_QUBITS:
        raise ValueError(f"the device has {size} qubits; the limit is {MOST_QUBITS}")
    edges = list(coupling_map.get_edges())
    return Device(Graph(size, edges), _edge_errors(target, edges), native_rzz)


def _edge_errors(target: Target | None, edges: list[tuple[int, int]]) -> dict[tuple[int, int], float]:
    rates: dict[tuple[int, ...], list[float]] = {}
    for name in target or ():
        assert target is not None
        for qubits, properties in target[name].items():
            if qubits is not None and properties is not None and properties.error is not None and name != "measure":
                rates.setdefault(tuple(sorted(qubits)), []).append(properties.error)
    if not rates:
        return {}
    typical = float(np.median([min(errors) for qubits, errors in rates.items() if len(qubits) == 2] or [0]))
    pairs = sorted({(min(edge), max(edge)) for edge in edges})
    return {
        (a, b): min(rates.get((a, b), [typical])) + max(rates.get((a,), [0])) + max(rates.get((b,), [0]))
        for a, b in pairs
    }

"""What the compiler needs to know of a device."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ..core import Graph, linked_parts
from ..programs import Program, fuse_pair_rotations
from .angle_limits import AngleLimits
from .calibration import ANYWHERE, READOUTS_PER_GATE, WAITS_PER_GATE, Calibration

# Backends report a broken coupler or qubit as an error rate of 1.
_BROKEN = 0.9
# An edge's length follows its faults only in part, since routes spare the worst edges; and only so far.
_SHARE_OF_FAULTS, _LONGEST_EDGE = 0.5, 30


@dataclass(frozen=True, eq=False)
class Device:
    """A device, as :func:`.read_device` makes it of a coupling map or a target.

    Attributes:
        graph: Its edges, either way round; ``None`` if it is all-to-all and of no fixed size.
        calibration: Its noise.
        pair_gate: The name of its rotation of two qubits by a free angle, such as ``"rzz"``, if it has one.
        has_map: Whether it has a coupling map, so that its users expect a layout.
        faulty: The physical qubits that are missing, or lack an operation that most of the others have.
        angle_limits: The angles at which it takes its gates.
        is_clifford_t: Whether it has T gates and Cliffords, and no other gate.
    """

    graph: Graph | None = None
    calibration: Calibration = field(default_factory=Calibration)
    pair_gate: str | None = None
    has_map: bool = False
    faulty: frozenset[int] = frozenset()
    angle_limits: AngleLimits = field(default_factory=AngleLimits)
    is_clifford_t: bool = False

    @property
    def has_uneven_noise(self) -> bool:
        """Whether some qubits are known to be better than others."""
        return self.graph is not None and self.calibration.known

    @property
    def has_limited_pair_gate(self) -> bool:
        """Whether it has a rotation of two qubits that takes only a range of angles."""
        return self.pair_gate in self.angle_limits.limited

    def graph_for(self, width: int) -> Graph:
        """Return the device's graph; or if it has none, an all-to-all one for a circuit of some width."""
        return self.graph or Graph(width)

    def in_native_gates(self, program: Program) -> Program:
        """Return an equal program that makes use of the device's own two-qubit rotation, if it has one."""
        return fuse_pair_rotations(program) if self.pair_gate else program

    def without_broken_edges(self, width: int) -> "Device":
        """Return the device less the edges that always fail or touch a faulty qubit, if ``width`` still fits."""
        return self._sound if self._sound is not None and self._sound.room >= width else self

    @cached_property
    def _sound(self) -> "Device | None":
        if self.graph is None or not (self.faulty or self.calibration.known):
            return None
        edges = self.edges
        sound = (self.calibration.gates[*edges.T] < _BROKEN) & ~np.isin(edges, list(self.faulty)).any(axis=1)
        return None if sound.all() else replace(self, graph=Graph(self.graph.size, edges[sound], self.graph.origins))

    @cached_property
    def edges(self) -> np.ndarray:
        """Each edge once, those of an all-to-all device too."""
        assert self.graph is not None
        return np.argwhere(np.triu(self.graph.distances == 1))

    @cached_property
    def lengths(self) -> np.ndarray:
        """The distance between any two qubits, where an edge is longer the noisier it and its qubits are."""
        assert self.graph is not None
        if not (noise := self.calibration).known:
            return self.graph.distances.astype(np.float32)
        qubits = WAITS_PER_GATE * noise.waits + READOUTS_PER_GATE * noise.readouts
        faults = noise.gates + qubits[:, None] + qubits
        relative = np.minimum(faults[:ANYWHERE, :ANYWHERE] / faults[ANYWHERE, ANYWHERE], _LONGEST_EDGE)
        return self.graph.path_lengths(1 + _SHARE_OF_FAULTS * (relative - 1))

    def require_room(self, width: int, what: str = "operator") -> None:
        """Raise a ``ValueError`` unless ``width`` qubits fit in one connected part.

        The message calls their owner ``what``.
        """
        if self.graph is None:
            return
        if width > self.graph.size:
            raise ValueError(f"the {what} has {width} qubits, but the device has only {self.graph.size}")
        if width > (room := self.room):
            raise ValueError(
                f"the {what} has {width} qubits, but the largest connected part of the device has only {room}"
            )

    def require_room_for_terms(self, paulis: np.ndarray) -> None:
        """As :meth:`require_room`, for the terms of an operator, whose independent parts may lie apart."""
        width = paulis.shape[1]
        if self.graph is not None and self.graph.size >= width > self.room:
            width = np.bincount(linked_parts(paulis)).max()
        self.require_room(width)

    @property
    def size(self) -> float:
        """The number of its qubits, which is infinite if it has no graph."""
        return math.inf if self.graph is None else self.graph.size

    @cached_property
    def room(self) -> float:
        """The most qubits that are connected."""
        return math.inf if self.graph is None else len(largest_part(self.graph))


def largest_part(graph: Graph) -> np.ndarray:
    """Return the qubits of a graph's largest connected part."""
    return np.flatnonzero(graph.parts == np.bincount(graph.parts, minlength=1).argmax())

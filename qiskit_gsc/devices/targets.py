"""Read a device from a coupling map, a target or a backend."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np
from qiskit.circuit import Gate
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.quantum_info import get_clifford_gate_names
from qiskit.transpiler import CouplingMap, Target

from ..checks import read_edges
from ..core import Graph
from ..formulas import MOST_QUBITS
from ..programs import PAIR_GATES
from .angle_limits import AngleLimits
from .calibration import Calibration
from .device import Device

# Qiskit cannot turn these round, so they serve only where every edge runs both ways.
_ONE_WAY_GATES = ("cp", "crz")
_GATES = frozenset(name for name, gate in get_standard_gate_name_mapping().items() if isinstance(gate, Gate))
_NON_CLIFFORD_GATES = _GATES - {*get_clifford_gate_names(), "global_phase"}
# What is worked out about a device takes memory in the square of its qubits.
_MOST_REMEMBERED_QUBITS = 1200


def read_device(coupling_map: Any = None, target: Any = None, basis: Collection[str] = ()) -> Device:
    """Return the device that a user has described. With no description, it is all-to-all.

    Args:
        coupling_map: A ``CouplingMap`` or a list of edges; or a ``Target`` or a backend.
        target: A ``Target`` or a backend, whose edges take the place of the coupling map's.
        basis: The names of any more gates that the device has.

    Raises:
        TypeError: If an argument is of another type.
        ValueError: If an edge is malformed, or the device is past the limit on qubits.
    """
    if target is None and (isinstance(coupling_map, Target) or hasattr(coupling_map, "target")):
        coupling_map, target = None, coupling_map
    target = getattr(target, "target", target)
    if target is not None and not isinstance(target, Target):
        raise TypeError(f"target must be a Target or a backend, got {type(target).__name__}")
    if target is not None and (built := target.build_coupling_map()) is not None:
        coupling_map = built
    names = {*basis, *(() if target is None else target.operation_names)}
    limits = AngleLimits(target, names)
    pair_gate = next((name for name in PAIR_GATES if name in names and name not in limits.fixed), None)
    if coupling_map is None:
        # Without edges, a target's width is a limit only if its gates are tied to qubits.
        size = (target is not None and target.qargs and target.num_qubits) or 0
        graph, faulty = Graph(size, None, np.arange(size)) if size else None, _lacking_qubits(target)
    else:
        edges, qubits = _edges_and_qubits(coupling_map)
        # A map with holes has qubits past its own size.
        size = max(max(qubits, default=-1) + 1, (target is not None and target.num_qubits) or 0)
        if size > MOST_QUBITS:
            raise ValueError(f"the device has {size} qubits; the limit is {MOST_QUBITS}")
        if pair_gate in _ONE_WAY_GATES and not {(b, a) for a, b in edges} <= set(edges):
            pair_gate = None
        graph, faulty = Graph(size, edges, np.arange(size)), _lacking_qubits(target) | (frozenset(range(size)) - qubits)
    has_map, calibration = coupling_map is not None, Calibration(size, target)
    device = Device(graph, calibration, pair_gate, has_map, faulty, limits, _is_clifford_t(names))
    if size > _MOST_REMEMBERED_QUBITS or not limits.follows_from_names:
        return device
    key = graph and graph.key, calibration.key, pair_gate, has_map, faulty, frozenset(names)
    return _first_of_its_kind(_Keyed(key, device))


@dataclass(frozen=True)
class _Keyed:
    key: tuple[object, ...]
    device: Device = field(compare=False)


@lru_cache(maxsize=4)
def _first_of_its_kind(keyed: _Keyed) -> Device:
    """A device keeps what has been worked out about it. A target may be edited, so it is known by its contents."""
    return keyed.device


def _is_clifford_t(names: set[str]) -> bool:
    gates = names & _NON_CLIFFORD_GATES
    return bool(gates) and gates <= {"t", "tdg"}


def _edges_and_qubits(coupling_map: Any) -> tuple[list[tuple[int, int]], set[int]]:
    if isinstance(coupling_map, CouplingMap):
        return list(coupling_map.get_edges()), set(coupling_map.graph.node_indices())
    if isinstance(coupling_map, str) or not (isinstance(coupling_map, Iterable) or hasattr(coupling_map, "__len__")):
        raise TypeError(f"coupling_map must be a CouplingMap or a list of edges, got {type(coupling_map).__name__}")
    edges = read_edges(coupling_map)
    return edges, set(range(min(max(map(max, edges), default=-1), MOST_QUBITS) + 1)).union(*edges)


def _lacking_qubits(target: Target | None) -> frozenset[int]:
    """The qubits that lack a one-qubit operation which most of those with any have."""
    if target is None or not target.num_qubits:
        return frozenset()
    supports = [{on[0] for on in target[name] if on is not None and len(on) == 1} for name in target]
    equipped = set().union(*supports)
    usual = [qubits for qubits in supports if 2 * len(qubits) > len(equipped)]
    return frozenset(qubit for qubits in usual for qubit in set(range(target.num_qubits)) - qubits)

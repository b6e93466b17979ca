"""Read a device from a coupling map, a target or a backend."""

from collections.abc import Collection, Iterable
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
        graph = Graph(size, None, np.arange(size)) if size else None
        return Device(
            graph, Calibration(size, target), pair_gate, False, _lacking_qubits(target), limits, _is_clifford_t(names)
        )
    edges, qubits = _edges_and_qubits(coupling_map)
    # A map with holes has qubits past its own size.
    size = max(max(qubits, default=-1) + 1, (target is not None and target.num_qubits) or 0)
    if size > MOST_QUBITS:
        raise ValueError(f"the device has {size} qubits; the limit is {MOST_QUBITS}")
    if pair_gate in _ONE_WAY_GATES and not {(b, a) for a, b in edges} <= set(edges):
        pair_gate = None
    faulty = _lacking_qubits(target) | (frozenset(range(size)) - qubits)
    return Device(
        Graph(size, edges, np.arange(size)),
        Calibration(size, target),
        pair_gate,
        True,
        faulty,
        limits,
        _is_clifford_t(names),
    )


def _is_clifford_t(names: set[str]) -> bool:
    standard = get_standard_gate_name_mapping()
    gates = {name for name in names if isinstance(standard.get(name), Gate)} - {
        *get_clifford_gate_names(),
        "global_phase",
    }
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

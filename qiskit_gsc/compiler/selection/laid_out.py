"""Tests of how a circuit lies on a device."""

from collections.abc import Collection, Sequence

import numpy as np
from qiskit.circuit import QuantumCircuit
from qiskit.transpiler import PassManagerConfig

from ...core import Graph
from ...devices.device import Device
from ..assembly.candidate import Candidate
from ..assembly.segments import JoinedSegment
from ..items import Item, OpaqueOperation, couples
from ..reading.unwrap import opaque_names, wires_of
from ..synthesis.swaps import Swap

_ALWAYS_NATIVE = ("barrier", "measure", "reset", "delay")
# Each of these is one gate on any device that has one of them.
_ENTANGLERS = frozenset(["cx", "cz", "ecr"])


def is_on_edges(circuit: QuantumCircuit, graph: Graph, layout: np.ndarray | None = None) -> bool:
    """Return whether no gate of a circuit needs routing.

    Args:
        circuit: The circuit.
        graph: The device.
        layout: The physical qubit of each wire. By default, it is the wire's own index.
    """
    physical_of = wires_of(circuit) if layout is None else dict(zip(circuit.qubits, layout.tolist()))
    return graph.complete or _is_on_edges(circuit, physical_of, graph)


def _is_on_edges(circuit: QuantumCircuit, physical_of: dict[object, int], graph: Graph) -> bool:
    for gate in circuit.data:
        if len(qubits := gate.qubits) < 2 or gate.is_directive():
            continue
        on = [physical_of[qubit] for qubit in qubits]
        if gate.is_control_flow():
            if not all(_is_on_edges(block, dict(zip(block.qubits, on)), graph) for block in gate.operation.blocks):
                return False
        elif len(on) > 2 or graph.distances[on[0], on[1]] != 1:
            return False
    return True


def is_transpiled(circuit: QuantumCircuit, graph: Graph, basis: Collection[str]) -> bool:
    """Return whether a circuit looks like a result of ``transpile``, whose ``layout`` Qiskit does not show to a pass.

    Args:
        circuit: The circuit.
        graph: The device, which it must fill and lie on.
        basis: The names of the gates that it may have, or none to allow any.
    """
    is_native = not basis or {*circuit.count_ops()} <= {*basis, *_ALWAYS_NATIVE}
    return circuit.num_qubits == graph.size and is_native and is_on_edges(circuit, graph)


def needs_layout(items: Sequence[Item], device: Device, width: int) -> bool:
    """Return whether it matters where on a device the wires of some items are put, of which there are ``width``."""
    return not device.graph_for(width).complete and (any(map(couples, items)) or bool(device.faulty))


def is_routed(candidate: Candidate, device: Device) -> bool:
    """Return whether Qiskit will surely add no swap to a candidate. It may, for control flow and for wide gates."""
    if (layout := candidate.initial_layout) is None:
        return not needs_layout(candidate.approach.version.items, device, len(candidate.permutation))
    pairs = [np.zeros((0, 2), np.int64)]
    for item in candidate.items:
        if isinstance(item, JoinedSegment):
            pairs.append(item.bound.wires[item.bound.program.ops[:, :2]])
        elif isinstance(item, Swap):
            pairs.append(np.array([item]))
        elif not isinstance(item, OpaqueOperation) or (item.couples and len(item.wires) > 2):
            return False
        elif item.couples:
            pairs.append(np.array([item.wires]))
    return bool((device.graph_for(len(layout)).distances[*layout[np.concatenate(pairs)].T] <= 1).all())


def is_final(candidate: Candidate, device: Device) -> bool:
    """Return whether a candidate is routed, and without swaps for ordinary gates that Qiskit might place better."""
    return is_routed(candidate, device) and not any(isinstance(item, Swap) for item in candidate.items)


def is_in_place(circuit: QuantumCircuit | None, config: PassManagerConfig) -> bool:
    """Return whether there is a transpiled circuit, and its qubits start and end where the user has put them."""
    if circuit is None or circuit.layout is None:
        return circuit is not None
    start = circuit.layout.initial_index_layout(filter_ancillas=True)
    as_given = config.initial_layout is not None or start == list(range(len(start)))
    return bool(as_given and circuit.layout.final_index_layout() == start)


def most_growth(circuit: QuantumCircuit, config: PassManagerConfig, device: Device) -> int | None:
    """Return the most two-qubit gates that Qiskit's later stages make of each one, or ``None`` if that is not known.

    Args:
        circuit: A circuit that is routed already.
        config: The settings of the pass manager.
        device: The device that those describe.
    """
    target, counts = config.target, circuit.count_ops()
    basis = opaque_names(target) | set(config.basis_gates or ())
    is_uneven = device.faulty or (target is not None and basis and target.get_non_global_operation_names())
    if is_uneven or (basis and basis.isdisjoint(_ENTANGLERS)) or config.translation_method == "synthesis":
        return None
    plain, rotations = sum(counts.get(name, 0) for name in _ENTANGLERS), counts.get(device.pair_gate, 0)
    return 1 + (rotations > 0) if plain + rotations == circuit.num_nonlocal_gates() else None

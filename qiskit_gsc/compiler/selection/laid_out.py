"""Whether a circuit is on a device already."""

from collections.abc import Collection

from qiskit.circuit import QuantumCircuit

from ...arrays import Array
from ...core.graph import Graph
from ..reading.unwrap import wires_of

_ALWAYS_NATIVE = ("barrier", "measure", "reset", "delay")


def is_on_edges(circuit: QuantumCircuit, graph: Graph, qubits: Array | None = None) -> bool:
    """Whether no gate needs routing, with each wire on one of some qubits, or else on that of its own number."""
    if graph.complete:
        return True
    qubit_of = wires_of(circuit) if qubits is None else dict(zip(circuit.qubits, qubits.tolist()))
    return _is_routed(circuit, qubit_of, graph)


def _is_routed(circuit: QuantumCircuit, qubit_of: dict[object, int], graph: Graph) -> bool:
    for gate in circuit.data:
        if len(qubits := gate.qubits) < 2 or gate.is_directive():
            continue
        on = [qubit_of[qubit] for qubit in qubits]
        if gate.is_control_flow():
            if not all(_is_routed(block, dict(zip(block.qubits, on)), graph) for block in gate.operation.blocks):
                return False
        elif len(on) > 2 or graph.distances[on[0], on[1]] != 1:
            return False
    return True


def is_transpiled(circuit: QuantumCircuit, graph: Graph, basis: Collection[str]) -> bool:
    """Whether it looks like a result of ``transpile``, whose ``layout`` Qiskit does not show to a pass."""
    if circuit.num_qubits != graph.size or (basis and not {*circuit.count_ops()} <= {*basis, *_ALWAYS_NATIVE}):
        return False
    return is_on_edges(circuit, graph)

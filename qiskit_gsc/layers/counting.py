"""The distinct layers of a circuit, as samplomatic's boxing pass cuts them for twirling and noise learning."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import TypeAlias

from qiskit.circuit import QuantumCircuit

#: Two qubits, the lower first.
Edge: TypeAlias = tuple[int, int]
#: The edges of some gates that run side by side.
Layer: TypeAlias = frozenset[Edge]


def layers_of(circuit: QuantumCircuit, qubits: Sequence[int] | None = None) -> set[Layer]:
    """Return the distinct layers of a circuit, if each two-qubit gate runs as early as the barriers allow.

    Each body of a box or of control flow has layers of its own.

    Args:
        circuit: The circuit.
        qubits: What the edges call each of its qubits. By default, its index.
    """
    qubit_of = dict(zip(circuit.qubits, range(circuit.num_qubits) if qubits is None else qubits))
    layers, depths, inner = defaultdict[int, list[Edge]](list), defaultdict[object, int](int), set[Layer]()
    for gate in circuit.data:
        if gate.is_standard_gate() and len(qubits_of_gate := gate.qubits) < 3:
            if len(qubits_of_gate) == 2:
                a, b = qubit_of[qubits_of_gate[0]], qubit_of[qubits_of_gate[1]]
                layers[depth := max(depths[a], depths[b])].append((a, b) if a < b else (b, a))
                depths[a] = depths[b] = depth + 1
            continue
        on = [qubit_of[qubit] for qubit in gate.qubits]
        bits = *on, *gate.clbits
        depth = max([depths[bit] for bit in bits], default=0)
        if gate.is_control_flow():
            inner.update(*(layers_of(block, on) for block in gate.operation.blocks))
        elif len(on) == 2 and not gate.is_directive():
            layers[depth].append((min(on), max(on)))
        ends_layer = len(on) > 1 or gate.name in ("barrier", "box")
        for bit in bits:
            depths[bit] = depth + ends_layer
    return inner.union(map(frozenset, layers.values()))


def distinct_layers(circuits: Iterable[QuantumCircuit]) -> int:
    """Return the number of distinct layers in all of some circuits."""
    return len(set[Layer]().union(*map(layers_of, circuits)))

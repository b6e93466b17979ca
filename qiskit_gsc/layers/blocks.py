"""See a finished circuit as blocks of entanglers on one edge each, and the operations that they must wait for."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from qiskit.circuit import CircuitInstruction, QuantumCircuit

from .counting import Edge, layers_of
from .entanglers import ENTANGLERS, Entangler

#: The label of a barrier that only tells where one layer ends. It is taken out again.
END_OF_LAYER = "gsc_end_of_layer"


@dataclass(slots=True, eq=False)
class Node:
    """Entanglers that follow each other on one edge; or any other operation that is not a one-qubit gate.

    Attributes:
        edge: That edge, or ``None``.
        gates: Its operations in order, each with the one-qubit gates that come just before it on its qubits.
        earlier: The nodes that it follows directly.
        later: Those that follow it directly.
    """

    edge: Edge | None
    gates: list[tuple[list[CircuitInstruction], Any]] = field(default_factory=list)
    earlier: list["Node"] = field(default_factory=list)
    later: list["Node"] = field(default_factory=list)


class BlockGraph:
    """A circuit as nodes.

    Args:
        circuit: The circuit.
        merges: Whether a block may have more than one entangler.

    Attributes:
        circuit: As given.
        nodes: Its nodes, in an order in which they can run.
        last_gates: The one-qubit gates that follow all of those.
        phase: The global phase of rewriting other two-qubit gates in CX.

    Raises:
        ValueError: If it has entangling gates that cannot be moved into layers.
    """

    def __init__(self, circuit: QuantumCircuit, merges: bool = True) -> None:
        self.circuit, self.nodes, self.phase = circuit, list[Node](), 0.0
        waiting, newest = defaultdict[Any, list[CircuitInstruction]](list), dict[Any, Node]()
        index_of = {qubit: index for index, qubit in enumerate(circuit.qubits)}
        for gate in self._in_entanglers(circuit):
            if len(qubits := gate.qubits) == 1 and gate.is_standard_gate():
                waiting[qubits[0]].append(gate)
                continue
            is_pair, bits = _is_entangler(gate), qubits if gate.is_directive() and qubits else (*qubits, "classical")
            bits, before = qubits if is_pair else bits, [each for qubit in qubits for each in waiting.pop(qubit, ())]
            on = [index_of[qubit] for qubit in qubits]
            edge, node = (min(on), max(on)) if is_pair else None, newest.get(bits[0])
            if not (merges and is_pair and node is not None and node.edge == edge and node is newest.get(bits[1])):
                self.nodes.append(node := Node(edge, [], list({newest[bit]: None for bit in bits if bit in newest})))
                for other in node.earlier:
                    other.later.append(node)
                newest.update(dict.fromkeys(bits, node))
            node.gates.append((before, Entangler.on(gate.name, *on) if is_pair else gate))
        self.last_gates = [gate for gates in waiting.values() for gate in gates]

    def _in_entanglers(self, circuit: QuantumCircuit) -> Iterator[CircuitInstruction]:
        for gate in circuit.data:
            if len(gate.qubits) < 2 or gate.is_directive() or _is_entangler(gate):
                yield gate
            elif gate.is_control_flow():
                if any(map(layers_of, gate.operation.blocks)):
                    raise ValueError(f"max_layers cannot be met for the two-qubit gates inside of '{gate.name}'")
                yield gate
            elif (definition := getattr(gate.operation, "definition", None)) is None:
                raise ValueError(f"max_layers cannot be met for '{gate.name}', which has no definition in other gates")
            else:
                self.phase += definition.global_phase
                bits = dict(zip([*definition.qubits, *definition.clbits], [*gate.qubits, *gate.clbits]))
                for inner in self._in_entanglers(definition):
                    yield inner.replace(qubits=[*map(bits.get, inner.qubits)], clbits=[*map(bits.get, inner.clbits)])


def _is_entangler(gate: CircuitInstruction) -> bool:
    return gate.name in ENTANGLERS and gate.is_standard_gate() and gate.params in ([], [math.pi / 2])

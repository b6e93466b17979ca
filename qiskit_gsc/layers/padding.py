"""Write circuits in whole layers, with a barrier after each."""

from collections.abc import Mapping, Sequence
from typing import Any

from qiskit.circuit import Barrier, CircuitInstruction, QuantumCircuit
from qiskit.circuit.equivalence_library import SessionEquivalenceLibrary
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.transpiler import Target
from qiskit.transpiler.passes import BasisTranslator, Optimize1qGatesDecomposition

from ..qiskit_internals import with_layout_of
from .blocks import END_OF_LAYER, BlockGraph, Node
from .counting import Edge
from .entanglers import ENTANGLERS, Entangler, LocalGates, native_entangler, spelling
from .rounds import Round, in_rounds

_STANDARD = get_standard_gate_name_mapping()


def with_few_layers(
    circuits: Sequence[QuantumCircuit], most: int, target: Target | None = None
) -> list[QuantumCircuit]:
    """Return circuits with the same unitaries as some others, and few distinct layers of two-qubit gates among them.

    Args:
        circuits: The circuits, whose wire ``i`` is the same physical qubit in all.
        most: The most distinct layers.
        target: If the circuits are in the gates of a target, that target. They are then kept so.

    Raises:
        ValueError: If the edges that have gates need more layers, or some gate cannot be put into a layer.
    """
    (graphs, plan), natives = in_rounds(circuits, most), dict[Edge, Entangler]()
    for node in (node for graph in graphs for node in graph.nodes):
        if node.edge is not None and node.edge not in natives:
            natives[node.edge] = native_entangler(node.edge, node.gates[0][1], target)
    padded = [_LayerWriter(graph, natives).write(rounds) for graph, rounds in zip(graphs, plan)]
    return [_translated(circuit, target) for circuit in padded] if target and target.operation_names else padded


class _LayerWriter:
    """Writes one circuit. All that is not a two-qubit gate is written as late as it can be."""

    def __init__(self, graph: BlockGraph, natives: Mapping[Edge, Entangler]) -> None:
        self._graph, self._natives, self._circuit = graph, natives, graph.circuit.copy_empty_like()
        self._qubits, self._written, self._phase = self._circuit.qubits, set[Node](), 0.0
        # Whether an operation on only some qubits has been written, which would hold those back from the next layer.
        self._is_staggered = False

    def write(self, rounds: Sequence[Round]) -> QuantumCircuit:
        spanned = [self._qubits[qubit] for qubit in sorted({q for each in rounds for edge in each.layer for q in edge})]
        barrier, after = CircuitInstruction(Barrier(len(spanned)), spanned), list[CircuitInstruction]()
        for each in rounds:
            for block in each.blocks.values():
                self._write_earlier(block)
            self._extend([barrier] * self._is_staggered)
            self._is_staggered = False
            slots = [self._slots(edge, each.blocks.get(edge), each.length) for edge in sorted(each.layer)]
            *layers, after = ([gate for gates in slot for gate in gates] for slot in zip(*slots))
            for layer in layers:
                self._extend([*layer, barrier])
            self._extend(after)
            self._written.update(each.blocks.values())
        for node in self._graph.nodes:
            self._write_other(node)
        self._extend(self._graph.last_gates)
        self._circuit.global_phase += self._graph.phase + self._phase
        return self._circuit

    def _slots(self, edge: Edge, block: Node | None, length: int) -> list[list[CircuitInstruction]]:
        """The gates of an edge in each of some layers, each of which ends in an entangler; and those after the last."""
        native, slots, on = self._natives[edge], [list[CircuitInstruction]()], [self._qubits[qubit] for qubit in edge]
        entangler = CircuitInstruction(ENTANGLERS[native.name], on[:: -1 if native.is_reversed else 1])
        given: list[tuple[list[CircuitInstruction], Any]] = block.gates if block else [([], None)]
        for index, (before, wanted) in enumerate(given):
            # The first gate takes up all spare layers, so that the last comes at the end of the round.
            gates, phase = spelling(wanted, native, 1 if index else length - len(given) + 1)
            slots[-1] += [*before, *_instructions(gates[0], on)]
            for local in gates[1:]:
                slots[-1].append(entangler)
                slots.append(_instructions(local, on))
            self._phase += phase
        return slots

    def _write_earlier(self, node: Node) -> None:
        stack = [node]
        while stack:
            if (other := next((each for each in stack[-1].earlier if each not in self._written), None)) is not None:
                stack.append(other)
            elif (done := stack.pop()) is not node:
                self._write_other(done)

    def _write_other(self, node: Node) -> None:
        if node not in self._written:
            ((before, gate),) = node.gates
            self._extend(before if gate.label == END_OF_LAYER else [*before, gate])
            self._written.add(node)
            self._is_staggered |= gate.label != END_OF_LAYER

    def _extend(self, gates: Sequence[CircuitInstruction]) -> None:
        for gate in gates:
            self._circuit._append(gate)


def _instructions(gates: LocalGates, qubits: Sequence[Any]) -> list[CircuitInstruction]:
    return [CircuitInstruction(_STANDARD[name], (qubit,)) for names, qubit in zip(gates, qubits) for name in names]


def _translated(circuit: QuantumCircuit, target: Target) -> QuantumCircuit:
    """The circuit with the one-qubit gates that we have added in those of a target, and merged with the others."""
    dag = BasisTranslator(SessionEquivalenceLibrary, None, target).run(circuit_to_dag(circuit, copy_operations=False))
    result = dag_to_circuit(Optimize1qGatesDecomposition(target=target).run(dag), copy_operations=False)
    return with_layout_of(result, circuit)

"""Reduce a compiled circuit gate by gate, since a search leaves Cliffords at both ends that need not run."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from qiskit.circuit import CircuitInstruction, Instruction, QuantumCircuit
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import TransformationPass

from ..compiler.assembly.fences import FENCE
from ..reductions.absorption import with_cliffords_absorbed
from ..reductions.observables import Observables
from ..reductions.operations import Marker, Reducible
from ..reductions.reading import CircuitReader
from ..reductions.writing import CircuitWriter
from .reducing import PrunedCircuit
from .synthesis_pass import ExperimentSynthesis

#: The key in the property set of what :class:`TrimEnds` has done.
TRIMMED = "gsc_trimmed"
# Each end is looked at to at least this two-qubit depth. In a narrow circuit, that times the width is the second.
_LEAST_DEPTH, _LEAST_AREA = 3, 160
_MIDDLE = "gsc_middle"


class Trimmed(NamedTuple):
    """What was done to the ends of a compiled circuit.

    Attributes:
        observables: Its new observables, on its qubits as they were before any permutation.
        dropped: How many two-qubit gates were dropped.
        absorbed: How many went into the observables.
    """

    observables: Observables
    dropped: int = 0
    absorbed: int = 0


class TrimEnds(TransformationPass):
    """Drops the first and the last gates of a circuit where they cannot matter, or moves them into its observables.

    Args:
        synthesis: The pass before it, which has the job.
        knows_start: Whether the circuit starts in ``|0...0>``.
    """

    def __init__(self, synthesis: ExperimentSynthesis, knows_start: bool) -> None:
        super().__init__()
        self._synthesis, self._knows_start = synthesis, knows_start

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        """Return the trimmed DAG, and put a :class:`Trimmed` into the property set if any two-qubit gate has gone."""
        context, observables, most_groups, *_ = self._synthesis.job
        if observables is None:
            return dag
        circuit, moved = dag_to_circuit(dag, copy_operations=False), self.property_set["virtual_permutation_layout"]
        starts = np.array([moved[qubit] for qubit in dag.qubits] if moved else range(dag.num_qubits()))
        observables = observables.on(starts)
        ends, middle = _ends_and_middle(circuit, len(observables.wires) + circuit.count_ops().get("measure", 0))
        given = CircuitReader(context.opaque_names).read(ends)[0]
        pruned = kept = (
            PrunedCircuit(given).pruned(observables.axes(), context, self._knows_start, is_compiled=True).operations
        )
        if len(observables.paulis) and context.optimises_across_gates:
            kept, observables = with_cliffords_absorbed(pruned, observables, most_groups, context.options.verify)
        before, between, after = map(_entangling_gates, (given, pruned, kept))
        if before == after:
            return dag
        self.property_set[TRIMMED] = Trimmed(observables.on(np.argsort(starts)), before - between, between - after)
        ends = CircuitWriter(range(dag.num_qubits())).write(kept, circuit)
        gates = (each for gate in ends.data for each in (middle if gate.name == _MIDDLE else [gate]))
        return circuit_to_dag(_with_gates(circuit, gates), copy_operations=False)


def _ends_and_middle(circuit: QuantumCircuit, readouts: int) -> tuple[QuantumCircuit, list[CircuitInstruction]]:
    """A circuit with one opaque instruction in place of its middle, and the gates of that middle.

    Unless every qubit is read, the light cone may be narrow for long, so the whole circuit is looked at.
    """
    gates, depth = list(circuit.data), max(_LEAST_DEPTH, _LEAST_AREA // max(circuit.num_qubits, 1))
    if readouts < circuit.num_qubits:
        return circuit, []
    is_quantum = [gate.is_standard_gate() or gate.name == FENCE for gate in gates]
    bits = [gate.qubits if plain else (*gate.qubits, "classical") for gate, plain in zip(gates, is_quantum)]
    is_first, is_last = _within(bits, depth), _within(bits[::-1], depth)[::-1]
    first, middle, last = (list[CircuitInstruction]() for _ in range(3))
    for gate, in_first, in_last in zip(gates, is_first, is_last):
        (first if in_first else last if in_last else middle).append(gate)
    if not middle:
        return circuit, []
    stand_in = CircuitInstruction(Instruction(_MIDDLE, circuit.num_qubits, 0, []), circuit.qubits)
    return _with_gates(circuit, [*first, stand_in, *last]), middle


def _within(bits: Sequence[Sequence[object]], most: int) -> list[bool]:
    """Whether each operation, given its bits, is within some two-qubit depth of the start."""
    depths, found = defaultdict[object, int](int), []
    for on in bits:
        if len(on) > 1:
            depth = max([depths[bit] for bit in on]) + (on[-1] != "classical")
            depths.update(dict.fromkeys(on, depth))
        found.append(not on or depths[on[0]] <= most)
    return found


def _with_gates(template: QuantumCircuit, gates: Iterable[CircuitInstruction]) -> QuantumCircuit:
    circuit = template.copy_empty_like()
    for gate in gates:
        circuit._append(gate)
    return circuit


def _entangling_gates(operations: Sequence[Reducible]) -> int:
    return sum(len(each.wires) > 1 and not isinstance(each, Marker) for each in operations)

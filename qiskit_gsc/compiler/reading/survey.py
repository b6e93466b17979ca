"""A quick look at a whole circuit, before any of it is read."""

import copy
import math
from collections.abc import Collection, Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np
from qiskit.circuit import ControlFlowOp, ForLoopOp, QuantumCircuit, Qubit, WhileLoopOp
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.synthesis import ProductFormula, QDrift

from ...formulas import operators_of, terms_of_operators
from .unwrap import UnwrappedOperation, holds_evolution, unwrap_one, wires_of


class Survey:
    """Finds the evolutions of a circuit at any depth, without looking at its standard gates.

    Args:
        circuit: The circuit.
        opaque: The names of gates that must not be opened.

    Attributes:
        found: Each evolution, or the operation that hides it, on the wires of the outermost circuit.
    """

    def __init__(self, circuit: QuantumCircuit, opaque: Collection[str]) -> None:
        self._runs = list(_evolutions(circuit, wires_of(circuit), opaque, 1))
        self.found = [entry for entry, _ in self._runs]
        self._gates = [entry for entry in self.found if isinstance(entry.operation, PauliEvolutionGate)]
        self._annotated = {_operator_key(e.operation) for e in self._gates if e.controls or e.inverse}
        samplers = (entry.operation.synthesis for entry in self._gates)
        generators = {id(s.rng): s.rng.bit_generator for s in samplers if isinstance(s, QDrift)}.values()
        self._states = [(generator, copy.deepcopy(generator.state)) for generator in generators]

    @property
    def runs(self) -> list[tuple[PauliEvolutionGate, float]]:
        """Each ``PauliEvolutionGate``, and the most times that the loops round it run."""
        return [(e.operation, runs) for e, runs in self._runs if isinstance(e.operation, PauliEvolutionGate)]

    def is_annotated(self, gate: PauliEvolutionGate) -> bool:
        """Return whether a gate's operator is anywhere inverted or controlled.

        All uses of such an operator must agree on one order.
        """
        return bool(self._annotated) and _operator_key(gate) in self._annotated

    @property
    def has_plain_ladders(self) -> bool:
        """Whether Qiskit would make each gate of chains of CX, in the order given."""
        methods = (entry.operation.synthesis for entry in self._gates)
        known = (method for method in methods if isinstance(method, ProductFormula) and not method.atomic_evolution)
        return all(method.preserve_order and method.settings["cx_structure"] == "chain" for method in known)

    @property
    def has_samplers(self) -> bool:
        """Whether any gate draws its rotations at random."""
        return bool(self._states)

    def rewind(self) -> None:
        """Put the random generator of each ``QDrift`` back as it was found, so that it draws the same sample again."""
        for generator, state in self._states:
            generator.state = state

    @cached_property
    def ladder_gates(self) -> int:
        """Roughly, the two-qubit gates of all the evolutions before routing."""
        return sum(2 * (1 + len(entry.controls)) * _paulis(entry.operation) for entry in self.found)


def _evolutions(
    circuit: QuantumCircuit, wires: Mapping[Qubit, int], opaque: Collection[str], runs: float
) -> Iterator[tuple[UnwrappedOperation, float]]:
    for gate in circuit.data:
        if gate.is_standard_gate() or gate.name in ("barrier", "measure"):
            continue
        for entry in unwrap_one(gate, wires, opaque):
            if isinstance(entry.operation, ControlFlowOp):
                for block in entry.operation.blocks:
                    yield from _evolutions(
                        block, dict(zip(block.qubits, entry.wires)), opaque, runs and runs * _laps(entry.operation)
                    )
            elif holds_evolution(entry.operation, opaque):
                yield entry, runs


def _laps(operation: ControlFlowOp) -> float:
    if isinstance(operation, ForLoopOp):
        return len(operation.params[0])
    return math.inf if isinstance(operation, WhileLoopOp) else 1


def _operator_key(gate: PauliEvolutionGate) -> bytes:
    return terms_of_operators(operators_of(gate)).paulis.tobytes()


def _paulis(operation: Any) -> int:
    if not isinstance(operation, PauliEvolutionGate):
        return int(operation.num_qubits)
    synthesis = operation.synthesis
    sweeps = int(getattr(synthesis, "reps", 1)) * int(getattr(synthesis, "order", 1)) ** 2
    return sweeps * int(np.count_nonzero(terms_of_operators(operators_of(operation)).paulis))

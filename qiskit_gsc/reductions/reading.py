"""Read a circuit as operations that can be reduced."""

import copy
from collections.abc import Collection, Iterator, Sequence
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np
from qiskit.circuit import AnnotatedOperation, CircuitInstruction, ControlFlowOp, Gate, Instruction, QuantumCircuit
from qiskit.circuit.library import PauliEvolutionGate, PauliGate, StatePreparation
from qiskit.quantum_info import Clifford
from qiskit.synthesis import QDrift

from ..compiler.assembly.fences import FENCE
from ..compiler.reading.survey import Survey
from ..compiler.reading.unwrap import UnwrappedOperation, is_evolution, is_of_qiskits_library, unwrap_one
from ..core import Axis, Z
from ..formulas import Angle, Evolution, UnsupportedError, checked_time, commute, formula_sweeps, read_evolution
from ..options import Options
from .gates import other_gate, standard_gate
from .operations import Immovable, Marker, Reducible, Rotations, TrotterSteps, all_paulis_on, axes_of, axis_of

_MARKERS = "barrier", "delay", FENCE


class GivenEvolution(NamedTuple):
    """An evolution of the user's circuit.

    Attributes:
        gate: The gate.
        wires: Its wires.
        rotations: What it was read as.
        positions: The position that the user gave to each term of those.
    """

    gate: Any
    wires: tuple[int, ...]
    rotations: Rotations
    positions: np.ndarray


class CircuitReader:
    """Reads circuits. Evolutions with equal terms, in any of those, get the same tuple of axes.

    Args:
        opaque: The names of gates that must not be opened.
        options: With these, evolutions are read term by term. Without, each is kept or dropped as a whole.
    """

    def __init__(self, opaque: Collection[str], options: Options | None = None) -> None:
        self._opaque, self._options = opaque, options
        self._known: dict[object, tuple[tuple[Axis, ...], bool]] = {}

    def read(self, circuit: QuantumCircuit) -> tuple[list[Reducible], list[GivenEvolution]]:
        """Return operations whose product is a circuit, up to its global phase; and the evolutions among those.

        The ``number`` of some :class:`.Rotations` is an index into the second list. An evolution that can only be kept
        or dropped as a whole is not in it.

        Raises:
            ValueError: If an evolution is invalid or past a limit.
        """
        survey = cache(partial(Survey, circuit, self._opaque))
        operations, evolutions = list[Reducible](), list[GivenEvolution]()
        for entry in self._flattened(circuit, range(circuit.num_qubits), circuit.clbits):
            if not isinstance(entry, UnwrappedOperation):
                operations.append(entry)
            elif self._options is None or (found := self._evolution(entry, survey(), self._options)) is None:
                operations.append(other_gate(CircuitInstruction(entry.annotated()), entry.wires))
            else:
                rotations = found[0]._replace(number=len(evolutions))
                operations += [rotations] if rotations.axes else []
                evolutions.append(GivenEvolution(entry.operation, entry.wires, rotations, found[1]))
        return operations, evolutions

    def _flattened(
        self, circuit: QuantumCircuit, outer: Sequence[int], clbits: Sequence[Any]
    ) -> Iterator[Reducible | UnwrappedOperation]:
        """The operations of a circuit that stands on some wires and bits. Its evolutions are not read yet."""
        wire_of, clbit_of = dict(zip(circuit.qubits, outer)), dict(zip(circuit.clbits, clbits))
        for gate in circuit.data:
            wires = tuple([wire_of[qubit] for qubit in gate.qubits])
            if gate.is_standard_gate():
                yield standard_gate(gate, wires)
                continue
            gate = gate.replace(clbits=[clbit_of[bit] for bit in gate.clbits]) if gate.clbits else gate
            if gate.name in _MARKERS:
                yield Marker(gate, wires)
            elif gate.name == "measure":
                yield Immovable((axis_of((Z,), wires),), gate, wires)
            else:
                for entry in unwrap_one(gate, wire_of, self._opaque):
                    yield from self._opened(entry)

    def _opened(self, entry: UnwrappedOperation) -> Iterator[Reducible | UnwrappedOperation]:
        operation, wires = entry.annotated(), entry.wires
        gate = CircuitInstruction(operation, (), entry.clbits)
        if is_evolution(entry.operation):
            yield entry
        elif gate.is_standard_gate():
            yield standard_gate(gate, wires)
        elif operation.name in _MARKERS:
            yield Marker(gate, wires)
        elif (definition := self._definition(operation)) is not None:
            yield from self._flattened(definition, wires, entry.clbits)
        elif _is_unitary(operation):
            yield other_gate(gate, wires)
        else:
            yield Immovable(all_paulis_on(wires), gate, wires)

    def _definition(self, operation: Any) -> QuantumCircuit | None:
        """The gates of a wrapper, or of a gate that Qiskit has no better synthesis for."""
        if operation.name in self._opaque or isinstance(operation, ControlFlowOp):
            return None
        if isinstance(operation, Clifford):
            return operation.to_circuit()
        if not isinstance(operation, Instruction):
            return None
        is_a_label = isinstance(operation, StatePreparation) and isinstance(operation.params[0], str)
        is_plain = operation.base_class in (Gate, Instruction, PauliGate) or is_a_label
        return operation.definition if is_plain or not is_of_qiskits_library(operation.base_class) else None

    def _evolution(
        self, entry: UnwrappedOperation, survey: Survey, options: Options
    ) -> tuple[Rotations, np.ndarray] | None:
        """An evolution and the positions of its terms, unless it must be left whole."""
        gate, wires = entry.operation, entry.wires
        if entry.controls or entry.inverse or gate.name in self._opaque:
            return None
        if not isinstance(gate, PauliEvolutionGate):
            pauli, angle = gate.pauli(), checked_time(gate.params[0], f"angle of {gate.name}")
            axes = [axis for axis in axes_of(np.array([pauli.x + 2 * pauli.z], np.uint8), wires) if axis.wires]
            return Rotations(tuple(axes), (-0.5 if pauli.phase == 2 else 0.5,) * len(axes), angle), np.arange(len(axes))
        # An operator that is controlled or inverted anywhere must have one order everywhere.
        if survey.is_annotated(gate):
            return None
        time, has_no_formula = checked_time(gate.time), options.max_error is not None
        if isinstance(gate.synthesis, QDrift) and not has_no_formula:
            time = 1.0  # the sample depends on the time, and has that in its angles
        else:
            (gate := copy.copy(gate)).params = [1.0]
        try:
            evolution = read_evolution(gate, options.preserve_order, once=has_no_formula)
        except UnsupportedError:
            return None
        return None if evolution.has_projectors else self._rotations(evolution, gate.synthesis.order, wires, time)

    def _rotations(
        self, evolution: Evolution, order: int, wires: tuple[int, ...], time: Angle
    ) -> tuple[Rotations, np.ndarray]:
        paulis, angles, sweeps = evolution.terms.paulis, np.array(evolution.terms.factors), evolution.sweeps
        kept = np.flatnonzero(paulis.any(axis=1) & (angles != 0))
        paulis = paulis if len(kept) == len(paulis) else paulis[kept]
        if (key := (paulis.tobytes(), wires)) not in self._known:
            self._known[key] = axes_of(paulis, wires), commute(paulis)
        (axes, commutes), total = self._known[key], round(sum(sweep.weight for sweep in sweeps))
        # Where Qiskit's own order is kept, a step of any order may have been read as one long sweep.
        order = order if any(sweep.backwards for sweep in sweeps[:2]) else 1
        parts = tuple((evolution.precedence[kept] * (not evolution.reversible)).tolist())
        steps = None if commutes else TrotterSteps(order, len(sweeps) // len(formula_sweeps(order, 1)), parts)
        return Rotations(axes, tuple((angles[kept] * total / 2).tolist()), time, steps), evolution.positions[kept]


def _is_unitary(operation: Any) -> bool:
    """Whether an operation is one of Qiskit's gates, or is made of such. One that is only a name may mean anything."""
    if isinstance(operation, AnnotatedOperation):
        return True
    return isinstance(operation, Gate) and operation.base_class is not Gate and is_of_qiskits_library(type(operation))

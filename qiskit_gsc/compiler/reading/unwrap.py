"""Bring to the surface the evolutions inside wrapper gates and annotated operations."""

import math
from collections.abc import Collection, Iterator, Mapping
from typing import Any, NamedTuple

from qiskit.circuit import (
    AnnotatedOperation,
    CircuitInstruction,
    ControlFlowOp,
    ControlModifier,
    Instruction,
    InverseModifier,
    PowerModifier,
    QuantumCircuit,
    Qubit,
)
from qiskit.circuit.library import GlobalPhaseGate, PauliEvolutionGate

from ...formulas import MOST_ROTATIONS, operators_of
from ...qiskit_internals import has_built_definition

MOST_POWER = 4096


class UnwrappedOperation(NamedTuple):
    """An operation that may have been inside wrappers and annotations.

    Attributes:
        operation: The operation itself.
        wires: Its wires in the circuit that was unwrapped, after those of its controls.
        clbits: Its classical bits there.
        controls: A ``"0"`` or ``"1"`` for each control that annotations put on it.
        inverse: Whether annotations invert it.
    """

    operation: Any
    wires: tuple[int, ...]
    clbits: tuple[Any, ...] = ()
    controls: str = ""
    inverse: bool = False

    def annotated(self) -> Any:
        """Return the operation under its annotations, as Qiskit would have it."""
        modifiers = [InverseModifier()] * self.inverse
        if self.controls:
            modifiers.append(ControlModifier(len(self.controls), int(self.controls[::-1], 2)))
        return AnnotatedOperation(self.operation, modifiers) if modifiers else self.operation


def is_evolution(operation: Any) -> bool:
    """Return whether an operation is Qiskit's evolution gate or Pauli rotation, and not another of that name."""
    if isinstance(operation, PauliEvolutionGate):
        return True
    return operation.name == "pauli_product_rotation" and hasattr(operation, "pauli")


def is_of_qiskits_library(kind: type) -> bool:
    """Return whether Qiskit defines a class of gates. One for the gates of an OpenQASM file does not count."""
    return kind.__module__.startswith("qiskit.") and not kind.__module__.startswith("qiskit.qasm")


def definition_of(operation: Any, opaque: Collection[str]) -> QuantumCircuit | None:
    """Return the circuit that a wrapper holds; or ``None`` if it is no wrapper, or its name is ``opaque``.

    Qiskit's own gates that build their definitions on demand hold no evolutions, and are not asked to.
    """
    if not isinstance(operation, Instruction) or operation.name in opaque:
        return None
    if not has_built_definition(operation) and operation.base_class.__module__.startswith("qiskit."):
        return None
    return operation.definition


def holds_evolution(operation: Any, opaque: Collection[str]) -> bool:
    """Return whether there is an evolution anywhere in an operation, outside the gates whose names are ``opaque``."""
    if is_evolution(operation):
        return True
    if isinstance(operation, AnnotatedOperation):
        return holds_evolution(operation.base_op, opaque)
    blocks = operation.blocks if isinstance(operation, ControlFlowOp) else [definition_of(operation, opaque)]
    inner = (gate for block in blocks if block is not None for gate in block.data if not gate.is_standard_gate())
    return any(holds_evolution(gate.operation, opaque) for gate in inner)


def unwrap(circuit: QuantumCircuit, opaque: Collection[str]) -> Iterator[UnwrappedOperation]:
    """Yield a circuit's operations, with those opened that hold an evolution and whose names are not ``opaque``."""
    wires = wires_of(circuit)
    for gate in circuit.data:
        yield from unwrap_one(gate, wires, opaque)


def wires_of(circuit: QuantumCircuit) -> dict[Qubit, int]:
    """Return the index of each qubit of a circuit."""
    return {qubit: wire for wire, qubit in enumerate(circuit.qubits)}


def unwrap_one(
    gate: CircuitInstruction, wires: Mapping[Qubit, int], opaque: Collection[str]
) -> Iterator[UnwrappedOperation]:
    """Yield the operations of one instruction, which is opened only if it holds an evolution. Control flow is not.

    Args:
        gate: The instruction.
        wires: The index of each qubit of its circuit.
        opaque: The names of gates that must not be opened.

    Raises:
        ValueError: If an annotated power makes more rotations than the limit.
    """
    return _open(UnwrappedOperation(gate.operation, tuple(wires[qubit] for qubit in gate.qubits), gate.clbits), opaque)


def _open(entry: UnwrappedOperation, opaque: Collection[str]) -> Iterator[UnwrappedOperation]:
    operation, wires, clbits, controls, inverse = entry
    if is_evolution(operation) or isinstance(operation, ControlFlowOp) or not holds_evolution(operation, opaque):
        yield entry
    elif isinstance(operation, AnnotatedOperation):
        powers = [modifier.power for modifier in operation.modifiers if isinstance(modifier, PowerModifier)]
        if not all(float(power).is_integer() for power in powers) or abs(math.prod(powers)) > MOST_POWER:
            yield entry
            return
        for modifier in reversed(operation.modifiers):
            if isinstance(modifier, ControlModifier):
                controls += f"{modifier.ctrl_state:0{modifier.num_ctrl_qubits}b}"[::-1]
            elif isinstance(modifier, InverseModifier) or modifier.power < 0:
                inverse = not inverse
        once = list(_open(UnwrappedOperation(operation.base_op, wires, clbits, controls, inverse), opaque))
        repeats = int(abs(math.prod(powers)))
        if (rotations := repeats * sum(_rotations(inner.operation) for inner in once)) > MOST_ROTATIONS:
            raise ValueError(
                f"an annotated power of {repeats:,} makes {rotations:,} rotations of all that is under it; "
                f"the limit is {MOST_ROTATIONS:,}, and {MOST_POWER:,} for each power"
            )
        yield from once * repeats
    else:
        definition, on_controls = operation.definition, wires[: len(controls)]
        outer = dict(zip(definition.qubits, wires[len(controls) :])) | dict(zip(definition.clbits, clbits))
        if definition.global_phase != 0:
            yield UnwrappedOperation(GlobalPhaseGate(definition.global_phase), on_controls, (), controls, inverse)
        for gate in reversed(definition.data) if inverse else definition.data:
            on = on_controls + tuple(outer[qubit] for qubit in gate.qubits)
            inner = UnwrappedOperation(gate.operation, on, tuple(outer[bit] for bit in gate.clbits), controls, inverse)
            yield from _open(inner, opaque)


def _rotations(operation: Any) -> int:
    return sum(map(len, operators_of(operation))) if isinstance(operation, PauliEvolutionGate) else 1


def opaque_names(target: Any) -> frozenset[str]:
    """Return the names of the gates that a target or a backend runs whole, and that must therefore not be opened."""
    target = getattr(target, "target", target)
    return frozenset(() if target is None else target.operation_names)

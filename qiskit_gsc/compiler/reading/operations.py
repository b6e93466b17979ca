"""Turn the operations that we do not compile into items."""

from collections.abc import Iterator, Mapping
from typing import Any, TypeVar

from qiskit.circuit import CircuitInstruction, ControlFlowOp, QuantumCircuit, Qubit
from qiskit.circuit.library import SwapGate

from ..items import ControlFlowBlock, OpaqueOperation
from .unwrap import UnwrappedOperation, wires_of

_Content = TypeVar("_Content")


def opaque_operations(circuit: QuantumCircuit) -> Iterator[OpaqueOperation]:
    """Yield each of a circuit's operations as it stands, evolutions too."""
    wires = wires_of(circuit)
    return (opaque_instruction(gate, wires) for gate in circuit.data)


def opaque_instruction(gate: CircuitInstruction, wires: Mapping[Qubit, int]) -> OpaqueOperation:
    """Return the item for an instruction of a circuit, given the wire of each of that circuit's qubits."""
    on = tuple([wires[qubit] for qubit in gate.qubits])
    if len(on) > 1:
        return OpaqueOperation(gate, on, not gate.is_directive(), gate.name == "swap" and gate.is_standard_gate())
    return OpaqueOperation(gate, on, measures=gate.name == "measure")


def opaque_of(entry: UnwrappedOperation) -> OpaqueOperation:
    """Return the item for an operation that was found inside a wrapper, under the annotations that it had there."""
    instruction = CircuitInstruction(operation := entry.annotated(), (), entry.clbits)
    couples = len(entry.wires) > 1 and not instruction.is_directive()
    return OpaqueOperation(instruction, entry.wires, couples, isinstance(operation, SwapGate))


def block_of(item: OpaqueOperation, bodies: list[list[_Content]]) -> ControlFlowBlock[_Content]:
    """Return the item for a box, branch or loop that is to be compiled inside, given the items of its bodies."""
    return ControlFlowBlock(item.instruction, item.wires, bodies, can_widen=not _can_jump(item.instruction.operation))


def dependencies(item: Any) -> tuple[object, ...]:
    """Return an item's wires; and one more, shared by all items that use classical data or act on no qubit."""
    is_opaque = isinstance(item, OpaqueOperation | ControlFlowBlock)
    is_classical = is_opaque and (item.instruction.clbits or item.instruction.is_control_flow())
    return (*item.wires, "classical") if is_classical or not item.wires else tuple(item.wires)


def _can_jump(operation: Any) -> bool:
    """Whether there is a ``break`` or ``continue`` inside, which must span just the wires that it does."""
    if isinstance(operation, ControlFlowOp):
        return any(_can_jump(gate.operation) for block in operation.blocks for gate in block.data)
    return operation.name in ("break_loop", "continue_loop")

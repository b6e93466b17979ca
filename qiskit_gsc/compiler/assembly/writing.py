"""Write an assembled circuit out in Qiskit's gates."""

from collections.abc import Iterable, Sequence
from typing import TypeAlias

from qiskit.circuit import CircuitInstruction, Instruction, QuantumCircuit, Qubit

from ..items import GLOBAL_PHASE, ControlFlowBlock, OpaqueOperation
from ..synthesis.swaps import Swap
from .segments import JoinedSegment

#: A part of a circuit once its programs are joined.
AssembledItem: TypeAlias = "JoinedSegment | Swap | OpaqueOperation | ControlFlowBlock[AssembledItem]"


def write(
    items: Sequence[AssembledItem],
    template: QuantumCircuit,
    width: int,
    fence: Instruction | None = None,
    isolates: bool = False,
) -> QuantumCircuit:
    """Return a new circuit of some items.

    Args:
        items: What to write.
        template: The circuit whose bits, registers and global phase the new one gets.
        width: The number of its qubits, which may be more than the template has.
        fence: If given, it is written wherever our gates could be taken for a swap.
        isolates: Whether the fence also goes on both sides of each segment, to keep other gates from merging with it.
    """
    circuit = template.copy_empty_like()
    circuit.add_bits([Qubit() for _ in range(width - template.num_qubits)])
    qubits = circuit.qubits

    def put_fences(wires: Iterable[int]) -> None:
        for wire in wires if fence is not None else ():
            circuit._append(CircuitInstruction(fence, (qubits[wire],)))

    for item in items:
        if isinstance(item, JoinedSegment):
            put_fences(coupled := item.bound.wires.tolist() if isolates and item.bound.program.count else ())
            item.bound.write(circuit, qubits, fence)
            put_fences(coupled)
        elif isinstance(item, Swap):
            # Qiskit would take a swap gate out again, and with it the reason for it.
            circuit.cx([item.a, item.b], [item.b, item.a])
            put_fences([item.a])
            circuit.cx(*item)
        elif item.instruction.name == GLOBAL_PHASE:
            circuit.global_phase += item.instruction.params[0]
        else:
            instruction = item.instruction.replace(qubits=[qubits[wire] for wire in item.wires])
            if isinstance(item, ControlFlowBlock):
                operation = instruction.operation
                bodies = [write(body, given, len(item.wires)) for body, given in zip(item.bodies, operation.blocks)]
                instruction = instruction.replace(operation=operation.replace_blocks(bodies))
            circuit._append(instruction)
    return circuit

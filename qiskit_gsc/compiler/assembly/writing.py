"""Write an assembled circuit out in Qiskit's gates."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import TypeAlias

from qiskit.circuit import CircuitInstruction, Gate, Instruction, QuantumCircuit, Qubit

from ...programs import BoundProgram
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
            (_write_wrapped if item.bound.approximations else BoundProgram.write)(item.bound, circuit, qubits, fence)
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


def _write_wrapped(
    bound: BoundProgram, circuit: QuantumCircuit, qubits: Sequence[Qubit], fence: Instruction | None
) -> None:
    """Write each run of one-qubit gates as a gate of its own, which Qiskit opens only in its translation stage.

    Its init stage would merge T gates and S gates into ``rz``, and its translation stage would then take each run for a
    new rotation, and approximate that far more finely.
    """
    bound.write(plain := QuantumCircuit(list(qubits)), qubits, fence)
    circuit.global_phase += plain.global_phase
    runs = defaultdict[Qubit, QuantumCircuit](lambda: QuantumCircuit(1))

    def end_runs(on: Iterable[Qubit]) -> None:
        for qubit in filter(runs.__contains__, on):
            gate = Gate("clifford_t", 1, [])
            gate.definition = runs.pop(qubit)
            circuit._append(CircuitInstruction(gate, (qubit,)))

    for gate in plain.data:
        if len(gate.qubits) == 1 and gate.is_standard_gate() and not gate.params:
            run = runs[gate.qubits[0]]
            run._append(gate.replace(qubits=run.qubits))
        else:
            end_runs(gate.qubits)
            circuit._append(gate)
    end_runs([*runs])

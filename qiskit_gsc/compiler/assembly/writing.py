"""Write compiled pieces out as a circuit, and tell Qiskit where its qubits end."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from qiskit.circuit import CircuitInstruction, Instruction, QuantumCircuit, Qubit
from qiskit.converters import circuit_to_dag
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import Layout, PropertySet

from ...arrays import Array
from ...formulas.angles import Angle
from ..items import Compiled, ControlFlowBlock, OpaqueOperation, Piece, Run, Swap
from ..report import Report

_PHASE = "gsc_phase"


@dataclass(frozen=True)
class Written:
    """A circuit on the original's wires.

    Attributes:
        circuit: The gates.
        ends: The wire on which the qubit that starts on each wire ends.
        physical qubits: The physical qubit of the device that each wire is meant for, if any.
    """

    circuit: QuantumCircuit
    ends: Array
    physical_qubits: Array | None = None

    def dag(self) -> DAGCircuit:
        """The circuit as a new DAG."""
        return circuit_to_dag(self.circuit, copy_operations=False)

    def report_permutation(self, property_set: PropertySet) -> None:
        """Tell Qiskit where the qubits end, on top of what earlier passes have told it."""
        qubits, ends = self.circuit.qubits, self.ends.tolist()
        if ends == sorted(ends):
            return
        # Before layout and after it, Qiskit keeps the permutation under two opposite conventions.
        if property_set["layout"] is None:
            new = Layout({qubits[end]: start for start, end in enumerate(ends)})
            old = property_set["virtual_permutation_layout"]
            property_set["virtual_permutation_layout"] = new if old is None else new.compose(old, qubits)
        else:
            new = Layout({qubits[start]: end for start, end in enumerate(ends)})
            old = property_set["final_layout"]
            property_set["final_layout"] = new if old is None else old.compose(new, qubits)


def global_phase(angle: Angle) -> OpaqueOperation:
    """An item that is written as a part of the circuit's phase, and not as a gate."""
    return OpaqueOperation(CircuitInstruction(Instruction(_PHASE, 0, 0, [angle])), ())


def write(compiled: Compiled, like: QuantumCircuit, fence: Instruction | None = None, apart: bool = False) -> Written:
    """A circuit with the bits of another.

    A ``fence``, if given, keeps our swaps whole; and if ``apart``, our gates from merging with their neighbours.
    """
    circuit = _circuit(compiled.pieces, like, like.num_qubits, fence, apart)
    return Written(circuit, compiled.ends, compiled.physical_qubits)


def _circuit(
    pieces: Sequence[Piece], like: QuantumCircuit, width: int, fence: Instruction | None = None, apart: bool = False
) -> QuantumCircuit:
    circuit = like.copy_empty_like()
    circuit.add_bits([Qubit() for _ in range(width - like.num_qubits)])
    qubits = circuit.qubits

    def put_fences(wires: Iterable[int]) -> None:
        for wire in wires if fence is not None else ():
            circuit._append(CircuitInstruction(fence, (qubits[wire],)))

    for piece in pieces:
        if isinstance(piece, Run):
            coupled = piece.bound_program.wires.tolist() if apart and piece.bound_program.program.count else ()
            put_fences(coupled)
            piece.bound_program.write(circuit, qubits, fence)
            put_fences(coupled)
        elif isinstance(piece, Swap):
            # Qiskit would take a swap gate out again, and with it the reason for it.
            circuit.cx([piece.a, piece.b], [piece.b, piece.a])
            put_fences([piece.a])
            circuit.cx(*piece)
        elif piece.source.name == _PHASE:
            circuit.global_phase += piece.source.params[0]
        else:
            instruction = piece.source.replace(qubits=[qubits[wire] for wire in piece.wires])
            if isinstance(piece, ControlFlowBlock):
                operation, width = instruction.operation, len(piece.wires)
                blocks = [_circuit(inner, block, width) for inner, block in zip(piece.blocks, operation.blocks)]
                instruction = instruction.replace(operation=operation.replace_blocks(blocks))
            circuit._append(instruction)
    return circuit


def with_report(dag: DAGCircuit, report: Report) -> DAGCircuit:
    """The DAG, with ``metadata["gsc"]``. A second pass that has nothing to compile keeps the report of the first."""
    if not report.is_empty or "gsc" not in (dag.metadata or {}):
        dag.metadata = {**(dag.metadata or {}), "gsc": report.data()}
    return dag

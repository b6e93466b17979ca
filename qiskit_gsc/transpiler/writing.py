"""Write compiled pieces out as a circuit, and tell Qiskit where its qubits end."""

from collections.abc import Sequence
from dataclasses import dataclass

from qiskit.circuit import QuantumCircuit, Qubit
from qiskit.transpiler import Layout, PropertySet

from ..compiler import Compiled, Nest, Piece, Stop, Swap
from ..kernels.jit import Array


@dataclass(frozen=True)
class Written:
    """A circuit on the original's wires.

    Attributes:
        circuit: The gates.
        ends: The wire on which the qubit that starts on each wire ends.
        sites: The site of the device that each wire is meant for, if any.
    """

    circuit: QuantumCircuit
    ends: Array
    sites: Array | None = None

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


def write(compiled: Compiled, like: QuantumCircuit, fence: str | None = None) -> Written:
    """A circuit with the bits of another. Barriers labelled ``fence``, if given, keep its swaps whole."""
    return Written(_circuit(compiled.pieces, like, like.num_qubits, fence), compiled.ends, compiled.sites)


def _circuit(pieces: Sequence[Piece], like: QuantumCircuit, width: int, fence: str | None) -> QuantumCircuit:
    circuit = like.copy_empty_like()
    circuit.add_bits([Qubit() for _ in range(width - like.num_qubits)])
    qubits = circuit.qubits
    for piece in pieces:
        if isinstance(piece, Stop | Nest):
            instruction = piece.source.replace(qubits=[qubits[wire] for wire in piece.wires])
            if isinstance(piece, Nest):
                operation, width = instruction.operation, len(piece.wires)
                blocks = [_circuit(inner, block, width, fence) for inner, block in zip(piece.blocks, operation.blocks)]
                instruction = instruction.replace(operation=operation.replace_blocks(blocks))
            circuit._append(instruction)
        elif isinstance(piece, Swap):
            # Qiskit would take a swap gate out again, and with it the reason for it.
            circuit.cx([piece.a, piece.b], [piece.b, piece.a])
            if fence is not None:
                circuit.barrier(*piece, label=fence)
            circuit.cx(*piece)
        else:
            piece.write(circuit, qubits, fence)
    return circuit

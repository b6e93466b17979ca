"""Write reduced operations as a circuit."""

import copy
from collections.abc import Sequence
from itertools import groupby

from qiskit.circuit import Barrier, CircuitInstruction, QuantumCircuit, QuantumRegister
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.quantum_info import PauliList, SparsePauliOp
from qiskit.synthesis import LieTrotter, SuzukiTrotter

from .gates import ROTATION_GATES, STANDARD_GATES
from .operations import Marker, Reducible, Rotations, codes_of, wires_in

#: The label of an evolution that is written is this, and then the number of the gate that it is from.
LABEL = "gsc_gate_"


class CircuitWriter:
    """Writes circuits on some of the wires of others.

    Args:
        wires: Those wires, which become qubits 0, 1 and so on. Only markers may act on any other.
        preserve_order: The option of that name, under which a plain sum of terms keeps its order.
    """

    def __init__(self, wires: Sequence[int], preserve_order: bool = True) -> None:
        self._wires, self._preserve_order = wires, preserve_order
        self._known: dict[object, tuple[PauliEvolutionGate, list[int]]] = {}

    def write(self, operations: Sequence[Reducible], template: QuantumCircuit) -> QuantumCircuit:
        """Return a new circuit of some operations, with the name, the metadata and the classical data of a template."""
        circuit = _empty_like(template, len(self._wires))
        qubit_of = dict(zip(self._wires, circuit.qubits))
        for operation in operations:
            if isinstance(operation, Marker):
                gate, wires = _narrowed(operation, [wire for wire in operation.wires if wire in qubit_of])
            elif isinstance(operation, Rotations) and operation.instruction is None:
                gate, wires = self._gate(operation)
            else:
                gate, wires = operation.instruction, operation.wires
            if wires or not isinstance(operation, Marker):
                circuit._append(gate.replace(qubits=[qubit_of[wire] for wire in wires]))
        return circuit

    def _gate(self, rotations: Rotations) -> tuple[CircuitInstruction, Sequence[int]]:
        axes, coefficients, time, steps, number, *_ = rotations
        if number < 0 and len(axes) == 1 and axes[0].paulis in ROTATION_GATES:
            gate = STANDARD_GATES[ROTATION_GATES[axes[0].paulis]].base_class(2 * coefficients[0] * time)
            return CircuitInstruction(gate), axes[0].wires
        if (key := (axes, coefficients, steps and steps.parts)) not in self._known:
            wires = wires_in(axes)
            self._known[key] = PauliEvolutionGate(self._operator(rotations, wires), label=""), wires
        gate, wires = copy.copy(self._known[key][0]), self._known[key][1]
        gate.params, gate.label = [time], f"{LABEL}{number}"
        if steps is not None:
            gate.synthesis = LieTrotter(steps.reps) if steps.order == 1 else SuzukiTrotter(steps.order, steps.reps)
        return CircuitInstruction(gate), wires

    def _operator(self, rotations: Rotations, wires: list[int]) -> SparsePauliOp | list[SparsePauliOp]:
        codes = codes_of(rotations.axes, wires)
        paulis = PauliList.from_symplectic((codes >> 1).astype(bool), (codes & 1).astype(bool))
        operator = SparsePauliOp(paulis, rotations.coefficients)
        if rotations.steps is None or self._preserve_order or len(set(parts := rotations.steps.parts)) == 1:
            return operator
        return [operator[list(indices)] for _, indices in groupby(range(len(parts)), parts.__getitem__)]


def _narrowed(marker: Marker, wires: Sequence[int]) -> tuple[CircuitInstruction, Sequence[int]]:
    """A marker on some of its wires. Only a barrier has more than one."""
    is_whole = len(wires) in (0, len(marker.wires))
    return marker.instruction if is_whole else CircuitInstruction(Barrier(len(wires), marker.instruction.label)), wires


def _empty_like(template: QuantumCircuit, width: int) -> QuantumCircuit:
    if width == template.num_qubits:
        (circuit := template.copy_empty_like()).global_phase = 0
        return circuit
    name = next(name for name in ("q" * count for count in range(1, 99)) if all(r.name != name for r in template.cregs))
    circuit = QuantumCircuit(
        QuantumRegister(width, name),
        template.clbits,
        *template.cregs,
        name=template.name,
        metadata=copy.deepcopy(template.metadata),
        inputs=template.iter_input_vars(),
        captures=template.iter_captures(),
    )
    for variable in template.iter_declared_vars():
        circuit.add_uninitialized_var(variable)
    for stretch in template.iter_declared_stretches():
        circuit.add_stretch(stretch)
    return circuit

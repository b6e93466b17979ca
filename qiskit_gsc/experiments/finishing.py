"""The last steps of all circuits of a call, once each is in the device's gates."""

from collections.abc import Collection, Sequence

from qiskit.circuit import QuantumCircuit
from qiskit.transpiler import PassManager, PropertySet

from ..qiskit_internals import with_layout_of


def final_qubits(circuit: QuantumCircuit) -> Sequence[int]:
    """Return the physical qubit on which each qubit of a circuit ends, by its index before it was transpiled."""
    return range(circuit.num_qubits) if circuit.layout is None else circuit.layout.final_index_layout()


def drop_unread_gates(circuit: QuantumCircuit, observed: Collection[int]) -> None:
    """Delete the last gates on each qubit that is not read, in place. Qiskit's optimization stage leaves some.

    Args:
        circuit: A circuit in the device's gates.
        observed: The qubits that are read after it, beside those that it measures.
    """
    matters, unread = {circuit.qubits[qubit] for qubit in observed}, []
    for index in range(len(circuit.data))[::-1]:
        if (gate := circuit.data[index]).is_standard_gate() and matters.isdisjoint(gate.qubits):
            unread.append(index)
        elif gate.name != "barrier":
            matters.update(gate.qubits)
    for index in unread:
        del circuit.data[index]


def scheduled(circuit: QuantumCircuit, stage: PassManager | None) -> QuantumCircuit:
    """Return a circuit after a preset's scheduling stage, with the ``layout`` that it had."""
    if stage is None or not stage.to_flow_controller().tasks:
        return circuit
    properties = PropertySet()
    if circuit.layout is not None:
        circuit.layout.write_into_property_set(properties)
    return with_layout_of(stage.run(circuit, property_set=properties), circuit)

"""Keep the parameters of rotations that have been dropped, so that the user's values can still be bound."""

from collections.abc import Collection, Iterable

from qiskit.circuit import CircuitInstruction, Parameter, QuantumCircuit
from qiskit.circuit.library import get_standard_gate_name_mapping

from ..formulas import zero_with_parameters_of

_ROTATIONS = "rz", "p", "u1", "rx", "ry", "r", "u", "u3"


def keep_parameters(circuit: QuantumCircuit, parameters: Iterable[Parameter], basis: Collection[str]) -> None:
    """Put those of some parameters that no gate of a circuit has into a first rotation by zero, in place.

    IBM's primitives would overlook them in the global phase. That is used only for a device with no rotations.

    Args:
        circuit: A circuit in the device's gates.
        parameters: The parameters.
        basis: The names of the device's gates; or none, if it has any.
    """
    phase, circuit.global_phase = circuit.global_phase, 0.0
    missing = set(parameters).difference(circuit.parameters)
    circuit.global_phase = phase
    if not missing:
        return
    zero, names = zero_with_parameters_of(list(missing)), [name for name in _ROTATIONS if name in basis or not basis]
    if not (names and circuit.num_qubits):
        circuit.global_phase += zero
        return
    rotation = get_standard_gate_name_mapping()[names[0]]
    in_use = (qubit for gate in circuit.data if not gate.is_directive() for qubit in gate.qubits)
    gate = rotation.base_class(zero, *[0.0] * (len(rotation.params) - 1))
    circuit.data.insert(0, CircuitInstruction(gate, [next(in_use, circuit.qubits[0])]))

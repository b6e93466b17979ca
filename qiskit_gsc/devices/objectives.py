"""What is to be made small. An objective prices a program and a finished circuit alike."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field

from qiskit.circuit import CircuitInstruction, QuantumCircuit

from ..programs.program import Program
from ..programs.scheduling import reschedule
from .device import Device


@dataclass(frozen=True, order=True)
class Price:
    """The lower is the better. ``gates`` counts the two-qubit gates, and decides nothing."""

    value: float
    tie_break: float
    gates: int = field(compare=False)


class Objective(ABC):
    """Prices what runs on one device."""

    #: Whether a search should spend gates to save layers.
    minimises_depth = False
    #: How often a program is packed to and fro before it is priced.
    scheduling_rounds = 1

    def __init__(self, device: Device) -> None:
        self._device = device

    def of_program(self, program: Program, depth: int | None = None) -> Price:
        """The price of a program in the device's gates. Give its depth, if scheduling has just found it."""
        native = self._device.in_native_gates(program)
        if depth is None or native is not program:
            depth = reschedule(native, 0)[1]
        return self._price(native.count, depth)

    def of_circuit(self, circuit: QuantumCircuit) -> Price:
        """The price of a transpiled circuit."""
        return self._price(_gate_count(circuit), circuit.depth(_is_pair_gate))

    @abstractmethod
    def _price(self, gates: int, depth: int) -> Price: ...


class Count(Objective):
    """The fewest two-qubit gates, and then the fewest layers of them."""

    def _price(self, gates: int, depth: int) -> Price:
        return Price(gates, depth, gates)


class Depth(Objective):
    """The fewest layers of two-qubit gates, and then the fewest such gates."""

    minimises_depth = True
    scheduling_rounds = 3

    def _price(self, gates: int, depth: int) -> Price:
        return Price(depth, gates, gates)


#: By the value of the ``objective`` option.
OBJECTIVES: dict[str, type[Objective]] = {"count": Count, "depth": Depth}


def _is_pair_gate(gate: CircuitInstruction) -> bool:
    return len(gate.qubits) == 2 and not gate.is_directive()


def _gate_count(circuit: QuantumCircuit) -> int:
    def of_gate(gate: CircuitInstruction) -> int:
        if gate.is_control_flow():
            return sum(map(_gate_count, gate.operation.blocks))
        return 3 if gate.name == "swap" else _is_pair_gate(gate)

    return sum(map(of_gate, circuit.data))

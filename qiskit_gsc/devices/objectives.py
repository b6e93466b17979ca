"""What is to be made small. An objective prices a program and a finished circuit alike."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field

import numpy as np
from qiskit.circuit import CircuitInstruction, QuantumCircuit
from qiskit.circuit.library import get_standard_gate_name_mapping

from ..programs.program import Program, concatenate
from ..programs.scheduling import reschedule
from ..programs.simplify import simplify
from .device import Device

_QUBITS = {name: gate.num_qubits for name, gate in get_standard_gate_name_mapping().items()} | {"barrier": 0}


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
        return self._price(*self._figures(program, depth))

    def of_mirrored(self, program: Program, passes: int) -> Price:
        """The price of two or more passes over a program, every second one backwards."""
        there_and_back = [program, program.mirrored()]
        figures = two = np.array(self._figures(simplify(concatenate(there_and_back))))
        if passes > 2:
            one, three = self._figures(program), self._figures(simplify(concatenate([*there_and_back, program])))
            figures = one + passes // 2 * (two - one) + (passes - 1) // 2 * (three - two)
        return self._price(*figures.tolist())

    @abstractmethod
    def of_circuit(self, circuit: QuantumCircuit) -> float:
        """The value of a transpiled circuit, each of whose gates is the device's own."""

    def of_any(self, gates: int, width: int) -> float:
        """The least value that so many two-qubit gates can have on so many qubits."""
        return self._price(gates, gates // max(width // 2, 1)).value

    def _figures(self, program: Program, depth: int | None = None) -> tuple[int, int]:
        native = self._device.in_native_gates(program)
        return native.count, reschedule(native, 0)[1] if depth is None or native is not program else depth

    @abstractmethod
    def _price(self, gates: int, depth: int) -> Price: ...


class Count(Objective):
    """The fewest two-qubit gates, and then the fewest layers of them."""

    def of_circuit(self, circuit: QuantumCircuit) -> float:
        """Gates in a block count once."""
        counts = circuit.count_ops()
        if counts.keys() <= _QUBITS.keys():
            return sum(count for name, count in counts.items() if _QUBITS[name] == 2)
        blocks = (block for gate in circuit.data if gate.is_control_flow() for block in gate.operation.blocks)
        own = sum(_is_pair_gate(gate) and not gate.is_control_flow() for gate in circuit.data)
        return own + sum(map(self.of_circuit, blocks))

    def _price(self, gates: int, depth: int) -> Price:
        return Price(gates, depth, gates)


class Depth(Objective):
    """The fewest layers of two-qubit gates, and then the fewest such gates."""

    minimises_depth = True
    scheduling_rounds = 3

    def of_circuit(self, circuit: QuantumCircuit) -> float:
        """A block on two qubits is one layer."""
        return float(circuit.depth(_is_pair_gate))

    def _price(self, gates: int, depth: int) -> Price:
        return Price(depth, gates, gates)


#: By the value of the ``objective`` option.
OBJECTIVES: dict[str, type[Objective]] = {"count": Count, "depth": Depth}


def _is_pair_gate(gate: CircuitInstruction) -> bool:
    return len(gate.qubits) == 2 and not gate.is_directive()

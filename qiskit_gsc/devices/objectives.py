"""What is to be made small. An objective costs a program and a finished circuit alike."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from qiskit.circuit import CircuitInstruction, QuantumCircuit
from qiskit.circuit.library import get_standard_gate_name_mapping

from ..arrays import Array
from ..core.graph import Graph
from ..programs.joining import mirrored_sweeps, way_back
from ..programs.program import GATE, A, B, Program, concatenate
from ..programs.scheduling import reschedule
from .calibration import ANYWHERE
from .device import Device
from .timeline import expected_faults

_QUBITS = {name: gate.num_qubits for name, gate in get_standard_gate_name_mapping().items()} | {"barrier": 0}
# Costs that differ by less than the rounding of a sum are equal.
_DIGITS = 9
# Translated circuits have had up to twice the one-qubit gates that we reckon with, which adds less than this.
_MARGIN_FOR_PULSES = 1.35
# No layout has a mean error below this share of the median of one that we have chosen.
_BETTER_QUBITS = 0.9


@dataclass(frozen=True, order=True)
class Cost:
    """The lower is the better. ``gates`` counts the two-qubit gates, and decides nothing."""

    value: float
    tie_break: float
    gates: int = field(compare=False)


class GatesAndWaits(NamedTuple):
    """Two-qubit gates, and the layers that the qubits wait for in all."""

    gates: int
    waits: float


class Objective(ABC):
    """Costs what runs on one device."""

    #: The value of the ``objective`` option.
    name: str
    #: How often a program is packed to and fro before it is costed.
    scheduling_rounds = 1

    def __init__(self, device: Device) -> None:
        self._device = device

    def layer_cost(self, graph: Graph) -> float:
        """How many gates a search on a graph should spend to save a layer."""
        return 0.0

    def of_program(self, program: Program, graph: Graph, depth: int | None = None) -> Cost:
        """The cost of a program in the device's gates. Give its depth, if scheduling has just found it."""
        return self._cost(*self._figures(program, graph, depth).tolist())

    def of_mirrored(self, program: Program, paulis: Array, graph: Graph, sweeps: int) -> Cost:
        """The cost of two or more sweeps over a program of some terms, every second one backwards."""
        figures = self._figures(mirrored_sweeps(program, paulis, first := 2 - sweeps % 2), graph)
        if sweeps > first:
            two_more = self._figures(mirrored_sweeps(program, paulis, first + 2), graph)
            figures += (sweeps - first) // 2 * (two_more - figures)
        return self._cost(*figures.tolist())

    def of_there_and_back(self, program: Program, graph: Graph, sweeps: int) -> Cost:
        """The cost of one of so many sweeps over terms that commute, each of which may start before the last ends."""
        one, two = (self._figures(p, graph) for p in (program, concatenate([program, way_back(program, graph)])))
        return self._cost(*((one + (sweeps - 1) * (two - one)) / sweeps).tolist())

    @abstractmethod
    def of_circuit(self, circuit: QuantumCircuit) -> float:
        """The value of a transpiled circuit, each of whose gates is the device's own."""

    def at_most(self, circuit: QuantumCircuit, faults: float) -> float:
        """The highest value of a routed circuit of some estimated faults, if each two-qubit gate translates to one."""
        return self.of_circuit(circuit)

    def of_any(self, work: GatesAndWaits, qubits: Array, readouts: int) -> float:
        """The least value of a circuit that does some work, where ours has found the best qubits to be these."""
        noise, graph = self._device.calibration, self._device.graph_for(len(qubits)).induced(qubits)
        a, b = graph.origins[np.argwhere(graph.distances == 1) if graph.complete else graph.edges].T
        typical = noise.gates[a, b], noise.waits[graph.origins], noise.readouts[graph.origins]
        faults = np.dot([*work, readouts], [np.median(errors) if len(errors) else 0 for errors in typical])
        faults *= _BETTER_QUBITS if noise.known else 1
        return self._cost(work.gates, work.gates // max(len(qubits) // 2, 1), faults).value

    def _figures(self, program: Program, graph: Graph, depth: int | None = None) -> Array:
        """The gates, the layers and the faults. All three add up over programs that follow each other."""
        native, noise = self._device.in_native_gates(program), self._device.calibration
        layers = reschedule(native, 0)[1] if depth is None or native is not program else depth
        a, b = graph.origins[native.ops[native.ops[:, A] != native.ops[:, B], :GATE]].T
        waits = layers * noise.waits[graph.origins].sum() - noise.waits[a].sum() - noise.waits[b].sum()
        return np.array([len(a), layers, noise.gates[a, b].sum() + waits])

    @abstractmethod
    def _cost(self, gates: float, depth: float, faults: float) -> Cost: ...


class Count(Objective):
    """The fewest two-qubit gates, and then the fewest layers of them."""

    name = "count"

    def of_circuit(self, circuit: QuantumCircuit) -> float:
        """Gates in a block count once."""
        counts = circuit.count_ops()
        if counts.keys() <= _QUBITS.keys():
            return sum(count for name, count in counts.items() if _QUBITS[name] == 2)
        blocks = (block for gate in circuit.data if gate.is_control_flow() for block in gate.operation.blocks)
        own = sum(_is_pair_gate(gate) and not gate.is_control_flow() for gate in circuit.data)
        return own + sum(map(self.of_circuit, blocks))

    def _cost(self, gates: float, depth: float, faults: float) -> Cost:
        return Cost(gates, depth, int(gates))


class Depth(Objective):
    """The fewest layers of two-qubit gates, and then the fewest such gates."""

    name = "depth"
    scheduling_rounds = 3

    def layer_cost(self, graph: Graph) -> float:
        """More than a layer can hold."""
        return graph.size

    def of_circuit(self, circuit: QuantumCircuit) -> float:
        """A block on two qubits is one layer."""
        return float(circuit.depth(_is_pair_gate))

    def _cost(self, gates: float, depth: float, faults: float) -> Cost:
        return Cost(depth, gates, int(gates))


class Faults(Objective):
    """The fewest expected faults in a shot, from gates, readout and waiting; and then the fewest gates."""

    name = "faults"
    scheduling_rounds = 2

    def layer_cost(self, graph: Graph) -> float:
        """Every qubit waits for a layer, but a gate spares two of them their wait."""
        noise = self._device.calibration
        wait = min(noise.waits[graph.origins].mean() / noise.gates[ANYWHERE, ANYWHERE], 0.25)
        return float(graph.size * wait / (1 - 2 * wait))

    def of_circuit(self, circuit: QuantumCircuit) -> float:
        """See :func:`expected_faults`."""
        return round(expected_faults(circuit, self._device.calibration), _DIGITS)

    def at_most(self, circuit: QuantumCircuit, faults: float) -> float:
        """The estimate is exact but for the one-qubit gates."""
        return round(faults, _DIGITS) * (_MARGIN_FOR_PULSES if self._device.calibration.has_pulses else 1)

    def _cost(self, gates: float, depth: float, faults: float) -> Cost:
        return Cost(round(faults, _DIGITS), gates, int(gates))


OBJECTIVES: dict[str, type[Objective]] = {kind.name: kind for kind in (Faults, Count, Depth)}


def objective_for(option: str, device: Device) -> Objective:
    """The objective that an option names. ``"auto"`` is faults on a chip, and count otherwise."""
    if option == "auto":
        option = "faults" if device.has_map or device.calibration.known else "count"
    return OBJECTIVES[option](device)


def _is_pair_gate(gate: CircuitInstruction) -> bool:
    return len(gate.qubits) == 2 and not gate.is_directive()

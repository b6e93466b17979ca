"""What is to be minimised. An objective gives the cost of a program and of a finished circuit alike."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from qiskit.circuit import CircuitInstruction, QuantumCircuit
from qiskit.circuit.library import get_standard_gate_name_mapping

from ..core import GATE, A, B, Graph
from ..programs import Program, concatenate, mirrored_sweeps, pulses_over_gates, reschedule, way_back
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
# What each gate comes to in T gates. Qiskit's default precision takes about 100 for a rotation.
_T_GATES, _TIE_BREAK = {"t": 1, "tdg": 1} | dict.fromkeys(["rx", "ry", "rz", "p"], 100), 1e-6


@dataclass(frozen=True, order=True)
class Cost:
    """The cost of a program. Costs compare by their first two attributes, and the lower is the better.

    Attributes:
        value: The objective's own measure.
        tie_break: A second measure.
        gates: The number of two-qubit gates.
    """

    value: float
    tie_break: float
    gates: int = field(compare=False)


class GatesAndWaits(NamedTuple):
    """A circuit's two-qubit ``gates``, and its ``waits``: the layers that its qubits are idle for, added up."""

    gates: int
    waits: float


class Objective(ABC):
    """One value of the ``objective`` option.

    Args:
        device: The device that costs are for.
        observed: As :func:`.expected_faults` takes them.
    """

    #: The value of the ``objective`` option.
    name: str
    #: How often a program is packed to and fro before it is costed.
    scheduling_rounds = 1
    #: Whether a rotation of one qubit costs next to nothing.
    has_free_rotations = True

    def __init__(self, device: Device, observed: Sequence[int] | None = None) -> None:
        self._device, self._observed = device, observed

    def layer_cost(self, graph: Graph) -> float:
        """Return how many two-qubit gates a search on a graph should spend to save a layer of them."""
        return 0.0

    @property
    def move_costs(self) -> np.ndarray | None:
        """What a search should take a two-qubit gate to cost on each pair of physical qubits, if that is not 1."""
        return None

    @property
    def pulse_cost(self) -> float:
        """What a search should take a one-qubit pulse to cost, as a share of a two-qubit gate."""
        return 0.0

    def of_program(self, program: Program, graph: Graph, depth: int | None = None) -> Cost:
        """Return the cost of one sweep, in the device's gates.

        Args:
            program: The sweep.
            graph: The part of the device that it runs on.
            depth: Its two-qubit depth, if scheduling has just found that.
        """
        return self._cost(*self._figures(program, graph, depth).tolist())

    def of_mirrored(self, program: Program, paulis: np.ndarray, graph: Graph, sweeps: int) -> Cost:
        """Return the cost of sweeps that follow each other directly, every second one backwards, once they are joined.

        Args:
            program: The forward sweep.
            paulis: Its terms.
            graph: The part of the device that it runs on.
            sweeps: How many there are, which is two or more.
        """
        figures = self._figures(mirrored_sweeps(program, paulis, first := 2 - sweeps % 2), graph)
        if sweeps > first:
            two_more = self._figures(mirrored_sweeps(program, paulis, first + 2), graph)
            figures += (sweeps - first) // 2 * (two_more - figures)
        return self._cost(*figures.tolist())

    def of_there_and_back(self, program: Program, graph: Graph, sweeps: int) -> Cost:
        """Return the mean cost of a sweep over commuting terms, when each sweep may start before the last has ended.

        Args:
            program: The forward sweep.
            graph: The part of the device that it runs on.
            sweeps: How many there are, in alternate directions.
        """
        one, two = (self._figures(p, graph) for p in (program, concatenate([program, way_back(program, graph)])))
        return self._cost(*((one + (sweeps - 1) * (two - one)) / sweeps).tolist())

    @abstractmethod
    def of_circuit(self, circuit: QuantumCircuit) -> float:
        """Return the value of a transpiled circuit, each of whose gates is the device's own."""

    def at_most(self, circuit: QuantumCircuit, faults: float) -> float:
        """Return the highest value that a routed circuit can have once it is translated, gate for two-qubit gate.

        Args:
            circuit: The circuit.
            faults: Our estimate of its expected faults.
        """
        return self.of_circuit(circuit)

    def of_any(self, work: GatesAndWaits, qubits: np.ndarray, readouts: int) -> float:
        """Return the least value that any circuit with so many gates and waits is likely to have.

        Args:
            work: Its two-qubit gates and its idle layers.
            qubits: The physical qubits that we have found to be the best for it.
            readouts: The number of its measurements.
        """
        return self._cost(work.gates, work.gates // max(len(qubits) // 2, 1), 0).value

    def _figures(self, program: Program, graph: Graph, depth: int | None = None) -> np.ndarray:
        """The gates, the layers and the faults. All three add up over programs that follow each other."""
        native, noise = self._device.in_native_gates(program), self._device.calibration
        layers = reschedule(native, 0)[1] if depth is None or native is not program else depth
        a, b = graph.origins[native.ops[native.ops[:, A] != native.ops[:, B], :GATE]].T
        waits = layers * noise.waits[graph.origins].sum() - noise.waits[a].sum() - noise.waits[b].sum()
        faults = noise.gates[a, b].sum() + waits
        if self.pulse_cost:
            faults += noise.pulse_faults[graph.origins] @ pulses_over_gates(native, graph.size)
        return np.array([len(a), layers, faults])

    @abstractmethod
    def _cost(self, gates: float, depth: float, faults: float) -> Cost: ...


class Count(Objective):
    """The fewest two-qubit gates, and then the fewest layers of them."""

    name = "count"

    def of_circuit(self, circuit: QuantumCircuit) -> float:
        """Count the two-qubit gates of a circuit. Those in a body of control flow count once."""
        if not circuit.has_control_flow_op():
            wider = sum(count for name, count in circuit.count_ops().items() if _QUBITS.get(name, 0) > 2)
            return int(circuit.num_nonlocal_gates() - wider)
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
        """Return more gates than a layer can hold."""
        return graph.size

    def of_circuit(self, circuit: QuantumCircuit) -> float:
        """Return the two-qubit depth of a circuit. Control flow on two qubits is one layer."""
        return float(circuit.depth(_is_pair_gate))

    def _cost(self, gates: float, depth: float, faults: float) -> Cost:
        return Cost(depth, gates, int(gates))


class Faults(Objective):
    """The fewest expected faults in a shot, from gates, readout and waiting; and then the fewest gates."""

    name = "faults"
    scheduling_rounds = 2

    def layer_cost(self, graph: Graph) -> float:
        """Return the faults of all qubits waiting for a layer, in gates. A gate spares two of the qubits their wait."""
        noise = self._device.calibration
        wait = min(noise.waits[graph.origins].mean() / noise.gates[ANYWHERE, ANYWHERE], 0.25)
        return float(graph.size * wait / (1 - 2 * wait))

    @property
    def move_costs(self) -> np.ndarray | None:
        """The faults of a gate on each pair, in those of a typical one, where the device's are known."""
        return self._device.calibration.relative_gates if self._device.has_uneven_noise else None

    @property
    def pulse_cost(self) -> float:
        """The faults of a typical pulse, in those of a typical two-qubit gate."""
        noise = self._device.calibration
        return float(noise.pulse_faults[ANYWHERE] / noise.gates[ANYWHERE, ANYWHERE])

    def of_circuit(self, circuit: QuantumCircuit) -> float:
        """Return a circuit's :func:`.expected_faults`."""
        return round(expected_faults(circuit, self._device.calibration, self._observed), _DIGITS)

    def at_most(self, circuit: QuantumCircuit, faults: float) -> float:
        """Return our estimate, with a margin for the one-qubit gates, which are all that it can be wrong about."""
        return round(faults, _DIGITS) * (_MARGIN_FOR_PULSES if self._device.calibration.has_pulses else 1)

    def of_any(self, work: GatesAndWaits, qubits: np.ndarray, readouts: int) -> float:
        """Return the faults of some gates, waits and readouts, if all are a little better than usual on some qubits.

        Args:
            work: The two-qubit gates and the idle layers.
            qubits: The physical qubits.
            readouts: The number of measurements.
        """
        noise, graph = self._device.calibration, self._device.graph_for(len(qubits)).induced(qubits)
        a, b = graph.origins[np.argwhere(graph.distances == 1) if graph.complete else graph.edges].T
        typical = noise.gates[a, b], noise.waits[graph.origins], noise.readouts[graph.origins]
        faults = np.dot([*work, readouts], [np.median(errors) if len(errors) else 0 for errors in typical])
        return round(float(faults) * (_BETTER_QUBITS if noise.known else 1), _DIGITS)

    def _cost(self, gates: float, depth: float, faults: float) -> Cost:
        return Cost(round(faults, _DIGITS), gates, int(gates))


class TGates(Objective):
    """The fewest T gates, which for a program are its rotations; and then the fewest two-qubit gates."""

    name = "t"
    has_free_rotations = False

    def of_circuit(self, circuit: QuantumCircuit) -> float:
        """Count a circuit's T gates, and a typical number for each rotation. A body of control flow counts once."""
        counts = circuit.count_ops()
        own = sum(count * _T_GATES.get(name, _TIE_BREAK * (_QUBITS.get(name) == 2)) for name, count in counts.items())
        gates = circuit.data if circuit.has_control_flow_op() else ()
        return own + sum(
            self.of_circuit(block) for gate in gates if gate.is_control_flow() for block in gate.operation.blocks
        )

    def at_most(self, circuit: QuantumCircuit, faults: float) -> float:
        """Return infinity, since only a trial run tells how many T gates Qiskit makes of the rotations."""
        return math.inf

    def _figures(self, program: Program, graph: Graph, depth: int | None = None) -> np.ndarray:
        return np.array([program.count, 0, len(program.order)], float)

    def _cost(self, gates: float, depth: float, faults: float) -> Cost:
        return Cost(faults + _TIE_BREAK * gates, gates, int(gates))


OBJECTIVES: dict[str, type[Objective]] = {kind.name: kind for kind in (Faults, Count, Depth, TGates)}


def objective_for(option: str, device: Device, observed: Sequence[int] | None = None) -> Objective:
    """Return the objective that an option names. The other arguments are those of an :class:`Objective`.

    ``"auto"`` is T gates on a Clifford+T device; or else faults given a coupling map or a calibration, or else count.
    """
    if option == "auto":
        option = "t" if device.is_clifford_t else "faults" if device.has_map or device.calibration.known else "count"
    return OBJECTIVES[option](device, observed)


def _is_pair_gate(gate: CircuitInstruction) -> bool:
    return len(gate.qubits) == 2 and not gate.is_directive()

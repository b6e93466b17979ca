"""Assemble programs into a candidate: a circuit, its layouts and its expected faults."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from qiskit.circuit import QuantumCircuit
from qiskit.converters import circuit_to_dag
from qiskit.dagcircuit import DAGCircuit

from ...core import GATE
from ...devices.calibration import ResourceUsage
from ...devices.device import Device
from ...devices.embedding import embed
from ...programs import late_on_a_pair
from ..approach import Approach
from ..context import Context
from ..items import ControlFlowBlock, of_type
from ..planning.evolutions import Plan
from ..synthesis.tracker import SolvedSteps
from ..synthesis.walk import SynthesisedCircuit, SynthesisedItem, SynthesisedSegment
from .clifford_t import in_clifford_t
from .segments import CompiledFormula, JoinedSegment, SegmentJoiner
from .usage import resource_usage
from .verification import verify_segment
from .writing import AssembledItem, write

# A patch of a lattice fits in few places, all of which a narrow beam may lose. A wide one then costs little more.
_EMBEDDING_SCALES = 1, 16


@dataclass(frozen=True)
class Candidate:
    """One finished way to run a circuit, on the circuit's own wires.

    Attributes:
        approach: How it was made.
        items: The circuit.
        initial_layout: The physical qubit that each wire is meant for, or ``None`` if that is left to Qiskit.
        permutation: The wire on which the qubit that starts on each wire ends.
        expected_faults: The faults that are expected in one shot.
        solved: Its solutions, for the next circuit of a series.
        rotation_error: The error that is expected of the Clifford+T gates that stand for its rotations.
    """

    approach: Approach
    items: list[AssembledItem]
    initial_layout: np.ndarray | None
    permutation: np.ndarray
    expected_faults: float
    solved: SolvedSteps
    rotation_error: float

    @cached_property
    def circuit(self) -> QuantumCircuit:
        """The circuit in Qiskit's gates, which is written when it is first asked for."""
        template = self.approach.template
        return write(
            self.items, template, template.num_qubits + self.spare_qubits, self.approach.fence, self.approach.isolates
        )

    @property
    def spare_qubits(self) -> int:
        """The number of wires after the circuit's own, which it has borrowed from the device."""
        return len(self.permutation) - self.approach.graph.size

    def dag(self) -> DAGCircuit:
        """Return the circuit as a new DAG."""
        return circuit_to_dag(self.circuit, copy_operations=False)

    @property
    def segments(self) -> list[JoinedSegment]:
        """The segments that we compiled, at any depth."""
        return list(of_type(self.items, JoinedSegment))

    @property
    def formulas(self) -> list[CompiledFormula]:
        """What became of each formula of those segments."""
        return [formula for segment in self.segments for formula in segment.formulas]

    def mergeable_gates(self) -> tuple[int, int]:
        """Return how many of our two-qubit gates Qiskit will merge, and how many there are in all.

        Those are the gates that follow three others on their pair of qubits.
        """
        programs = [segment.bound.program for segment in self.segments]
        late = sum(len(late_on_a_pair(program.ops[:, :GATE], 3)) for program in programs if len(program.ops) > 3)
        return late, sum(program.count for program in programs)


def assemble(synthesised: SynthesisedCircuit, plan: Plan, approach: Approach, context: Context) -> Candidate:
    """Join a circuit's programs, and move the whole to the least noisy place for it if the layout is ours to choose.

    Args:
        synthesised: The programs.
        plan: The circuit as it was given and planned.
        approach: How it is laid out.
        context: The options and the device.

    Raises:
        VerificationError: If the option ``verify`` is set, and a program is not what it should be.
    """
    items, layout, permutation, device, solved = synthesised
    joiner = SegmentJoiner(plan.source.circuit if context.baseline is None else context.baseline, context.device)
    joined = list(_joined(items, joiner, context.options.verify))
    rotation_error = 0.0
    if plan.source.rotation_error is not None:
        joined, rotation_error = in_clifford_t(joined, plan, context.options.seed)
    if (relabelling := approach.version.relabelling) is not None:
        permutation = np.append(permutation[relabelling], permutation[len(relabelling) :])
    observed = None if context.observed is None else permutation[list(context.observed)]
    usage = resource_usage(joined, len(permutation), device.calibration.readout_layers, observed)
    physical_qubits = approach.graph.origins
    if layout is not None and approach.layout.free_initial:
        layout = _least_noisy(layout, usage, device, context) if device.has_uneven_noise else layout
        physical_qubits = device.graph_for(len(layout)).origins[layout]
    faults = device.calibration.faults(usage, physical_qubits)
    return Candidate(
        approach, joined, layout if approach.reports_layout else None, permutation, faults, solved, rotation_error
    )


def _joined(items: Sequence[SynthesisedItem], joiner: SegmentJoiner, verifies: bool) -> Iterator[AssembledItem]:
    for item in items:
        if isinstance(item, SynthesisedSegment):
            yield (segment := joiner.join(item.runs))
            if verifies:
                verify_segment(segment, item.graph, item.start, item.end)
        elif isinstance(item, ControlFlowBlock):
            bodies = [list(_joined(body, joiner, verifies)) for body in item.bodies]
            yield ControlFlowBlock(item.instruction, item.wires, bodies, item.can_widen)
        else:
            yield item


def _least_noisy(layout: np.ndarray, usage: ResourceUsage, device: Device, context: Context) -> np.ndarray:
    """The best layout of the same shape for a finished circuit, if all of its gates are on edges."""
    if (device.graph_for(0).distances[*layout[usage.pairs].T] != 1).any():
        return layout
    if not usage.readouts.any():
        # Whoever runs it will add the measurements.
        usage = usage._replace(readouts=np.ones(len(layout)))
    work = context.effort.for_embedding(len(layout))
    for scale in _EMBEDDING_SCALES:
        if (other := embed(device, usage, context.workers.budget(scale * work))) is not None:
            return min(layout, other, key=partial(device.calibration.faults, usage))
    return layout

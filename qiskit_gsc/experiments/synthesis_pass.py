"""The pass that compiles a reduced circuit, at the start of a preset pass manager's init stage."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from qiskit.circuit import QuantumCircuit
from qiskit.dagcircuit import DAGCircuit

from ..compiler.approach import Approach, Version
from ..compiler.context import Context
from ..compiler.driver import run_stages
from ..compiler.planning.evolutions import Plan
from ..compiler.reading.controls import with_controls_annotated
from ..compiler.reading.source import RotationError, ShareOf, Source
from ..compiler.reading.survey import Survey
from ..compiler.report import Report
from ..compiler.selection.selectors import Selection, select_without_baseline
from ..compiler.synthesis.tracker import SolvedSteps
from ..reductions.observables import Observables
from ..transpiler.layout_injection import CHOSEN_LAYOUT, LAYOUT_IS_FINAL
from ..transpiler.preset_approaches import PresetApproaches
from ..transpiler.preset_pass import PresetSynthesis
from ..transpiler.trials import PresetTrials


class Precedent(NamedTuple):
    """What is settled for a circuit before it is compiled, as the earlier circuits of its series have done.

    Attributes:
        is_ours: Whether we compile it. Otherwise it is left to Qiskit.
        layout: The physical qubit of each wire, unless that is yet to be chosen.
        is_lifted: Whether its ordinary gates are lifted.
        is_routed: Whether we put its gates on the device's edges, and do not leave that to Qiskit.
        solved: The solutions so far.
    """

    is_ours: bool
    layout: list[int] | None = None
    is_lifted: bool = False
    is_routed: bool = True
    solved: SolvedSteps | None = None


class Job(NamedTuple):
    """What our passes are told of the circuit that they are about to run on.

    Attributes:
        context: The options, the device and what is known of the series.
        observables: Its observables; or ``None`` if its ends must not be trimmed.
        most_groups: The most groups of measurements that those may come to need.
        precedent: What is settled for it; or ``None`` to choose all, and to compare with the baseline.
        share_of: Under ``max_error``, gives the share of each evolution whose formula is yet to be chosen.
        messages: Where to put the arguments of each call to the log, since the result may yet be discarded.
    """

    context: Context
    observables: Observables | None
    most_groups: int
    precedent: Precedent | None
    share_of: ShareOf | None
    messages: list[tuple[Any, ...]]


class ExperimentSynthesis(PresetSynthesis):
    """Compiles the first circuit of a series as any other, and the rest after its precedent.

    Attributes:
        job: Set this before each run.
        selection: The result of the last run.
    """

    job: Job
    selection: Selection

    def first_context(self) -> Context:
        """Return the context of the whole call, whose ``time_limit`` runs from now."""
        return super()._context(False)

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        """Return a compiled DAG, or the same one if that is left to Qiskit. The layout goes into the property set."""
        dag, precedent = super().run(dag), self.job.precedent
        if precedent is not None and precedent.layout is not None:
            self.property_set[CHOSEN_LAYOUT], self.property_set[LAYOUT_IS_FINAL] = precedent.layout, True
        return dag

    def finish(self, dag: DAGCircuit, faults_of: Callable[[QuantumCircuit], float] | None) -> DAGCircuit:
        """Return a circuit as it is, since its layers and its report wait for the other circuits of the call."""
        return dag

    def _context(self, is_alone: bool) -> Context:
        return self.job.context

    def _source_and_report(self, circuit: QuantumCircuit, context: Context) -> tuple[Source, Report]:
        circuit = circuit if self.job.share_of is None else with_controls_annotated(circuit, context.opaque_names)
        survey = Survey(circuit, context.opaque_names)
        source = Source(circuit, survey, range(circuit.num_qubits), self.job.share_of, survey.is_annotated)
        if context.approximates_rotations and self.job.share_of is not None:
            # An error of the state can change an expectation value by twice as much.
            left = (1 - context.formula_share) * (context.options.max_error or 0) / (2 if context.observed else 1)
            source = source._replace(rotation_error=RotationError(left, includes_formulas=False))
        return source, Report(context, log=lambda *message: self.job.messages.append(message))

    def _selection(
        self,
        source: Source,
        context: Context,
        report: Report,
        approaches: PresetApproaches,
        trials: PresetTrials | None,
    ) -> Selection:
        if (precedent := self.job.precedent) is not None and precedent.layout is not None:
            approaches.keep_layout(np.array(precedent.layout))
        # Only a trial run tells whether a device that limits its angles takes our circuit.
        if precedent is None or (precedent.is_ours and context.device.angle_limits.limited):
            self.selection = super()._selection(source, context, report, approaches, trials)
            return self.selection

        def as_settled(version: Version) -> list[Approach]:
            every = approaches.of(version)
            return [next(every)] if precedent.is_routed else list(every)[-1:]

        select = select_without_baseline if precedent.is_ours else _leave_to_qiskit
        lifting = approaches.for_lifting() if precedent.is_lifted else None
        self.selection = run_stages(source, context, report, as_settled, select, lifting, precedent.solved)
        return self.selection


def _leave_to_qiskit(plan: Plan, *_: Any) -> Selection:
    return Selection(None, is_baseline=bool(plan.evolutions))

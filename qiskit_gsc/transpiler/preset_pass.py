"""The pass that runs at the start of a preset pass manager's init stage."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from qiskit.circuit import ParameterExpression, QuantumCircuit
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import Layout, PassManagerConfig, Target, TransformationPass

from ..compiler.context import Context
from ..compiler.driver import run_stages
from ..compiler.lifting.attempt import lift_other_gates
from ..compiler.planning.evolutions import Plan
from ..compiler.reading.reader import FoundGate
from ..compiler.reading.source import Source
from ..compiler.reading.unwrap import opaque_names
from ..compiler.report import Report
from ..compiler.selection.baseline import dropped_infidelity
from ..compiler.selection.comparison import TOO_FEW_GATES, has_minor_evolutions, select_against_baseline
from ..compiler.selection.selectors import Selection, select_without_baseline
from ..devices.targets import read_device
from ..devices.timeline import expected_faults
from ..layers.padding import with_few_layers
from ..options import Options
from ..qiskit_internals import is_clifford_t
from .parameters import keep_parameters
from .pipeline import FOLLOWING, FollowingPasses, StagedTask
from .preset_approaches import PresetApproaches
from .results import NEEDS_A_WHOLE_CIRCUIT, hand_over, reports_a_compilation, with_figures, with_report
from .trials import PresetTrials


class PresetSynthesis(TransformationPass):
    """Compiles a circuit, knowing the settings of the pass manager that will finish it.

    That pass manager tells it at each run which passes follow. Where nothing does, as when its stage is run alone, it
    counts on no layout being applied: by default it moves no qubit, and compares with no baseline.

    Args:
        options: Our options.
        config: The settings.
        level: The optimization level; or ``None`` outside a preset.
        patches: If a keyword of Qiskit's has asked for the pass, the patches that make it work.

    Attributes:
        patches: As given.
        followed_by: The passes that followed it when its pass manager was made.
    """

    def __init__(self, options: Options, config: PassManagerConfig, level: int | None, patches: object = None) -> None:
        super().__init__()
        self._options, self._config, self._level = options, config, level
        self.patches = patches
        self.followed_by: Sequence[StagedTask] = ()

    @property
    def target_of_usual_loop(self) -> Target | None:
        """The target, if there is one and Qiskit's usual optimisation loop of level 2 or 3 runs for it."""
        is_usual = self._level in (2, 3) and self._config.optimization_method in (None, "default")
        return self._config.target if is_usual and not is_clifford_t(self._config) else None

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        """Return a compiled DAG, or the same one if that is left to Qiskit. The layout goes into the property set."""
        following: FollowingPasses | None = self.property_set.pop(FOLLOWING, None)
        if following is None and self._options.max_layers is not None:
            raise ValueError(NEEDS_A_WHOLE_CIRCUIT)
        context, is_laid_out = self._context(following is None), self.property_set["layout"] is not None
        source, report = self._source_and_report(dag_to_circuit(dag, copy_operations=False), context)
        if source.survey.found and not context.device.has_map and context.options.free_layout is not False:
            self._report_no_permutation(dag)
        # After layout, nothing is left to route what the baseline would leave off the device's edges.
        trials = (
            None
            if following is None or is_laid_out
            else PresetTrials(dag, self.property_set, following, self._config, context, self._in_layers)
        )
        approaches = PresetApproaches(source.circuit, context, self._config, is_laid_out, trials)
        selection = self._selection(source, context, report, approaches, trials)
        if following is not None and trials is not None:
            # A trial run samples from a copy of a QDrift's generator, but the user's own has to move on.
            following.winner = None if source.survey.has_samplers else trials.run_of(selection.finished)
            if selection.finished is not None or (selection.winner and not following.is_unedited):
                following.faults_of = partial(expected_faults, calibration=context.device.calibration)
        if selection.winner is None:
            return with_report(dag, report)
        hand_over(selection.winner, self.property_set, context.device)
        return with_report(selection.winner.dag(), report)

    def finish(self, dag: DAGCircuit, faults_of: Callable[[QuantumCircuit], float] | None) -> DAGCircuit:
        """Make a circuit that lacks only its scheduling meet ``max_layers``, and complete its report.

        Args:
            dag: The circuit.
            faults_of: Gives its expected faults, if those in the report are to be corrected.

        Raises:
            ValueError: If ``max_layers`` cannot be met.
        """
        circuit = self._in_layers(given := dag_to_circuit(dag, copy_operations=False))
        has_symbolic_phase = isinstance(circuit.global_phase, ParameterExpression)
        moves_parameters = has_symbolic_phase and len(circuit) > 0 and reports_a_compilation(dag)
        if moves_parameters:
            keep_parameters(circuit, circuit.parameters, self._native_names())
        dag = circuit_to_dag(circuit, copy_operations=False) if moves_parameters or circuit is not given else dag
        return with_figures(dag, circuit, faults_of)

    def _in_layers(self, circuit: QuantumCircuit) -> QuantumCircuit:
        most = self._options.max_layers
        return circuit if most is None else with_few_layers([circuit], most, self._config.target)[0]

    def _source_and_report(self, circuit: QuantumCircuit, context: Context) -> tuple[Source, Report]:
        return Source.of_circuit(circuit, context), Report(context)

    def _selection(
        self,
        source: Source,
        context: Context,
        report: Report,
        approaches: PresetApproaches,
        trials: PresetTrials | None,
    ) -> Selection:
        lifts = trials is not None and self._level != 0 if self._options.lift is None else self._options.lift
        lifting = approaches.for_lifting() if lifts else None
        if trials is None:
            return run_stages(source, context, report, approaches.of, select_without_baseline, lifting)
        if has_minor_evolutions(source, context) and not (attempt := lift_other_gates(source, [], context, lifting))[0]:
            gates = [FoundGate(each.operation, each.wires, TOO_FEW_GATES, logging.INFO) for each in source.survey.found]
            report.record(Plan(source, [], gates, {}), left := Selection(None, why_not_lifted=attempt.reason), context)
            return left
        select = partial(select_against_baseline, trials, self._config)
        return run_stages(source, context, report, approaches.of, select, lifting)

    def _native_names(self) -> frozenset[str]:
        return opaque_names(self._config.target) | set(self._config.basis_gates or ())

    def _context(self, is_alone: bool) -> Context:
        config, options, native = self._config, self._options, self._native_names()
        return Context.start(
            replace(options, free_layout=False) if is_alone and options.free_layout is None else options,
            # With no basis at all, a rotation of two qubits stays one gate.
            read_device(config.coupling_map, config.target, native or ["rzz"]),
            opaque_names=native | set(config.hls_config.methods if config.hls_config else ()),
            native_names=native,
            negligible_infidelity=dropped_infidelity(self._level, config.approximation_degree),
            level=self._level,
        )

    def _report_no_permutation(self, dag: DAGCircuit) -> None:
        """Programs read the ``layout`` of a circuit that we may permute, so it has one even if we do not."""
        is_unset = all(self.property_set[key] is None for key in ("layout", "virtual_permutation_layout"))
        if is_unset and self._config.initial_layout is None:
            self.property_set["virtual_permutation_layout"] = Layout({q: i for i, q in enumerate(dag.qubits)})

"""The pass that ``unitary_synthesis_method="gsc"`` and ``init_method="gsc"`` run at the start of a preset."""

import logging
from functools import partial

from qiskit.converters import dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import Layout, PassManagerConfig, TransformationPass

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
from ..compiler.selection.laid_out import is_routed
from ..compiler.selection.selectors import Selection, select_without_baseline
from ..core import FIXED_LAYOUT
from ..devices.targets import read_device
from ..options import Options
from ..qiskit_internals import Preset
from .layout_injection import CHOSEN_LAYOUT, COMPILED, LAYOUT_IS_FINAL
from .preset_approaches import PresetApproaches
from .results import report_permutation, with_report


class PresetSynthesis(TransformationPass):
    """Compiles a circuit, knowing the settings of the pass manager that will finish it.

    Args:
        options: Our options.
        config: Those settings.
        level: The optimization level; or ``None`` outside a preset, where there is no baseline to compare with.
    """

    def __init__(self, options: Options, config: PassManagerConfig, level: int | None) -> None:
        super().__init__()
        self._options, self._preset = options, Preset(config, level)

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        """Return a compiled DAG, or the same one if that is left to Qiskit. The layout goes into the property set."""
        self.property_set[COMPILED], is_laid_out = True, self.property_set["layout"] is not None
        source = Source.of_circuit(dag_to_circuit(dag, copy_operations=False), context := self._context())
        report, approaches = Report(context), PresetApproaches(source.circuit, context, self._preset, is_laid_out)
        if source.survey.found and not context.device.has_map:
            self._report_no_permutation(dag)
        # After layout, nothing is left to route what the baseline would leave off the device's edges.
        compares = self._preset.level is not None and not is_laid_out
        lifting = approaches.for_lifting() if (compares if self._options.lift is None else self._options.lift) else None
        is_minor = compares and has_minor_evolutions(source, context)
        if is_minor and (attempt := lift_other_gates(source, [], context, lifting)).version is None:
            gates = [
                FoundGate(found.operation, found.wires, TOO_FEW_GATES, logging.INFO) for found in source.survey.found
            ]
            report.record(Plan(source, [], gates, {}), Selection(None, why_not_lifted=attempt.reason), context)
            return with_report(dag, report)
        select = partial(select_against_baseline, dag, self._preset) if compares else select_without_baseline
        if (winner := run_stages(source, context, report, approaches.of, select, lifting).winner) is None:
            return with_report(dag, report)
        report_permutation(winner, self.property_set)
        if winner.initial_layout is not None:
            self.property_set[CHOSEN_LAYOUT] = winner.initial_layout.tolist()
            may_gain = context.device.calibration.known and winner.approach.layout != FIXED_LAYOUT
            self.property_set[LAYOUT_IS_FINAL] = not may_gain or is_routed(winner, context.device)
        return with_report(winner.dag(), report)

    def _context(self) -> Context:
        config, level = self._preset
        native = opaque_names(config.target) | set(config.basis_gates or ())
        return Context.start(
            self._options,
            # With no basis at all, a rotation of two qubits stays one gate.
            read_device(config.coupling_map, config.target, native or ["rzz"]),
            opaque_names=native | set(config.hls_config.methods if config.hls_config else ()),
            native_names=native,
            negligible_infidelity=dropped_infidelity(level, config.approximation_degree),
            is_optimised_later=level in (2, 3),
        )

    def _report_no_permutation(self, dag: DAGCircuit) -> None:
        """Programs read the ``layout`` of a circuit that we may permute, so it has one even if we do not."""
        is_unset = all(self.property_set[key] is None for key in ("layout", "virtual_permutation_layout"))
        if is_unset and self._options.free_layout is not False and self._preset.config.initial_layout is None:
            self.property_set["virtual_permutation_layout"] = Layout({q: i for i, q in enumerate(dag.qubits)})

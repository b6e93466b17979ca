"""The pass that the two ``transpile`` flags run at the start of a preset pass manager."""

import logging

from qiskit.circuit import QuantumCircuit
from qiskit.converters import dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import Layout, PassManagerConfig, TransformationPass

from ..compiler import steps_in
from ..devices.device import Device
from ..devices.targets import read_device
from ..devices.timeline import expected_faults
from ..options import Options
from .candidates import Candidates
from .comparison.judge import Judge, Verdict
from .comparison.stock import dropped_infidelity
from .handover import COMPILED, PLACEMENT, PLACEMENT_IS_FINAL
from .qiskit_internals import Preset
from .reading import Reader
from .unwrap import opaque_names
from .writing import with_report

# Where the evolutions are a smaller share of the two-qubit gates, we could save less than the luck of Qiskit's
# router is worth, and a comparison would take three times as long as the whole call. Short circuits are quick anyway.
_LEAST_SHARE, _FEWEST_GATES_TO_SPARE = 0.03, 500
# A trial run on more gates than this takes over a second, which a `time_limit` that has passed has no room for.
_MOST_GATES_PAST_THE_LIMIT = 5000


class PresetSynthesis(TransformationPass):
    """Compile the evolutions, knowing the rest of the preset if there is a ``level``."""

    def __init__(self, options: Options, config: PassManagerConfig, level: int | None) -> None:
        super().__init__()
        self._options, self._preset = options, Preset(config, level)

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        """Run the pass on a DAG, whose gates are left as they were."""
        self.property_set[COMPILED] = True
        (config, level), circuit = self._preset, dag_to_circuit(dag, copy_operations=False)
        native = opaque_names(config.target) | set(config.basis_gates or ())
        # With no basis at all, a rotation of two qubits stays one gate.
        device = read_device(config.coupling_map, config.target, native or ["rzz"])
        opaque = native | set(config.hls_config.methods if config.hls_config else ())
        infidelity = dropped_infidelity(level, config.approximation_degree)
        reader = Reader(circuit, device, self._options, opaque, infidelity, native)
        if reader.survey.found:
            self._report_no_permutation(circuit, device)
        constrained = self._options.conserve or self._options.free_layout is False
        if self._can_compare and not constrained and _is_mostly_other_gates(circuit, reader):
            for entry in reader.survey.found:
                reason = f"the evolutions are under {_LEAST_SHARE:.0%} of the circuit's two-qubit gates"
                reader.report.leave(entry.operation, entry.wires, reason, logging.INFO)
            return with_report(dag, reader.report)
        if next(steps_in(items := reader.read()), None) is None:
            return with_report(dag, reader.report)
        if circuit.num_qubits > device.graph_for(circuit.num_qubits).size:
            device.require_room(circuit.num_qubits, "circuit")

        ways = Candidates(circuit, device, self._options, self._preset, self.property_set["layout"] is not None)
        candidates = ways.of(items, opaque)
        best, finished = Verdict(first := next(candidates))
        out_of_time = ways.compiler.expired and reader.survey.ladder_gates > _MOST_GATES_PAST_THE_LIMIT
        if self._can_compare and not out_of_time:
            judge = Judge(dag, reader, device, self._options, self._preset)
            best, finished = judge.decide(first, candidates, ways.by_count().of(items, opaque))
        if best is None:
            reader.survey.rewind()
            reader.report.leave_all(f"its own result is the better by the objective {reader.report.objective.name!r}")
        else:
            reader.report.fill_in(best.compiled)
        if finished is not None:
            reader.report.expected_faults = expected_faults(finished, device.calibration)
        if best is None:
            return with_report(dag, reader.report)
        best.written.report_permutation(self.property_set)
        if best.written.sites is not None:
            self.property_set[PLACEMENT] = best.written.sites.tolist()
            is_fixed = not device.calibration.known or self._options.free_layout is False
            self.property_set[PLACEMENT_IS_FINAL] = best.routed or is_fixed
        return with_report(best.written.dag(), reader.report)

    @property
    def _can_compare(self) -> bool:
        """After layout, nothing is left to route what stock would leave off the device's edges."""
        return self._preset.level is not None and self.property_set["layout"] is None

    def _report_no_permutation(self, circuit: QuantumCircuit, device: Device) -> None:
        """Programs read the ``layout`` of a circuit that we may permute, so it has one even if we do not."""
        unset = all(self.property_set[key] is None for key in ("layout", "virtual_permutation_layout"))
        may_permute = self._options.free_layout is not False and self._preset.config.initial_layout is None
        if unset and may_permute and not device.has_map:
            self.property_set["virtual_permutation_layout"] = Layout({q: i for i, q in enumerate(circuit.qubits)})


def _is_mostly_other_gates(circuit: QuantumCircuit, reader: Reader) -> bool:
    others = circuit.num_nonlocal_gates() - len(reader.survey.found)
    return bool(others > _FEWEST_GATES_TO_SPARE and 0 < reader.survey.ladder_gates < _LEAST_SHARE * others)

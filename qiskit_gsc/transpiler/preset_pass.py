"""The pass that the two ``transpile`` flags run at the start of a preset pass manager."""

from qiskit.circuit import QuantumCircuit
from qiskit.converters import dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import Layout, PassManagerConfig, TransformationPass

from ..compiler.assembly.writing import with_report
from ..compiler.reading.sources import Reader
from ..compiler.reading.unwrap import opaque_names
from ..compiler.selection.baseline import dropped_infidelity
from ..compiler.selection.selectors import Contest
from ..devices.device import Device
from ..devices.targets import read_device
from ..options import Options
from ..qiskit_internals import Preset
from .layout_injection import CHOSEN_LAYOUT, COMPILED, LAYOUT_IS_FINAL


class PresetSynthesis(TransformationPass):
    """Compile a circuit, knowing the rest of the preset if there is a ``level``."""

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
        best = Contest(dag, reader, self._options, self._preset, self.property_set["layout"] is not None).hold().winner
        if best is None:
            return with_report(dag, reader.report)
        best.written.report_permutation(self.property_set)
        if best.written.physical_qubits is not None:
            self.property_set[CHOSEN_LAYOUT] = best.written.physical_qubits.tolist()
            self.property_set[LAYOUT_IS_FINAL] = best.routed or best.in_place or not device.calibration.known
        return with_report(best.written.dag(), reader.report)

    def _report_no_permutation(self, circuit: QuantumCircuit, device: Device) -> None:
        """Programs read the ``layout`` of a circuit that we may permute, so it has one even if we do not."""
        unset = all(self.property_set[key] is None for key in ("layout", "virtual_permutation_layout"))
        may_permute = self._options.free_layout is not False and self._preset.config.initial_layout is None
        if unset and may_permute and not device.has_map:
            self.property_set["virtual_permutation_layout"] = Layout({q: i for i, q in enumerate(circuit.qubits)})

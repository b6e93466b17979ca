"""Hand the result of a compilation back to a pass manager."""

from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import Layout, PropertySet

from ..compiler.assembly.candidate import Candidate
from ..compiler.report import Report
from ..compiler.selection.laid_out import is_routed
from ..core import FIXED_LAYOUT
from ..devices.device import Device
from .layout_injection import CHOSEN_LAYOUT, LAYOUT_IS_FINAL


def hand_over(candidate: Candidate, property_set: PropertySet, device: Device) -> None:
    """Tell the later stages of a preset where a candidate's qubits are to start on a device, and where they end."""
    report_permutation(candidate, property_set)
    if candidate.initial_layout is not None:
        property_set[CHOSEN_LAYOUT] = candidate.initial_layout.tolist()
        may_gain = device.calibration.known and candidate.approach.layout != FIXED_LAYOUT
        property_set[LAYOUT_IS_FINAL] = not may_gain or is_routed(candidate, device)


def report_permutation(candidate: Candidate, property_set: PropertySet) -> None:
    """Tell Qiskit where a candidate leaves the qubits, on top of what earlier passes have told it."""
    qubits, ends = candidate.circuit.qubits, candidate.permutation.tolist()
    if ends == sorted(ends):
        return
    # Before layout and after it, Qiskit keeps the permutation under two opposite conventions.
    if property_set["layout"] is None:
        new = Layout({qubits[end]: start for start, end in enumerate(ends)})
        old = property_set["virtual_permutation_layout"]
        property_set["virtual_permutation_layout"] = new if old is None else new.compose(old, qubits)
    else:
        new = Layout({qubits[start]: end for start, end in enumerate(ends)})
        old = property_set["final_layout"]
        property_set["final_layout"] = new if old is None else old.compose(new, qubits)


def with_report(dag: DAGCircuit, report: Report) -> DAGCircuit:
    """Set a DAG's ``metadata["gsc"]``, and return it. A second pass that compiles nothing keeps the first's report."""
    data, metadata = report.data(), dag.metadata or {}
    if data["gates"] or (data["lifted"] and data["lifted"]["fate"] == "compiled") or "gsc" not in metadata:
        dag.metadata = {**metadata, "gsc": data}
    return dag

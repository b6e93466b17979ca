"""Hand the result of a compilation back to a pass manager."""

from collections.abc import Callable

from qiskit.circuit import QuantumCircuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import Layout, PropertySet

from ..compiler.assembly.candidate import Candidate
from ..compiler.report import Report
from ..compiler.selection.laid_out import is_routed
from ..core import FIXED_LAYOUT
from ..devices.device import Device
from ..layers.counting import distinct_layers
from .layout_injection import CHOSEN_LAYOUT, LAYOUT_IS_FINAL, PERMUTATION

#: Why an entry point that sees only a part of a circuit, or of its transpilation, refuses ``max_layers``.
NEEDS_A_WHOLE_CIRCUIT = (
    "max_layers needs the whole circuit once it is routed, which this entry point does not see. Use transpile_pubs, "
    'generate_pass_manager or unitary_synthesis_method="gsc"'
)
#: A key of the property set: whether the circuit is ours, and for a device on which one-qubit pulses have errors.
COUNTS_PULSES = "gsc_counts_pulses"
#: Another: whether the circuit is ours, and needs no more swaps.
IS_ROUTED = "gsc_is_routed"


def hand_over(candidate: Candidate, property_set: PropertySet, device: Device) -> None:
    """Tell the later stages of a preset where a candidate's qubits are to start on a device, and where they end."""
    if candidate.spare_qubits:
        property_set[PERMUTATION] = candidate.permutation.tolist()
    else:
        report_permutation(candidate, property_set)
    property_set[COUNTS_PULSES], property_set[IS_ROUTED] = device.calibration.known, is_routed(candidate, device)
    if candidate.initial_layout is not None:
        property_set[CHOSEN_LAYOUT] = candidate.initial_layout.tolist()
        may_gain = device.calibration.known and candidate.approach.layout != FIXED_LAYOUT
        property_set[LAYOUT_IS_FINAL] = not may_gain or property_set[IS_ROUTED]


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


def reports_a_compilation(dag: DAGCircuit) -> bool:
    """Return whether a DAG has a report, by which we have compiled any of it."""
    report = (dag.metadata or {}).get("gsc", {})
    return any(entry and entry["fate"] == "compiled" for entry in [*report.get("gates", ()), report.get("lifted")])


def with_figures(
    dag: DAGCircuit, circuit: QuantumCircuit, faults_of: Callable[[QuantumCircuit], float] | None
) -> DAGCircuit:
    """Complete a DAG's report, if it has one, by what is known only of the finished circuit; and return the DAG.

    Args:
        dag: The finished circuit.
        circuit: The same.
        faults_of: Gives its expected faults, if those in the report are to be corrected.
    """
    if "gsc" in (metadata := dag.metadata or {}):
        figures = {"distinct_layers": distinct_layers([circuit])}
        faults = {} if faults_of is None else {"expected_faults": faults_of(circuit)}
        dag.metadata = metadata | {"gsc": metadata["gsc"] | figures | faults}
    return dag

"""Hand the result of a compilation back to a pass manager."""

from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import Layout, PropertySet

from ..compiler.assembly.candidate import Candidate
from ..compiler.report import Report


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

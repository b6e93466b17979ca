"""Carry the layout that we choose at the start of the init stage over to the layout stage, and keep it after that."""

from collections.abc import Sequence
from typing import Any

from qiskit.dagcircuit import DAGCircuit
from qiskit.passmanager import ConditionalController
from qiskit.transpiler import AnalysisPass, Layout, PropertySet
from qiskit.transpiler.passes import SetLayout, VF2PostLayout

#: Keys of the property set: the physical qubit that our pass chose for each wire; and whether no other layout of the
#: same shape could be preferred.
CHOSEN_LAYOUT, LAYOUT_IS_FINAL = "gsc_placement", "gsc_placement_is_final"
#: Another, which is set only if our pass has added spare qubits: the wire on which the qubit of each wire ends.
PERMUTATION = "gsc_permutation"
_KEEPS_LAYOUT = "gsc_keeps_layout"


def as_layout(dag: DAGCircuit, physical_qubits: list[int]) -> Layout:
    """Return a physical qubit for each qubit of a DAG in the form that Qiskit's layout passes leave."""
    layout = Layout(dict(zip(dag.qubits, physical_qubits)))
    for register in dag.qregs.values():
        layout.add_register(register)
    return layout


class InjectLayout(AnalysisPass):
    """Makes the layout that we chose the circuit's layout, unless it has one, or has gained or lost qubits since."""

    def run(self, dag: DAGCircuit) -> None:
        """Set ``layout`` in the property set."""
        chosen = self.property_set[CHOSEN_LAYOUT]
        if self.property_set["layout"] is None and chosen is not None and len(chosen) == dag.num_qubits():
            self.property_set["layout"] = as_layout(dag, chosen)
            self.property_set[_KEEPS_LAYOUT] = self.property_set[LAYOUT_IS_FINAL]
            if self.property_set[PERMUTATION] is not None:
                # Qiskit takes those past the circuit's own for ancillas.
                indices = self.property_set["original_qubit_indices"]
                for qubit in dag.qubits:
                    indices.setdefault(qubit, len(indices))


class _ReportSpareQubitsMoves(AnalysisPass):
    """Reports a permutation that involves spare qubits, for which Qiskit has no room until the layout is applied."""

    def run(self, dag: DAGCircuit) -> None:
        if (permutation := self.property_set[PERMUTATION]) is not None:
            chosen = self.property_set[CHOSEN_LAYOUT]
            ends = {chosen[start]: chosen[end] for start, end in enumerate(permutation)}
            moves = {qubit: ends.get(start, start) for start, qubit in enumerate(dag.qubits)}
            self.property_set["final_layout"] = Layout(moves)


def with_layout_injected(tasks: Sequence[Any]) -> list[Any]:
    """Return the tasks of a preset's layout stage, changed so that they take our layout.

    Qiskit's own stages begin by setting the user's layout, and choose one only if that leaves none. Any other stage is
    returned as it is.
    """
    if not (tasks and isinstance(tasks[0], SetLayout)):
        return list(tasks)
    return [tasks[0], InjectLayout(), *tasks[1:], _ReportSpareQubitsMoves()]


def with_layout_kept(tasks: Sequence[Any]) -> list[Any]:
    """Return the tasks of a preset's later stage, with ``VF2PostLayout`` skipped wherever our layout is final.

    It can take half a minute, and knows nothing of idle qubits.
    """
    return [ConditionalController(task, _may_move) if _searches_again(task) else task for task in tasks]


def _searches_again(task: Any) -> bool:
    return all(isinstance(each, VF2PostLayout) for each in getattr(task, "tasks", None) or [task])


def _may_move(property_set: PropertySet) -> bool:
    return not property_set[_KEEPS_LAYOUT]

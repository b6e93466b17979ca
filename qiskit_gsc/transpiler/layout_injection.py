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


def with_layout_injected(tasks: Sequence[Any]) -> list[Any]:
    """Return the tasks of a preset's layout stage, changed so that they take our layout.

    Qiskit's own stages begin by setting the user's layout, and choose one only if that leaves none. Any other stage is
    returned as it is.
    """
    return [tasks[0], InjectLayout(), *tasks[1:]] if tasks and isinstance(tasks[0], SetLayout) else list(tasks)


def with_layout_kept(tasks: Sequence[Any]) -> list[Any]:
    """Return the tasks of a preset's later stage, with ``VF2PostLayout`` skipped wherever our layout is final.

    It can take half a minute, and knows nothing of idle qubits.
    """
    return [ConditionalController(task, _may_move) if _searches_again(task) else task for task in tasks]


def _searches_again(task: Any) -> bool:
    return all(isinstance(each, VF2PostLayout) for each in getattr(task, "tasks", None) or [task])


def _may_move(property_set: PropertySet) -> bool:
    return not property_set[_KEEPS_LAYOUT]

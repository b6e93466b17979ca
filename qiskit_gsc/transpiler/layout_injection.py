"""How what our pass made at the start of the init stage reaches the layout stage whole."""

from functools import cache, wraps
from typing import Any

from qiskit.circuit import Instruction, QuantumCircuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import AnalysisPass, Layout, TransformationPass
from qiskit.transpiler.passes.layout.vf2_post_layout import VF2PostLayout, VF2PostLayoutStopReason

#: Keys of the property set: that our pass has run; the qubit that it chose for each wire; and
#: whether no other layout of the same shape could be preferred.
COMPILED, CHOSEN_LAYOUT, LAYOUT_IS_FINAL = "gsc_compiled", "gsc_placement", "gsc_placement_is_final"

_FENCE = "gsc_fence"


def new_fence() -> Instruction:
    """An instruction on one qubit that does nothing, and that no gates are merged across.

    At levels 2 and 3 the init stage turns whatever amounts to a swap into a relabelling. That would take our
    gates off the device's edges, or move wires that must stay. A fence that is not removed translates to nothing.
    """
    fence = Instruction(_FENCE, 1, 0, [])
    fence.definition = QuantumCircuit(1)
    return fence


class RemoveFences(TransformationPass):
    """For once the init stage is over."""

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        """Remove them in place."""
        if _FENCE in dag.count_ops(recurse=False):
            dag.remove_all_ops_named(_FENCE)
        return dag


def as_layout(dag: DAGCircuit, chosen: list[int]) -> Layout:
    """A layout as Qiskit's layout passes leave one."""
    layout = Layout(dict(zip(dag.qubits, chosen)))
    for register in dag.qregs.values():
        layout.add_register(register)
    return layout


class InjectLayout(AnalysisPass):
    """Make our layout the layout, unless the user has given one."""

    def run(self, dag: DAGCircuit) -> None:
        """Set ``layout`` in the property set."""
        if self.property_set["layout"] is None and (layout := self.property_set[CHOSEN_LAYOUT]) is not None:
            self.property_set["layout"] = as_layout(dag, layout)
            if self.property_set[LAYOUT_IS_FINAL]:
                _spare_the_search_for_a_layout()


@cache
def _spare_the_search_for_a_layout() -> None:
    """Wrap ``VF2PostLayout.run``, so that it does nothing to a circuit whose layout is final.

    It can take half a minute, and knows nothing of waiting qubits. No setting keeps level 3 from running it.
    """
    search = VF2PostLayout.run

    @wraps(search)
    def run(self: VF2PostLayout, dag: DAGCircuit) -> Any:
        if not self.property_set[LAYOUT_IS_FINAL]:
            return search(self, dag)
        self.property_set["VF2PostLayout_stop_reason"] = VF2PostLayoutStopReason.NO_BETTER_SOLUTION_FOUND
        return None

    VF2PostLayout.run = run

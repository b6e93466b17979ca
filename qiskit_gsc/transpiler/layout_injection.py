"""Carry the layout that we choose at the start of the init stage over to Qiskit's layout stage.

This module patches Qiskit: the first time that a layout of ours is final, it wraps ``VF2PostLayout.run``.
"""

from functools import cache, wraps
from typing import Any

from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import AnalysisPass, Layout
from qiskit.transpiler.passes.layout.vf2_post_layout import VF2PostLayout, VF2PostLayoutStopReason

#: Keys of the property set: that our pass has run; the physical qubit that it chose for each wire; and
#: whether no other layout of the same shape could be preferred.
COMPILED, CHOSEN_LAYOUT, LAYOUT_IS_FINAL = "gsc_compiled", "gsc_placement", "gsc_placement_is_final"


def as_layout(dag: DAGCircuit, physical_qubits: list[int]) -> Layout:
    """Return a physical qubit for each qubit of a DAG in the form that Qiskit's layout passes leave."""
    layout = Layout(dict(zip(dag.qubits, physical_qubits)))
    for register in dag.qregs.values():
        layout.add_register(register)
    return layout


class InjectLayout(AnalysisPass):
    """Makes the layout that we chose the circuit's layout, unless the user has given one."""

    def run(self, dag: DAGCircuit) -> None:
        """Set ``layout`` in the property set."""
        if self.property_set["layout"] is None and (chosen := self.property_set[CHOSEN_LAYOUT]) is not None:
            self.property_set["layout"] = as_layout(dag, chosen)
            if self.property_set[LAYOUT_IS_FINAL]:
                _skip_post_layout()


@cache
def _skip_post_layout() -> None:
    """Wrap ``VF2PostLayout.run``, so that it does nothing to a circuit whose layout is final.

    It can take half a minute, and knows nothing of idle qubits. No setting keeps level 3 from running it.
    """
    search = VF2PostLayout.run

    @wraps(search)
    def run(self: VF2PostLayout, dag: DAGCircuit) -> Any:
        if not self.property_set[LAYOUT_IS_FINAL]:
            return search(self, dag)
        self.property_set["VF2PostLayout_stop_reason"] = VF2PostLayoutStopReason.NO_BETTER_SOLUTION_FOUND
        return None

    VF2PostLayout.run = run

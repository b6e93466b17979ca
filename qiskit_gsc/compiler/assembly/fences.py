"""Fences: instructions that keep Qiskit's init stage from merging our gates.

At optimization levels 2 and 3, that stage turns whatever amounts to a swap into a relabelling. That would take our
gates off the device's edges, or move wires that must stay. Qiskit imports this module early, so it imports little.
"""

from qiskit.circuit import Instruction, QuantumCircuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import TransformationPass

#: The name of a fence's instruction.
FENCE = "gsc_fence"


def new_fence() -> Instruction:
    """Return a fence, which acts on one qubit and does nothing. One that is not removed translates to no gates."""
    fence = Instruction(FENCE, 1, 0, [])
    fence.definition = QuantumCircuit(1)
    return fence


class RemoveFences(TransformationPass):
    """Removes all fences. It runs once the init stage is over."""

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        """Remove the fences of a DAG in place, and return it."""
        if FENCE in dag.count_ops(recurse=False):
            dag.remove_all_ops_named(FENCE)
        return dag

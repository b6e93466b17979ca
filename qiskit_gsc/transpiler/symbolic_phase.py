"""Keep a symbolic global phase away from a pass that panics on it in Qiskit 2.4.0.

There, ``RemoveIdentityEquivalent`` cannot remove a gate while the phase has an element of a ``ParameterVector``. Our
circuits can have both where Qiskit's own have not.
"""

from collections.abc import Iterable
from functools import partial
from typing import Any

import qiskit
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler.passes import RemoveIdentityEquivalent

from .pipeline import passes_within


def guard_against_symbolic_phases(tasks: Iterable[Any]) -> None:
    """Make each such pass among some passes and flow controllers run without the phase, if this Qiskit needs that."""
    if qiskit.__version__ != "2.4.0":
        return
    for task in passes_within(tasks, RemoveIdentityEquivalent):
        task.run = partial(_run_without_phase, task)


def _run_without_phase(task: RemoveIdentityEquivalent, dag: DAGCircuit) -> DAGCircuit:
    phase, dag.global_phase = dag.global_phase, 0.0
    dag = type(task).run(task, dag)
    dag.global_phase += phase
    return dag

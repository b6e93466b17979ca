"""Route the terms of one and two qubits, and then search a frame for the few longer ones where that left the qubits."""

from dataclasses import replace
from functools import partial

import numpy as np

from ...core import SearchBudget, Task
from ...programs import concatenate
from ...search.ranking import Ranking
from ...solvers.base import Solver
from ...solvers.ddqn.solver import DDQN
from ..frames.partition import chunks
from ..frames.search import Subtasks, ladder_program, search_frames
from .blocks import routed_blocks
from .protocol import FIRST, LAST, Configuration, Problem, StrategyResult
from .single_frame import ranked_beam
from .structure import is_dense

# Terms above this mean weight are best shortened together, and the frame closed by retracing.
_LONG_TERMS, _LONG_TERMS_RANKING = 8, Ranking(bonus=1.5, power=1.0)
# On so few qubits, one frame for all terms usually does better.
_MOST_QUBITS_FOR_ONE_FRAME = 8


def configurations(problem: Problem) -> list[Configuration]:
    """Offer it for sparse terms of a free order, if some act on more than two qubits but most on two."""
    task, is_long = problem.task, problem.task.weights > 2
    if task.ordered or is_dense(task) or not 0 < is_long.sum() < (task.weights == 2).sum():
        return []
    are_very_long = task.graph.complete and task.weights[is_long].mean() > _LONG_TERMS
    solver = replace(ranked_beam(task, _LONG_TERMS_RANKING), closes_frame=False) if are_very_long else DDQN()
    priority = FIRST if task.graph.size > _MOST_QUBITS_FOR_ONE_FRAME else LAST
    return [Configuration(partial(_run, task, solver), "blocks, then frames", priority)]


def _run(task: Task, solver: Solver, budget: SearchBudget) -> StrategyResult | None:
    size, half = task.graph.size, replace(budget, work=budget.work / 2)
    short, long = np.flatnonzero(task.weights <= 2), np.flatnonzero(task.weights > 2)
    if (routed := routed_blocks(replace(task, paulis=task.paulis[short], groups=task.groups[short]), half)) is None:
        return None
    paulis = np.take(task.paulis[long], np.argsort(routed.program.final[routed.start]), axis=1)
    rest, qubits = replace(task, paulis=paulis, groups=task.groups[long]), np.arange(size)
    second = search_frames(Subtasks(rest, chunks), solver, half) or ladder_program(rest)
    return routed._replace(
        program=concatenate([routed.program.embedded(size, qubits, short), second.embedded(size, qubits, long)])
    )

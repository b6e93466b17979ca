"""Polishing: take any strategy's program, and shorten it by rewriting."""

import numpy as np

from ...arrays import Array
from ...core.moves import pack
from ...core.task import SearchBudget, Task
from ...programs.program import TERM, Program, retraced
from ...solvers.peephole.schedule import WORK_PER_TRY, shorten
from ..routing.router import replay_from

# Fewer tries than this for each move gain less than it takes to set them up.
_FEWEST_SWEEPS = 4


def anneal_peepholes(
    task: Task, program: Program, start: Array, movable: bool, budget: SearchBudget
) -> tuple[Program, Array] | None:
    """Another program for a task of a free order, and the qubit on which each qubit must begin; if there is time."""
    if budget.work < _FEWEST_SWEEPS * WORK_PER_TRY * program.count:
        return None
    ops = program.ops if task.closed else program.ops[: np.flatnonzero(program.ops[:, TERM] >= 0)[-1]]
    moves, start = shorten(task, pack(*ops[ops[:, TERM] < 0, :TERM].T), start, movable, budget)
    return replay_from(task, moves if task.closed else retraced(moves), start)

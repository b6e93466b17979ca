"""Shorten any strategy's program by peephole annealing."""

import numpy as np

from ...core import TERM, SearchBudget, Task, pack
from ...programs import retraced
from ...solvers.peephole.schedule import WORK_PER_TRY, shorten
from ..strategies.protocol import StrategyResult, replayed
from .halving import CostedProgram

# Fewer tries than this for each move gain less than it takes to set them up.
_FEWEST_TRIES_PER_MOVE = 4


def anneal_peepholes(task: Task, found: CostedProgram, budget: SearchBudget) -> StrategyResult | None:
    """Return another program for a task, or ``None`` if the budget is too small to try.

    Args:
        task: The task.
        found: A program for it.
        budget: How long to anneal for.
    """
    if budget.work < _FEWEST_TRIES_PER_MOVE * WORK_PER_TRY * found.program.count:
        return None
    ops = found.program.ops
    ops = ops if task.closed else ops[: np.flatnonzero(ops[:, TERM] >= 0)[-1]]
    moves, start = shorten(task, pack(*ops[ops[:, TERM] < 0, :TERM].T), found.start, budget)
    return replayed(task, (moves if task.closed else retraced(moves), start), found.solver)

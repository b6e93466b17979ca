"""Solvers by name, and what ``"auto"`` does with the paper's problem."""

from collections.abc import Sequence
from functools import partial

from ..core.jit import Array
from ..core.task import Task
from ..options import Options
from .annealing import Annealing
from .base import Solver, run_solver
from .beam import Beam
from .ddqn import DDQN
from .mcts import MCTS
from .naive import Naive
from .workers import Workers

_BY_NAME = {solver.name: solver for solver in (Annealing(), Beam(), DDQN(), MCTS(), Naive())}
#: What ``"auto"`` turns to where the policy fails or does not apply.
FALLBACKS = (MCTS(), Annealing())
# The work for each solver, by effort.
_WORK = (0, 3e7, 3e8, 5e9)


def named_solver(solver: str | Solver) -> Solver:
    """The solver that an option other than ``"auto"`` stands for."""
    return _BY_NAME[solver] if isinstance(solver, str) else solver


def solve_listed(task: Task, options: Options) -> tuple[Array, str]:
    """The fewest moves that any of the chosen solvers finds, and that solver's name."""
    assert task.move_set is not None
    workers, work = Workers(options), _WORK[options.effort]

    def race(solvers: Sequence[Solver]) -> list[tuple[Array, str]]:
        jobs = [partial(run_solver, solver, task, workers.budget(work)) for solver in solvers]
        with workers.bar(len(jobs)) as tick:
            found = zip(workers.run(jobs, work, tick), solvers)
        return [(moves, solver.name) for moves, solver in found if moves is not None]

    if options.solver != "auto":
        found = race([named_solver(options.solver)])
    else:
        # The policy was trained on the paper's gates, with exact distances.
        applies = task.move_set.is_papers and len(task.move_set.distances) > 0
        found = race([DDQN()] * applies + [Beam()] * (options.effort > 0 or not applies))
        if not any(name == DDQN.name for _, name in found) and (options.effort > 0 or not found):
            found += race(FALLBACKS)
    return min([*found, (Naive().solve(task, workers.budget(0)), Naive.name)], key=lambda entry: len(entry[0]))

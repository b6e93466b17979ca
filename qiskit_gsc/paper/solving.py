"""Solve the paper's problem."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from ..core import Task
from ..options import Options, read_options
from ..solvers.base import Solver, run_solver
from ..solvers.beam.solver import Beam
from ..solvers.ddqn.solver import DDQN
from ..solvers.naive import Naive
from ..solvers.registry import FALLBACKS, named_solver
from ..solvers.workers import Workers
from .problem import GSCProblem
from .solution import Solution

# The work for each solver, by effort.
_WORK = (0, 3e7, 3e8, 5e9)


def solve(problem: GSCProblem, **options: Any) -> Solution:
    """Find a short simultaneous solution of the paper's problem.

    Args:
        problem: What to solve.
        **options: See :class:`Options`. The objective is always the paper's gate count, and there is no layout to
            choose.

    Returns:
        The shortest solution that the solvers find, which is never longer than the naive one.

    Raises:
        TypeError: If the problem is no :class:`GSCProblem`.
        ValueError: If an option is unknown, or asks for another objective or a free layout.

    Example:
        >>> from qiskit_gsc import GSCProblem, solve
        >>> solve(GSCProblem(["XZ", "XI"]), solver="ddqn").moves
        [('h', (1,))]
    """
    chosen = read_options(options)
    if not isinstance(problem, GSCProblem):
        raise TypeError(f"problem must be a GSCProblem, got {type(problem).__name__}")
    if chosen.objective not in ("auto", "count") or chosen.free_layout:
        raise ValueError("solve takes neither another objective than 'count' nor free_layout=True; synthesize does")
    moves, solver = _fewest_moves(problem._task(chosen.preserve_order), chosen)
    return Solution(problem, problem._name(moves), solver, preserve_order=chosen.preserve_order)


def _fewest_moves(task: Task, options: Options) -> tuple[np.ndarray, str]:
    """The fewest moves that any of the chosen solvers finds, and that solver's name."""
    assert task.move_set is not None
    workers, work = Workers(options.seed, options.time_limit, options.progress), _WORK[options.effort]

    def run_all(solvers: Sequence[Solver]) -> list[tuple[np.ndarray, str]]:
        jobs = [partial(run_solver, solver, task, workers.budget(work)) for solver in solvers]
        with workers.bar(len(jobs)) as tick:
            found = zip(workers.run(jobs, work, tick), solvers)
        return [(moves, solver.name) for moves, solver in found if moves is not None]

    if options.solver != "auto":
        found = run_all([named_solver(options.solver)])
    else:
        # The policy was trained on the paper's gates, with exact distances.
        applies = task.move_set.is_papers and len(task.move_set.distances) > 0
        found = run_all([DDQN()] * applies + [Beam()] * (options.effort > 0 or not applies))
        if not any(name == DDQN.name for _, name in found) and (options.effort > 0 or not found):
            found += run_all(FALLBACKS)
    return min([*found, (Naive().solve(task, workers.budget(0)), Naive.name)], key=lambda entry: len(entry[0]))

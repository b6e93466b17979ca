"""Where the problems of a run come from."""

from collections.abc import Callable, Sequence

import numpy as np

from ..core import Task
from ..paper.problem import GSCProblem

Family = Callable[[np.random.Generator], GSCProblem]


def as_family(problems: GSCProblem | Sequence[GSCProblem] | Family) -> Family:
    """Return a function that draws one of the problems that a user has given, and checks its type."""
    if callable(problems):
        return lambda generator: _checked(problems(generator))
    listed = [problems] if isinstance(problems, GSCProblem) else list(problems)
    if not listed:
        raise ValueError("there must be at least one problem to train on")
    return lambda generator: _checked(listed[generator.integers(len(listed))])


def hardware_task(problem: GSCProblem) -> Task:
    """Return the task of a problem's targets and coupling map with the hardware's moves. The map must be connected."""
    if problem._graph.parts.any():
        raise ValueError("training on the hardware moves needs a connected coupling map")
    return Task(problem._paulis, problem._groups(False), problem._graph, closed=True)


def _checked(problem: GSCProblem) -> GSCProblem:
    if not isinstance(problem, GSCProblem):
        raise TypeError(f"each problem must be a GSCProblem, got {type(problem).__name__}")
    return problem

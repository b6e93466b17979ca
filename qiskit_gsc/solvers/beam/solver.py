"""Beam search with the hand-written ranking."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ...checks import as_builtins, require_count
from ...core import SearchBudget, Task
from ...search.ranking import RANKINGS, Ranking
from ...search.start import start_of
from ..base import Solver
from .search import beam_search, widening


def default_ranking(task: Task) -> Ranking:
    """Return the hand-written ranking that does best on average for a task's kind."""
    return RANKINGS[task.kind].for_depth(task)


@dataclass(frozen=True)
class Beam(Solver):
    """A solver that does beam search, ranked by a hand-written estimate of the moves that are left.

    The estimate is a sum, over the pending terms, of a concave function of the moves that each would take alone.

    Attributes:
        width: How many states to keep, or ``None`` for as many as the effort affords.

    Raises:
        ValueError: If the width is not a positive integer.
    """

    width: int | None = None
    name = "beam"
    closes_frame = True

    def __post_init__(self) -> None:
        as_builtins(self)
        require_count("width", self.width)

    def solve(self, task: Task, budget: SearchBudget) -> np.ndarray | None:
        """Search greedily, and then more widely if the budget allows; see :meth:`Solver.solve`."""
        return ranked_search(task, default_ranking(task), budget, self.width)


@dataclass(frozen=True)
class RankedBeam(Solver):
    """Beam search by a given ``ranking``, for the portfolio.

    Unless it ``closes_frame``, it takes no heed of the frame.
    """

    ranking: Ranking
    closes_frame: bool = True
    name = "beam"

    def solve(self, task: Task, budget: SearchBudget) -> np.ndarray | None:
        """As :meth:`Beam.solve`."""
        return ranked_search(task if self.closes_frame else replace(task, closed=False), self.ranking, budget)


def ranked_search(
    task: Task, ranking: Ranking, budget: SearchBudget, width: int | None = None, prefix: np.ndarray | None = None
) -> np.ndarray | None:
    """Do a beam search by a hand-written ranking, and return its moves or ``None``.

    Args:
        task: What to solve.
        ranking: The ranking.
        budget: The work, the seed and the deadline.
        width: How many states to keep, or ``None`` for as many as the budget affords.
        prefix: Moves to begin with.
    """
    start = start_of(task)
    widens = width is None and prefix is None

    def search(width: int, most_moves: float) -> np.ndarray | None:
        return beam_search(start, ranking, width, budget, prefix=prefix, most_moves=most_moves, widens=widens)

    if width is not None:
        return search(width, math.inf)
    return widening(search, task, budget, 0.8, (ranking, None if prefix is None else prefix.tobytes()))

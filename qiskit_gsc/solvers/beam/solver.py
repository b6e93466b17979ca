"""Beam search with the hand-written ranking."""

import math
from dataclasses import dataclass, replace

from ...arrays import Array
from ...checks import as_builtins, require_count
from ...core.task import SearchBudget, Task
from ...search.ranking import RANKINGS, Ranking
from ...search.start import start_of
from ..base import Solver
from .search import beam_search, widening


def default_ranking(task: Task) -> Ranking:
    """The ranking that does best on average for a kind of task."""
    return RANKINGS[task.kind].for_depth(task)


@dataclass(frozen=True)
class Beam(Solver):
    """Beam search, ranked by a sum over the pending rows of a concave function of their costs.

    Attributes:
        width: How many states to keep, or ``None`` for as many as the effort affords.
    """

    width: int | None = None
    name = "beam"
    closes_frame = True

    def __post_init__(self) -> None:
        as_builtins(self)
        require_count("width", self.width)

    def solve(self, task: Task, budget: SearchBudget) -> Array | None:
        """Search greedily, and then more widely if the budget allows."""
        return ranked_search(task, default_ranking(task), budget, self.width)


@dataclass(frozen=True)
class RankedBeam(Solver):
    """Beam search with one of the rankings that ``"auto"`` races."""

    ranking: Ranking
    closes_frame: bool = True
    name = "beam"

    def solve(self, task: Task, budget: SearchBudget) -> Array | None:
        """As :meth:`Beam.solve`."""
        return ranked_search(task if self.closes_frame else replace(task, closed=False), self.ranking, budget)


def ranked_search(
    task: Task, ranking: Ranking, budget: SearchBudget, width: int | None = None, prefix: Array | None = None
) -> Array | None:
    """A beam of the given width, or else of the widest that is affordable."""
    start = start_of(task)

    def search(width: int, most_moves: float) -> Array | None:
        return beam_search(start, ranking, width, budget, prefix=prefix, most_moves=most_moves)

    return widening(search, task, budget, 0.8) if width is None else search(width, math.inf)

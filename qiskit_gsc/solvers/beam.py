"""Beam search with the hand-written ranking."""

from dataclasses import dataclass

from ..core.jit import Array
from ..core.ranking import RANKINGS, Ranking
from ..core.start import Start, start_of
from ..core.state import COMPLETE, HULL, LOOKUP
from ..core.task import Budget, Task
from .base import Solver, require_count, shortest
from .beam_search import beam_search


def default_ranking(task: Task) -> Ranking:
    """The ranking that does best on average for a kind of task."""
    ranking = RANKINGS[task.kind]
    return ranking.for_depth(task) if task.minimise_depth else ranking


def step_work(start: Start) -> float:
    """About how many nanoseconds it takes to advance one state by one move."""
    space, rows = start.space, start.space.frame_rows + start.pending / 2
    if space.metric >= LOOKUP:
        return 500 + len(space.moves) * (40 + rows * (8 if space.metric == LOOKUP else 4 * space.size))
    per_row = {COMPLETE: 13, HULL: 40}.get(space.metric, 7) + len(start.rows) / 2
    return (3000 if space.metric == COMPLETE else 1300) + rows * per_row


def affordable_width(start: Start, moves: float, work: float) -> int:
    """The width of a beam that spends so much work on a solution of so many moves."""
    return int(work / (step_work(start) * (moves + 1)))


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
        require_count("width", self.width)

    def solve(self, task: Task, budget: Budget) -> Array | None:
        """Search greedily, and then more widely if the budget allows."""
        return widening_search(task, default_ranking(task), budget, self.width)


@dataclass(frozen=True)
class RankedBeam(Solver):
    """Beam search with one of the rankings that ``"auto"`` races."""

    ranking: Ranking
    name = "beam"
    closes_frame = True

    def solve(self, task: Task, budget: Budget) -> Array | None:
        """As :meth:`Beam.solve`."""
        return widening_search(task, self.ranking, budget, None)


def widening_search(task: Task, ranking: Ranking, budget: Budget, width: int | None) -> Array | None:
    """A beam of the given width; or a greedy run, and from its length the widest that is affordable."""
    start = start_of(task)
    if width is not None:
        return beam_search(start, ranking, width, budget)
    greedy = beam_search(start, ranking, 1, budget)
    if greedy is None or (width := affordable_width(start, 0.8 * len(greedy), budget.work)) < 2:
        return greedy
    wide = beam_search(start, ranking, width, budget, most_moves=len(greedy) * (1 + task.minimise_depth))
    return wide if task.minimise_depth and wide is not None else shortest(greedy, wide)

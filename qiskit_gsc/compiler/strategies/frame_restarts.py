"""Frame restarts, for many mirrored sweeps, which go to and fro between two frames and leave the first only once.

The moves that lead to the first frame cancel wherever two sweeps meet, so any frame will do to start from. One
that a search has just ended in is good, since terms are native there already; and the next is better still.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from ...core import CONTROLLED_PAULIS, TERM, LayoutPolicy, SearchBudget, Tableau, Task
from ...programs import Program, concatenate, mirrored_sweeps, replay, retraced
from ...search.ranking import RANKINGS, Ranking
from ...solvers.beam.solver import RankedBeam, ranked_search
from ..frames.search import WORK_PER_PART
from .protocol import Configuration, Problem, StrategyResult

# Each search is narrow and noisy, since it is the number of frames tried that finds a short sweep.
_RANKING = Ranking(bonus=1.5, power=-0.5, reach=3, patience=3, edges=16, noise=8.0)
_SEARCHES, _WIDTH, _CLOSING_WIDTH = 32, 24, 64
# Sweeps of one length differ in what merges where they meet, so this many of the shortest are tried out.
_COSTED = 8
_MOST_PAULIS, _FEWEST_SWEEPS = 250, 6


def configurations(problem: Problem) -> list[Configuration]:
    """Offer it for a small, connected task of many mirrored sweeps, where the few gates that it saves add up."""
    task = problem.task
    suits = is_small_enough(task.paulis) and problem.mirrored_sweeps >= _FEWEST_SWEEPS and not task.graph.parts.any()
    return [Configuration(partial(search_from_restarts, task))] if suits else []


def is_small_enough(paulis: np.ndarray) -> bool:
    """Return whether some terms are few and narrow enough for restarts."""
    return paulis.size <= _MOST_PAULIS


def search_from_restarts(task: Task, budget: SearchBudget) -> StrategyResult | None:
    """Search a connected task again and again, each time from the last frame, and keep the best sweep.

    Returns:
        That sweep between the way into its frame and the way out; or ``None`` if a search fails.
    """
    terms, legs, starts = Tableau(task.paulis), [], []
    for index in range(_SEARCHES):
        paulis = np.ascontiguousarray(terms.paulis())
        leg = replace(task, paulis=paulis, closed=False, layout=LayoutPolicy(free_final=True))
        seeded = replace(budget, seed=budget.seed * _SEARCHES + index)
        if (moves := ranked_search(leg, _RANKING, seeded, _WIDTH)) is None:
            return None
        legs.append(moves)
        starts.append((paulis, terms.negative.copy()))
        terms.apply_in_place(moves, CONTROLLED_PAULIS)
    shortest = sorted(range(1, _SEARCHES), key=lambda index: len(legs[index]))[:_COSTED]
    inners = {index: replay(starts[index][0], task.groups, retraced(legs[index])) for index in shortest}
    best = min(shortest, key=lambda index: mirrored_sweeps(inners[index], starts[index][0], 3).count)
    budget.charges.append(_COSTED * WORK_PER_PART)
    if (way_out := _way_out(task, np.concatenate(legs[:best]), budget)) is None:
        return None
    inner, (_, negative) = inners[best], starts[best]
    inner = replace(inner, signs=inner.signs * (1 - 2 * np.append(negative, 0)[inner.ops[:, TERM]]))
    return StrategyResult(concatenate([way_out.mirrored(), inner, way_out]), way_out.final, RankedBeam.name)


def _way_out(task: Task, moves: np.ndarray, budget: SearchBudget) -> Program | None:
    """A short way to undo some moves that make every term native, up to a permutation if the start is free."""
    closed = replace(task, closed=True, layout=LayoutPolicy(free_final=task.layout.free_initial))
    if (found := ranked_search(closed, RANKINGS[task.kind], budget, _CLOSING_WIDTH, prefix=moves)) is None:
        return None
    if len(found) < len(moves):  # the frame closed on the way, where the search stops
        return None
    whole = replay(task.paulis, task.groups, found)
    return whole.select(np.flatnonzero(whole.ops[:, TERM] < 0)[len(moves) :])

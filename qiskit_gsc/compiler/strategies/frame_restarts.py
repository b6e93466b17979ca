"""A step for many mirrored sweeps, which shuttle between two frames and leave the first only once.

The moves that lead to the first frame cancel wherever two sweeps meet, so any frame will do to start from. One
that a search has just ended in is good, since terms are native there already; and the next is better still.
"""

from dataclasses import replace

import numpy as np

from ...arrays import Array
from ...core.moves import CONTROLLED_PAULIS
from ...core.tableau import Tableau
from ...core.task import SearchBudget, Task
from ...programs.joining import mirrored_sweeps
from ...programs.program import TERM, Program, concatenate, replay, retraced
from ...search.ranking import RANKINGS, Ranking
from ...solvers.beam.solver import ranked_search
from ..frames.search import WORK_PER_PART

# Each search is narrow and noisy, since it is the number of frames tried that finds a short pass.
_RANKING = Ranking(bonus=1.5, power=-0.5, reach=3, patience=3, edges=16, noise=8.0)
_SEARCHES, _WIDTH, _CLOSING_WIDTH = 32, 24, 64
# Sweeps of one length differ in what merges where they meet, so this many of the shortest are tried out.
_COSTED = 8


def search_from_restarts(task: Task, budget: SearchBudget, movable: bool) -> tuple[Program, Array] | None:
    """A program for a connected task, and the qubit on which each qubit must begin; its own unless ``movable``."""
    terms, legs, starts = Tableau(task.paulis), [], []
    for index in range(_SEARCHES):
        paulis = np.ascontiguousarray(terms.paulis())
        leg = replace(task, paulis=paulis, closed=False, pinned=False)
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
    if (way_out := _way_out(task, np.concatenate(legs[:best]), budget, movable)) is None:
        return None
    inner, (_, negative) = inners[best], starts[best]
    inner = replace(inner, signs=inner.signs * (1 - 2 * np.append(negative, 0)[inner.ops[:, TERM]]))
    return concatenate([way_out.mirrored(), inner, way_out]), way_out.final


def _way_out(task: Task, moves: Array, budget: SearchBudget, movable: bool) -> Program | None:
    """A short way to undo some moves that make every term native, up to a permutation if ``movable``."""
    closed = replace(task, closed=True, pinned=not movable)
    if (found := ranked_search(closed, RANKINGS[task.kind], budget, _CLOSING_WIDTH, prefix=moves)) is None:
        return None
    if len(found) < len(moves):  # the frame closed on the way, where the search stops
        return None
    whole = replay(task.paulis, task.groups, found)
    return whole.select(np.flatnonzero(whole.ops[:, TERM] < 0)[len(moves) :])

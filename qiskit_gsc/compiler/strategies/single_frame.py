"""Gate set conversion as the paper has it: one Clifford frame for all terms, which a solver searches for."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ...core import SearchBudget, Task
from ...formulas import TermGroup
from ...search.ranking import RANKINGS, Ranking
from ...solvers.base import Solver
from ...solvers.beam.solver import RankedBeam
from ...solvers.ddqn.solver import DDQN
from ...solvers.registry import FALLBACKS
from ..frames.partition import chunks
from ..frames.search import Subtasks, search_frames
from .protocol import LAST, Configuration, Problem, StrategyResult
from .structure import is_dense, lies_on_edges

# For terms of low weight. They differ in how soon they tidy the frame, and none wins everywhere.
_SPARSE_RANKINGS = {
    "all-to-all": (
        Ranking(bonus=1.5, power=-0.25, frame=0.25, frame_at_end=0.27, edges=16),
        Ranking(bonus=0.85, power=-0.5, frame=0.42, frame_at_end=0.42, edges=16),
    ),
    "chip": (
        Ranking(bonus=1.5, power=-0.25, frame=0.25, frame_at_end=0.27, edges=16),
        Ranking(bonus=1.7, power=-0.9, frame=0.18, frame_at_end=0.25, edges=4, tidy_edges=8),
    ),
}
# For a fixed order on a chip, this is as good as the policy, and seldom on the same tasks.
_ORDERED_RANKING = Ranking(2.5, 0.2, 0.65, frame=0.06, frame_at_end=0.6, edges=6, reach=2, depth=0.53, noise=0.13)
# Terms of more than this mean weight are mostly strings, which stay connected on a line.
_LONG = 5
# The policy is the better on average, and a narrow search is much down to luck. So a ranking must beat it by this.
_HANDICAP = 1.06
# For dense terms in a free order on a chip, a ranking seldom beats the policy, until their Steiner trees get long.
_MOST_QUBITS_FOR_POLICY_ALONE = 20
# Terms of low weight leave many moves tied. So slight a care for depth saves a tenth of it, and costs no gates.
_DEPTH_AS_A_TIE_BREAK = 0.04
# Past this size, a frame loses to swaps for pairs in a free order on a chip. For pairs that need no swap it can save a
# few gates, but never enough for the layers that it adds.
_MOST_QUBITS_FOR_PAIRS = 16
# Past this size, and with this many terms for each two qubits, frames take minutes to do far worse than swaps.
_MOST_QUBITS_FOR_DENSE_FRAMES, _DENSE_PAIRS = 48, 1 / 8


def configurations(problem: Problem) -> list[Configuration]:
    """Offer the learned policy and then some hand-written rankings, unless swaps are sure to do better."""
    task, size = problem.task, problem.task.graph.size
    if not task.graph.complete and task.weights.max() == 2:
        swaps_win = size > _MOST_QUBITS_FOR_PAIRS and (not task.ordered or (task.layer_cost and lies_on_edges(task)))
        if swaps_win or (size > _MOST_QUBITS_FOR_DENSE_FRAMES and len(task.paulis) > _DENSE_PAIRS * size**2):
            return []
    whole, dense = Subtasks(task, chunks), is_dense(task)
    by_policy = Configuration(partial(_policy_or_else, whole, FALLBACKS * dense), "frames")
    is_free_on_a_chip = not (task.ordered or task.graph.complete or task.minimise_depth)
    if dense and is_free_on_a_chip and size <= _MOST_QUBITS_FOR_POLICY_ALONE:
        return [by_policy]
    beams = [ranked_beam(task, ranking) for ranking in _SPARSE_RANKINGS[task.kind]]
    if dense:
        beams = [ranked_beam(task, replace(RANKINGS[task.kind], noise=0.05)), *beams[: size > 16]]
    if task.layer_cost:
        beams.insert(1, RankedBeam(RANKINGS[task.kind]))
    handicap = _HANDICAP if dense or not task.graph.complete else 1
    if task.ordered and not (task.graph.complete or task.minimise_depth):
        beams, handicap = (
            [RankedBeam(replace(_ORDERED_RANKING, depth=_ORDERED_RANKING.depth * (task.layer_cost > 0)))],
            1,
        )
    by_hand = [Configuration(partial(run_frames, whole, beam), "frames", LAST, handicap) for beam in beams]
    return [by_policy, *by_hand]


def shapes(terms: TermGroup) -> list[str]:
    """Return the shape of layout that is worth trying beside compact ones, if some terms are long enough."""
    return ["line"] if terms.entangling_terms and np.count_nonzero(terms.paulis) > _LONG * len(terms.paulis) else []


def with_solver(task: Task, solver: Solver) -> Configuration:
    """Return the search of a task by a solver that the user has named."""
    return Configuration(partial(run_frames, Subtasks(task, chunks), solver))


def ranked_beam(task: Task, ranking: Ranking) -> RankedBeam:
    """Return a beam search by a ranking, made to care for depth as much as a task needs."""
    return RankedBeam(replace(ranking, depth=0 if is_dense(task) else _DEPTH_AS_A_TIE_BREAK).for_depth(task))


def run_frames(subtasks: Subtasks, solver: Solver, budget: SearchBudget) -> StrategyResult | None:
    """Run :func:`.search_frames`, which takes the same arguments, and return its program as a strategy's result."""
    program = search_frames(subtasks, solver, budget)
    return None if program is None else StrategyResult(program, np.arange(subtasks.task.graph.size), solver.name)


def _policy_or_else(subtasks: Subtasks, fallbacks: Sequence[Solver], budget: SearchBudget) -> StrategyResult | None:
    # The fallbacks are slow, so they run only while there is nothing else to fall back on.
    needed = fallbacks if math.isinf(budget.hopeless_moves) else ()
    results = filter(None, (run_frames(subtasks, solver, budget) for solver in needed))
    return run_frames(subtasks, DDQN(), budget) or min(results, key=lambda result: result.program.count, default=None)

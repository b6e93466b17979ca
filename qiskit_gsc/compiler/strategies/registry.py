"""Which strategies are worth racing on a task, judged from its structure."""

from dataclasses import replace
from functools import partial
from itertools import chain

import numpy as np

from ...arrays import Array
from ...core.task import SearchBudget, Task
from ...options import Options
from ...programs.program import concatenate
from ...search.ranking import RANKINGS, Ranking
from ...solvers.base import Solver
from ...solvers.beam.solver import RankedBeam
from ...solvers.ddqn.solver import DDQN
from ...solvers.registry import FALLBACKS, named_solver
from ..frames.partition import chunks, clusters, has_few_overlaps
from ..frames.search import Subtasks, ladder_program, search_frames
from ..routing.router import replay_from, route_blocks
from .constructions import choose_constructions, lies_on_edges
from .frame_restarts import search_from_restarts
from .gathering import MOST_GATHERED, gather_clusters
from .protocol import Configuration, Strategy, StrategyResult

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
# Long terms are best shortened together, and the frame closed by retracing.
_LONG_TERMS_RANKING = Ranking(bonus=1.5, power=1.0)
_CLUSTER_RANKING = Ranking(bonus=1.4, power=-0.3, frame=0.2, frame_at_end=0.35, tidy_edges=4)
# The most qubits that a cluster may grow to; at 0, it is one support and those within it.
_CLUSTER_SIZES = 0, 6, 10
# The policy is the better on average, and a narrow search is much down to luck. So a ranking must beat it by this.
_HANDICAP = 1.06
# Terms of low weight leave many moves tied. So slight a care for depth saves a tenth of it, and costs no gates.
_DEPTH_AS_A_TIE_BREAK = 0.04
# Where pairs need no swap, a frame can save a few gates, but past this size never enough for the layers that it adds.
_MOST_QUBITS_FOR_SERIAL_FRAMES = 16
# Past this size, and with this many terms for each two qubits, frames take minutes to do far worse than swaps.
_MOST_QUBITS_FOR_DENSE_FRAMES, _DENSE_PAIRS = 48, 1 / 8


def is_dense(task: Task) -> bool:
    """Whether a typical term spans a good part of the qubits, so that one frame serves them all."""
    weights = task.weights[task.weights > 1]
    return bool(weights.mean() > max(2.3, task.graph.size / 5))


def choose_configurations(task: Task, options: Options, movable: bool, modes: Array) -> list[Configuration]:
    """The strategies to race, the likeliest winner first. ``modes`` are the qubits in the order that was given."""
    if options.solver != "auto":
        return [Configuration(_frames(Subtasks(task, chunks), named_solver(options.solver)))]
    constructions = [Configuration(run, is_construction=True) for run in choose_constructions(task, movable, modes)]
    size = task.graph.size
    if not task.graph.complete and task.weights.max() == 2:
        serial = task.layer_cost and size > _MOST_QUBITS_FOR_SERIAL_FRAMES and lies_on_edges(task)
        if serial or (size > _MOST_QUBITS_FOR_DENSE_FRAMES and len(task.paulis) > _DENSE_PAIRS * size**2):
            return [*constructions, Configuration(partial(_blocks, task, movable))]
    return constructions + _searches(task, movable)


def _searches(task: Task, movable: bool) -> list[Configuration]:
    found, heavy = _in_one_frame(task), task.weights > 2
    if heavy.any() and not task.ordered and task.graph.size > 2 * task.weights.mean() and has_few_overlaps(task):
        small = _in_small_frames(task, movable)
        leading = (found[:1], small[:2]) if is_dense(task) else (small[:1], found[:1], small[1:2])
        found = [*chain(*leading), *small[2:], *found[1:]]
    if is_dense(task):
        return found
    if not heavy.any():
        found.insert(0, Configuration(partial(_blocks, task, movable)))
    elif not task.ordered and heavy.sum() < (task.weights == 2).sum():
        long_terms = task.graph.complete and task.weights[heavy].mean() > 8
        solver = replace(_beam(task, _LONG_TERMS_RANKING), closes_frame=False) if long_terms else DDQN()
        found.insert(0, Configuration(partial(_blocks_then_frames, task, solver, movable), "blocks, then frames"))
    return found


def _beam(task: Task, ranking: Ranking) -> RankedBeam:
    return RankedBeam(replace(ranking, depth=0 if is_dense(task) else _DEPTH_AS_A_TIE_BREAK).for_depth(task))


def _in_one_frame(task: Task) -> list[Configuration]:
    """The policy, and then the hand-written rankings."""
    whole, dense = Subtasks(task, chunks), is_dense(task)
    beams = [_beam(task, ranking) for ranking in _SPARSE_RANKINGS[task.kind]]
    if dense:
        beams = [_beam(task, replace(RANKINGS[task.kind], noise=0.05)), *beams[: task.graph.size > 16]]
    if task.layer_cost:
        beams.insert(1, RankedBeam(RANKINGS[task.kind]))
    learned = _with_fallbacks([_frames(whole, solver) for solver in (DDQN(), *FALLBACKS * dense)])
    handicap = _HANDICAP if dense or not task.graph.complete else 1
    return [
        Configuration(learned, "frames"),
        *(Configuration(_frames(whole, b), "frames", handicap=handicap) for b in beams),
    ]


def _in_small_frames(task: Task, movable: bool) -> list[Configuration]:
    """A frame for each cluster: gathered by swaps on a chip, and otherwise where it lies."""
    sizes, found = [most for most in _CLUSTER_SIZES if 1.5 * most < task.graph.size], []
    if not (task.graph.complete or task.graph.parts.any()):
        for most in sizes[:2]:
            parts = Subtasks(task, partial(clusters, most_qubits=most))
            found.append(Configuration(partial(_gathered, parts, movable), f"gathered clusters of {most}"))
        # Those in place run in layers, and may be of any size.
        sizes = sizes[: 2 if task.layer_cost else int(task.weights.max() > MOST_GATHERED)]
    in_place = {most: Subtasks(task, partial(_useful_clusters, most_qubits=most), True) for most in sizes}
    for solver in DDQN(), _beam(task, _CLUSTER_RANKING):
        found += [Configuration(_frames(parts, solver), f"clusters of {most}") for most, parts in in_place.items()]
    return found


def shuttle_configuration(task: Task, movable: bool) -> Configuration:
    """For a small, connected step of many mirrored sweeps. It is worth running again and again, with new seeds."""

    def run(budget: SearchBudget) -> StrategyResult | None:
        found = search_from_restarts(task, budget, movable)
        return None if found is None else StrategyResult(*found, RankedBeam.name)

    return Configuration(run)


def _useful_clusters(task: Task, most_qubits: int) -> list[Array]:
    parts = clusters(task, most_qubits)
    return parts if 2 < len(parts) < len(task.paulis) / 2.5 else []


def _frames(parts: Subtasks, solver: Solver) -> Strategy:
    def run(budget: SearchBudget) -> StrategyResult | None:
        program = search_frames(parts, solver, budget)
        return None if program is None else StrategyResult(program, np.arange(parts.task.graph.size), solver.name)

    return run


def _with_fallbacks(configurations: list[Strategy]) -> Strategy:
    """The first; or if it fails, the better of the rest."""

    def run(budget: SearchBudget) -> StrategyResult | None:
        if outcome := configurations[0](budget):
            return outcome
        outcomes = filter(None, (configuration(budget) for configuration in configurations[1:]))
        return min(outcomes, key=lambda outcome: outcome.program.count, default=None)

    return run


def _blocks(task: Task, movable: bool, budget: SearchBudget) -> StrategyResult | None:
    routed = route_blocks(task, budget, movable)
    return None if routed is None else StrategyResult(*replay_from(task, *routed), "blocks")


def _gathered(parts: Subtasks, movable: bool, budget: SearchBudget) -> StrategyResult | None:
    routed = gather_clusters(parts.task, parts.terms, DDQN(), budget, movable)
    return None if routed is None else StrategyResult(*replay_from(parts.task, *routed), "gathering")


def _blocks_then_frames(task: Task, solver: Solver, movable: bool, budget: SearchBudget) -> StrategyResult | None:
    """Route the terms of weight 1 and 2, then search frames for the rest where that left them."""
    size, half = task.graph.size, replace(budget, work=budget.work / 2)
    light, heavy = np.flatnonzero(task.weights <= 2), np.flatnonzero(task.weights > 2)
    if (routed := _blocks(replace(task, paulis=task.paulis[light], groups=task.groups[light]), movable, half)) is None:
        return None
    first, start, _ = routed
    paulis = np.take(task.paulis[heavy], np.argsort(first.final[start]), axis=1)
    rest = replace(task, paulis=paulis, groups=task.groups[heavy])
    second = search_frames(Subtasks(rest, chunks), solver, half) or ladder_program(rest)
    qubits = np.arange(size)
    program = concatenate([first.embedded(size, qubits, light), second.embedded(size, qubits, heavy)])
    return StrategyResult(program, start, "blocks")

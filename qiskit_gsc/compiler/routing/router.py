"""Route terms of one and two qubits as fused blocks, which swaps bring together."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import rustworkx

from ...core import (
    UNREACHABLE,
    Graph,
    SearchBudget,
    Task,
    integers,
    new_generator,
    once_per_task,
    path_through,
    positions,
    to_rustworkx,
)
from ...programs import schedule
from .block_moves import FERMIONIC_SWAP, STAY, SWAP, block_cost, spell_blocks
from .blocks import Blocks, find_blocks
from .colouring import first_layer, layered_order, outer_layers
from .kernel import (
    ANY_START,
    BEST,
    BLOCK,
    COST,
    CURRENT,
    CX_COST,
    DURATION,
    FIXED_START,
    JOBS,
    NO_ROUTE,
    PLACES,
    REVERSIBLE,
    SWAPPED,
    SWAPS,
    RoutingProblem,
    RoutingState,
    improve,
)

_POWERS = np.array([1, 1, 0.6, 0.2, -0.3, -1])
_WORK_PER_SLICE = 2e7
_MOST_COLOURED_BLOCKS = 20_000
#: On a wider chip, :func:`swaps_between` is too slow.
MOST_QUBITS_TO_SWAP = 600


class Route(NamedTuple):
    """A way to route a task.

    Attributes:
        start: The physical qubit on which each qubit begins.
        swaps: The pairs of physical qubits that are swapped, in turn.
    """

    start: np.ndarray
    swaps: np.ndarray


def route_blocks(
    task: Task, budget: SearchBudget, seeds: Sequence[Route] = (), species: np.ndarray | None = None
) -> tuple[np.ndarray, np.ndarray] | None:
    """Route a task, and return its moves and the physical qubit on which each qubit must begin; or ``None``.

    Args:
        task: Terms of one and two qubits.
        budget: How long to improve the route for.
        seeds: Routes, the best of which is improved on. Each brings its own initial layout.
        species: A label for each qubit. Two of one species are exchanged by a fermionic swap.
    """
    blocks, size = _coloured_blocks(task), task.graph.size
    start, species = np.arange(size), np.arange(size) if species is None else species
    endings = np.where(np.equal(*species[blocks.qubits.T]), FERMIONIC_SWAP, SWAP)
    count, costs = len(endings), block_columns(blocks.contents, endings)
    jobs = np.column_stack([blocks.qubits, np.arange(count), integers(count), costs[:, 0]])
    if seeds or (not task.graph.complete and (task.graph.distances[*blocks.qubits.T] > 1).any()):
        if (routed := find_route(task, routing_problem(task, blocks, costs, species), budget, seeds)) is None:
            return None
        jobs, start = routed
    fixed = jobs[:, SWAPPED] != 0
    if not task.pinned:
        needless = fixed & (jobs[:, BLOCK] >= 0) & first_layer(size, jobs[::-1, :BLOCK])[::-1]
        jobs[needless, SWAPPED], jobs[needless, DURATION] = 0, costs[jobs[needless, BLOCK], 0]
    if task.mirrored and not task.ordered:
        ends = outer_layers(size, jobs[:, :BLOCK], jobs[:, DURATION], fixed)
        jobs, fixed = (column[np.argsort(ends, kind="stable")] for column in (jobs, fixed | (ends != 0)))
    tags = np.append(blocks.batches, [[0, 0]], axis=0)[jobs[:, BLOCK]] * ~fixed[:, None]
    jobs = jobs[schedule(size, jobs[:, :BLOCK], tags, jobs[:, DURATION], 2)[0]]

    bare = np.where(jobs[:, DURATION] == block_cost(0, FERMIONIC_SWAP), FERMIONIC_SWAP, SWAP)
    ending = np.where(jobs[:, BLOCK] < 0, bare, np.append(endings, STAY)[jobs[:, BLOCK]]) * jobs[:, SWAPPED]
    contents = np.append(blocks.contents, 0)[jobs[:, BLOCK]]
    return spell_blocks(size, jobs[:, :BLOCK], contents, ending, task.layer_cost > 0), start


def block_columns(contents: np.ndarray, endings: np.ndarray) -> np.ndarray:
    """Return the kernel's columns from ``GATES`` on, for blocks in no cluster, from their contents and endings."""
    kinds = enumerate(zip(contents.tolist(), endings.tolist()))
    columns = [[block_cost(kind, STAY), block_cost(kind, ending), index, 2] for index, (kind, ending) in kinds]
    return np.array(columns, np.int64).reshape(-1, 4)


@once_per_task
def _coloured_blocks(task: Task) -> Blocks:
    blocks = find_blocks(task)
    if task.ordered or not 0 < len(blocks.qubits) <= _MOST_COLOURED_BLOCKS:
        return blocks
    order = layered_order(task.graph.size, blocks.qubits, task.mirrored)
    return Blocks(blocks.qubits[order], blocks.contents[order], blocks.batches[order], blocks.batch_before)


def routing_problem(task: Task, blocks: Blocks, columns: np.ndarray, species: np.ndarray) -> RoutingProblem:
    """Return what the kernel routes.

    Args:
        task: Gives the graph, the cost of a layer and the layout policy.
        blocks: The blocks.
        columns: Their columns from ``GATES`` on.
        species: A label for each qubit. Two of one species are exchanged by a fermionic swap.
    """
    graph, ends = task.graph, blocks.qubits.ravel()
    sources = np.repeat(np.arange(graph.size), np.diff(graph.starts))
    by_qubit = np.argsort(ends, kind="stable")
    distances = np.maximum(np.arange(graph.size + 1.0), 1)
    potentials = np.rint(4096 * (distances ** _POWERS[:, None] - 1) / _POWERS[:, None]).astype(np.int64)
    # A route is given up once it costs too much at ``CX_COST`` for each gate, so that is the cost of a good edge.
    unit = CX_COST / np.quantile(task.edge_costs[*graph.edges.T], 0.25) if len(task.edge_costs) else CX_COST
    gate_costs, layer_cost = np.rint(unit * task.edge_costs).astype(np.int64), max(round(unit * task.layer_cost), 1)
    return RoutingProblem(
        graph.starts, graph.neighbours, sources, _arcs(graph, graph.neighbours, sources),
        graph.distances, np.column_stack([blocks.qubits, blocks.batches, columns]),
        np.searchsorted(ends[by_qubit], np.arange(graph.size + 1)), by_qubit // 2,
        blocks.batch_before, species, potentials, gate_costs, layer_cost, 2 * CX_COST * task.pinned,
    )  # fmt: skip


def _arcs(graph: Graph, sources: np.ndarray, targets: np.ndarray) -> np.ndarray:
    keys = np.repeat(np.arange(graph.size), np.diff(graph.starts)) * graph.size + graph.neighbours
    return np.asarray(np.searchsorted(keys, sources * graph.size + targets))


def find_route(
    task: Task, problem: RoutingProblem, budget: SearchBudget, seeds: Sequence[Route] = ()
) -> tuple[np.ndarray, np.ndarray] | None:
    """Anneal a route.

    Args:
        task: Gives the graph and the layout policy.
        problem: What to route.
        budget: How long to anneal for.
        seeds: Routes, the best of which is the first.

    Returns:
        The jobs of the best route, in the kernel's columns, and the physical qubit on which each qubit must begin. Or
        ``None``, if CX ladders would be shorter than any route found.
    """
    graph, size, count = task.graph, task.graph.size, len(problem.blocks)
    # A route longer than this would lose to the ladder. Half of the room is for the way back.
    room = int(min(2 * graph.distances[*problem.blocks[:, :2].T].sum(dtype=int), 2_000_000)) + size
    room = max([room, *(len(seed.swaps) for seed in seeds)])
    first_swap = PLACES + 2 * size
    routes = integers(3, first_swap + 2 * room)
    routes[:, COST], routes[:, PLACES : PLACES + size] = NO_ROUTE, np.arange(size)
    state = RoutingState(
        integers(3, 4 * count), integers(4, size), integers(2 * room + count, 5), integers(len(problem.sources)),
        integers(len(problem.batch_before)), np.zeros((size, size), np.int32), new_generator(budget.seed),
    )  # fmt: skip
    costed = [_follow(graph, problem, state, routes, seed) for seed in seeds]
    if costed:
        routes[[CURRENT, BEST]] = min(costed, key=lambda route: route[COST])
    if not task.layout.free_initial or task.ordered:
        _anneal_route(problem, state, routes, FIXED_START, budget)
    elif task.mirrored:
        # The cost of a route leaves out what merges between sweeps, which is most in the layout as it was proposed.
        _anneal_route(problem, state, routes, REVERSIBLE, replace(budget, work=budget.work / 4))
        proposed = routes[BEST].copy()
        _anneal_route(problem, state, routes, ANY_START, replace(budget, work=budget.work * 3 / 4))
        if routes[BEST, COST] > proposed[COST] - CX_COST - problem.layer_cost:
            routes[BEST] = proposed
    else:
        _anneal_route(problem, state, routes, ANY_START, budget)
    best = routes[BEST]
    if best[COST] == NO_ROUTE or best[SWAPS] > room:
        return None
    start = best[PLACES : PLACES + size].copy()
    if task.pinned:
        back = _way_back(graph, best[PLACES + size : first_swap], start, best[first_swap:][: best[SWAPS]])
        best[first_swap + best[SWAPS] :][: len(back)] = back
        best[SWAPS] += len(back)
    improve(problem, state, routes, 0, FIXED_START, 0.0)
    jobs = state.jobs[: routes[CURRENT, JOBS]]
    return jobs[jobs[:, DURATION] > 0], start


def _anneal_route(
    problem: RoutingProblem, state: RoutingState, routes: np.ndarray, freedom: int, budget: SearchBudget
) -> None:
    count, spent, trials = len(problem.blocks), 0.0, 1
    while trials > 0 and not budget.expired:
        temperature = 1.2 * (CX_COST + problem.layer_cost / 2) * (1 - spent / (budget.work + 1))
        improve(problem, state, routes, trials, freedom, temperature)
        swap_work = 150 + 60 * count / len(problem.distances) + len(problem.sources)
        trial_work = 1000 + 60 * count + swap_work * routes[CURRENT, SWAPS]
        spent += trials * trial_work
        trials = int(min(budget.work - spent, max(trial_work, min(budget.work / 8, _WORK_PER_SLICE))) / trial_work)
    budget.charges.append(spent)


def _follow(graph: Graph, problem: RoutingProblem, state: RoutingState, routes: np.ndarray, seed: Route) -> np.ndarray:
    """A seed, finished and with its cost, in the kernel's form of a route."""
    best = routes[BEST]
    best[COST], best[SWAPS], best[PLACES:][: graph.size] = NO_ROUTE, len(seed.swaps), seed.start
    best[PLACES + 2 * graph.size :][: len(seed.swaps)] = _arcs(graph, *seed.swaps.T)
    improve(problem, state, routes, 0, FIXED_START, 0.0)
    return np.array(best)


def _way_back(graph: Graph, ends: np.ndarray, starts: np.ndarray, arcs: np.ndarray) -> np.ndarray:
    """Swaps that return each qubit to where it began: new ones, or the same ones backwards."""
    if (graph.distances == UNREACHABLE).any() or graph.size > MOST_QUBITS_TO_SWAP:
        return arcs[::-1].copy()
    pairs = swaps_between(graph, ends, starts)
    return _arcs(graph, *pairs.T) if len(pairs) < len(arcs) else arcs[::-1].copy()


def swaps_between(graph: Graph, sources: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """Return swaps that take each qubit from one physical qubit to another.

    On a line and all-to-all, they are the fewest.

    Args:
        graph: The graph.
        sources: Where each qubit is.
        targets: Where each must go, in the same connected part.
    """
    if graph.complete:
        return _transpositions(targets[np.argsort(sources)].tolist())
    if graph.parts.any():
        goals, parts = targets[np.argsort(sources)], (np.flatnonzero(graph.parts == p) for p in np.unique(graph.parts))
        return np.concatenate(
            [on[swaps_between(graph.induced(on), np.arange(len(on)), positions(goals[on], on))] for on in parts]
        )
    if not graph.is_tree or (path := path_through(graph)) is None:
        mapping = dict(zip(sources.tolist(), targets.tolist()))
        swaps = rustworkx.graph_token_swapper(to_rustworkx(graph.size, graph.edges), mapping, 4, 0, 1 << 30)
        return np.array(swaps, np.int64).reshape(-1, 2)
    goals, layers = np.argsort(path)[targets[np.argsort(sources)][path]], [integers(0)]
    while len(lower := np.flatnonzero(goals[:-1] > goals[1:])):
        layers.append(lower := lower[lower % 2 == len(layers) % 2])
        goals[lower], goals[lower + 1] = goals[lower + 1], goals[lower]
    return np.asarray(path[np.concatenate(layers)[:, None] + np.arange(2)])


def _transpositions(goals: list[int]) -> np.ndarray:
    """Swaps that each send one qubit straight to its goal."""
    swaps = []
    for place in range(len(goals)):
        while (goal := goals[place]) != place:
            swaps.append((place, goal))
            goals[place], goals[goal] = goals[goal], goal
    return np.array(swaps, np.int64).reshape(-1, 2)

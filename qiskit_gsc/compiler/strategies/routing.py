"""Rows of weight 1 and 2 as fused blocks, brought together by swaps."""

import numpy as np
import rustworkx

from ...core.graph import UNREACHABLE, Graph, to_rustworkx
from ...core.moves import pack
from ...core.task import Budget, Task
from ...kernels.bits import new_generator
from ...kernels.jit import Array, integers
from ...programs.program import Program, replay
from ...programs.scheduling import schedule
from .blocks import Blocks, block_cost, block_moves, find_blocks
from .routing_kernel import (
    BEST,
    BLOCK,
    CURRENT,
    CX_PRICE,
    DURATION,
    JOBS,
    NO_ROUTE,
    PLACES,
    PRICE,
    SWAPPED,
    SWAPS,
    Network,
    Run,
    improve,
)

_POWERS = np.array([1, 1, 0.6, 0.2, -0.3, -1])
_WORK_PER_SLICE = 2e7


def route_blocks(task: Task, budget: Budget, movable: bool) -> tuple[Program, Array] | None:
    """A program, and the site on which each qubit must begin; which is its own unless ``movable``."""
    blocks, size = _colour(find_blocks(task), task), task.graph.size
    start = np.arange(size)
    kinds, kind_of_block = np.unique(np.append(blocks.contents, 0), return_inverse=True)
    costs = np.array([[block_cost(kind, False), block_cost(kind, True)] for kind in kinds.tolist()])
    costs = costs[kind_of_block[:-1]]
    count = len(costs)
    jobs = np.column_stack([blocks.qubits, np.arange(count), integers(count), costs[:, 0]])
    if not task.graph.complete and (task.graph.distances[*blocks.qubits.T] > 1).any():
        if (routed := _route(task, blocks, costs, budget, movable)) is None:
            return None
        jobs, start = routed
    tags = np.append(blocks.eras, [[0, 0]], axis=0)[jobs[:, BLOCK]] * (1 - jobs[:, [SWAPPED]])
    jobs = jobs[schedule(size, jobs[:, :BLOCK], tags, jobs[:, DURATION], 2)[0]]

    spellings = [block_moves(kind, swapped) for kind in kinds.tolist() for swapped in (False, True)]
    lengths = np.array([len(spelling) for spelling in spellings])
    table = np.array([move for spelling in spellings for move in spelling], np.int64)
    which = 2 * kind_of_block[jobs[:, BLOCK]] + jobs[:, SWAPPED]
    job = np.repeat(np.arange(len(jobs)), lengths[which])
    within = np.arange(len(job)) - np.searchsorted(job, job)
    a, b, gate = table[(np.cumsum(lengths) - lengths)[which[job]] + within].T
    paulis = task.paulis[:, np.argsort(start)]
    return replay(paulis, task.groups, pack(jobs[job, a], jobs[job, b], gate)), start


def _colour(blocks: Blocks, task: Task) -> Blocks:
    """Put blocks of a free order in layers that share no qubit."""
    if task.ordered or len(blocks.qubits) > 20_000:
        return blocks
    pairs = to_rustworkx(task.graph.size, blocks.qubits)
    bipartite = rustworkx.is_bipartite(pairs)
    colours = (rustworkx.graph_bipartite_edge_color if bipartite else rustworkx.graph_misra_gries_edge_color)(pairs)
    # A round-robin tournament saves a layer where nearly all pairs of an even number interact.
    (a, b), rounds = blocks.qubits.T, (task.graph.size - 1) | 1
    layerings = np.array([colours[edge] for edge in range(len(a))]), np.where(b == rounds, 2 * a, a + b) % rounds
    order = np.argsort(min(layerings, key=lambda layers: len(set(layers))), kind="stable")
    return Blocks(blocks.qubits[order], blocks.contents[order], blocks.eras[order], blocks.era_before)


def _network(task: Task, blocks: Blocks, costs: Array) -> Network:
    graph, ends = task.graph, blocks.qubits.ravel()
    sources = np.repeat(np.arange(graph.size), np.diff(graph.starts))
    by_qubit = np.argsort(ends, kind="stable")
    distances = np.maximum(np.arange(graph.size + 1.0), 1)
    potentials = np.rint(4096 * (distances ** _POWERS[:, None] - 1) / _POWERS[:, None]).astype(np.int64)
    layer_price = CX_PRICE * graph.size if task.minimise_depth else 1
    return Network(
        graph.starts, graph.neighbours, sources, _arcs(graph, graph.neighbours, sources),
        graph.distances, np.column_stack([blocks.qubits, blocks.eras, costs]),
        np.searchsorted(ends[by_qubit], np.arange(graph.size + 1)), by_qubit // 2,
        blocks.era_before, potentials, layer_price, 2 * CX_PRICE * task.pinned,
    )  # fmt: skip


def _arcs(graph: Graph, sources: Array, targets: Array) -> Array:
    keys = np.repeat(np.arange(graph.size), np.diff(graph.starts)) * graph.size + graph.neighbours
    return np.asarray(np.searchsorted(keys, sources * graph.size + targets))


def _route(task: Task, blocks: Blocks, costs: Array, budget: Budget, movable: bool) -> tuple[Array, Array] | None:
    graph, size, count = task.graph, task.graph.size, len(costs)
    net = _network(task, blocks, costs)
    # A route longer than this would lose to the ladder. Half of the room is for the way back.
    room = int(min(2 * graph.distances[*blocks.qubits.T].sum(dtype=int), 2_000_000)) + size
    first_swap = PLACES + 2 * size
    routes = integers(3, first_swap + 2 * room)
    routes[:, PRICE], routes[:, PLACES : PLACES + size] = NO_ROUTE, np.arange(size)
    run = Run(
        integers(3, 4 * count), integers(4, size), integers(2 * room + count, 5), integers(len(net.sources)),
        integers(len(blocks.era_before)), np.zeros((size, size), np.int32), new_generator(budget.seed),
    )  # fmt: skip
    reversible, spent, trials = movable and not task.ordered, 0.0, 1
    while trials > 0 and not budget.expired:
        temperature = 1.2 * (CX_PRICE + net.layer_price / 2) * (1 - spent / (budget.work + 1))
        improve(net, run, routes, trials, reversible, temperature)
        swap_work = 150 + 60 * count / size + len(net.sources)
        trial_work = 1000 + 60 * count + swap_work * routes[CURRENT, SWAPS]
        spent += trials * trial_work
        trials = int(min(budget.work - spent, max(trial_work, min(budget.work / 8, _WORK_PER_SLICE))) / trial_work)
    budget.charges.append(spent)
    best = routes[BEST]
    if best[PRICE] == NO_ROUTE or best[SWAPS] > room:
        return None
    start = best[PLACES : PLACES + size].copy()
    if task.pinned:
        back = _way_back(graph, best[PLACES + size : first_swap], start, best[first_swap:][: best[SWAPS]])
        best[first_swap + best[SWAPS] :][: len(back)] = back
        best[SWAPS] += len(back)
    improve(net, run, routes, 0, False, 0.0)
    jobs = run.jobs[: routes[CURRENT, JOBS]]
    return jobs[jobs[:, DURATION] > 0], start


def _way_back(graph: Graph, ends: Array, starts: Array, arcs: Array) -> Array:
    """Swaps that return each qubit to where it began: new ones, or the same ones backwards."""
    if (graph.distances == UNREACHABLE).any() or graph.size > 600:
        return arcs[::-1].copy()
    mapping = dict(zip(ends.tolist(), starts.tolist()))
    swaps = rustworkx.graph_token_swapper(to_rustworkx(graph.size, graph.edges), mapping, 4, 0, 1 << 30)
    pairs = np.array(swaps, np.int64).reshape(-1, 2)
    return _arcs(graph, *pairs.T) if len(pairs) < len(arcs) else arcs[::-1].copy()

"""The inner loops of swap routing for two-qubit blocks.

Each pending block pulls its two qubits together. A swap is chosen by the pull that it releases per
CX. A block runs as soon as its qubits are adjacent, but moves into a later swap of those two
qubits if there is one, where it costs less. A *cluster* of more qubits has a block for each two of
them, and those all run as soon as its physical qubits are connected.
"""

import math
from typing import NamedTuple

import numpy as np

from ...kernels import draw, draw_fraction, kernel, larger, subroutine

# Columns of RoutingProblem.blocks; and of the blocks, the qubits and the jobs of a RoutingState.
QUBIT, BATCH, GATES, GATES_SWAPPED, LEADER, MEMBERS = 0, 2, 4, 5, 6, 7
STATUS, JOB, QUEUE = range(3)
PLACE, OCCUPANT, LEVEL, LAST_BATCH = range(4)
QUBIT_A, QUBIT_B, BLOCK, SWAPPED, DURATION = range(5)
# A route is an array of these, then each qubit's first physical qubit, its last physical qubit, and the arcs to swap.
COST, SWAPS, JOBS, PLACES = range(4)
CURRENT, TRIAL, BEST = range(3)
# The initial layout must stay; or it may be that where a route ends, which then runs backwards; or it is free.
FIXED_START, REVERSIBLE, ANY_START = range(3)
# The states of a block are also how hard it pulls.
DONE, WAITING, READY = 0, 1, 6
NO_ROUTE = 1 << 60
CX_COST = 64
# A route of so many swaps has its layout changed in half of the trials. A longer one seldom recovers from that.
_SHORT_ROUTE = 8


class RoutingProblem(NamedTuple):
    """The device and the blocks to route. An *arc* is an edge in one direction.

    Attributes:
        starts: With ``neighbours``, the arcs from each physical qubit, as in a :class:`.Graph`.
        neighbours: The physical qubit that each arc leads to.
        sources: The one that each comes from.
        opposites: For each arc, the arc the other way.
        distances: Between any two physical qubits.
        blocks: For each block, the columns named above. Those of a cluster of so many ``MEMBERS`` begin at its
            ``LEADER``, with the blocks of its first qubit.
        block_starts: Where each qubit's entries begin in ``blocks_of_qubits``.
        blocks_of_qubits: The blocks on each qubit.
        batch_before: As in :class:`.Blocks`.
        species: For each qubit. Two of one species are exchanged by a fermionic swap.
        potentials: Several potentials of a block, by the distance between its qubits. Each routing draws one.
        gate_costs: The cost of a CX between any two physical qubits; or none, if each costs ``CX_COST``.
        layer_cost: The cost of one layer.
        return_cost: The cost of each edge between where a qubit ends and where it began.
    """

    starts: np.ndarray
    neighbours: np.ndarray
    sources: np.ndarray
    opposites: np.ndarray
    distances: np.ndarray
    blocks: np.ndarray
    block_starts: np.ndarray
    blocks_of_qubits: np.ndarray
    batch_before: np.ndarray
    species: np.ndarray
    potentials: np.ndarray
    gate_costs: np.ndarray
    layer_cost: int
    return_cost: int


class RoutingState(NamedTuple):
    """The state of routing all blocks once.

    Attributes:
        blocks: For each block, its ``STATUS`` and its ``JOB``; and a ``QUEUE`` of blocks to look at.
        qubits: The layout both ways round, each physical qubit's depth so far, and each qubit's last batch.
        jobs: The blocks and swaps so far, in the columns named above. A swap alone has ``BLOCK`` -1.
        pulls: For each arc, how much the potential falls if the qubit at its source moves along it.
        batch_left: The blocks that are left in each batch.
        absorbable: For two qubits, one more than the block that a swap of them could be fused into.
        generator: The random numbers.
    """

    blocks: np.ndarray
    qubits: np.ndarray
    jobs: np.ndarray
    pulls: np.ndarray
    batch_left: np.ndarray
    absorbable: np.ndarray
    generator: np.ndarray


@subroutine
def _pull(problem: RoutingProblem, state: RoutingState, potential: np.ndarray, block: int, weight: int) -> None:
    for side in range(2):
        physical = state.qubits[PLACE, problem.blocks[block, QUBIT + side]]
        distances = problem.distances[state.qubits[PLACE, problem.blocks[block, QUBIT + 1 - side]]]
        for arc in range(problem.starts[physical], problem.starts[physical + 1]):
            state.pulls[arc] += weight * (
                potential[distances[physical]] - potential[distances[problem.neighbours[arc]]]
            )


@subroutine
def _member(problem: RoutingProblem, leader: int, index: int) -> int:
    return int(problem.blocks[leader + index - 1, QUBIT + 1] if index else problem.blocks[leader, QUBIT])


@subroutine
def _gap(problem: RoutingProblem, state: RoutingState, block: int) -> tuple[int, int]:
    """Two physical qubits that a block needs nearer, or else two that are adjacent.

    Of a cluster: the nearest that is not connected to the first qubit's, and the one that it is nearest to.
    """
    place, leader, members = state.qubits[PLACE], problem.blocks[block, LEADER], problem.blocks[block, MEMBERS]
    stray, anchor, joined = place[problem.blocks[block, QUBIT]], place[problem.blocks[block, QUBIT + 1]], 1
    for _ in range(members - 1 if members > 2 else 0):
        nearest, newest = len(problem.distances), 0
        for outer in range(1, members):
            for inner in range(0 if joined >> outer & 1 else members):
                a, b = place[_member(problem, leader, outer)], place[_member(problem, leader, inner)]
                if joined >> inner & 1 and problem.distances[a, b] < nearest:
                    nearest, newest, stray, anchor = problem.distances[a, b], outer, a, b
        if nearest > 1:
            break
        joined |= 1 << newest
    return stray, anchor


@subroutine
def _add_job(state: RoutingState, job: int, a: int, b: int, block: int, swapped: int, duration: int) -> None:
    record, levels = state.jobs[job], state.qubits[LEVEL]
    record[QUBIT_A], record[QUBIT_B], record[BLOCK], record[SWAPPED], record[DURATION] = a, b, block, swapped, duration
    levels[a] = levels[b] = larger(levels[a], levels[b]) + duration


@subroutine
def _absorbed(problem: RoutingProblem, state: RoutingState, u: int, v: int) -> int:
    block = state.absorbable[u, v] - 1
    for side in range(2 if block >= 0 else 0):
        if state.qubits[LAST_BATCH, problem.blocks[block, QUBIT + side]] != problem.blocks[block, BATCH + side]:
            return -1
    return int(block)


@subroutine
def _swap_gates(problem: RoutingProblem, block: int, u: int, v: int) -> int:
    """What a swap of two qubits adds to the block that absorbs it, if there is one."""
    if block < 0:
        return 3 - int(problem.species[u] == problem.species[v])
    return int(problem.blocks[block, GATES_SWAPPED] - problem.blocks[block, GATES])


@subroutine
def _choose_swap(problem: RoutingProblem, state: RoutingState, noise: float, urgency: float) -> int:
    best, chosen = -1e30, -1
    for arc in range(len(problem.sources)):
        a, b, gain = (
            problem.sources[arc],
            problem.neighbours[arc],
            state.pulls[arc] + state.pulls[problem.opposites[arc]],
        )
        if gain > 0 and a < b:
            u, v = state.qubits[OCCUPANT, a], state.qubits[OCCUPANT, b]
            gates = _swap_gates(problem, _absorbed(problem, state, u, v), u, v)
            score = gain / (gates + 0.5) * (1 + noise * draw_fraction(state.generator))
            score -= urgency * larger(state.qubits[LEVEL, a], state.qubits[LEVEL, b])
            if score > best:
                best, chosen = score, arc
    return chosen


@subroutine
def _route(
    problem: RoutingProblem, state: RoutingState, route: np.ndarray, forced: int, keep_going: bool, bound: int
) -> None:
    """Follow the first swaps of a route, finish it greedily and find its cost; give up past ``bound``."""
    size, blocks, statuses, queue = len(problem.distances), problem.blocks, state.blocks[STATUS], state.blocks[QUEUE]
    place, occupant, swaps = state.qubits[PLACE], state.qubits[OCCUPANT], PLACES + 2 * len(problem.distances)
    potential = problem.potentials[draw(state.generator, len(problem.potentials))]
    noise = draw_fraction(state.generator) * draw_fraction(state.generator)
    urgency = potential[2] * READY * draw_fraction(state.generator) * 0.5 * (problem.layer_cost > CX_COST)
    for qubit in range(size):
        place[qubit], occupant[route[PLACES + qubit]], state.qubits[LEVEL, qubit] = route[PLACES + qubit], qubit, 0
    for arc in range(len(state.pulls)):
        state.pulls[arc] = 0
    for batch in range(len(state.batch_left)):
        state.batch_left[batch] = 0
    cost = 0
    for block in range(len(blocks)):
        u, v = blocks[block, QUBIT], blocks[block, QUBIT + 1]
        state.absorbable[u, v] = state.absorbable[v, u] = 0
        state.batch_left[blocks[block, BATCH]] += 1
        state.batch_left[blocks[block, BATCH + 1]] += 1
        statuses[block], queue[block] = WAITING, block
        cost += CX_COST * blocks[block, GATES]
        _pull(problem, state, potential, block, WAITING)
    left = queued = len(blocks)
    route[COST], route[SWAPS], jobs, target = NO_ROUTE, 0, 0, -1

    while True:
        index = 0
        while index < queued:
            block = queue[index]
            index += 1
            waits = (
                state.batch_left[problem.batch_before[blocks[block, BATCH]]]
                + state.batch_left[problem.batch_before[blocks[block, BATCH + 1]]]
            )
            if statuses[block] == DONE or waits:
                continue
            u, v = blocks[block, QUBIT], blocks[block, QUBIT + 1]
            leader, members = blocks[block, LEADER], blocks[block, MEMBERS]
            status = statuses[leader]
            if leader == block:
                a, b = _gap(problem, state, block)
                status = DONE if problem.distances[a, b] == 1 else READY
            _pull(problem, state, potential, block, status - statuses[block])
            statuses[block] = status
            if status == DONE:
                _add_job(state, jobs, place[u], place[v], block, 0, blocks[block, GATES])
                if members == 2:
                    state.absorbable[u, v] = state.absorbable[v, u] = block + 1
                for other in range(block + 1, block + members * (members - 1) // 2 * (leader == block)):
                    queue[queued], queued = other, queued + 1
                state.blocks[JOB, block], jobs, left = jobs, jobs + 1, left - 1
                for side in range(2):
                    qubit, batch = blocks[block, QUBIT + side], blocks[block, BATCH + side]
                    state.qubits[LAST_BATCH, qubit] = batch
                    state.batch_left[batch] -= 1
                    for entry in range(
                        problem.block_starts[qubit], 0 if state.batch_left[batch] else problem.block_starts[qubit + 1]
                    ):
                        other = problem.blocks_of_qubits[entry]
                        if problem.batch_before[blocks[other, BATCH + (blocks[other, QUBIT] != qubit)]] == batch:
                            queue[queued], queued = other, queued + 1
        done = route[SWAPS]
        if left == 0 and not (keep_going and done < forced):
            break
        if cost > bound or swaps + done == len(route):
            return

        arc = route[swaps + done] if done < forced else -1
        if arc < 0 and (target < 0 or statuses[target] == DONE):
            arc, target, nearest = _choose_swap(problem, state, noise, urgency), -1, size
            for block in range(len(blocks) if arc < 0 else 0):
                if statuses[block] == READY and blocks[block, LEADER] == block:
                    a, b = _gap(problem, state, block)
                    if problem.distances[a, b] < nearest:
                        target, nearest = block, problem.distances[a, b]
        if arc < 0:
            # No swap helps, so bring the nearest block's qubits together whatever it costs the rest.
            physical, goal = _gap(problem, state, target)
            if draw(state.generator, 2) and blocks[target, MEMBERS] == 2:
                physical, goal = goal, physical
            arc, distances = problem.starts[physical], problem.distances[goal]
            while distances[problem.neighbours[arc]] >= distances[physical]:
                arc += 1
        route[swaps + done], route[SWAPS] = arc, done + 1

        a, b = problem.sources[arc], problem.neighbours[arc]
        u, v = occupant[a], occupant[b]
        block = _absorbed(problem, state, u, v)
        gates = _swap_gates(problem, block, u, v)
        if block >= 0:
            state.jobs[state.blocks[JOB, block], DURATION] = state.absorbable[u, v] = state.absorbable[v, u] = 0
            a, b = place[blocks[block, QUBIT]], place[blocks[block, QUBIT + 1]]
        _add_job(state, jobs, a, b, block, 1, gates)
        state.jobs[jobs, DURATION] = gates if block < 0 else blocks[block, GATES_SWAPPED]
        cost, jobs, queued = cost + CX_COST * gates, jobs + 1, 0
        for sign in range(-1, 2, 2):
            for side in range(2):
                qubit = v if side else u
                for entry in range(problem.block_starts[qubit], problem.block_starts[qubit + 1]):
                    block = problem.blocks_of_qubits[entry]
                    if statuses[block] != DONE:
                        _pull(problem, state, potential, block, sign * statuses[block])
                        if (
                            sign > 0
                            and problem.distances[place[blocks[block, QUBIT]], place[blocks[block, QUBIT + 1]]] == 1
                        ):
                            queue[queued], queued = blocks[block, LEADER], queued + 1
            if sign < 0:
                place[u], place[v] = place[v], place[u]
                occupant[place[u]], occupant[place[v]] = u, v

    levels, depth = state.qubits[LEVEL], 0
    for qubit in range(size):
        route[PLACES + size + qubit], levels[qubit] = place[qubit], 0
        cost += problem.return_cost * problem.distances[place[qubit], route[PLACES + qubit]]
    for job in range(jobs):
        a, b = state.jobs[job, QUBIT_A], state.jobs[job, QUBIT_B]
        if state.jobs[job, DURATION]:
            levels[a] = levels[b] = larger(levels[a], levels[b]) + state.jobs[job, DURATION]
            depth = larger(depth, levels[a])
            if len(problem.gate_costs):
                cost += (problem.gate_costs[a, b] - CX_COST) * state.jobs[job, DURATION]
    route[COST], route[JOBS] = cost + problem.layer_cost * depth, jobs


@subroutine
def _exchange_neighbours(problem: RoutingProblem, state: RoutingState, route: np.ndarray) -> None:
    """Let the qubits at the two ends of a random edge begin in each other's places."""
    arc = draw(state.generator, len(problem.sources))
    a, b = problem.sources[arc], problem.neighbours[arc]
    for index in range(PLACES, PLACES + len(problem.distances)):
        route[index] = b if route[index] == a else a if route[index] == b else route[index]


@kernel
def improve(
    problem: RoutingProblem, state: RoutingState, routes: np.ndarray, trials: int, freedom: int, temperature: float
) -> None:
    """Anneal a route: keep a random part of it, and route the rest anew.

    Args:
        problem: What to route.
        state: Scratch, in which the jobs of the last route tried are left.
        routes: The ``CURRENT``, ``TRIAL`` and ``BEST`` routes, which are updated.
        trials: How many routes to try. With 0, every swap of the best route is replayed, to get its jobs.
        freedom: How the initial layout may change: ``FIXED_START``, ``REVERSIBLE`` or ``ANY_START``.
        temperature: In the units of a route's cost.
    """
    size = len(problem.distances)
    swaps, current, trial, best = PLACES + 2 * size, routes[CURRENT], routes[TRIAL], routes[BEST]
    for _ in range(larger(trials, 1)):
        source = current if trials else best
        length = source[SWAPS]
        backwards = freedom >= REVERSIBLE and length > 0 and draw(state.generator, 2) == 1
        kept = length
        if trials:
            kept = larger(draw(state.generator, length + 1), draw(state.generator, length + 1))
        for qubit in range(size):
            trial[PLACES + qubit] = source[PLACES + size * backwards + qubit]
        for index in range(kept):
            trial[swaps + index] = source[swaps + (length - 1 - index if backwards else index)]
        if freedom == ANY_START and draw(state.generator, length + _SHORT_ROUTE) < _SHORT_ROUTE:
            _exchange_neighbours(problem, state, trial)
            kept = draw(state.generator, kept + 1) * draw(state.generator, 2)
        bound = current[COST] - int(temperature * math.log(draw_fraction(state.generator))) if trials else NO_ROUTE
        _route(problem, state, trial, kept, trials == 0, bound)
        if trial[COST] <= bound and trial[COST] < NO_ROUTE:
            for index in range(swaps + trial[SWAPS]):
                current[index] = trial[index]
            for index in range(swaps + trial[SWAPS] if trial[COST] < best[COST] else 0):
                best[index] = trial[index]

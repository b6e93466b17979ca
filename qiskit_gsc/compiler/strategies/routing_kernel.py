"""The inner loops of swap routing for two-qubit blocks.

Each pending block pulls its two qubits together. A swap is chosen by the pull that it releases per
CX. A block runs as soon as its qubits are adjacent, but moves into a later swap of those two
qubits if there is one, where it costs less. A *cluster* of more qubits has a block for each two of
them, and those all run as soon as its sites are connected.
"""

import math
from typing import NamedTuple

from ...kernels.bits import draw, draw_fraction, larger
from ...kernels.jit import Array, kernel, subroutine

# Columns of Network.blocks, of Run.blocks, of Run.qubits and of Run.jobs.
QUBIT, ERA, COST, COST_SWAPPED, LEADER, MEMBERS = 0, 2, 4, 5, 6, 7
STATE, JOB, QUEUE = range(3)
PLACE, OCCUPANT, LEVEL, LAST_ERA = range(4)
SITE_A, SITE_B, BLOCK, SWAPPED, DURATION = range(5)
# A route is one row: these, then each qubit's first site, its last site, and the arcs to swap.
PRICE, SWAPS, JOBS, PLACES = range(4)
CURRENT, TRIAL, BEST = range(3)
# The states of a block are also how hard it pulls.
DONE, WAITING, READY = 0, 1, 6
NO_ROUTE = 1 << 60
CX_PRICE = 64


class Network(NamedTuple):
    """The device and the blocks."""

    starts: Array
    neighbours: Array
    sources: Array
    opposites: Array
    distances: Array
    #: The blocks of a cluster of so many ``MEMBERS`` begin at its ``LEADER``, with those of its first qubit.
    blocks: Array
    block_starts: Array
    blocks_of_qubits: Array
    era_before: Array
    #: For each qubit. Two of one species are exchanged by a fermionic swap.
    species: Array
    #: Several potentials of a block, by the distance between its qubits.
    potentials: Array
    #: The price of one layer, and of one step between a qubit and where it began.
    layer_price: int
    return_price: int


class Run(NamedTuple):
    """The state of one pass of routing."""

    blocks: Array
    qubits: Array
    jobs: Array
    pulls: Array
    era_left: Array
    #: For two qubits, one more than the block that a swap of them could absorb.
    absorbable: Array
    generator: Array


@subroutine
def _pull(net: Network, run: Run, potential: Array, block: int, weight: int) -> None:
    for side in range(2):
        site = run.qubits[PLACE, net.blocks[block, QUBIT + side]]
        distances = net.distances[run.qubits[PLACE, net.blocks[block, QUBIT + 1 - side]]]
        for arc in range(net.starts[site], net.starts[site + 1]):
            run.pulls[arc] += weight * (potential[distances[site]] - potential[distances[net.neighbours[arc]]])


@subroutine
def _member(net: Network, leader: int, index: int) -> int:
    return int(net.blocks[leader + index - 1, QUBIT + 1] if index else net.blocks[leader, QUBIT])


@subroutine
def _gap(net: Network, run: Run, block: int) -> tuple[int, int]:
    """Two sites that a block needs nearer, or else two that are adjacent.

    Of a cluster: the nearest that is not connected to the first qubit's, and the one that it is nearest to.
    """
    place, leader, members = run.qubits[PLACE], net.blocks[block, LEADER], net.blocks[block, MEMBERS]
    stray, anchor, joined = place[net.blocks[block, QUBIT]], place[net.blocks[block, QUBIT + 1]], 1
    for _ in range(members - 1 if members > 2 else 0):
        nearest, newest = len(net.distances), 0
        for outer in range(1, members):
            for inner in range(0 if joined >> outer & 1 else members):
                a, b = place[_member(net, leader, outer)], place[_member(net, leader, inner)]
                if joined >> inner & 1 and net.distances[a, b] < nearest:
                    nearest, newest, stray, anchor = net.distances[a, b], outer, a, b
        if nearest > 1:
            break
        joined |= 1 << newest
    return stray, anchor


@subroutine
def _add_job(run: Run, job: int, a: int, b: int, block: int, swapped: int, duration: int) -> None:
    record, levels = run.jobs[job], run.qubits[LEVEL]
    record[SITE_A], record[SITE_B], record[BLOCK], record[SWAPPED], record[DURATION] = a, b, block, swapped, duration
    levels[a] = levels[b] = larger(levels[a], levels[b]) + duration


@subroutine
def _absorbed(net: Network, run: Run, u: int, v: int) -> int:
    block = run.absorbable[u, v] - 1
    for side in range(2 if block >= 0 else 0):
        if run.qubits[LAST_ERA, net.blocks[block, QUBIT + side]] != net.blocks[block, ERA + side]:
            return -1
    return int(block)


@subroutine
def _swap_cost(net: Network, block: int, u: int, v: int) -> int:
    """What a swap of two qubits adds to the block that absorbs it, if there is one."""
    if block < 0:
        return 3 - int(net.species[u] == net.species[v])
    return int(net.blocks[block, COST_SWAPPED] - net.blocks[block, COST])


@subroutine
def _choose_swap(net: Network, run: Run, noise: float, urgency: float) -> int:
    best, chosen = -1e30, -1
    for arc in range(len(net.sources)):
        a, b, gain = net.sources[arc], net.neighbours[arc], run.pulls[arc] + run.pulls[net.opposites[arc]]
        if gain > 0 and a < b:
            u, v = run.qubits[OCCUPANT, a], run.qubits[OCCUPANT, b]
            cost = _swap_cost(net, _absorbed(net, run, u, v), u, v)
            score = gain / (cost + 0.5) * (1 + noise * draw_fraction(run.generator))
            score -= urgency * larger(run.qubits[LEVEL, a], run.qubits[LEVEL, b])
            if score > best:
                best, chosen = score, arc
    return chosen


@subroutine
def _route(net: Network, run: Run, route: Array, forced: int, keep_going: bool, bound: int) -> None:
    """Follow the first swaps of a route, finish it greedily and price it; give up past ``bound``."""
    size, blocks, states, queue = len(net.distances), net.blocks, run.blocks[STATE], run.blocks[QUEUE]
    place, occupant, swaps = run.qubits[PLACE], run.qubits[OCCUPANT], PLACES + 2 * len(net.distances)
    potential = net.potentials[draw(run.generator, len(net.potentials))]
    noise = draw_fraction(run.generator) * draw_fraction(run.generator)
    urgency = potential[2] * READY * draw_fraction(run.generator) * 0.5 * (net.layer_price > CX_PRICE)
    for qubit in range(size):
        place[qubit], occupant[route[PLACES + qubit]], run.qubits[LEVEL, qubit] = route[PLACES + qubit], qubit, 0
    for arc in range(len(run.pulls)):
        run.pulls[arc] = 0
    for era in range(len(run.era_left)):
        run.era_left[era] = 0
    price = 0
    for block in range(len(blocks)):
        u, v = blocks[block, QUBIT], blocks[block, QUBIT + 1]
        run.absorbable[u, v] = run.absorbable[v, u] = 0
        run.era_left[blocks[block, ERA]] += 1
        run.era_left[blocks[block, ERA + 1]] += 1
        states[block], queue[block] = WAITING, block
        price += CX_PRICE * blocks[block, COST]
        _pull(net, run, potential, block, WAITING)
    left = queued = len(blocks)
    route[PRICE], route[SWAPS], jobs, target = NO_ROUTE, 0, 0, -1

    while True:
        index = 0
        while index < queued:
            block = queue[index]
            index += 1
            waits = (
                run.era_left[net.era_before[blocks[block, ERA]]] + run.era_left[net.era_before[blocks[block, ERA + 1]]]
            )
            if states[block] == DONE or waits:
                continue
            u, v = blocks[block, QUBIT], blocks[block, QUBIT + 1]
            leader, members = blocks[block, LEADER], blocks[block, MEMBERS]
            state = states[leader]
            if leader == block:
                a, b = _gap(net, run, block)
                state = DONE if net.distances[a, b] == 1 else READY
            _pull(net, run, potential, block, state - states[block])
            states[block] = state
            if state == DONE:
                _add_job(run, jobs, place[u], place[v], block, 0, blocks[block, COST])
                if members == 2:
                    run.absorbable[u, v] = run.absorbable[v, u] = block + 1
                for other in range(block + 1, block + members * (members - 1) // 2 * (leader == block)):
                    queue[queued], queued = other, queued + 1
                run.blocks[JOB, block], jobs, left = jobs, jobs + 1, left - 1
                for side in range(2):
                    qubit, era = blocks[block, QUBIT + side], blocks[block, ERA + side]
                    run.qubits[LAST_ERA, qubit] = era
                    run.era_left[era] -= 1
                    for entry in range(
                        net.block_starts[qubit], 0 if run.era_left[era] else net.block_starts[qubit + 1]
                    ):
                        other = net.blocks_of_qubits[entry]
                        if net.era_before[blocks[other, ERA + (blocks[other, QUBIT] != qubit)]] == era:
                            queue[queued], queued = other, queued + 1
        done = route[SWAPS]
        if left == 0 and not (keep_going and done < forced):
            break
        if price > bound or swaps + done == len(route):
            return

        arc = route[swaps + done] if done < forced else -1
        if arc < 0 and (target < 0 or states[target] == DONE):
            arc, target, nearest = _choose_swap(net, run, noise, urgency), -1, size
            for block in range(len(blocks) if arc < 0 else 0):
                if states[block] == READY and blocks[block, LEADER] == block:
                    a, b = _gap(net, run, block)
                    if net.distances[a, b] < nearest:
                        target, nearest = block, net.distances[a, b]
        if arc < 0:
            # No swap helps, so bring the nearest block's qubits together whatever it costs the rest.
            site, goal = _gap(net, run, target)
            if draw(run.generator, 2) and blocks[target, MEMBERS] == 2:
                site, goal = goal, site
            arc, distances = net.starts[site], net.distances[goal]
            while distances[net.neighbours[arc]] >= distances[site]:
                arc += 1
        route[swaps + done], route[SWAPS] = arc, done + 1

        a, b = net.sources[arc], net.neighbours[arc]
        u, v = occupant[a], occupant[b]
        block = _absorbed(net, run, u, v)
        cost = _swap_cost(net, block, u, v)
        if block >= 0:
            run.jobs[run.blocks[JOB, block], DURATION] = run.absorbable[u, v] = run.absorbable[v, u] = 0
            a, b = place[blocks[block, QUBIT]], place[blocks[block, QUBIT + 1]]
        _add_job(run, jobs, a, b, block, 1, cost)
        run.jobs[jobs, DURATION] = cost if block < 0 else blocks[block, COST_SWAPPED]
        price, jobs, queued = price + CX_PRICE * cost, jobs + 1, 0
        for sign in range(-1, 2, 2):
            for side in range(2):
                qubit = v if side else u
                for entry in range(net.block_starts[qubit], net.block_starts[qubit + 1]):
                    block = net.blocks_of_qubits[entry]
                    if states[block] != DONE:
                        _pull(net, run, potential, block, sign * states[block])
                        if (
                            sign > 0
                            and net.distances[place[blocks[block, QUBIT]], place[blocks[block, QUBIT + 1]]] == 1
                        ):
                            queue[queued], queued = blocks[block, LEADER], queued + 1
            if sign < 0:
                place[u], place[v] = place[v], place[u]
                occupant[place[u]], occupant[place[v]] = u, v

    levels, depth = run.qubits[LEVEL], 0
    for qubit in range(size):
        route[PLACES + size + qubit], levels[qubit] = place[qubit], 0
        price += net.return_price * net.distances[place[qubit], route[PLACES + qubit]]
    for job in range(jobs):
        a, b = run.jobs[job, SITE_A], run.jobs[job, SITE_B]
        if run.jobs[job, DURATION]:
            levels[a] = levels[b] = larger(levels[a], levels[b]) + run.jobs[job, DURATION]
            depth = larger(depth, levels[a])
    route[PRICE], route[JOBS] = price + net.layer_price * depth, jobs


@kernel
def improve(net: Network, run: Run, routes: Array, trials: int, reversible: bool, temperature: float) -> None:
    """Anneal a route: keep its beginning, or if ``reversible`` its end, and route the rest anew.

    With no trials, replay every swap of the best route, and so leave its jobs in the run.
    """
    size = len(net.distances)
    swaps, current, trial, best = PLACES + 2 * size, routes[CURRENT], routes[TRIAL], routes[BEST]
    for _ in range(larger(trials, 1)):
        source = current if trials else best
        length = source[SWAPS]
        backwards = reversible and length > 0 and draw(run.generator, 2) == 1
        kept = length
        if trials:
            kept = larger(draw(run.generator, length + 1), draw(run.generator, length + 1))
        for qubit in range(size):
            trial[PLACES + qubit] = source[PLACES + size * backwards + qubit]
        for index in range(kept):
            trial[swaps + index] = source[swaps + (length - 1 - index if backwards else index)]
        bound = current[PRICE] - int(temperature * math.log(draw_fraction(run.generator))) if trials else NO_ROUTE
        _route(net, run, trial, kept, trials == 0, bound)
        if trial[PRICE] <= bound and trial[PRICE] < NO_ROUTE:
            for index in range(swaps + trial[SWAPS]):
                current[index] = trial[index]
            for index in range(swaps + trial[SWAPS] if trial[PRICE] < best[PRICE] else 0):
                best[index] = trial[index]

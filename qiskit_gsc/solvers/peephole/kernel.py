"""The inner loop of peephole annealing.

A *window* is some moves on three wires, with nothing else between them. Any other sequence of moves, or *way*, that
makes the same frame may take its place, if it makes native the terms that nothing else does.
"""

import math

import numpy as np

from ...kernels import kernel, larger, lowest_bit, mix, popcount, subroutine
from .pulses import extra_pulses
from .rotations import TiedRotations, fits_in_order, gather, tie_to_way
from .triples import ALLOWED, ANY_ORDER, DISTANCE, LINE, MOST_TO_SPARE, NATIVE, PAIRS, TRIANGLE, WITHIN_REACH, Triples
from .window import (
    BOUNDS,
    COVERED,
    CURSOR,
    FRAMES,
    HASHES,
    LANE,
    LATEST,
    MOVES,
    PORTS,
    REACHED,
    SIDES,
    UNTRIED,
    hash_of,
    index_of,
)
from .wires import AXIS, BEFORE, COVERS, NEXT, OTHER, QUBIT, TERMS, TIME, Wires, link

_MIDDLE = LANE // 2
# How a solution may end: with each qubit in its place, with them in any order, or in any frame.
PINNED, PERMUTED, OPEN = range(3)
# A window takes in moves until it has this many, or up to three more. A search for a way has so many steps.
_SMALLEST, _MOST_STEPS = 4, 30
_COLDEST = 1e-9


@subroutine
def _just_before(a: int, b: int) -> int:
    return ~larger(-a, -b)


@subroutine
def _join(ports: np.ndarray, work: np.ndarray, way: int, pair: int, place: int) -> None:
    """Take into the window the move that is beside it on a pair of wires."""
    a, b = PAIRS[pair, 0], PAIRS[pair, 1]
    port = work[way, a]
    work[PORTS, place], work[SIDES, place] = port, pair
    work[way, a], work[way, b] = ports[port, way], ports[port ^ 1, way]


@subroutine
def _open_window(
    ports: np.ndarray, work: np.ndarray, port: int, first_move: int, most: int, luck: int
) -> tuple[int, int]:
    """Find a window around a port, which is on its wire 1. Returns its range in the scratch, or an empty one."""
    way = luck & 1
    for side in range(2):
        work[side, 0], work[side, 1] = ports[port ^ 1, side], ports[port, side]
    work[PORTS, _MIDDLE], work[SIDES, _MIDDLE] = port ^ 1, 0
    low, high = _MIDDLE, _MIDDLE + 1
    pair = 0
    while pair == 0:
        beside = work[way, 1]
        if beside < first_move or high - low > most:
            return 0, 0
        pair = int(beside ^ 1 != work[way, 0])
        work[1 - way, 2] = ports[beside ^ 1, 1 - way]
        low, high = low - 1 + way, high + way
        _join(ports, work, way, pair, high - 1 if way else low)
    way, stuck = luck >> 1 & 1, 0
    while high - low < most and stuck < 2:
        pair = (work[way, 1] ^ 1 == work[way, 2]) + 2 * (work[way, 0] ^ 1 == work[way, 2])
        if (work[way, pair & 1] >= first_move) & ((pair > 0) | (work[way, 0] ^ 1 == work[way, 1])):
            low, high = low - 1 + way, high + way
            _join(ports, work, way, pair, high - 1 if way else low)
        else:
            way, stuck = 1 - way, stuck + 1
    return low, high


@subroutine
def _uncover(wires: Wires, tables: Triples, work: np.ndarray, low: int, high: int) -> tuple[int, int, int]:
    """Discount the window's terms. Returns its frame, the vectors that are needed, and all that are native in it."""
    ports, terms, hashes = wires.ports, wires.terms, work[HASHES]
    for wire in range(3):
        axis, other = ports[work[BEFORE, wire], AXIS], ports[work[BEFORE, wire], OTHER]
        hashes[4 * wire + 1], hashes[4 * wire + 2], hashes[4 * wire + 3] = axis, other, axis ^ other
    frame = needed = 0
    native = tables.facts[0, 0, NATIVE]
    for place in range(low, high):
        first, pair = work[PORTS, place], work[SIDES, place]
        on_a, on_b = tables.vectors[frame, PAIRS[pair, 0]], tables.vectors[frame, PAIRS[pair, 1]]
        i, j = index_of(hashes, on_a, ports[first, AXIS]), index_of(hashes, on_b, ports[first ^ 1, AXIS])
        for side in range(2):
            axis, partner = on_b[j] if side else on_a[i], on_a[i] if side else on_b[j]
            other = (on_b[int(j == 0)] if side else on_a[int(i == 0)]) ^ partner
            other ^= axis * (hash_of(hashes, other) != ports[first ^ side, OTHER])
            for index in range(2):
                term = ports[first ^ side, TERMS + index]
                terms[term, COVERS] -= 1
                needed |= int(terms[term, COVERS] == 0) << (other ^ axis * index)
                native |= 1 << (other ^ axis * index)
        frame = work[REACHED, place] = tables.after[frame, 9 * pair + 3 * i + j]
    return frame, needed, native


@subroutine
def _options(facts: np.ndarray, frame: int, moves: int, needed: int) -> int:
    """The first moves of the ways back that are no longer than some, if those might make some vectors native."""
    spare = moves - facts[frame, DISTANCE]
    known = MOST_TO_SPARE - larger(MOST_TO_SPARE - larger(spare, 0), 0)
    fits = (spare >= 0) & ((needed & ~facts[frame, WITHIN_REACH + known] == 0) | (spare > MOST_TO_SPARE))
    return int(facts[frame, ALLOWED + known] * (fits & (popcount(needed) < 4 * moves)))


@subroutine
def _find_way(
    after: np.ndarray, facts: np.ndarray, work: np.ndarray, frame: int, most: int, needed: int, native: int, luck: int
) -> int:
    """Search at random for a way back, whose native vectors are not the same. Returns its length, or -1."""
    frames, moves, untried, covered = work[FRAMES], work[MOVES], work[UNTRIED], work[COVERED]
    frames[0], covered[0], length = frame, facts[frame, NATIVE], 0
    if facts[frame, DISTANCE] == 0 and needed & ~covered[0] == 0:
        return 0
    options = _options(facts, frame, most, needed & ~covered[0])
    for _ in range(_MOST_STEPS):
        while not options:
            if not length:
                return -1
            length -= 1
            options = untried[length]
        luck = luck * 0x5851F42D4C957F2D + 1
        later = options & -1 << ((luck >> 40 & 0xFFFF) * 27 >> 16)
        move = lowest_bit(later if later else options)
        moves[length], untried[length] = move, options ^ 1 << move
        frame = after[frames[length], move]
        length += 1
        frames[length], covered[length] = frame, covered[length - 1] | facts[frame, NATIVE]
        if (facts[frame, DISTANCE] == 0) & (needed & ~covered[length] == 0) & (covered[length] != native):
            return length
        options = _options(facts, frame, most - length, needed & ~covered[length])
    return -1


@subroutine
def _fits_in_time(ports: np.ndarray, tables: Triples, work: np.ndarray, length: int) -> bool:
    """Note the latest time for each move of the way, and which wire it takes each from; and say if there is time."""
    bounds, fits = work[BOUNDS], True
    for wire in range(3):
        bounds[wire] = ports[work[NEXT, wire], TIME]
    for step in range(length):
        a, b = PAIRS[work[MOVES, step] // 9, 0], PAIRS[work[MOVES, step] // 9, 1]
        work[LATEST, step] = bounds[a] = bounds[b] = _just_before(bounds[a], bounds[b])
    for wire in range(3):
        before = bounds[3 + wire] = work[BEFORE, lowest_bit(tables.vectors[work[FRAMES, length], wire, 0]) >> 1]
        fits &= ports[before, TIME] < bounds[wire]
    return fits


@subroutine
def _replace(wires: Wires, tables: Triples, work: np.ndarray, low: int, high: int, length: int, luck: int) -> None:
    """Put the way, backwards, in the window's place."""
    ports, spare, last = wires.ports, wires.spare, work[BOUNDS]
    for place in range(low, high):
        spare[0] += 1
        spare[spare[0]] = work[PORTS, high - 1 + low - place] & ~1
        ports[spare[spare[0]], TIME] = 0
    for step in range(length - 1, -1, -1):
        move, port = work[MOVES, step], spare[spare[0]]
        spare[0] -= 1
        a, b = PAIRS[move // 9, 0], PAIRS[move // 9, 1]
        time = larger(ports[last[3 + a], TIME], ports[last[3 + b], TIME]) + 1
        luck = luck * 0x5851F42D4C957F2D + 1
        time += (luck >> 40 & 0xFFFF) * (work[LATEST, step] - time + 1) >> 16
        # The axes are numbered as in the frame after the move, since the way runs backwards.
        for side in range(2):
            wire, index = b if side else a, move % 3 if side else move // 3 % 3
            vectors = tables.vectors[work[FRAMES, step], wire]
            axis, other = hash_of(work[HASHES], vectors[index]), hash_of(work[HASHES], vectors[int(index == 0)])
            link(ports, wires.terms, last[3 + wire], port + side, axis, other, time)
            last[3 + wire] = port + side
    for wire in range(3):
        ports[last[3 + wire], NEXT], ports[work[NEXT, wire], BEFORE] = work[NEXT, wire], last[3 + wire]


@subroutine
def _cover_again(wires: Wires, work: np.ndarray, low: int, high: int) -> None:
    for place in range(low, high):
        for index in range(4):
            wires.terms[wires.ports[work[PORTS, place] ^ index >> 1, TERMS + (index & 1)], COVERS] += 1


@subroutine
def _shift_in_time(ports: np.ndarray, port: int, luck: int) -> None:
    earliest = larger(ports[ports[port, BEFORE], TIME], ports[ports[port + 1, BEFORE], TIME]) + 1
    latest = _just_before(ports[ports[port, NEXT], TIME], ports[ports[port + 1, NEXT], TIME])
    ports[port, TIME] = ports[port + 1, TIME] = earliest + ((luck >> 40 & 0xFFFF) * (latest - earliest + 1) >> 16)


@subroutine
def _with_another_end(after: np.ndarray, work: np.ndarray, frame: int, first_move: int, ending: int, luck: int) -> int:
    """A frame that serves as well, where two of the window's wires have no further move."""
    for pair in range(3):
        if (work[NEXT, PAIRS[pair, 0]] < first_move) & (work[NEXT, PAIRS[pair, 1]] < first_move) & luck >> 56 + pair:
            frame = after[frame, 27 + pair if ending == PERMUTED else 9 * pair + mix(luck) % 9]
    return frame


@subroutine
def _extra_cost(ports: np.ndarray, costs: np.ndarray, work: np.ndarray, low: int, high: int, length: int) -> float:
    """How much more the moves of the way cost than those of the window, each on its own edge."""
    extra = 0.0
    for index in range(low, high + length):
        pair = work[SIDES, index] if index < high else work[MOVES, index - high] // 9
        cost = costs[ports[work[BEFORE, PAIRS[pair, 0]], QUBIT], ports[work[BEFORE, PAIRS[pair, 1]], QUBIT]]
        extra += -cost if index < high else cost
    return extra


@kernel
def rewrite(
    wires: Wires,
    rotations: TiedRotations,
    tables: Triples,
    distances: np.ndarray,
    costs: np.ndarray,
    pulse_cost: float,
    ending: int,
    temperature: float,
    work: np.ndarray,
    first: int,
    last: int,
) -> int:
    """Try to replace a window around each move in turn, and return the pulses that this adds, if those have a cost.

    Args:
        wires: The solution, which is rewritten in place.
        rotations: Its rotations, if their order is fixed.
        tables: The frames of three wires.
        distances: The graph's distances, or none if it is complete.
        costs: What a move costs on each edge, or none if all cost 1.
        pulse_cost: What a one-qubit pulse costs.
        ending: How the solution may end: ``PINNED``, ``PERMUTED`` or ``OPEN``.
        temperature: The chance that a window may grow by a move, or by a cost of 1.
        work: Scratch, which remembers where the last call stopped.
        first: The number of the first try, which seeds its random choices.
        last: One more than the number of the last.
    """
    ports, first_move = wires.ports, 2 * len(wires.hashes)
    port, coldness, added = work[CURSOR, 0], math.log(temperature + _COLDEST), 0
    for attempt in range(first, last):
        if wires.spare[0] == len(wires.spare) - 1:
            break
        while port < first_move or ports[port, TIME] == 0:
            port = port - 2 if port > first_move else len(ports) - 2
        luck = mix(attempt)
        _shift_in_time(ports, port, luck)
        low, high = _open_window(ports, work, port + (luck & 1), first_move, _SMALLEST + (luck >> 4 & 3), luck >> 1)
        port -= 2
        if low == high:
            continue
        joining = TRIANGLE if ending == PINNED else ANY_ORDER
        if len(distances):
            joining = TRIANGLE if distances[ports[work[BEFORE, 0], QUBIT], ports[work[BEFORE, 2], QUBIT]] == 1 else LINE
        frame, needed, native = _uncover(wires, tables, work, low, high)
        listed = LANE
        if len(rotations.latest):
            listed, needed = gather(rotations, tables, work, low, high)
        if ending != PINNED:
            frame = _with_another_end(tables.after, work, frame, first_move, ending, luck)
        facts, length, chance = tables.facts[joining], -1, (luck >> 12 & 0xFFFF) / 0x10000
        grows = chance < temperature and wires.spare[0] > 0
        if not grows and facts[frame, DISTANCE] < high - low:
            length = _find_way(tables.after, facts, work, frame, high - low - 1, needed, 0, luck)
        if length < 0:
            length = _find_way(tables.after, facts, work, frame, high - low + grows, needed, native, luck)
        is_taken = length >= 0 and listed >= 0 and _fits_in_time(ports, tables, work, length)
        extra, pulses = float(length - high + low), 0
        if is_taken and len(costs):
            extra = _extra_cost(ports, costs, work, low, high, length)
        if is_taken and pulse_cost > 0:
            pulses = extra_pulses(wires, rotations, tables, work, low, high, length, needed)
        is_taken = is_taken and chance < math.exp(coldness * (extra + pulse_cost * pulses))
        if is_taken and fits_in_order(rotations, tables, work, listed, length):
            added += pulses
            _replace(wires, tables, work, low, high, length, luck)
            if len(rotations.latest):
                tie_to_way(rotations, wires, tables, work, listed, length)
        else:
            _cover_again(wires, work, low, high)
    work[CURSOR, 0] = port
    return added

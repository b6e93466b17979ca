"""The inner loop of beam search."""

from typing import NamedTuple

import numpy as np

from ...core import QUBIT_BITS
from ...kernels import kernel, larger, mix, subroutine
from ...search.candidates import FINGERPRINT, IS_NEEDED, MOVE, ORIGIN, SCORE, expand
from ...search.features import describe, evaluate
from ...search.ranking import PATIENCE, UNIT, Weights, weigh_frame
from ...search.state import COUNT, IDLE, METER, PATH_HASH, POTENTIAL, Space, apply_move, copy_state, is_finished
from ...search.tables import progress, survey, write_tables

LIVE, STEPS, WINNER, TABLES_AGE, TABLES_PROGRESS, ROWS_PER_STEP, STATUS_FIELDS = range(7)
#: A state takes as much work as its pending rows and this many more.
ROWS_PER_STATE = 200
# Lanes of ``Pool.slots``: the live slots, best first; then scratch.
ALIVE, CHOSEN, HAS_CHILD, BOUNDS, SLOT_LANES = range(5)
# Learned tables serve for at least this many states, each layer counting as no fewer than the second figure.
_STATES_PER_TABLE, _LEAST_STATES = 16, 4
_INDEX_BITS = 22
_INDEX_MASK = (1 << _INDEX_BITS) - 1
MOST_CANDIDATES = 1 << _INDEX_BITS


class Pool(NamedTuple):
    """The states of a beam, and its scratch space.

    Attributes:
        rows: The rows of the state in each slot.
        heads: The counters of each.
        slots: Lists of slots, in the lanes named above.
        status: The counters of the whole search, named above.
        candidates: The moves of all live states.
        heap: Scratch for ranking those.
        seen: A hash table of the fingerprints that have been taken.
        offers: Scratch for one state's list of edges.
        work: Other scratch, with the meter of work.
    """

    rows: np.ndarray
    heads: np.ndarray
    slots: np.ndarray
    status: np.ndarray
    candidates: np.ndarray
    heap: np.ndarray
    seen: np.ndarray
    offers: np.ndarray
    work: np.ndarray


class BeamNetwork(NamedTuple):
    """A network that steers a beam search.

    Attributes:
        parameters: Its weights, as :func:`.evaluate` takes them.
        widths: Its layer widths, or none if there is no network.
        activations: Room for it to run in.
        keep: How many states, the best by the network, may have children. If 0, it writes the ranking's tables instead.
    """

    parameters: np.ndarray
    widths: np.ndarray
    activations: np.ndarray
    keep: int


@subroutine
def _sift_down(heap: np.ndarray, size: int, index: int) -> None:
    item = heap[index]
    while 2 * index + 1 < size:
        child = 2 * index + 1
        if child + 1 < size:
            child += heap[child + 1] < heap[child]
        if item <= heap[child]:
            break
        heap[index] = heap[child]
        index = child
    heap[index] = item


@subroutine
def _take_best(
    heap: np.ndarray, size: int, candidates: np.ndarray, seen: np.ndarray, unique: bool, limit: int, chosen: np.ndarray
) -> int:
    """Move the indices of the best entries to ``chosen``, without repeats if ``unique``."""
    for index in range(size // 2 - 1, -1, -1):
        _sift_down(heap, size, index)
    for index in range(len(seen)):
        seen[index] = 0
    count = 0
    while size and count < limit:
        best = heap[0] & _INDEX_MASK
        size -= 1
        heap[0] = heap[size]
        _sift_down(heap, size, 0)
        if unique:
            fingerprint = candidates[best, FINGERPRINT] | 1
            place = fingerprint >> 1 & len(seen) - 1
            while seen[place] and seen[place] != fingerprint:
                place = place + 1 & len(seen) - 1
            if seen[place]:
                continue
            seen[place] = fingerprint
        chosen[count] = best
        count += 1
    return count


@subroutine
def _width(pool: Pool, pending: int) -> int:
    """How many states to keep: all that fit, or else as many as have ``ROWS_PER_STEP``, if that is not 0."""
    affordable = pool.status[ROWS_PER_STEP] // (ROWS_PER_STATE + pending)
    return -larger(-affordable, -len(pool.rows)) if affordable else len(pool.rows)


@subroutine
def _renew_tables(space: Space, weights: Weights, network: BeamNetwork, pool: Pool) -> None:
    """Let the network write the tables, if they are old and the best state has got further.

    So they change only a bounded number of times, and a search ends as it does with fixed ones.
    """
    status, best = pool.status, pool.slots[ALIVE, 0]
    status[TABLES_AGE] += larger(_width(pool, pool.heads[best, COUNT] - space.frame_rows), _LEAST_STATES)
    reached = progress(space, pool.rows[best], pool.heads[best])
    if reached > status[TABLES_PROGRESS] and (status[TABLES_AGE] >= _STATES_PER_TABLE or not status[TABLES_PROGRESS]):
        status[TABLES_AGE], status[TABLES_PROGRESS] = 0, reached
        survey(space, pool.rows[best], pool.heads[best], network.activations[0])
        evaluate(network.parameters, network.widths, network.activations)
        write_tables(space, weights, network.activations[len(network.widths) - 1])
        pool.work[METER, 0] += 1500 + len(network.parameters) // 4 + len(weights.values) * (1 + 3 * space.ordered)


@kernel
def advance(
    space: Space,
    weights: Weights,
    network: BeamNetwork,
    pool: Pool,
    forced: np.ndarray,
    origins: np.ndarray,
    moves: np.ndarray,
) -> None:
    """Advance a beam by some moves, and stop early if a state finishes or none is left.

    Args:
        space: The task.
        weights: The ranking.
        network: What steers the search.
        pool: The beam, whose ``status`` says how far it got.
        forced: The only move for each of the first steps.
        origins: Gets, for each step and slot, the slot that the state came from.
        moves: Gets the move that it made. Its length is the most steps to take.
    """
    rows, heads, slots, status, candidates, heap, seen, offers, work = pool
    alive, chosen, has_child, bounds = slots[ALIVE], slots[CHOSEN], slots[HAS_CHILD], slots[BOUNDS]
    status[STEPS] = step = 0
    while step < len(moves) and status[LIVE]:
        live = status[LIVE]
        for index in range(live):
            if is_finished(space, rows[alive[index]], heads[alive[index]]):
                status[WINNER] = alive[index]
                return
        pending = heads[alive[0], COUNT] - space.frame_rows
        if len(network.widths) and not network.keep:
            _renew_tables(space, weights, network, pool)
        elif space.frame_rows:
            weigh_frame(weights, pending)
        is_filtered = network.keep > 0 and pending > 0 and step >= len(forced)
        bounds[0] = 0
        for index in range(live):
            slot, first = alive[index], bounds[index]
            if step < len(forced):
                candidates[0, MOVE], candidates[0, IS_NEEDED], last = forced[step], 0, 1
            else:
                while True:
                    last = expand(space, weights, rows[slot], heads[slot], candidates, first, offers, work)
                    if last > first or heads[slot, IDLE] >= weights.dials[PATIENCE]:
                        break
                    # Optional moves have crowded out the needed ones, and none of them helps.
                    heads[slot, IDLE] = weights.dials[PATIENCE]
            bounds[index + 1], chosen[index] = last, index
            if is_filtered:
                describe(space, rows[slot], heads[slot], candidates, first, last, network.activations[0])
                work[METER, 0] += 500 + len(network.parameters) // 4
                outlook = evaluate(network.parameters, network.widths, network.activations)
                heap[index] = heads[slot, POTENTIAL] - int(UNIT * outlook) << _INDEX_BITS | index
        if is_filtered:
            live = _take_best(heap, live, candidates, seen, False, network.keep, chosen)

        size = 0
        for rank in range(live):
            for index in range(bounds[chosen[rank]], bounds[chosen[rank] + 1]):
                candidates[index, ORIGIN] = alive[chosen[rank]]
                heap[size] = candidates[index, SCORE] << _INDEX_BITS | index
                size += 1
        status[LIVE] = live = _take_best(heap, size, candidates, seen, True, _width(pool, pending), chosen)

        # A state's best child takes over its slot; the others are copied to childless slots.
        for slot in range(len(rows)):
            has_child[slot] = 0
        for rank in range(live):
            origin = candidates[chosen[rank], ORIGIN]
            alive[rank] = -1 if has_child[origin] else origin
            has_child[origin] = 1
        free = 0
        for rank in range(live):
            if alive[rank] < 0:
                while has_child[free]:
                    free += 1
                has_child[free], alive[rank] = 1, free
                origin = candidates[chosen[rank], ORIGIN]
                copy_state(rows[origin], heads[origin], rows[free], heads[free])
        for rank in range(live):
            slot, move = alive[rank], candidates[chosen[rank], MOVE]
            origins[step, slot], moves[step, slot] = candidates[chosen[rank], ORIGIN], move
            heads[slot, IDLE] += candidates[chosen[rank], IS_NEEDED]
            heads[slot, PATH_HASH] += mix(move & (1 << 2 * QUBIT_BITS) - 1)
            apply_move(space, rows[slot], heads[slot], move, work)
        status[STEPS] = step = step + 1

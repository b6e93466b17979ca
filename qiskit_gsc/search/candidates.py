"""The moves that a state may make, each with the score of the state that it leads to."""

import math

import numpy as np

from ..core import TOGGLES_A, TOGGLES_B, pack, pair_code, spread, unpack
from ..kernels import larger, mix, subroutine
from .closing import offer_closing
from .offers import NEEDED, OPTIONAL, QUBIT_A, QUBIT_B, offer_downhill
from .ranking import BY_PATH, DEPTH_WEIGHT, EDGES, LONGEST_LAG, PATIENCE, REACH, TIDY_EDGES, Weights
from .state import (
    CHANGED,
    COUNT,
    DEPTH,
    IDLE,
    KEY_MASK,
    LOOKUP,
    METER,
    ONE_COST,
    PATH_HASH,
    POTENTIAL,
    QUBIT_ARRAYS,
    SMALL,
    Space,
    listed_cost,
)

# Columns of the table of candidates. Equal FINGERPRINTs mean states that are as good as equal.
# IS_NEEDED is 1 for a move that counts against the ranking's patience.
SCORE, MOVE, FINGERPRINT, IS_NEEDED, ORIGIN, CANDIDATE_COLUMNS = range(6)
CLOSING_EDGES = 8


def most_edges(weights: Weights) -> int:
    """Return the number of edges that a list of offers must have room for, under some weights."""
    return int(np.maximum(weights.dials[[EDGES, TIDY_EDGES]], CLOSING_EDGES).sum())


def most_candidates(space: Space, weights: Weights) -> int:
    """Return the most candidate moves that one state can have."""
    return len(space.moves) or 9 * most_edges(weights)


@subroutine
def listed_candidates(
    space: Space, weights: Weights, rows: np.ndarray, head: np.ndarray, cheapest: int, out: np.ndarray, total: int
) -> int:
    """Try every move of a listed set on every row of a state, append those that are allowed, and return the new total.

    Args:
        space: The task.
        weights: The ranking.
        rows: The state's rows.
        head: Its counters.
        cheapest: The key of its cheapest row that is ready.
        out: The table of candidates.
        total: How many entries that has so far.
    """
    info, patient = rows[len(rows) - 1], head[IDLE] < weights.dials[PATIENCE]
    for index in range(len(space.moves)):
        a, b, gate = unpack(space.moves[index])
        plane_a, plane_b = rows[2 * (a >> 5)], rows[2 * (b >> 5)]
        score = fingerprint = 0
        changes = lowers = False
        for row in range(head[COUNT]):
            code = pair_code(plane_a[row], plane_b[row], 1 << (a & 31), 1 << (b & 31))
            change = (code ^ space.gates[gate, code]) & 15
            flip_a, flip_b = spread(change & 3, a), spread(change >> 2, b)
            plane_a[row] ^= flip_a
            plane_b[row] ^= flip_b
            key = info[row] & KEY_MASK
            if change:
                after = listed_cost(space.metric, space.size, space.table, rows, row) * ONE_COST | key & 15
                changes, lowers = True, lowers or after < key == cheapest
                key = after
            score += weights.values[key]
            if key:
                word = 0
                for plane in range(0, len(rows) - 1, 2):
                    word = mix(word + rows[plane, row])
                fingerprint += word
            plane_a[row] ^= flip_a
            plane_b[row] ^= flip_b
        if lowers or (patient and changes):
            out[total, SCORE] = score + mix(fingerprint + weights.seed) % weights.noise
            out[total, MOVE], out[total, FINGERPRINT], out[total, IS_NEEDED] = space.moves[index], fingerprint, 1
            total += 1
    return total


@subroutine
def choose_edges(
    space: Space,
    weights: Weights,
    rows: np.ndarray,
    head: np.ndarray,
    cheapest: int,
    offers: np.ndarray,
    work: np.ndarray,
) -> int:
    """List the edges, each with its gates, that a state's candidates come from, and return how many there are.

    Args:
        space: The task.
        weights: The ranking.
        rows: The state's rows.
        head: Its counters.
        cheapest: The key of its cheapest row that is ready.
        offers: The list to fill.
        work: Scratch.
    """
    info, patient = rows[len(rows) - 1], head[IDLE] < weights.dials[PATIENCE]
    count, tidy_edges = 0, weights.dials[TIDY_EDGES] if patient else 0
    by_depth = patient and weights.dials[DEPTH_WEIGHT] > 0
    if head[COUNT] == space.frame_rows:
        count = offer_closing(space, rows, head, offers, CLOSING_EDGES, work)
        tidy_edges = 0 if head[IDLE] else larger(weights.dials[TIDY_EDGES], CLOSING_EDGES)
    reach, near, pending = weights.dials[REACH] if patient else 0, work[CHANGED], 0
    for row in range(space.frame_rows, head[COUNT]):
        near[pending] = row
        pending += info[row] & KEY_MASK <= cheapest + reach * ONE_COST
    # First the pending rows, from the cheapest up; then the frame's, likewise.
    for band in range(reach + (4 if tidy_edges else 1)):
        if band <= reach:
            key, limit, last = cheapest + band * ONE_COST, weights.dials[EDGES], pending
            column = NEEDED if band == 0 or not by_depth else OPTIONAL
        else:
            if band == reach + 1:
                limit = count + tidy_edges
            key, last, column = (band - reach) * ONE_COST + 8, space.frame_rows, OPTIONAL
        handicap = band if by_depth and band <= reach else -1
        for skipped in range(last):
            row = near[last - 1 - skipped] if band <= reach else last - 1 - skipped
            if info[row] & KEY_MASK == key:
                if count >= limit and handicap < 0:
                    break
                count = offer_downhill(
                    space.starts, space.neighbours, rows, head, row, offers, count, limit, column, handicap, work
                )
                work[METER, 0] += 130
    return count


@subroutine
def _lag_term(lags: np.ndarray, head: np.ndarray, layer: int) -> float:
    return float(lags[LONGEST_LAG - larger(LONGEST_LAG - (head[DEPTH] + 1 - layer), 0)])


@subroutine
def expand(
    space: Space,
    weights: Weights,
    rows: np.ndarray,
    head: np.ndarray,
    out: np.ndarray,
    total: int,
    offers: np.ndarray,
    work: np.ndarray,
) -> int:
    """Append a state's candidate moves to a table, each with the score of the state it leads to. Return the new total.

    Args:
        space: The task.
        weights: The ranking.
        rows: The state's rows.
        head: Its counters, whose ``POTENTIAL`` is set.
        out: The table of candidates.
        total: How many entries that has so far.
        offers: Scratch for the list of edges.
        work: Other scratch.
    """
    info, values, changes = rows[len(rows) - 1], weights.values, weights.changes
    potential = nearness = 0
    for row in range(head[COUNT]):
        potential += values[info[row] & KEY_MASK]
    for row in range(head[COUNT]):
        nearness = larger(nearness, 0 if info[row] & 15 else ~info[row] & KEY_MASK)
    head[POTENTIAL] = potential
    cheapest = KEY_MASK - nearness
    work[METER, 0] += 300 + head[COUNT] * 2 + (60 * space.size if head[COUNT] == space.frame_rows else 0)
    if space.metric >= LOOKUP:
        per_row = 8 if space.metric == LOOKUP else 2 * space.size
        work[METER, 0] += 200 + len(space.moves) * (40 + head[COUNT] * per_row)
        return listed_candidates(space, weights, rows, head, cheapest, out, total)

    histogram, entries, dense = work[SMALL], work[CHANGED], len(rows) == 3
    retired, crowding = QUBIT_ARRAYS + space.size, 0.0
    for qubit in range(space.size if weights.dials[DEPTH_WEIGHT] > 0 else 0):
        crowding += _lag_term(weights.lags, head, head[QUBIT_ARRAYS + qubit])
    for index in range(choose_edges(space, weights, rows, head, cheapest, offers, work)):
        a, b = offers[index, QUBIT_A], offers[index, QUBIT_B]
        if head[retired + a] or head[retired + b]:
            continue
        work[METER, 0] += 200 + head[COUNT] * (3 + dense) // 2
        for code in range(16):
            histogram[code] = 0
        plane_a, plane_b = rows[2 * (a >> 5)], rows[2 * (b >> 5)]
        slope_a, slope_b = rows[2 * (a >> 5) + 1], rows[2 * (b >> 5) + 1]
        # Two loops, so that the first is vectorised.
        bit_a, bit_b = 1 << (a & 31), 1 << (b & 31)
        for row in range(head[COUNT]):
            code = pair_code(plane_a[row], plane_b[row], bit_a, bit_b)
            downhill = (slope_a[row] & bit_a != 0) | (slope_b[row] & bit_b != 0) << 1
            entries[row] = (info[row] & KEY_MASK) << 6 | downhill << 4 | code
        if dense:
            for row in range(head[COUNT]):
                histogram[entries[row] & 15] += changes[entries[row] >> 4]
        else:
            for row in range(head[COUNT]):
                if entries[row] & 15:
                    histogram[entries[row] & 15] += changes[entries[row] >> 4]

        penalty = 0
        if weights.dials[DEPTH_WEIGHT] > 0:
            layer_a, layer_b = head[QUBIT_ARRAYS + a], head[QUBIT_ARRAYS + b]
            after = crowding + 2 * _lag_term(weights.lags, head, larger(layer_a, layer_b) + 1)
            after -= _lag_term(weights.lags, head, layer_a) + _lag_term(weights.lags, head, layer_b)
            penalty = int(weights.dials[DEPTH_WEIGHT] * (head[DEPTH] * math.log(weights.lags[0]) + math.log(after)))
        path_hash = (head[PATH_HASH] + mix(pack(a, b, 0))) * weights.dials[BY_PATH]
        for gate in range(9):
            if not (offers[index, NEEDED] | offers[index, OPTIONAL]) >> gate & 1:
                continue
            on_a = on_b = 0
            for code in range(16):
                on_a += histogram[code] & -(TOGGLES_A[code] >> gate & 1)
                on_b += histogram[code] & -(TOGGLES_B[code] >> gate & 1)
            change = (on_a << 32 >> 32) + (on_b + (1 << 31) >> 32)
            needed = offers[index, NEEDED] >> gate & 1
            if needed or change < 0:
                fingerprint = mix(path_hash + potential + change + weights.seed)
                out[total, SCORE] = potential + change + penalty + ((fingerprint >> 32) * weights.noise >> 30)
                out[total, MOVE], out[total, FINGERPRINT] = pack(a, b, gate), fingerprint
                out[total, IS_NEEDED] = needed
                work[METER, 0] += 25
                total += 1
    return total

"""The learned ranking: a network reads a *survey* of the search, and writes the potential's tables.

Scoring a move stays a table look-up, and the network runs once for a whole layer of a beam. It also
chooses how many moves are worth trying. The survey and the choices are a part of policy format 2.
"""

import math
from typing import Any

import numpy as np

from ..core import Task, once_per_task
from ..kernels import larger, subroutine
from .ranking import BY_PATH, DEPTH_WEIGHT, EDGES, PATIENCE, REACH, TIDY_EDGES, UNIT, Ranking, Weights, set_value
from .start import start_of
from .state import COUNT, FRAME_LEVEL, KEY_MASK, ONE_COST, Space

# A row's value rises by `cost / cost` at each step of its cost. The network gives the logarithm of the
# cost at these costs, between which it is linear in that of the cost. A pending row's first step is the unit.
_KNOTS = np.array([1, 2, 4, 10, 24])
_POSITIONS = np.interp(np.log(np.arange(1, _KNOTS[-1] + 1)), np.log(_KNOTS), np.arange(len(_KNOTS))) * (1 - 1e-9)
# The choices: those costs for pending rows and for the frame's; what a row keeps of its value for each
# level that it is blocked, and what it gets instead; the cost of a layer; and the ranking's dials.
PENDING, FRAME, KEPT = 0, len(_KNOTS) - 1, 2 * len(_KNOTS) - 1
WAITING, LAYER, MORE_EDGES, MORE_REACH, MORE_TIDYING, MORE_PATIENCE, MORE_PATHS, CHOICES = range(KEPT + 1, KEPT + 9)
# For each choice: one like the hand-written rankings', and the least and the most that make a difference.
_TYPICAL = np.array(
    [(slope, -4.5, 2) for slope in (-0.4, -1, -1.8, -2.2, -2, -2, -2, -2, -2)]
    + [(0.8, -2, 3), (0, -3, 2), (0, -2.5, 2), (0.2, -1, 1.1), (0.2, -0.4, 1.6), (-0.3, -0.5, 1.4), (0, -0.4, 2)]
    + [(0, -0.4, 0.4)],
    np.float32,
).T.copy()
FIRST_CHOICES, USEFUL_RANGES = _TYPICAL[0], _TYPICAL[1:]
# These bounds on a cost's logarithm keep it above the noise, and a sum over thousands of rows within 32 bits.
_LEAST_CHOICE, _MOST_CHOICE = -5.0, 2.5
_MOST_EDGES, _MOST_TIDY_EDGES = 24, 12
# Enough that two seeds take different paths, the better of which is some 3% shorter; and too little to do harm.
_NOISE = 0.06
_OF_THE_STATE = 12
SURVEY = _OF_THE_STATE + 15
_WIDEST_SEEN = 128


def widest_ranking(task: Task) -> Ranking:
    """Return the ranking for a network to write over on a task. It has room for the most that a network may choose."""
    return Ranking(edges=_MOST_EDGES, tidy_edges=_MOST_TIDY_EDGES, depth=task.layer_cost > 0, noise=_NOISE)


def choices_that_matter(task: Task) -> np.ndarray:
    """Return for each of a network's choices whether it changes the search of a task."""
    matter = np.ones(CHOICES, bool)
    matter[FRAME:KEPT] = matter[MORE_TIDYING] = task.closed
    matter[[KEPT, WAITING]], matter[LAYER] = task.ordered, task.layer_cost > 0
    return matter


def blank_survey(task: Task, width: int) -> np.ndarray:
    """Return a survey of a task for a beam of some width, with just those figures filled in that no move changes."""
    return np.array([*[0] * _OF_THE_STATE, *_of_the_task(task), math.log(min(width, _WIDEST_SEEN) / 8) / 2], np.float32)


@once_per_task
def _of_the_task(task: Task) -> list[Any]:
    graph, start = task.graph, start_of(task)
    costs = (start.rows[-1, start.space.frame_rows : start.head[COUNT]] & KEY_MASK) // ONE_COST
    used_paulis = np.bitwise_or.reduce(1 << task.paulis, axis=0) >> 1
    # Rows that flip the same qubits come from one hop or excitation; or, for the largest family, from the diagonal.
    flips = np.packbits(task.paulis & 1, axis=1)
    families = np.unique(np.ascontiguousarray(flips).view(f"V{flips.shape[1]}"), return_counts=True)[1]
    return [
        graph.complete,
        0 if graph.complete else min(2 * (len(graph.edges) + 1) / graph.size - 2, 2),
        0 if graph.complete else np.mean(np.diff(graph.starts) > 2),
        min(math.log(graph.size / 12), 2),
        min(math.log((1 + start.pending) / graph.size) / 2 - 1, 2),
        min(math.log(1 + costs.sum() / max(len(costs), 1)) - 1.5, 2.5),
        np.mean(used_paulis & used_paulis - 1 == 0),
        min(math.log(max(len(flips), 1) / max(len(families), 1)) - 2, 2),
        2 * math.sqrt(families.max(initial=0) / max(len(flips), 1)) - 1,
        2 * math.sqrt(np.count_nonzero(task.weights < 3) / max(len(flips), 1)) - 1,
        task.closed,
        task.closed and task.pinned,
        task.layer_cost > 0,
        np.clip(math.log(task.layer_cost or 1) / 3, -1.5, 1.5),
    ]


@subroutine
def progress(space: Space, rows: np.ndarray, head: np.ndarray) -> int:
    """Return a positive figure that grows as a state's rows are emitted, and then as its frame closes.

    Args:
        space: The task.
        rows: The state's rows.
        head: Its counters.
    """
    left = head[COUNT] - space.frame_rows << 32
    for row in range(0 if left else space.frame_rows):
        left += rows[len(rows) - 1, row] & KEY_MASK
    return int((1 << 62) - left)


@subroutine
def survey(space: Space, rows: np.ndarray, head: np.ndarray, out: np.ndarray) -> None:
    """Write those figures of a survey that depend on the state.

    Args:
        space: The task.
        rows: The state's rows.
        head: Its counters.
        out: The survey.
    """
    info, pending = rows[len(rows) - 1], head[COUNT] - space.frame_rows
    total = ready = nearest = near = fairly_near = frame_total = frame_open = 0
    for row in range(space.frame_rows):
        cost = (info[row] & KEY_MASK) >> 4
        frame_total += cost
        frame_open += cost > 0
    for row in range(space.frame_rows, head[COUNT]):
        cost, is_ready = (info[row] & KEY_MASK) >> 4, info[row] & 15 == 0
        total += cost
        ready += is_ready
        nearest += is_ready & (cost < 2)
        near += is_ready & (cost < 4)
        fairly_near += is_ready & (cost < 7)
    mean_cost, frame_cost = total / (pending + 1e-9), frame_total / (space.frame_rows + 1e-9)
    out[0] = math.log((1.0 + pending) / space.size) / 2 - 0.5
    out[1] = 1 / (1 + pending / space.size)
    out[2] = 2 / (2 + pending)
    out[3] = math.log(1.0 + mean_cost) - 1.5
    out[4] = math.log(1.0 + nearest) / 2
    out[5] = math.log(1.0 + near) / 2 - 1
    out[6] = math.log(1.0 + fairly_near) / 2 - 1
    out[7] = near / (ready + 1)
    out[8] = math.log((1.0 + pending) / (1 + ready)) / 2
    out[9] = math.log(1.0 + frame_cost) - 1
    out[10] = frame_open / (space.frame_rows + 1e-9) - 0.5
    out[11] = (frame_cost - mean_cost) / (frame_cost + mean_cost + 1)


@subroutine
def _write_steps(weights: Weights, level: int, first: float, choices: np.ndarray, offset: int) -> None:
    """Value the rows of a level by the costs ``first, choices[offset], choices[offset + 1], ...``."""
    value, down, slope = 0, 0, 0.0
    for cost in range(len(weights.values) // ONE_COST):
        if cost < len(_POSITIONS):
            knot = int(_POSITIONS[cost])
            low = choices[offset + knot - 1] if knot else first
            slope = UNIT * math.exp(low + (choices[offset + knot] - low) * (_POSITIONS[cost] - knot))
        up = 1 + int(slope / (cost + 1))
        set_value(weights, cost * ONE_COST + level, value, up, down)
        value, down = value + up, -up


@subroutine
def _dial(choice: float, least: int, most: int) -> int:
    return most - larger(most - larger(int(choice), least), 0)


@subroutine
def write_tables(space: Space, weights: Weights, choices: np.ndarray) -> None:
    """Rewrite a ranking as a network has chosen.

    Args:
        space: The task.
        weights: The ranking's tables.
        choices: The network's outputs, which are clipped in place.
    """
    for index in range(CHOICES):
        # In this order, so that NaN is bounded too.
        choice = choices[index] if choices[index] > _LEAST_CHOICE else _LEAST_CHOICE
        choices[index] = choice if choice < _MOST_CHOICE else _MOST_CHOICE
    _write_steps(weights, 0, 0.0, choices, PENDING)
    if space.frame_rows:
        _write_steps(weights, FRAME_LEVEL, choices[FRAME] + 0.0, choices, FRAME + 1)
    kept, share = 1 / (1 + math.exp(-choices[KEPT])), 1.0
    for level in range(1, FRAME_LEVEL if space.ordered else 0):
        share *= kept
        value, down = int(UNIT * (1 - share) * math.exp(choices[WAITING])), 0
        for key in range(0, len(weights.values), ONE_COST):
            up = int(share * (weights.changes[4 * key] >> 32))
            set_value(weights, key + level, value, up, down)
            value, down = value + up, -up
    dials = weights.dials
    if dials[DEPTH_WEIGHT]:
        dials[DEPTH_WEIGHT] = int(UNIT * 0.5 * math.exp(2 * choices[LAYER])) + 1
    dials[EDGES] = _dial(8.5 * math.exp(choices[MORE_EDGES]), 1, _MOST_EDGES)
    dials[REACH] = _dial(1 + 2 * choices[MORE_REACH], 0, 4)
    dials[TIDY_EDGES] = _dial(1 + 8 * choices[MORE_TIDYING], 0, _MOST_TIDY_EDGES)
    dials[PATIENCE] = _dial(2 + 2 * choices[MORE_PATIENCE], 1, 6)
    dials[BY_PATH] = choices[MORE_PATHS] > 0

"""The course of one annealing: how hot it is, how deep it may get, and what it keeps."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from ...core import SearchBudget, Task, integers, unpack
from .kernel import OPEN, PERMUTED, PINNED, rewrite
from .rotations import new_rotations, tie
from .triples import triples
from .window import LANE, LANES
from .wires import TIME, Wires, lay_out, new_wires, read_off

#: The work of trying one window. A *round* tries one for each move.
WORK_PER_TRY = 500
_WORK_PER_STAGE, _TRIES_PER_CALL = 1e5, 20_000
# The temperature and the room in depth are set anew for each stage.
_ROUNDS_PER_STAGE, _LEAST_TRIES_PER_STAGE, _FEWEST_STAGES = 10, 3000, 10
# The first temperature. With all pairs joined there are more ways to grow, and too much melts a solution for good.
_TEMPERATURES = {"chip": 0.24, "all-to-all": 0.11}
# With fewer rounds, there is no time to lose what has grown, so it is lower. The last stages are cold.
_ROUNDS_FOR_FULL_TEMPERATURE, _WARM_SHARE = 400, 0.95
# Where pulses have a cost, this share of the stages goes to them. The first of those takes one more with this chance.
_PULSES_SHARE, _CHANCE_OF_A_PULSE = 0.2, 0.3
_MOST_GROWTH = 20_000
# The share by which the least depth so far may be exceeded, at first and at last; by whether layers have a cost.
_ROOM_IN_DEPTH = {True: (0.3, 0.0), False: (1.4, 0.4)}


class _MoveSequence(NamedTuple):
    """Moves, and the hash of each Pauli of each qubit before them; and whether they take the terms backwards."""

    moves: np.ndarray
    hashes: np.ndarray
    is_backwards: bool = False


def shorten(task: Task, moves: np.ndarray, start: np.ndarray, budget: SearchBudget) -> tuple[np.ndarray, np.ndarray]:
    """Anneal a solution. The result costs no more than it does.

    Args:
        task: A task whose moves are the hardware's.
        moves: A solution, which may have one-qubit moves too.
        start: The qubit of the graph on which each qubit begins in it.
        budget: How long to anneal for.

    Returns:
        Two-qubit moves that solve the task, and where each qubit begins for those.
    """
    wires = new_wires(task, len(moves) + min(len(moves) // 2 + 8, _MOST_GROWTH))
    _lay_out(wires, given := _MoveSequence(moves, wires.hashes[np.argsort(start)]))
    best = _anneal(task, wires, _MoveSequence(read_off(wires, given.hashes.copy()), given.hashes), budget)
    _lay_out(wires, best)
    if best.is_backwards and task.ordered:
        _lay_out(wires, best := _read_off(wires, best, reverses=True))
    origins = _origins(wires, best)
    return read_off(wires, wires.hashes[origins]), np.argsort(origins)


def _lay_out(wires: Wires, solution: _MoveSequence) -> int:
    return lay_out(wires, solution.moves, solution.hashes.copy(), integers(len(solution.hashes)))


def _read_off(wires: Wires, laid_out: _MoveSequence, reverses: bool) -> _MoveSequence:
    moves = read_off(wires, hashes := laid_out.hashes.copy())
    if reverses:
        return _MoveSequence(moves[::-1].copy(), hashes, not laid_out.is_backwards)
    return laid_out._replace(moves=moves)


def _origins(wires: Wires, solution: _MoveSequence) -> np.ndarray:
    """The task's qubit that begins on each qubit of the graph."""
    return np.asarray(np.argsort(wires.hashes.max(axis=1))[np.argsort(np.argsort(solution.hashes.max(axis=1)))])


def _terms_at_start(task: Task, wires: Wires, solution: _MoveSequence) -> np.ndarray:
    origins = _origins(wires, solution)
    codes = (wires.hashes[origins, :, None] == solution.hashes[:, None]).argmax(axis=2).astype(np.uint8)
    return np.asarray(codes[np.arange(len(origins)), np.take(task.paulis, origins, axis=1)])


def _cost_of_moves(task: Task, moves: np.ndarray) -> float:
    return float(task.edge_costs[unpack(moves)[:2]].sum()) if len(task.edge_costs) else len(moves)


class _Stage(NamedTuple):
    """How a stage anneals: its ``temperature``, the ``room`` in depth, and what a pulse costs in it."""

    temperature: float
    room: float
    pulse_cost: float = 0.0


def _stages(task: Task, size: int, tries: int) -> list[_Stage]:
    """For a solution of some size. A pulse costs so little that only cold stages can tell, so only they count any."""
    count = max(tries // max(_ROUNDS_PER_STAGE * size, _LEAST_TRIES_PER_STAGE), min(_FEWEST_STAGES, tries // size))
    hottest = _TEMPERATURES[task.kind] * min(tries / size / _ROUNDS_FOR_FULL_TEMPERATURE, 1)
    for_pulses = math.ceil(count * _PULSES_SHARE) if task.pulse_cost else 0
    (at_first, at_last), warm = _ROOM_IN_DEPTH[task.layer_cost > 0], count - for_pulses
    warmths = [max(1 - stage / warm / _WARM_SHARE, 0) for stage in range(warm)]
    chances = np.linspace(0, _CHANCE_OF_A_PULSE, for_pulses)[::-1]
    return [
        *(_Stage(hottest * warmth, at_last + (at_first - at_last) * warmth) for warmth in warmths),
        *(_Stage(chance ** (1 / task.pulse_cost), at_last, task.pulse_cost) for chance in chances.tolist()),
    ]


def _anneal(task: Task, wires: Wires, current: _MoveSequence, budget: SearchBudget) -> _MoveSequence:
    tries = int(budget.work / WORK_PER_TRY)
    stages = _stages(task, len(current.moves) + 1, tries)
    ending = OPEN if not task.closed else PINNED if task.pinned else PERMUTED
    # Only the end of a solution is free to change. Where its start may too, it is turned round after each stage.
    reverses = task.layout.free_initial and ending == PERMUTED and not task.graph.complete
    distances = np.zeros((0, 0), task.graph.distances.dtype) if task.graph.complete else task.graph.distances
    work, attempt = integers(LANES, LANE), budget.seed % (1 << 28) << 34
    best, lowest, least_depth, rotations = current, (math.inf, 0.0), math.inf, new_rotations(task, wires)
    rewrite_some = partial(rewrite, wires, rotations, triples(), distances, task.edge_costs)
    added_pulses, counts_pulses = 0, False
    for index, stage in enumerate([*stages, None]):
        depth = _lay_out(wires, current)
        cost = _cost_of_moves(task, current.moves) + task.layer_cost * depth + task.pulse_cost * added_pulses
        if (cost, depth) < lowest:
            best, lowest = current, (cost, depth)
        if stage is None or budget.expired:
            break
        if stage.pulse_cost and not counts_pulses:
            depth, counts_pulses = _lay_out(wires, current := best), True
        if task.ordered:
            # A rotation may be native in several places. Each is freed in turn, so that its moves can go.
            paulis, is_late = _terms_at_start(task, wires, current), index % 2 == 1 and not reverses
            tie(rotations, task, paulis, current.moves, is_backwards=current.is_backwards, is_late=is_late)
        least_depth = min(least_depth, depth)
        layers = max(depth, math.ceil(least_depth * (1 + stage.room)))
        wires.ports[:, TIME] = wires.ports[:, TIME] * (layers + 1) // (depth + 1)
        last = attempt + tries // len(stages)
        while attempt < last and not budget.expired:
            first, attempt = attempt, min(attempt + _TRIES_PER_CALL, last)
            added_pulses += rewrite_some(stage.pulse_cost, ending, stage.temperature, work, first, attempt)
        budget.charges.append(_WORK_PER_STAGE + WORK_PER_TRY * (tries // len(stages)))
        current = _read_off(wires, current, reverses)
    return best

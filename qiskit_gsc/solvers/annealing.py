"""Simulated annealing on the sequence of moves."""

import math
from dataclasses import dataclass

import numpy as np

from ..checks import as_builtins, require_count, require_rate
from ..core import SearchBudget, Task, pack
from ..kernels import draw, draw_fraction, kernel
from ..search.ranking import UNIT
from ..search.start import start_of
from ..search.state import COUNT, METER, Space, copy_state
from .base import Solver
from .naive import Naive
from .playout import (
    COST,
    LENGTH,
    MOVES,
    UNSOLVED,
    PlayoutState,
    copy_record,
    moves_of,
    new_playout_state,
    new_records,
    play,
    play_out,
)

_TRIAL, _CURRENT, _BEST = range(3)
_REPLACE, _INSERT, _DELETE, _CUT, _NO_CHANGE = range(5)
_WORK_PER_SLICE = 3e7


@dataclass(frozen=True)
class Annealing(Solver):
    """A solver that anneals the sequence of moves, as in the paper.

    It replaces, inserts or deletes a move, or cuts the sequence short. A sequence costs its length once a naive playout
    has resolved whatever it leaves.

    Attributes:
        evaluations: The budget, as the paper counts it: the number of sequences whose cost is found. ``None`` is as
            many as the effort affords.
        start: The first sequence: ``"empty"``, or ``"naive"`` for the naive simultaneous solution.
        temperature: The first temperature, in moves. It falls linearly to a hundredth of this.

    Raises:
        ValueError: If a setting is out of its range.
    """

    evaluations: int | None = None
    start: str = "empty"
    temperature: float = 0.8
    name = "sa"

    def __post_init__(self) -> None:
        as_builtins(self)
        require_count("evaluations", self.evaluations)
        require_rate("temperature", self.temperature)
        if self.start not in ("empty", "naive"):
            raise ValueError(f"start must be 'empty' or 'naive', got {self.start!r}")

    def solve(self, task: Task, budget: SearchBudget) -> np.ndarray | None:
        """Return the shortest sequence of moves that is met; see :meth:`Solver.solve`."""
        start, naive = start_of(task), Naive().solve(task, budget)
        playout, records = new_playout_state(task, start, budget), new_records(3, naive)
        if self.start == "naive":
            records[_CURRENT, LENGTH], records[_CURRENT, MOVES : MOVES + len(naive)] = len(naive), naive
        _anneal(start.space, playout, records, 1, 0.0)
        if records[_BEST, LENGTH] == 0:
            return moves_of(records[_BEST])
        work = playout.work[METER, 0] * (0.4 if self.start == "empty" else 1)
        left = self.evaluations - 1 if self.evaluations else int(budget.work / work)
        slices = min(left, max(100, int(left * work / _WORK_PER_SLICE)))
        for index, temperature in enumerate(np.linspace(1, 0.01, slices) * self.temperature):
            if budget.expired:
                break
            _anneal(start.space, playout, records, (left + index) // slices, temperature)
        return moves_of(records[_BEST])


@kernel
def _anneal(space: Space, playout: PlayoutState, records: np.ndarray, evaluations: int, temperature: float) -> None:
    trial, current, best, generator = records[_TRIAL], records[_CURRENT], records[_BEST], playout.generator
    for _ in range(evaluations):
        change = _NO_CHANGE if current[COST] == UNSOLVED else draw(generator, _NO_CHANGE)
        place = draw(generator, current[LENGTH])
        if len(space.moves):
            move = space.moves[draw(generator, len(space.moves))]
        else:
            a = draw(generator, space.size)
            b = (a + 1 + draw(generator, space.size - 1)) % space.size
            if len(space.neighbours):
                b = space.neighbours[space.starts[a] + draw(generator, space.starts[a + 1] - space.starts[a])]
            move = pack(a, b, draw(generator, 9))

        copy_state(playout.rows[0], playout.heads[0], playout.rows[1], playout.heads[1])
        trial[LENGTH] = 0
        for index in range(place + 1 if change == _CUT else current[LENGTH]):
            if playout.heads[1, COUNT] == space.frame_rows or MOVES + trial[LENGTH] + 2 > len(trial):
                break
            changed = index == place and change != _NO_CHANGE
            if changed and change != _DELETE:
                play(space, playout, trial, move)
            if not changed or change == _INSERT:
                play(space, playout, trial, current[MOVES + index])
        bound = current[COST] - int(UNIT * temperature * math.log(draw_fraction(generator)))
        play_out(space, playout, trial, bound)
        if trial[COST] <= bound and trial[COST] < UNSOLVED:
            copy_record(trial, current)
            if trial[COST] < best[COST]:
                copy_record(trial, best)

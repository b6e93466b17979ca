"""Naive playouts, which MCTS and annealing both judge a partial solution by."""

from typing import NamedTuple

import numpy as np

from ..core import SearchBudget, Task, integers, new_generator
from ..kernels import draw, subroutine
from ..search.candidates import CANDIDATE_COLUMNS, MOVE, SCORE, expand, most_candidates, most_edges
from ..search.offers import OFFER_COLUMNS
from ..search.ranking import PATIENCE, UNIT, Weights, tabulate, weigh_frame
from ..search.start import Start
from ..search.state import COUNT, IDLE, KEY_MASK, LOOKUP, ONE_COST, Space, apply_move
from .beam.solver import default_ranking

#: A record is a row of its cost in moves, times ``UNIT``; its length; and then its moves.
COST, LENGTH, MOVES = range(3)
UNSOLVED = 1 << 60
# About how many moves it takes to close a frame, for each unit of 1 + ln(cost) of its rows.
_CLOSING_RATE = 0.4


class PlayoutState(NamedTuple):
    """What playouts need. Of its two states, playouts begin from state 0 and are played on state 1.

    Attributes:
        weights: The ranking.
        rows: The rows of both states.
        heads: Their counters.
        candidates: The moves of state 1.
        offers: Scratch for its list of edges.
        work: Other scratch.
        generator: The random numbers.
    """

    weights: Weights
    rows: np.ndarray
    heads: np.ndarray
    candidates: np.ndarray
    offers: np.ndarray
    work: np.ndarray
    generator: np.ndarray


def new_playout_state(task: Task, start: Start, budget: SearchBudget) -> PlayoutState:
    """Return the state for playouts from the beginning of a task.

    Args:
        task: The task.
        start: The same, packed.
        budget: Gives the seed.
    """
    weights = tabulate(default_ranking(task), start, budget.seed)
    candidates = integers(most_candidates(start.space, weights), CANDIDATE_COLUMNS)
    offers = integers(most_edges(weights), OFFER_COLUMNS)
    return PlayoutState(weights, *start.copies(2), candidates, offers, start.new_work(), new_generator(budget.seed))


def new_records(count: int, naive: np.ndarray) -> np.ndarray:
    """Return ``count`` unsolved records, each with room for twice the moves of the ``naive`` solution."""
    records = integers(count, MOVES + 2 * len(naive) + 64)
    records[:, COST] = UNSOLVED
    return records


def moves_of(record: np.ndarray) -> np.ndarray | None:
    """Return the solution in a record, or ``None`` if it is unsolved."""
    return None if record[COST] == UNSOLVED else record[MOVES : MOVES + record[LENGTH]].copy()


@subroutine
def play(space: Space, playout: PlayoutState, record: np.ndarray, move: int) -> None:
    """Make a move on state 1.

    Args:
        space: The task.
        playout: Has the state.
        record: Gets the move.
        move: The move.
    """
    record[MOVES + record[LENGTH]] = move
    record[LENGTH] += 1
    playout.heads[1, IDLE] += 1
    apply_move(space, playout.rows[1], playout.heads[1], move, playout.work)


@subroutine
def list_moves(space: Space, playout: PlayoutState) -> int:
    """Fill in the candidate moves of state 1, and return their number."""
    head = playout.heads[1]
    if head[COUNT] == space.frame_rows:
        return 0
    if space.frame_rows:
        weigh_frame(playout.weights, head[COUNT] - space.frame_rows)
    return expand(space, playout.weights, playout.rows[1], head, playout.candidates, 0, playout.offers, playout.work)


@subroutine
def play_out(space: Space, playout: PlayoutState, record: np.ndarray, bound: int) -> None:
    """Finish state 1 by making the nearest row native, again and again.

    Among the moves that do so, a listed set takes any, and the hardware's takes the best ranked.

    Args:
        space: The task.
        playout: Has the state.
        record: Gets the moves and their cost. It is left unsolved if the playout gets stuck.
        bound: It is left unsolved too if the cost reaches this.
    """
    rows, head, candidates = playout.rows[1], playout.heads[1], playout.candidates
    record[COST] = UNSOLVED
    while head[COUNT] > space.frame_rows:
        head[IDLE] = playout.weights.dials[PATIENCE]
        count = list_moves(space, playout)
        if count == 0 or MOVES + record[LENGTH] == len(record) or UNIT * record[LENGTH] >= bound:
            return
        chosen = draw(playout.generator, count)
        for index in range(count if space.metric < LOOKUP else 0):
            if candidates[index, SCORE] < candidates[chosen, SCORE]:
                chosen = index
        play(space, playout, record, candidates[chosen, MOVE])
    closing = 0.0
    for row in range(space.frame_rows):
        closing += playout.weights.frame_shape[(rows[len(rows) - 1, row] & KEY_MASK) // ONE_COST]
    record[COST] = UNIT * record[LENGTH] + int(_CLOSING_RATE * closing)


@subroutine
def copy_record(source: np.ndarray, target: np.ndarray) -> None:
    """Overwrite one record with another."""
    for index in range(MOVES + source[LENGTH]):
        target[index] = source[index]

"""Naive playouts, which MCTS and annealing both judge a partial solution by."""

from typing import NamedTuple

from ..arrays import Array, integers
from ..core.task import SearchBudget, Task
from ..kernels.bits import draw, new_generator
from ..kernels.jit import subroutine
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
    """What playouts need. State 0 is where they begin from, and state 1 is played on."""

    weights: Weights
    rows: Array
    heads: Array
    candidates: Array
    offers: Array
    work: Array
    generator: Array


def new_playout_state(task: Task, start: Start, budget: SearchBudget) -> PlayoutState:
    """A table with the task's start as state 0."""
    weights = tabulate(default_ranking(task), start, budget.seed)
    candidates = integers(most_candidates(start.space, weights), CANDIDATE_COLUMNS)
    offers = integers(most_edges(weights), OFFER_COLUMNS)
    return PlayoutState(weights, *start.copies(2), candidates, offers, start.new_work(), new_generator(budget.seed))


def new_records(count: int, naive: Array) -> Array:
    """Records with room for twice the naive solution."""
    records = integers(count, MOVES + 2 * len(naive) + 64)
    records[:, COST] = UNSOLVED
    return records


def moves_of(record: Array) -> Array | None:
    """The solution in a record, if it has one."""
    return None if record[COST] == UNSOLVED else record[MOVES : MOVES + record[LENGTH]].copy()


@subroutine
def play(space: Space, playout: PlayoutState, record: Array, move: int) -> None:
    """Make a move on state 1, and record it."""
    record[MOVES + record[LENGTH]] = move
    record[LENGTH] += 1
    playout.heads[1, IDLE] += 1
    apply_move(space, playout.rows[1], playout.heads[1], move, playout.work)


@subroutine
def list_moves(space: Space, playout: PlayoutState) -> int:
    """Fill the candidates of state 1, and return their number."""
    head = playout.heads[1]
    if head[COUNT] == space.frame_rows:
        return 0
    if space.frame_rows:
        weigh_frame(playout.weights, head[COUNT] - space.frame_rows)
    return expand(space, playout.weights, playout.rows[1], head, playout.candidates, 0, playout.offers, playout.work)


@subroutine
def play_out(space: Space, playout: PlayoutState, record: Array, bound: int) -> None:
    """Finish state 1 by taking the nearest row to a native one, again and again; and cost the record.

    Among the moves that do so, a listed set takes any, and the hardware's takes the best ranked.
    A playout that gets stuck, or whose cost sweeps ``bound``, is unsolved.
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
def copy_record(source: Array, target: Array) -> None:
    """Overwrite one record with another."""
    for index in range(MOVES + source[LENGTH]):
        target[index] = source[index]

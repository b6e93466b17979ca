"""Beam search, in slices short enough to heed a deadline or Ctrl-C."""

import weakref
from collections.abc import Callable, Hashable
from typing import NamedTuple

import numpy as np

from ...core import SearchBudget, Task, integers
from ...search.candidates import CANDIDATE_COLUMNS, most_candidates, most_edges
from ...search.offers import OFFER_COLUMNS
from ...search.ranking import Ranking, Weights, tabulate
from ...search.start import Start
from ...search.state import COUNT, METER
from .kernel import (
    ALIVE,
    LIVE,
    MOST_CANDIDATES,
    ROWS_PER_STATE,
    ROWS_PER_STEP,
    SLOT_LANES,
    STATUS_FIELDS,
    STEPS,
    WINNER,
    BeamNetwork,
    Pool,
    advance,
)

_NO_NETWORK = BeamNetwork(np.zeros(0, np.float32), integers(0), np.zeros((0, 0), np.float32), 0)
_ROWS_PER_SLICE = 1_000_000
_WORK_PER_CALL = 100_000
_PILOT_RATIO, _WIDEST_PILOT = 12, 32
_MOST_WORDS = 25_000_000
# A search is judged by its pace only after this much work, and with this share of the terms to its credit.
_LEAST_WORK_TO_GIVE_UP, _HEAD_START = 1e7, 0.05


def new_network(
    parameters: np.ndarray, widths: np.ndarray, *, keep: int = 0, inputs: np.ndarray | None = None
) -> BeamNetwork:
    """Return a network with room to run in.

    Args:
        parameters: Its weights.
        widths: Its layer widths.
        keep: As in a :class:`.BeamNetwork`.
        inputs: Its first inputs, if some of them never change.
    """
    activations = np.zeros((len(widths), widths.max()), np.float32)
    if inputs is not None:
        activations[0, : len(inputs)] = inputs
    return BeamNetwork(parameters, widths, activations, keep)


def new_pool(start: Start, weights: Weights, width: int) -> Pool:
    """Return a beam that holds a task's first state alone.

    Args:
        start: The task.
        weights: The ranking, which limits the candidates of a state.
        width: The most states to keep. It is cut if they would not fit in 200 MB.
    """
    fan = most_candidates(start.space, weights)
    words = start.rows.size + len(start.head) + fan * (CANDIDATE_COLUMNS + 1)
    width = max(1, min(width, MOST_CANDIDATES // fan, _MOST_WORDS // words))
    pool = Pool(
        *start.copies(width),
        integers(SLOT_LANES, width + 1),
        integers(STATUS_FIELDS),
        integers(width * fan, CANDIDATE_COLUMNS),
        integers(width * fan),
        integers(2 << width.bit_length()),
        integers(most_edges(weights), OFFER_COLUMNS),
        start.new_work(),
    )
    pool.status[[LIVE, WINNER]] = 1, -1
    return pool


def beam_search(
    start: Start,
    ranking: Ranking,
    width: int,
    budget: SearchBudget,
    *,
    prefix: np.ndarray | None = None,
    most_moves: float = np.inf,
    network: BeamNetwork = _NO_NETWORK,
    widens: bool = False,
) -> np.ndarray | None:
    """Search until a state finishes.

    Args:
        start: The task.
        ranking: How to choose among moves.
        width: The most states to keep.
        budget: Gives the seed and the deadline, and is charged the work.
        prefix: Moves to begin with.
        most_moves: Give up on a solution that is longer than this.
        network: A network that steers the search.
        widens: Whether the beam has that width only halfway, and grows as its states get smaller and so cheaper.

    Returns:
        The moves, prefix included; or ``None`` if it gave up, got stuck or ran out of time.
    """
    weights = tabulate(ranking, start, budget.seed)
    rows_per_step = max(width * (ROWS_PER_STATE + start.pending // 2), ROWS_PER_STATE + start.pending)
    widens = widens and width > 1
    pool = new_pool(start, weights, rows_per_step // ROWS_PER_STATE if widens else width)
    pool.status[ROWS_PER_STEP] = rows_per_step * widens
    width, fan = len(pool.rows), most_candidates(start.space, weights)
    forced = integers(0) if prefix is None else np.ascontiguousarray(prefix)
    steps = max(1, min(4096, _ROWS_PER_SLICE // (width * (start.rows.shape[1] + fan))))
    trail: list[tuple[np.ndarray, np.ndarray]] = []
    taken, before = 0, budget.spent
    while pool.status[WINNER] < 0:
        if taken > most_moves or budget.expired or not pool.status[LIVE]:
            return None
        is_slow = budget.spent - before > max(budget.work, _LEAST_WORK_TO_GIVE_UP)
        if is_slow and taken > budget.hopeless_moves * (_share_done(start, pool) + _HEAD_START):
            return None
        origins, moves = np.empty((steps, width), np.int32), np.empty((steps, width), np.int64)
        advance(start.space, weights, network, pool, forced[taken:], origins, moves)
        budget.charges.append(_WORK_PER_CALL + int(pool.work[METER, 0]))
        pool.work[METER, 0] = 0
        done = int(pool.status[STEPS])
        trail.append((origins[:done], moves[:done]))
        taken += done
    return _walk_back(trail, int(pool.status[WINNER]))


def _share_done(start: Start, pool: Pool) -> float:
    """The share of the terms that the best state has emitted."""
    emitted = start.head[COUNT] - pool.heads[pool.slots[ALIVE, 0], COUNT]
    return float(emitted / max(start.head[COUNT] - start.space.frame_rows, 1))


class _Progress(NamedTuple):
    """The ``best`` moves so far, the ``width`` of the last search, and a wider one's likely work for each state."""

    best: np.ndarray
    width: int
    work_per_state: float


def widening(
    search: Callable[[int, float], np.ndarray | None], task: Task, budget: SearchBudget, slack: float, kind: Hashable
) -> np.ndarray | None:
    """Search greedily, and then with the widest beam that the budget has left room for. Return the best moves, if any.

    A narrow search that has run in an earlier round of the portfolio is not run again.

    Args:
        search: Searches with a given width, and the most moves that are worth going on to.
        task: What it searches.
        budget: What it charges its work to.
        slack: How many times the work of a greedy run one more state of a wide beam takes.
        kind: What tells that search from any other of the same task.
    """
    first, notes, key = budget.spent, budget._notes, (weakref.ref(task), kind)
    if key not in notes:
        if (greedy := search(1, np.inf)) is None:
            return None
        notes[key] = _Progress(greedy, 1, slack * max(budget.spent - first - _WORK_PER_CALL, 1))
    while True:
        (best, last, work_per_state), before = notes[key], budget.spent
        affordable = int((budget.work - (before - first)) / work_per_state)
        # On the hardware's moves, a greedy run says little about the work of a wide beam, so a pilot comes between.
        is_pilot = task.move_set is None and last == 1 and affordable >= 3 * _PILOT_RATIO
        if (width := min(affordable // _PILOT_RATIO, _WIDEST_PILOT) if is_pilot else affordable) <= last:
            return np.asarray(best)
        wide = search(width, len(best) * (1.1 if is_pilot else 1) * (1 + (task.layer_cost > 0)))
        best = wide if task.layer_cost and wide is not None else min(best, best if wide is None else wide, key=len)
        notes[key] = _Progress(best, width, (1 + slack) / 2 * max(budget.spent - before - _WORK_PER_CALL, 1) / width)
        if not is_pilot:
            return np.asarray(best)


def _walk_back(trail: list[tuple[np.ndarray, np.ndarray]], slot: int) -> np.ndarray:
    path = []
    for origins, moves in reversed(trail):
        for step in range(len(moves) - 1, -1, -1):
            path.append(moves.item(step, slot))
            slot = origins.item(step, slot)
    return np.array(path[::-1], np.int64)

"""One state of a task, advanced a move at a time from Python: what a policy is trained on."""

import numpy as np

from ...core import HALF, Task, integers
from ...kernels import kernel
from ...search.candidates import CANDIDATE_COLUMNS, FINGERPRINT, MOVE, SCORE, expand, most_candidates, most_edges
from ...search.features import FEATURES, SHORTLIST, describe
from ...search.offers import OFFER_COLUMNS
from ...search.ranking import UNIT, Ranking, Weights, tabulate, weigh_frame
from ...search.start import start_of
from ...search.state import COUNT, ID_SHIFT, IDLE, KEY_MASK, POTENTIAL, Space, apply_move, copy_state


class Episode:
    """One state of a task, whose frame is not going to be closed.

    Args:
        task: The task.
        ranking: Says which moves are allowed, and gives the potential.

    Attributes:
        moves: The moves that have been made.
    """

    def __init__(self, task: Task, ranking: Ranking) -> None:
        start = start_of(task)
        self.task, self.moves = task, list[int]()
        self._space, self._weights, self._work = start.space, tabulate(ranking, start, 0), start.new_work()
        self._rows, self._heads = start.copies(2)
        self._candidates = integers(2 * most_candidates(self._space, self._weights), CANDIDATE_COLUMNS)
        self._offers = integers(most_edges(self._weights), OFFER_COLUMNS)

    @property
    def pending(self) -> int:
        """The number of rows that are left."""
        return int(self._heads[0, COUNT]) - self._space.frame_rows

    def step(self, move: int) -> None:
        """Make a move, and remove the rows that it makes native."""
        self.moves.append(move)
        _step(self._space, self._rows[0], self._heads[0], move, self._work)

    def afterstates(self, most: int = SHORTLIST) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """The allowed moves that lower the potential most, best first.

        Returns:
            The moves; the drop in potential that each gives; whether each ends the episode; and the
            features of the state that each leads to.
        """
        moves, drops, ends = integers(most), np.zeros(most, np.float32), integers(most)
        features = np.zeros((most, FEATURES), np.float32)
        state = (self._rows, self._heads, self._candidates, self._offers, self._work)
        count = _afterstates(self._space, self._weights, *state, moves, drops, ends, features)
        return moves[:count], drops[:count], ends[:count], features[:count]

    def paulis(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the indices of the task's terms that are pending, and the Pauli codes that they have become."""
        rows, qubits = self._rows[0, :, self._space.frame_rows : self._heads[0, COUNT]], np.arange(self._space.size)
        words = rows[2 * (qubits >> 5)].T
        codes = (words & HALF) >> (qubits & 31) & 1 | (words >> 32 >> (qubits & 31) & 1) << 1
        return rows[-1] >> ID_SHIFT & KEY_MASK, codes

    def one_hot(self) -> np.ndarray:
        """Return the paper's encoding of the state: four entries of 1 or -1 for each Pauli.

        A row that has left is all -1.
        """
        ids, codes = self.paulis()
        encoded = np.full((*self.task.paulis.shape, 4), -1, np.float32)
        encoded[ids] = 2 * (codes[..., None] == np.array([0, 1, 3, 2])) - 1
        return encoded.ravel()


@kernel
def _step(space: Space, rows: np.ndarray, head: np.ndarray, move: int, work: np.ndarray) -> None:
    head[IDLE] += 1
    apply_move(space, rows, head, move, work)


@kernel
def _afterstates(
    space: Space,
    weights: Weights,
    rows: np.ndarray,
    heads: np.ndarray,
    candidates: np.ndarray,
    offers: np.ndarray,
    work: np.ndarray,
    moves: np.ndarray,
    drops: np.ndarray,
    ends: np.ndarray,
    features: np.ndarray,
) -> int:
    if space.frame_rows:
        weigh_frame(weights, heads[0, COUNT] - space.frame_rows)
    total, count = expand(space, weights, rows[0], heads[0], candidates, 0, offers, work), 0
    while count < len(moves):
        best = -1
        for index in range(total):
            if candidates[index, MOVE] >= 0 and (best < 0 or candidates[index, SCORE] < candidates[best, SCORE]):
                best = index
        if best < 0:
            break
        moves[count], drops[count] = candidates[best, MOVE], (heads[0, POTENTIAL] - candidates[best, SCORE]) / UNIT
        for index in range(total):
            if candidates[index, FINGERPRINT] == candidates[best, FINGERPRINT]:
                candidates[index, MOVE] = -1
        copy_state(rows[0], heads[0], rows[1], heads[1])
        heads[1, IDLE] += 1
        apply_move(space, rows[1], heads[1], moves[count], work)
        ends[count] = heads[1, COUNT] == space.frame_rows
        if not ends[count]:
            last = expand(space, weights, rows[1], heads[1], candidates, total, offers, work)
            describe(space, rows[1], heads[1], candidates, total, last, features[count])
        count += 1
    return count

"""A beam that is advanced a stretch at a time from Python: what a policy that writes tables is trained on."""

import math

import numpy as np

from ...core import Task, integers
from ...kernels import kernel
from ...search.ranking import tabulate
from ...search.start import start_of
from ...search.state import COUNT, DEPTH, KEY_MASK, METER, QUBIT_ARRAYS, Space
from ...search.tables import CHOICES, SURVEY, blank_survey, survey, widest_ranking
from ..beam.kernel import ALIVE, LIVE, STEPS, TABLES_PROGRESS, WINNER, advance
from ..beam.search import new_network, new_pool

#: Sums over a state, which what is left to pay is taken to be linear in. The first is the number of pending rows.
TALLIES = 8


class SteeredBeam:
    """A beam search that is advanced a *stretch* of moves at a time, with noise in its network's choices.

    Args:
        task: What it searches.
        parameters: The weights of the network that writes its tables.
        widths: That network's layer widths.
        width: The most states to keep.
        stretch: The number of moves in a stretch.
        seed: For the noise in the scores.
    """

    def __init__(
        self, task: Task, parameters: np.ndarray, widths: np.ndarray, width: int, stretch: int, seed: int
    ) -> None:
        start = start_of(task)
        self._space, self._weights = start.space, tabulate(widest_ranking(task), start, seed)
        self._network = new_network(parameters.copy(), widths, inputs=blank_survey(task, width))
        self._pool = new_pool(start, self._weights, width)
        self._trail = np.empty((stretch, width), np.int32), np.empty((stretch, width), np.int64)
        self._last_bias = self._network.parameters[-(widths[-2] + 1) * CHOICES :][:CHOICES]
        self._true_bias = self._last_bias.copy()

    @property
    def solved(self) -> bool:
        """Whether a state has finished."""
        return bool(self._pool.status[WINNER] >= 0)

    @property
    def over(self) -> bool:
        """Whether it is solved or stuck."""
        return self.solved or not self._pool.status[LIVE]

    @property
    def _best(self) -> int:
        return int(self._pool.status[WINNER] if self.solved else self._pool.slots[ALIVE, 0])

    def look(self) -> np.ndarray:
        """Return the best state's survey, followed by its ``TALLIES``."""
        figures = np.append(self._network.activations[0, :SURVEY], np.zeros(TALLIES, np.float32))
        _look(self._space, self._pool.rows[self._best], self._pool.heads[self._best], figures)
        return figures

    def go_on(self, noise: np.ndarray) -> tuple[int, int, int]:
        """Search one more stretch with some noise added to the network's choices. Return its moves, layers and work."""
        pool, depth = self._pool, self._pool.heads[self._best, DEPTH]
        self._last_bias[:] = self._true_bias + noise
        pool.status[TABLES_PROGRESS] = pool.work[METER, 0] = 0
        advance(self._space, self._weights, self._network, pool, integers(0), *self._trail)
        return pool.status[STEPS], pool.heads[self._best, DEPTH] - depth, pool.work[METER, 0]


@kernel
def _look(space: Space, rows: np.ndarray, head: np.ndarray, out: np.ndarray) -> None:
    """The factors bring the tallies to about the moves that they stand for."""
    survey(space, rows, head, out)
    for row in range(head[COUNT]):
        key = rows[len(rows) - 1, row] & KEY_MASK
        cost = key >> 4
        if row >= space.frame_rows:
            out[SURVEY] += 1
            if key & 15 == 0:
                out[SURVEY + 1] += 1 / (cost * cost)
                out[SURVEY + 2] += 0.3 / cost
        elif cost:
            out[SURVEY + 3] += 0.3 * math.log(1.0 + cost)
            out[SURVEY + 4] += 0.05 * cost
            out[SURVEY + 5] += 0.3
    for qubit in range(space.size):
        out[SURVEY + 6] += math.exp(0.5 * (head[QUBIT_ARRAYS + qubit] - head[DEPTH]))
    out[SURVEY + 6] = math.log(out[SURVEY + 6])
    out[SURVEY + 7] = 3

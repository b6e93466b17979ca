"""The hand-written ranking of states: a *potential*, summed over rows, that estimates the moves left."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..core import Task, integers
from ..kernels import subroutine
from .start import Start
from .state import FRAME_LEVEL, LOOKUP, ONE_COST

UNIT = 1 << 14
LONGEST_LAG = 63
# Entries of ``Weights.dials``. All but the last are the :class:`Ranking`'s settings of the same names.
EDGES, REACH, TIDY_EDGES, PATIENCE, DEPTH_WEIGHT, BY_PATH = range(6)
# Where a layer is worth one move, depth gets this share of the weight that it has as the only objective.
_DEPTH_SHARE = 0.3


@dataclass(frozen=True)
class Ranking:
    """Which moves a search considers, and how it ranks the states that they lead to.

    Attributes:
        bonus: With ``power``, values a pending row at ``bonus + (cost^power - 1) / power``.
        power: See ``bonus``. Below zero, rows that are far off count for little.
        decay: Scales the second term once for each doubling of the rows that block a row.
        frame: Weight of ``1 + ln cost`` for each row of the frame while many rows are pending.
        frame_at_end: That weight when none is.
        ramp: The weight is midway when this many rows per qubit are pending.
        edges: The most edges tried for the cheapest rows.
        reach: Rows that cost this much more than the cheapest are worked towards too, while patient.
        tidy_edges: The most edges tried for the frame's sake alone, while patient.
        patience: After this many moves that emit nothing, only moves that lower the cost of a
            cheapest row are allowed. So every search ends.
        depth: Penalty for each layer of a soft maximum of the qubits' depths.
        softness: The temperature of that maximum, in layers.
        noise: Width of a random addition to each score.
    """

    bonus: float = 1.6
    power: float = -0.6
    decay: float = 0.7
    frame: float = 0.1
    frame_at_end: float = 0.35
    ramp: float = 1.0
    edges: int = 8
    reach: int = 0
    tidy_edges: int = 0
    patience: int = 1
    depth: float = 0.0
    softness: float = 0.8
    noise: float = 0.002

    def for_depth(self, task: Task) -> "Ranking":
        """Return the same ranking, made to care for depth as much as a task's ``layer_cost`` asks."""
        if not task.layer_cost:
            return self
        depth = self.bonus * (2.5 if task.graph.complete else 1.6)
        if task.minimise_depth:
            return replace(self, depth=depth, reach=2, patience=2, edges=16)
        return replace(self, depth=depth * min(1, _DEPTH_SHARE * task.layer_cost**0.5))


#: What does best on average, for each kind of task.
RANKINGS = {
    "listed": Ranking(bonus=3.2, power=0.5, patience=12),
    "all-to-all": Ranking(bonus=3.2, power=-1.3, frame=0.07, frame_at_end=0.2, ramp=3.0),
    "chip": Ranking(bonus=0.65, power=-0.7, frame=0.1, frame_at_end=0.2),
}


class Weights(NamedTuple):
    """A :class:`Ranking` for kernels, in multiples of ``1 / UNIT``.

    ``values`` is indexed by a row's key. ``changes`` is indexed by ``4 key + 2 downhill_b +
    downhill_a``, and holds the change of value if qubit a toggles, plus ``2^32`` times that for b.
    ``lags[k]`` is the term in the soft maximum of a qubit that is ``k - 1`` layers behind the deepest.
    States of one potential count as equal; if ``dials[BY_PATH]``, only where their moves used the same edges.
    """

    values: np.ndarray
    changes: np.ndarray
    frame_shape: np.ndarray
    frame: float
    frame_at_end: float
    ramp: float
    dials: np.ndarray
    lags: np.ndarray
    noise: int
    seed: int


def tabulate(ranking: Ranking, start: Start, seed: int) -> Weights:
    """Return a ranking in the form that kernels read. Each search needs its own, since it changes the frame's values.

    Args:
        ranking: The ranking.
        start: The task, which sets the size of the tables.
        seed: For the noise in the scores.
    """
    space = start.space
    highest = 2 * space.size
    if space.metric >= LOOKUP:
        highest = int(space.table.max()) * (1 if space.metric == LOOKUP else space.size) + 2 * space.size
    costs = np.arange(1.0, highest + 3)
    power = ranking.power or 1e-6
    decays = ranking.decay ** np.arange(ONE_COST)
    values = np.zeros((highest + 3, ONE_COST))
    values[1:] = ranking.bonus + np.outer((costs**power - 1) / power, decays)
    values[0, 1:] = np.maximum(ranking.bonus - decays[1:], 0)
    table = np.rint(UNIT * values).astype(np.int64)
    changes = integers(*table.shape, 4)
    if space.metric < LOOKUP:
        up = np.diff(table, axis=0, append=table[-1:])
        down = -np.diff(table, axis=0, prepend=table[:1])
        for index, (on_a, on_b) in enumerate([(up, up), (down, up), (up, down), (down, down)]):
            changes[..., index] = on_a + (on_b << 32)
    depth = UNIT * ranking.depth * ranking.softness
    return Weights(
        table.ravel(), changes.ravel(), UNIT * np.append(0, 1 + np.log(costs)),
        float(ranking.frame), float(ranking.frame_at_end), float(ranking.ramp * space.size),
        np.array([ranking.edges, ranking.reach, ranking.tidy_edges, ranking.patience, depth, 1], np.int64),
        np.exp((1 - np.arange(LONGEST_LAG + 1)) / ranking.softness),
        round(UNIT * ranking.noise) + 1,
        seed % (1 << 61),
    )  # fmt: skip


@subroutine
def set_value(weights: Weights, key: int, value: int, up: int, down: int) -> None:
    """Set what a row adds to the potential.

    Args:
        weights: The tables to write in.
        key: The row's level and cost.
        value: Its value.
        up: How that changes if its cost rises by one.
        down: How it changes if its cost falls by one.
    """
    weights.values[key] = value
    weights.changes[4 * key] = up + (up << 32)
    weights.changes[4 * key + 1] = down + (up << 32)
    weights.changes[4 * key + 2] = up + (down << 32)
    weights.changes[4 * key + 3] = down + (down << 32)


@subroutine
def weigh_frame(weights: Weights, pending: int) -> None:
    """Set the values of the frame's rows for a state with so many rows pending."""
    scale = weights.frame + (weights.frame_at_end - weights.frame) / (1 + pending / weights.ramp)
    value = down = 0
    for cost in range(len(weights.frame_shape) - 1):
        up = int(scale * weights.frame_shape[cost + 1]) - value
        set_value(weights, cost * ONE_COST + FRAME_LEVEL, value, up, down)
        value, down = value + up, -up

"""Monte Carlo tree search."""

import math
from dataclasses import dataclass

import numpy as np

from ..checks import as_builtins, require_count, require_rate
from ..core import SearchBudget, Task, integers
from ..kernels import draw, kernel
from ..search.candidates import MOVE
from ..search.start import start_of
from ..search.state import METER, Space, copy_state
from .base import Solver
from .naive import Naive
from .playout import (
    COST,
    LENGTH,
    MOVES,
    UNSOLVED,
    PlayoutState,
    copy_record,
    list_moves,
    moves_of,
    new_playout_state,
    new_records,
    play,
    play_out,
)

_NODE_MOVE, _PARENT, _FIRST_CHILD, _CHILDREN, _VISITS = range(5)
_MOST_NODES = 400_000
_WORK_PER_SLICE = 5e7
_FEWEST_PLAYOUTS = 24


@dataclass(frozen=True)
class MCTS(Solver):
    """A solver that does Monte Carlo tree search, as in the paper.

    It uses UCT with naive playouts. The root advances along the best solution as the budget is spent.

    Attributes:
        evaluations: The budget, as the paper counts it: for each playout, its length plus the depth at which it starts.
            ``None`` is as many as the effort affords. The first playout is always made.
        exploration: The constant of UCT. A reward is ``1 - length / best length``, and rewards are averaged.

    Raises:
        ValueError: If a setting is out of its range.
    """

    evaluations: int | None = None
    exploration: float = 0.1
    name = "mcts"

    def __post_init__(self) -> None:
        as_builtins(self)
        require_count("evaluations", self.evaluations)
        require_rate("exploration", self.exploration)

    def solve(self, task: Task, budget: SearchBudget) -> np.ndarray | None:
        """Return the moves of the shortest playout; see :meth:`Solver.solve`."""
        start = start_of(task)
        playout, records = new_playout_state(task, start, budget), new_records(2, Naive().solve(task, budget))
        best, nodes, per_slice = records[1], integers(_MOST_NODES, 5), 0
        rewards, size = np.zeros(len(nodes)), integers(1)

        exploration = float(self.exploration)

        def search(root: int, evaluations: int) -> int:
            nodes[0], rewards[0], size[0], spent = (0, -1, 0, 0, 0), 0, 1, 0
            while not budget.expired and (spent == 0 or spent + 2 * best[LENGTH] < evaluations):
                allowance = min(per_slice, evaluations - spent - 2 * int(best[LENGTH]))
                spent += _search(start.space, playout, records, nodes, rewards, size, root, allowance, exploration)
            return spent

        first = search(0, 0)
        move_work = (playout.work[METER, 0] + 1) / max(first, 1)
        root, per_slice = 0, int(_WORK_PER_SLICE / move_work) + 1
        left = (self.evaluations or int(budget.work / move_work)) - first
        while root < best[LENGTH] and left > 3 * best[LENGTH] and not budget.expired:
            remaining = int(best[LENGTH]) - root
            stages = max(1, min(remaining, left // (_FEWEST_PLAYOUTS * int(best[LENGTH]))))
            left -= search(root, left // stages)
            root += remaining // stages
        return moves_of(best)


@kernel
def _search(
    space: Space,
    playout: PlayoutState,
    records: np.ndarray,
    nodes: np.ndarray,
    rewards: np.ndarray,
    size: np.ndarray,
    root: int,
    allowance: int,
    exploration: float,
) -> int:
    trial, best, spent = records[0], records[1], 0
    while spent == 0 or spent < allowance:
        copy_state(playout.rows[0], playout.heads[0], playout.rows[1], playout.heads[1])
        trial[LENGTH] = node = 0
        for index in range(root):
            play(space, playout, trial, best[MOVES + index])
        while nodes[node, _VISITS] and trial[LENGTH] < best[LENGTH]:
            if nodes[node, _CHILDREN] == 0 and size[0] + len(playout.candidates) <= len(nodes):
                nodes[node, _FIRST_CHILD], nodes[node, _CHILDREN] = size[0], list_moves(space, playout)
                for index in range(nodes[node, _CHILDREN]):
                    child = nodes[size[0]]
                    child[_NODE_MOVE], child[_PARENT] = playout.candidates[index, MOVE], node
                    child[_CHILDREN] = child[_VISITS] = 0
                    rewards[size[0]] = 0.0
                    size[0] += 1
            count = nodes[node, _CHILDREN]
            if count == 0:
                break
            first, offset = nodes[node, _FIRST_CHILD], draw(playout.generator, count)
            spread, highest = math.log(nodes[node, _VISITS]), -1e30
            for index in range(count):
                other = first + (index + offset) % count
                visits, value = nodes[other, _VISITS], 1e30
                if visits:
                    value = rewards[other] / visits + exploration * math.sqrt(spread / visits)
                if value > highest:
                    highest, node = value, other
            play(space, playout, trial, nodes[node, _NODE_MOVE])
        play_out(space, playout, trial, UNSOLVED if best[COST] == UNSOLVED else 2 * best[COST])
        spent += trial[LENGTH] + (trial[LENGTH] == 0)
        if trial[COST] < best[COST]:
            copy_record(trial, best)
        reward = -1.0 if trial[COST] == UNSOLVED else 1 - trial[COST] / (best[COST] + 1)
        while node >= 0:
            nodes[node, _VISITS] += 1
            rewards[node] += reward
            node = nodes[node, _PARENT]
    return spent

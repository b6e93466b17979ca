"""What every solver has in common."""

from abc import ABC, abstractmethod

import numpy as np

from ..core.moves import CONTROLLED_PAULIS, unpack
from ..core.task import Budget, Task
from ..kernels.jit import Array


class Solver(ABC):
    """Finds moves that make every row of a task native. Pass one as the ``solver`` option.

    A solver keeps no state between calls, since several threads may call it at once.
    """

    #: What a result reports when this solver wins.
    name: str
    #: Whether its moves close the frame of a task that asks for it. If not, the compiler does.
    closes_frame = False

    @abstractmethod
    def solve(self, task: Task, budget: Budget) -> Array | None:
        """The moves, packed; or ``None`` if it found none within the budget."""


def run_solver(solver: Solver, task: Task, budget: Budget) -> Array | None:
    """A solver's moves, once they are seen to be the task's. Kernels check no bounds."""
    if (found := solver.solve(task, budget)) is None:
        return None
    moves, graph = np.array(found, np.int64).ravel(), task.graph
    if task.move_set is not None:
        allowed = np.isin(moves, task.move_set.moves)
    else:
        a, b, gate = unpack(moves)
        allowed = (moves >= 0) & (gate < len(CONTROLLED_PAULIS)) & (np.maximum(a, b) < graph.size)
        allowed[allowed] = graph.distances[a[allowed], b[allowed]] == 1
    if not allowed.all():
        a, b, gate = (part[0] for part in unpack(moves[~allowed]))
        raise ValueError(f"solver {solver.name!r} gave gate {gate} on sites {a} and {b}, which is no move of the task")
    return moves


def shortest(*solutions: Array | None) -> Array | None:
    """The first of the shortest solutions, if there is any."""
    return min((moves for moves in solutions if moves is not None), key=len, default=None)

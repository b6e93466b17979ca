"""What every solver has in common."""

from abc import ABC, abstractmethod
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from ..arrays import Array
from ..core.moves import CONTROLLED_PAULIS, unpack
from ..core.task import SearchBudget, Task


class Solver(ABC):
    """Finds moves that make every term of a task native. Pass one as the ``solver`` option.

    A solver keeps no state between calls, since several threads may call it at once.
    """

    #: What a result reports when this solver wins.
    name: str
    #: Whether its moves close the frame of a task that asks for it. If not, the compiler does.
    closes_frame = False

    @abstractmethod
    def solve(self, task: Task, budget: SearchBudget) -> Array | None:
        """The moves, packed; or ``None`` if it found none within the budget."""


def run_solver(solver: Solver, task: Task, budget: SearchBudget) -> Array | None:
    """A solver's moves, once they are seen to be the task's. Kernels check no bounds."""
    # A task is shared, and is what the moves are checked against, so a user's solver gets a copy.
    ours = type(solver).__module__.startswith(f"{__package__}.")
    given = task if ours else replace(task, paulis=task.paulis.copy(), groups=task.groups.copy())
    if (found := solver.solve(given, budget)) is None:
        return None
    moves, graph = _as_moves(found, solver.name), task.graph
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


def _as_moves(found: Any, name: str) -> Array:
    with suppress(TypeError, ValueError, OverflowError), np.errstate(invalid="ignore"):
        given = np.asarray(found).ravel()
        if given.dtype.kind in "iuf" and ((moves := given.astype(np.int64)) == given).all():
            return moves
    raise ValueError(f"solver {name!r} must return None or an array of integer moves, got {found!r:.80}")


def shortest(*solutions: Array | None) -> Array | None:
    """The first of the shortest solutions, if there is any."""
    return min((moves for moves in solutions if moves is not None), key=len, default=None)

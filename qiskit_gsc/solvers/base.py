"""What every solver has in common."""

from abc import ABC, abstractmethod
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from ..core import CONTROLLED_PAULIS, SearchBudget, Task, unpack


class Solver(ABC):
    """The base class of solvers, which find moves that make every term of a task native.

    Pass an instance as the ``solver`` option. A solver must keep no state between calls, since several threads may call
    it at once.

    Attributes:
        name: What a result reports when this solver wins.
        closes_frame: Whether its moves end by undoing themselves, where a task asks for that. If not, the compiler adds
            such moves.
    """

    name: str
    closes_frame = False

    @abstractmethod
    def solve(self, task: Task, budget: SearchBudget) -> np.ndarray | None:
        """Search for moves.

        Args:
            task: What to solve. ``task.paulis`` has the terms as ``[term, qubit]``, with 0 to 3 for ``I X Z Y``. A term
                must wait for those with lower ``task.groups`` that it anticommutes with. ``task.graph`` has a ``size``,
                and the neighbours ``around(qubit)``. ``task.move_set`` is ``None`` for a circuit, and has the allowed
                ``moves`` for :func:`solve`.
            budget: Has the ``work`` to spend, in about nanoseconds; a ``seed``; and ``expired``, which means stop now.

        Returns:
            An array of moves, each the integer ``a | b << 20 | gate << 40``; or ``None`` to give up. For a circuit,
            gate ``3 (P - 1) + (Q - 1)`` is the controlled Pauli with the Pauli of code ``P`` on qubit ``a`` and ``Q``
            on ``b``.
        """


def run_solver(solver: Solver, task: Task, budget: SearchBudget) -> np.ndarray | None:
    """Run a solver, and check that its moves are ones that the task allows, since kernels check no bounds.

    Args:
        solver: The solver, which may be a user's.
        task: What it solves.
        budget: Its budget.

    Returns:
        The moves, or ``None`` if it gave up.

    Raises:
        ValueError: If it returns anything else.
    """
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
        raise ValueError(f"solver {solver.name!r} gave gate {gate} on qubits {a} and {b}, which is no move of the task")
    return moves


def _as_moves(found: Any, name: str) -> np.ndarray:
    with suppress(TypeError, ValueError, OverflowError), np.errstate(invalid="ignore"):
        given = np.asarray(found).ravel()
        if given.dtype.kind in "iuf" and ((moves := given.astype(np.int64)) == given).all():
            return moves
    raise ValueError(f"solver {name!r} must return None or an array of integer moves, got {found!r:.80}")


def shortest(*solutions: np.ndarray | None) -> np.ndarray | None:
    """Return the first of the shortest of some solutions, or ``None`` if all are ``None``."""
    return min((moves for moves in solutions if moves is not None), key=len, default=None)

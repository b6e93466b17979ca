"""What a strategy is to the portfolio.

A strategy is a function from a :class:`Problem` to the configurations that are worth running on it, and to none if it
does not suit the problem. It is registered in :mod:`.registry`.
"""

from collections.abc import Callable, Sequence
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from ...core import SearchBudget, Task
from ...formulas import TermGroup
from ...programs import Program, replay

#: Values of ``Configuration.priority``, from the likeliest to win.
FIRST, EARLY, MIDDLE, LATE, LAST = range(5)


class Problem(NamedTuple):
    """A term group on one connected part of the device.

    Attributes:
        task: The terms, the graph and the layout policy. At least one term acts on two or more qubits.
        qubit_order: The qubits of the graph that the terms act on, in the order that the user's operator has them.
        mirrored_sweeps: How many sweeps will follow each other directly, every second one backwards; or 1.
        may_reverse: Whether the qubits may end in the opposite order along a path, though the task pins them.
    """

    task: Task
    qubit_order: np.ndarray
    mirrored_sweeps: int = 1
    may_reverse: bool = False


class StrategyResult(NamedTuple):
    """What a strategy finds.

    Attributes:
        program: One sweep over all terms, with its frame closed, as the task's layout policy allows.
        start: The qubit of the graph on which each of the task's qubits must begin. Without ``free_initial``, its own.
        solver: The name that the report gives for it.
    """

    program: Program
    start: np.ndarray
    solver: str


class Configuration(NamedTuple):
    """A strategy with its settings chosen, ready to run on one problem.

    Attributes:
        run: Searches within a budget, and charges its work to that. It returns ``None`` if it finds nothing. It may be
            called again with more work and another seed, and from several threads at once.
        family: A name that it shares with configurations that do about as well, so that they drop out together.
        priority: When it starts, among the searches. One that starts late may find the work spent, and never run.
        handicap: Its cost counts as this many times as high when the portfolio chooses what to give more work.
    """

    run: Callable[[SearchBudget], StrategyResult | None]
    family: str | None = None
    priority: int = MIDDLE
    handicap: float = 1.0


class Role(Enum):
    """When the portfolio runs a strategy."""

    #: It builds a known circuit for terms of a special structure. Only the first that suits a problem runs, before any
    #: search, and only on four or more qubits.
    CONSTRUCTION = auto()
    #: It does better with more work, and takes part in the rounds of successive halving.
    SEARCH = auto()
    #: It does better with more seeds, and is run again and again after those rounds.
    RESTARTS = auto()


class Strategy(NamedTuple):
    """The registration of a strategy.

    Attributes:
        configurations: The strategy itself.
        role: When it runs.
        shapes: Gives the shapes of layout that it needs for some terms, as :func:`.propose_layouts` names them.
    """

    configurations: Callable[[Problem], Sequence[Configuration]]
    role: Role = Role.SEARCH
    shapes: Callable[[TermGroup], Sequence[str]] | None = None


def replayed(task: Task, found: tuple[np.ndarray, np.ndarray] | None, solver: str) -> StrategyResult | None:
    """Return the result of some moves, by following them and emitting each term when it is native.

    Args:
        task: The task.
        found: The moves and the qubit on which each qubit begins; or ``None``, which is passed on.
        solver: The name for the report.

    Raises:
        UnresolvedError: If the moves leave a term pending or the frame open.
    """
    if found is None:
        return None
    moves, start = found
    return StrategyResult(replay(np.take(task.paulis, np.argsort(start), axis=1), task.groups, moves), start, solver)

"""What a solver is given: a task, and a budget for searching it."""

import math
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, wraps
from typing import Any, NamedTuple, TypeVar
from weakref import WeakKeyDictionary

import numpy as np

from .graph import Graph
from .layout_policy import LayoutPolicy

_Value = TypeVar("_Value")
_MAY_PERMUTE = LayoutPolicy(free_final=True)


class MoveSet(NamedTuple):
    """Moves of unit cost that are listed one by one, as in the paper.

    Attributes:
        gates: The tables that the moves index.
        moves: The moves that are allowed.
        distances: The fewest moves from each Pauli, indexed by ``x | z << size``, to a native one. It is empty if there
            are too many qubits to tabulate.
        naive: For each term, the moves by which the paper's naive strategy makes it native.
        is_papers: Whether the gates and the native Paulis are the paper's.
    """

    gates: np.ndarray
    moves: np.ndarray
    distances: np.ndarray
    naive: tuple[np.ndarray, ...]
    is_papers: bool


@dataclass(frozen=True, eq=False)
class Task:
    """Pauli terms to make native. Each move is a Clifford that acts on all pending terms, and a native term leaves.

    Attributes:
        paulis: The terms, ``[term, qubit]``, with 0 to 3 for ``I X Z Y``.
        groups: The precedence of each term, in ascending order. A term cannot leave before the terms of lower
            precedence that it anticommutes with.
        graph: Where two-qubit moves may act.
        move_set: The moves; or ``None`` for the hardware's, which are any controlled Pauli on any edge. Every term of
            weight 1 is then native.
        closed: Whether the moves must end by undoing themselves, up to one-qubit gates. That *closes the frame*.
        layout: Whether the qubits may start anywhere, and whether closing the frame may leave them permuted.
        layer_cost: How many moves are worth spending to save a layer of them.
        mirrored: Whether the moves will run forwards and backwards in turn, so that the first and last terms merge.
        move_costs: What a move costs between any two physical qubits, which the graph's ``origins`` index; or
            ``None`` if each costs 1.
        pulse_cost: What a one-qubit pulse costs, as a share of a move.
    """

    paulis: np.ndarray
    groups: np.ndarray
    graph: Graph
    move_set: MoveSet | None = None
    closed: bool = False
    layout: LayoutPolicy = _MAY_PERMUTE
    layer_cost: float = 0.0
    mirrored: bool = False
    move_costs: np.ndarray | None = None
    pulse_cost: float = 0.0

    @property
    def pinned(self) -> bool:
        """Whether closing the frame must bring each qubit back to where it began."""
        return not self.layout.free_final

    @property
    def minimise_depth(self) -> bool:
        """Whether depth matters more than the number of moves."""
        return self.layer_cost >= self.graph.size

    @property
    def ordered(self) -> bool:
        """Whether any term may have to wait for another."""
        return bool(len(self.groups) and self.groups[0] != self.groups[-1])

    @property
    def kind(self) -> str:
        """``"listed"`` for a listed move set, and otherwise ``"all-to-all"`` or ``"chip"``.

        Each has its own ranking.
        """
        return "listed" if self.move_set is not None else "all-to-all" if self.graph.complete else "chip"

    @cached_property
    def weights(self) -> np.ndarray:
        """The number of qubits that each term acts on."""
        return np.asarray(np.count_nonzero(self.paulis, axis=1))

    @cached_property
    def edge_costs(self) -> np.ndarray:
        """What a move costs between any two of the graph's qubits. It is empty if all cost 1, as they do all-to-all."""
        if self.move_costs is None or self.graph.complete:
            return np.zeros((0, 0))
        return np.asarray(self.move_costs[self.graph.origins[:, None], self.graph.origins])


def once_per_task(function: Callable[[Task], _Value]) -> Callable[[Task], _Value]:
    """Decorate a function of a task, so that its value is kept for as long as the task lives.

    Many searches share a task.
    """
    values: WeakKeyDictionary[Task, _Value] = WeakKeyDictionary()
    lock = threading.Lock()

    @wraps(function)
    def remembered(task: Task) -> _Value:
        with lock:
            if task not in values:
                values[task] = function(task)
            return values[task]

    return remembered


@dataclass(frozen=True)
class SearchBudget:
    """How hard a solver may try.

    Attributes:
        work: In units that each take about a nanosecond. With none, a solver runs once, greedily.
        seed: For every random choice.
        deadline: When to stop, on the clock of ``time.monotonic``.
        cancelled: Set to stop all threads, as on Ctrl-C.
        charges: A list to which a solver appends the work that it has done. Copies of this budget share it.
        hopeless_moves: A solver that has overspent may give up once it is heading for more moves than this.
    """

    work: float = 0.0
    seed: int = 0
    deadline: float = math.inf
    cancelled: threading.Event = field(default_factory=threading.Event)
    charges: list[float] = field(default_factory=list)
    hopeless_moves: float = math.inf
    # What our own solvers have learnt of their tasks, which they get back if they run on those again with more work.
    _notes: dict[object, Any] = field(default_factory=dict, repr=False, compare=False)

    @property
    def spent(self) -> float:
        """The work that has been charged."""
        return sum(self.charges)

    @property
    def expired(self) -> bool:
        """Whether to stop now, since the deadline has passed or the call was interrupted."""
        return self.cancelled.is_set() or time.monotonic() > self.deadline

"""What a solver is given."""

import math
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, wraps
from typing import NamedTuple, TypeVar
from weakref import WeakKeyDictionary

import numpy as np

from ..arrays import Array
from .graph import Graph
from .layout_policy import LayoutPolicy

_Value = TypeVar("_Value")
_MAY_PERMUTE = LayoutPolicy(free_final=True)


class MoveSet(NamedTuple):
    """Moves of unit cost, listed one by one, as in the paper."""

    gates: Array
    moves: Array
    #: Moves from each Pauli, ``x | z << size``, to a native one. Empty if too wide to tabulate.
    distances: Array
    #: For each term, the moves that the naive strategy takes it to a native one with.
    naive: tuple[Array, ...]
    #: Whether the gates and the native set are the paper's.
    is_papers: bool


@dataclass(frozen=True, eq=False)
class Task:
    """Pauli terms to make native, on a connected graph.

    Attributes:
        paulis: Pauli codes, ``[term, qubit]``.
        groups: Ascending. A term waits for the terms of earlier groups that it anticommutes with.
        graph: Where two-qubit moves may act.
        move_set: The moves, or ``None`` for the hardware's: any controlled Pauli on any edge, with
            every term of weight 1 native.
        closed: Whether the moves must end by undoing themselves, up to one-qubit gates.
        pinned: Whether each qubit must then be back on its own qubit, or may be on any.
        layer_cost: How many moves are worth spending to save a layer of them.
        mirrored: Whether the moves will run back and forth in a row, so that the first and last terms merge.
    """

    paulis: Array
    groups: Array
    graph: Graph
    move_set: MoveSet | None = None
    closed: bool = False
    layout: LayoutPolicy = _MAY_PERMUTE
    layer_cost: float = 0.0
    mirrored: bool = False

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
        """Whether any term may have to wait."""
        return bool(len(self.groups) and self.groups[0] != self.groups[-1])

    @property
    def kind(self) -> str:
        """``"listed"``, ``"all-to-all"`` or ``"chip"``. Each is ranked in a way of its own."""
        return "listed" if self.move_set is not None else "all-to-all" if self.graph.complete else "chip"

    @cached_property
    def weights(self) -> Array:
        """The number of qubits that each term acts on."""
        return np.asarray(np.count_nonzero(self.paulis, axis=1))


def once_per_task(function: Callable[[Task], _Value]) -> Callable[[Task], _Value]:
    """Keep a function's value for as long as its task lives, since many searches race on one task."""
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
        deadline: On the clock of ``time.monotonic``.
        cancelled: Set to stop all threads, as on Ctrl-C.
        charges: The work done so far, which copies of this budget share.
    """

    work: float = 0.0
    seed: int = 0
    deadline: float = math.inf
    cancelled: threading.Event = field(default_factory=threading.Event)
    charges: list[float] = field(default_factory=list)

    @property
    def spent(self) -> float:
        """The work that has been charged."""
        return sum(self.charges)

    @property
    def expired(self) -> bool:
        """Whether to stop now."""
        return self.cancelled.is_set() or time.monotonic() > self.deadline

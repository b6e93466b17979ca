"""The state that a search starts from."""

from typing import NamedTuple

import numpy as np

from ..core import (
    CONTROLLED_PAULIS,
    HALF,
    TABLE_QUBITS,
    UNREACHABLE,
    Graph,
    Task,
    count_blockers,
    frame_paulis,
    integers,
    once_per_task,
    pack_qubits,
    pack_rows,
    steiner_trees,
    support_table,
)
from ..kernels import kernel
from .state import (
    BLOCKERS_SHIFT,
    COMPLETE,
    COUNT,
    ESTIMATE,
    FRAME_LEVEL,
    ID_SHIFT,
    LANES,
    LOOKUP,
    ONE_COST,
    QUBIT_ARRAYS,
    STEINER,
    TABLE,
    TREE,
    Space,
    blocked_level,
    emit_native,
    fit_tree,
    listed_cost,
)

_MOST_TREE_BITS = 14


class Start(NamedTuple):
    """A task in the form that kernels work on: its ``space``, and the ``rows`` and ``head`` of its first state.

    :mod:`.state` describes those.
    """

    space: Space
    rows: np.ndarray
    head: np.ndarray

    @property
    def pending(self) -> int:
        """The number of rows that are not native yet."""
        return int(self.head[COUNT]) - self.space.frame_rows

    def new_work(self) -> np.ndarray:
        """Return scratch space for one thread that searches it."""
        return integers(LANES, max(self.rows.shape[1] + 1, self.space.size, 64))

    def copies(self, count: int) -> tuple[np.ndarray, np.ndarray]:
        """Return the rows and the heads of ``count`` states, of which only the first is filled in."""
        rows = np.empty((count, *self.rows.shape), np.int64)
        heads = integers(count, len(self.head))
        rows[0], heads[0] = self.rows, self.head
        return rows, heads


def start_of(task: Task) -> Start:
    """Pack a task for the kernels. All who search it share the arrays, so each must work on :meth:`Start.copies`."""
    return Start(_space(task), *_first_state(task))


@once_per_task
def _first_state(task: Task) -> tuple[np.ndarray, np.ndarray]:
    # The space is not kept with these, since its table can be far larger than the task.
    space = _space(task)
    size, frame_rows = space.size, space.frame_rows
    # Pending rows are stored backwards: the search prefers the last, and removal moves the last.
    paulis = np.concatenate([frame_paulis(size)[:frame_rows], task.paulis[::-1]])
    rows = integers(_planes(size), len(paulis))
    rows[:-1:2] = pack_rows(paulis)
    support = pack_qubits(paulis != 0)
    costs = np.count_nonzero(paulis, axis=1) - 1
    if space.metric == COMPLETE:
        rows[1::2] = support
    elif space.metric == TABLE:
        entries = space.table[support[0]].astype(np.int64)
        rows[1], costs = entries & (1 << TABLE_QUBITS) - 1, entries >> TABLE_QUBITS
    elif space.metric in (TREE, STEINER):
        bounds, qubits, _ = steiner_trees(task.graph, paulis)
        trees = np.zeros_like(paulis)
        trees[np.repeat(np.arange(len(paulis)), np.diff(bounds)), qubits] = 1
        rows[1::2] = pack_qubits(trees) << 32
    if task.pinned:
        rows[1::2, :frame_rows] &= ~HALF
    rows[-1] = np.maximum(costs, 0) * ONE_COST
    rows[-1, :frame_rows] |= FRAME_LEVEL
    blockers = count_blockers(task.paulis, task.groups)
    rows[-1, frame_rows:] |= (np.arange(len(blockers)) << ID_SHIFT | blockers << BLOCKERS_SHIFT)[::-1]
    start = Start(space, rows, integers(QUBIT_ARRAYS + 3 * size))
    start.head[COUNT] = len(paulis)
    _settle(space, rows, start.head, start.new_work())
    return rows, start.head


def _planes(size: int) -> int:
    return 2 * -(-size // 32) + 1


def _space(task: Task) -> Space:
    graph, table = task.graph, np.zeros(0, np.int32)
    gates, moves = CONTROLLED_PAULIS, integers(0)
    if task.move_set is not None:
        gates, moves, table, *_ = task.move_set
        metric = LOOKUP if len(table) else ESTIMATE
        if metric == ESTIMATE:
            table = np.where(graph.distances < UNREACHABLE, graph.distances, 0).astype(np.int32).ravel()
    elif graph.complete:
        metric = COMPLETE
    elif is_tabulated(graph, len(task.paulis)):
        metric, table = TABLE, support_table(graph)
    else:
        metric = TREE if graph.is_tree else STEINER
    frame_rows = 3 * graph.size if task.closed else 0
    groups = np.ascontiguousarray(task.groups, np.int64)
    remembered = 1 << min(len(task.paulis).bit_length() + 5, _MOST_TREE_BITS) if metric == STEINER else 1
    return Space(
        metric, graph.size, frame_rows, task.pinned, task.ordered,
        graph.starts, graph.neighbours, table, gates, moves, groups,
        _HARDWARE_NIBBLES if task.move_set is None else _nibbles(gates, True),
        integers(remembered, _planes(graph.size)),
    )  # fmt: skip


def _nibbles(gates: np.ndarray, listed: bool) -> np.ndarray:
    """Each gate as two words of 16 nibbles, which vector instructions can index by a code.

    One holds how the code changes. The other holds which qubit is emptied or filled; or, for listed
    moves, whether the code changes at all.
    """
    codes, images = np.arange(16), gates & 15
    toggled = (codes | codes >> 1) & 5 ^ (images | images >> 1) & 5
    return np.asarray((np.stack([codes ^ images, codes != images if listed else toggled], axis=1) << 4 * codes).sum(2))


_HARDWARE_NIBBLES = _nibbles(CONTROLLED_PAULIS, False)


def is_tabulated(graph: Graph, rows: int) -> bool:
    """Return whether a table of all supports' costs in a graph saves more time than it takes, for so many rows."""
    largest = 14 if graph.is_tree else min(TABLE_QUBITS, max(14, 2 * np.log2(rows + 1) + 2))
    return bool(graph.size <= largest)


@kernel
def _settle(space: Space, rows: np.ndarray, head: np.ndarray, work: np.ndarray) -> None:
    info = len(rows) - 1
    for row in range(head[COUNT]):
        if space.metric >= LOOKUP:
            cost = listed_cost(space.metric, space.size, space.table, rows, row)
            rows[info, row] = rows[info, row] & ~0xFFFF0 | cost * ONE_COST
        elif space.metric >= TREE:
            home = row // 3 if space.pinned and row < space.frame_rows else -1
            fit_tree(space.starts, space.neighbours, rows, row, home, False, work)
        rows[info, row] |= blocked_level(rows[info, row] >> BLOCKERS_SHIFT)
    emit_native(space, rows, head)

"""The moves that close the frame, one qubit at a time.

Two of a qubit's frame rows are brought in turn to a *root*, which is a physical qubit, along a tree; the third is their
product. The root then retires. It is never one whose loss would split the graph, so the rest stays connected. The
second array over qubits in a state's head marks those that have retired. The third holds the tree, as each one's parent
plus one.
"""

import numpy as np

from ..core import BARRED, FLAGS, IS_CUT, LOW, MEMBERS, PARENT, WANTED, grow_tree, mark_cuts
from ..kernels import subroutine
from .offers import NEEDED, offer, toggling
from .state import (
    FIRST,
    IDLE,
    KEY_MASK,
    ONE_COST,
    QUBIT_ARRAYS,
    QUBIT_LIST,
    ROOT,
    SECOND,
    STAGE,
    Space,
    list_support,
    pauli_at,
)


@subroutine
def choose_qubit(space: Space, rows: np.ndarray, head: np.ndarray, work: np.ndarray) -> None:
    """Retire the physical qubits that are done, and pick the cheapest qubit whose frame can be closed next.

    Args:
        space: The task.
        rows: The state's rows.
        head: Its counters, whose ``FIRST`` and ``SECOND`` rows and ``ROOT`` are set.
        work: Scratch.
    """
    retired, info = QUBIT_ARRAYS + space.size, rows[len(rows) - 1]
    settled = False
    while not settled:
        size = 0
        for physical in range(space.size):
            work[IS_CUT, physical] = head[retired + physical]
            if not head[retired + physical]:
                work[MEMBERS, size] = physical
                size += 1
        if len(space.neighbours):
            mark_cuts(space.starts, space.neighbours, size, work)
        settled, best = True, KEY_MASK * 4
        for qubit in range(space.size):
            first = costliest = 3 * qubit
            total = 0
            for row in range(3 * qubit, 3 * qubit + 3):
                total += info[row] // ONE_COST
                first = row if info[row] < info[first] else first
                costliest = row if info[row] >= info[costliest] else costliest
            if total >= best:
                continue
            second = 9 * qubit + 3 - first - costliest
            work[QUBIT_LIST, 0] = qubit
            for index in range(1 if space.pinned else list_support(rows, first, work[QUBIT_LIST])):
                physical = work[QUBIT_LIST, index]
                if work[IS_CUT, physical]:
                    continue
                if total == 0:
                    head[retired + physical] = 1
                    # Which qubits are cut qubits has changed.
                    settled = len(space.neighbours) == 0
                elif space.pinned or pauli_at(rows, second, physical) * pauli_at(rows, costliest, physical):
                    best, head[FIRST], head[SECOND], head[ROOT] = total, first, second, physical
            if not settled:
                break


@subroutine
def offer_closing(
    space: Space, rows: np.ndarray, head: np.ndarray, offers: np.ndarray, limit: int, work: np.ndarray
) -> int:
    """List the moves that bring the next frame row nearer to its root, and return the number of their edges.

    Args:
        space: The task.
        rows: The rows of a state that has no pending term.
        head: Its counters.
        offers: The list to fill.
        limit: The most edges to list.
        work: Scratch.
    """
    retired, tree = QUBIT_ARRAYS + space.size, QUBIT_ARRAYS + 2 * space.size
    info, qubits = rows[len(rows) - 1], work[QUBIT_LIST]
    while True:
        if head[IDLE] == 0:
            choose_qubit(space, rows, head, work)
            head[STAGE] = -1
        root, row = head[ROOT], head[FIRST]
        if info[row] < ONE_COST and pauli_at(rows, row, root):
            row = head[SECOND]
        if info[row] >= ONE_COST or not pauli_at(rows, row, root):
            break
        head[IDLE] = 0

    weight = list_support(rows, row, qubits)
    if head[STAGE] != row:
        head[STAGE] = row
        for qubit in range(space.size):
            head[tree + qubit] = 0
            work[FLAGS, qubit] = BARRED * head[retired + qubit]
        for index in range(weight):
            work[FLAGS, qubits[index]] = WANTED
            head[tree + qubits[index]] = root + 1
        # A pinned root may be outside the support, until a move fills it.
        head[tree + root] = root + 1
        if len(space.neighbours):
            missing = weight - (pauli_at(rows, row, root) != 0)
            for index in range(grow_tree(space.starts, space.neighbours, root, missing, work)):
                head[tree + work[MEMBERS, index]] = work[PARENT, work[MEMBERS, index]] + 1
        for qubit in range(space.size):
            work[FLAGS, qubit] = 0

    # What is left of the tree: the qubits with some of the row's support beyond them.
    inner = work[LOW]
    for qubit in range(space.size):
        inner[qubit] = qubit == root
    for index in range(weight):
        qubit = head[tree + qubits[index]] - 1
        while not inner[qubit]:
            inner[qubit] = 1
            qubit = head[tree + qubit] - 1
    # Gates at the root must leave the first row alone, so must be controlled on its Pauli there.
    axis = pauli_at(rows, head[FIRST], root) - 1
    count = 0
    for qubit in range(space.size):
        occupied = pauli_at(rows, row, qubit) != 0
        if occupied == (inner[qubit] != 0):
            continue
        complete = len(space.neighbours) == 0
        for index in range(0 if complete else space.starts[qubit], weight if complete else space.starts[qubit + 1]):
            partner = qubits[index] if complete else space.neighbours[index]
            gates = toggling(rows, row, qubit, partner)
            if partner == root and row == head[SECOND]:
                gates &= 0b000000111 << 3 * axis if root < qubit else 0b001001001 << axis
            if gates and partner != qubit:
                count = offer(offers, count, limit, qubit, partner, NEEDED, gates, 0)
        if count == limit:
            break
    return count

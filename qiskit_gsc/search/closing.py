"""The moves that close the frame, one qubit at a time.

Two of a qubit's frame rows are brought in turn to a *root* qubit along a tree; the third is their
product. The root then retires. It is never a cut qubit, so the rest of the graph stays connected.
The second array over qubits in a state's head marks retired qubits; the third holds the tree, as
each qubit's parent plus one.
"""

from ..arrays import Array
from ..core.steiner import BARRED, FLAGS, IS_CUT, LOW, MEMBERS, PARENT, WANTED, grow_tree, mark_cuts
from ..kernels.jit import subroutine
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
def choose_qubit(space: Space, rows: Array, head: Array, work: Array) -> None:
    """Retire the qubits that are done, and pick the cheapest qubit that can be closed next."""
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
            first = dearest = 3 * qubit
            total = 0
            for row in range(3 * qubit, 3 * qubit + 3):
                total += info[row] // ONE_COST
                first = row if info[row] < info[first] else first
                dearest = row if info[row] >= info[dearest] else dearest
            if total >= best:
                continue
            second = 9 * qubit + 3 - first - dearest
            work[QUBIT_LIST, 0] = qubit
            for index in range(1 if space.pinned else list_support(rows, first, work[QUBIT_LIST])):
                physical = work[QUBIT_LIST, index]
                if work[IS_CUT, physical]:
                    continue
                if total == 0:
                    head[retired + physical] = 1
                    # Which qubits are cut qubits has changed.
                    settled = len(space.neighbours) == 0
                elif space.pinned or pauli_at(rows, second, physical) * pauli_at(rows, dearest, physical):
                    best, head[FIRST], head[SECOND], head[ROOT] = total, first, second, physical
            if not settled:
                break


@subroutine
def offer_closing(space: Space, rows: Array, head: Array, offers: Array, limit: int, work: Array) -> int:
    """Offer the moves that bring the next frame row nearer to its root."""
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

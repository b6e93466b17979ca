"""The state of a search: the rows that are still pending, and what each would cost to finish.

A state is two arrays. In ``rows[plane, row]``, plane ``2k`` holds qubits ``32k .. 32k + 31``, with
the x bits in the low half of a word and the z bits in the high half. Plane ``2k + 1`` holds, for
the same qubits, which are *downhill* (low half: emptying or filling one lowers the row's cost) and
which are in the row's Steiner tree (high half). The last plane is ``level | cost << 4 | id << 20 |
blockers << 40``; its low 20 bits are the row's *key*. If the frame is to be closed, its three rows
for each qubit come first. ``head`` holds the counters named below, then three arrays over qubits.
"""

from typing import NamedTuple

import numpy as np

from ..core import (
    FLAGS,
    HALF,
    IS_CUT,
    MEMBERS,
    STEINER_LANES,
    TABLE_QUBITS,
    WANTED,
    grow_tree,
    mark_cuts,
    pair_code,
    unpack,
)
from ..kernels import larger, lowest_bit, mix, nibble, popcount, subroutine

# How a row's cost is found: for the hardware's moves, then for a listed move set.
COMPLETE, TABLE, TREE, STEINER, LOOKUP, ESTIMATE = range(6)
COUNT, IDLE, PATH_HASH, DEPTH, POTENTIAL, STAGE, FIRST, SECOND, ROOT, QUBIT_ARRAYS = range(10)
# Lanes of the scratch array. Kernels add up, in entry 0 of METER, about how many nanoseconds they take.
CHANGED, SMALL, QUBIT_LIST, METER, LANES = range(STEINER_LANES, STEINER_LANES + 5)
KEY_MASK = 0xFFFFF
ID_SHIFT, BLOCKERS_SHIFT = 20, 40
ONE_COST = 16
# A row's level is 0 if it is ready, up to 7 as more rows block it, and this for the frame.
FRAME_LEVEL = 8


class Space(NamedTuple):
    """What stays fixed during a search.

    Attributes:
        metric: How a row's cost is found.
        size: The number of qubits.
        frame_rows: Three for each qubit if the frame is to be closed, and otherwise 0.
        pinned: Whether closing it must bring each qubit back to where it began.
        ordered: Whether any row may have to wait for another.
        starts: With ``neighbours``, the edges, as in a :class:`.Graph`.
        neighbours: See ``starts``.
        table: The costs or the distances that the metric looks up.
        gates: The tables that moves index.
        moves: The moves of a listed set, or none for the hardware's.
        groups: The precedence of each term, by its id.
        nibbles: The gates again, in a form that vector instructions can index.
        trees: A cache for :func:`refit_tree`, which only one thread may use.
    """

    metric: int
    size: int
    frame_rows: int
    pinned: bool
    ordered: bool
    starts: np.ndarray
    neighbours: np.ndarray
    table: np.ndarray
    gates: np.ndarray
    moves: np.ndarray
    groups: np.ndarray
    nibbles: np.ndarray
    trees: np.ndarray


@subroutine
def pauli_at(rows: np.ndarray, row: int, qubit: int) -> int:
    """Return the code of one Pauli of a state.

    Args:
        rows: The state's rows.
        row: The row.
        qubit: The qubit.
    """
    word = rows[2 * (qubit >> 5), row] >> (qubit & 31)
    return int(word & 1 | word >> 31 & 2)


@subroutine
def list_support(rows: np.ndarray, row: int, qubits: np.ndarray) -> int:
    """List the qubits that a row acts on, and return how many there are.

    Args:
        rows: A state's rows.
        row: The row.
        qubits: Where to write them.
    """
    weight = 0
    for plane in range(0, len(rows) - 1, 2):
        bits = (rows[plane, row] | rows[plane, row] >> 32) & HALF
        while bits:
            qubits[weight] = 16 * plane + lowest_bit(bits)
            bits &= bits - 1
            weight += 1
    return weight


@subroutine
def listed_cost(metric: int, size: int, table: np.ndarray, rows: np.ndarray, row: int) -> int:
    """Return the moves of a listed set that a row needs to become native.

    Args:
        metric: ``LOOKUP``, or ``ESTIMATE`` for an estimate of the paper's moves.
        size: The number of qubits.
        table: The moves for each Pauli; or for the estimate, the distances between qubits.
        rows: A state's rows.
        row: The row.
    """
    if metric == LOOKUP:
        return int(table[rows[0, row] & HALF | rows[0, row] >> 32 << size])
    cost, span, previous = 0, 0, -1
    for plane in range(0, len(rows) - 1, 2):
        x, z = rows[plane, row] & HALF, rows[plane, row] >> 32 & HALF
        cost += popcount(x) + popcount(x & z)
        bits = x | z
        while bits:
            qubit = 16 * plane + lowest_bit(bits)
            bits &= bits - 1
            if previous >= 0:
                span += table[previous * size + qubit]
            previous = qubit
    return cost + (span - 1 if span else 0)


@subroutine
def fit_tree(
    starts: np.ndarray, neighbours: np.ndarray, rows: np.ndarray, row: int, home: int, regrow: bool, work: np.ndarray
) -> None:
    """Trim a row's Steiner tree to its support, and then set its cost and its downhill qubits.

    A tree never grows here, so a move that was taken to lower a cost always does.

    Args:
        starts: With ``neighbours``, the edges, as in a :class:`.Graph`.
        neighbours: See ``starts``.
        rows: A state's rows.
        row: The row.
        home: A qubit that the tree must keep, since the row must end there; or -1.
        regrow: Whether to try a new tree first.
        work: Scratch.
    """
    size = 0
    for plane in range(1, len(rows), 2):
        bits = rows[plane, row] >> 32 & HALF
        while bits:
            work[QUBIT_LIST, size] = 16 * (plane - 1) + lowest_bit(bits)
            bits &= bits - 1
            size += 1
        rows[plane, row] = 0
    weight = wanted = root = 0
    work[METER, 0] += 60 + size * (90 if regrow else 30)
    for index in range(size):
        qubit = work[QUBIT_LIST, index]
        occupied = pauli_at(rows, row, qubit) != 0
        weight += occupied
        if occupied or qubit == home:
            work[FLAGS, qubit] = WANTED
            wanted += 1
            root = qubit
    grown = grow_tree(starts, neighbours, root, wanted - 1, work) if regrow else size
    if grown < size:
        size = grown
    else:
        for index in range(size):
            work[MEMBERS, index] = work[QUBIT_LIST, index]
    spare = 0
    while spare >= 0:
        mark_cuts(starts, neighbours, size, work)
        spare = size - 1
        while spare >= 0 and work[FLAGS, work[MEMBERS, spare]] | work[IS_CUT, work[MEMBERS, spare]]:
            spare -= 1
        if spare >= 0:
            size -= 1
            work[MEMBERS, spare] = work[MEMBERS, size]
    for index in range(size):
        qubit = work[MEMBERS, index]
        work[FLAGS, qubit] = 0
        downhill = pauli_at(rows, row, qubit) == 0 or not (work[IS_CUT, qubit] or qubit == home)
        rows[2 * (qubit >> 5) + 1, row] |= (1 << 32 | downhill) << (qubit & 31)
    info = len(rows) - 1
    rows[info, row] = rows[info, row] & ~0xFFFF0 | (2 * size - weight - 1) * ONE_COST


@subroutine
def _tree_and_support(rows: np.ndarray, plane: int, row: int) -> int:
    return int(rows[plane + 1, row] & ~HALF | (rows[plane, row] | rows[plane, row] >> 32) & HALF)


@subroutine
def refit_tree(space: Space, rows: np.ndarray, row: int, home: int, regrow: bool, work: np.ndarray) -> None:
    """Do as :func:`fit_tree` does, but from a cache, since the states of a beam have most supports in common.

    An entry of the cache is laid out as a row, with what was asked in place of the Paulis and the id.

    Args:
        space: The task, which has the cache.
        rows: A state's rows.
        row: The row.
        home: A qubit that the tree must keep, or -1.
        regrow: Whether to try a new tree first.
        work: Scratch.
    """
    info, asked = len(rows) - 1, 2 * home + 4 + regrow
    place = asked
    for plane in range(0, info, 2):
        place = mix(place * 31 + _tree_and_support(rows, plane, row))
    known = space.trees[place >> 8 & len(space.trees) - 1]
    differences = known[info] >> ID_SHIFT ^ asked
    for plane in range(0, info, 2):
        differences |= known[plane] ^ _tree_and_support(rows, plane, row)
        known[plane] = _tree_and_support(rows, plane, row)
    work[METER, 0] += 10 + 2 * info
    if differences:
        fit_tree(space.starts, space.neighbours, rows, row, home, regrow, work)
        known[info] = asked << ID_SHIFT | rows[info, row] & 0xFFFF0
        for plane in range(1, info, 2):
            known[plane] = rows[plane, row]
    else:
        rows[info, row] = rows[info, row] & ~0xFFFF0 | known[info] & 0xFFFF0
        for plane in range(1, info, 2):
            rows[plane, row] = known[plane]


@subroutine
def blocked_level(blockers: int) -> int:
    """Return the level of a row that waits for so many others, which is about the logarithm of their number."""
    level = 0
    while blockers and level < FRAME_LEVEL - 1:
        level += 1
        blockers >>= 1
    return level


@subroutine
def emit_native(space: Space, rows: np.ndarray, head: np.ndarray) -> None:
    """Remove each row of a state that is native and ready, and release those that waited for it.

    Args:
        space: The task.
        rows: The state's rows.
        head: Its counters.
    """
    info = len(rows) - 1
    row, native = head[COUNT], 0
    for index in range(row):
        native += rows[info, index] & KEY_MASK == 0
    while native:
        row -= 1
        if rows[info, row] & KEY_MASK:
            continue
        native -= 1
        last = head[COUNT] - 1
        head[COUNT], head[IDLE] = last, 0
        resume = row
        if space.ordered:
            group = space.groups[rows[info, row] >> ID_SHIFT & KEY_MASK]
            for other in range(space.frame_rows, last + 1):
                if space.groups[rows[info, other] >> ID_SHIFT & KEY_MASK] > group:
                    odd = 0
                    for plane in range(0, info, 2):
                        mine, theirs = rows[plane, row], rows[plane, other]
                        odd ^= mine & theirs >> 32 ^ theirs & mine >> 32
                    if popcount(odd & HALF) & 1:
                        word = rows[info, other] - (1 << BLOCKERS_SHIFT)
                        rows[info, other] = word & ~15 | blocked_level(word >> BLOCKERS_SHIFT)
                        if rows[info, other] & KEY_MASK == 0:
                            native, resume = native + 1, last
        for plane in range(len(rows)):
            rows[plane, row] = rows[plane, last]
        row = resume


@subroutine
def _toggle_all(slopes: np.ndarray, info: np.ndarray, changed: np.ndarray, count: int, qubit: int, flag: int) -> None:
    """On a complete graph, update the rows in which a qubit has been emptied or filled."""
    for row in range(count):
        toggled = changed[row] >> flag & 1
        info[row] += (toggled - 2 * (toggled & slopes[row] >> qubit)) * ONE_COST
        slopes[row] ^= toggled << qubit


@subroutine
def apply_move(space: Space, rows: np.ndarray, head: np.ndarray, move: int, work: np.ndarray) -> None:
    """Make a move on a state, in place: conjugate every row, update the costs, and remove what has become native.

    Args:
        space: The task.
        rows: The state's rows.
        head: Its counters.
        move: The move.
        work: Scratch.
    """
    a, b, gate = unpack(move)
    changed, info = work[CHANGED], rows[len(rows) - 1]
    flips, toggles = space.nibbles[gate, 0], space.nibbles[gate, 1]
    plane_a, plane_b, count = rows[2 * (a >> 5)], rows[2 * (b >> 5)], head[COUNT]
    x_a, x_b = 1 << (a & 31), 1 << (b & 31)
    for row in range(count):
        shift = 4 * pair_code(plane_a[row], plane_b[row], x_a, x_b)
        changed[row] = nibble(flips, shift) | nibble(toggles, shift) << 4
    for row in range(count):
        plane_a[row] ^= (changed[row] & 1 | (changed[row] & 2) << 31) << (a & 31)
    for row in range(count):
        plane_b[row] ^= (changed[row] >> 2 & 1 | (changed[row] & 8) << 29) << (b & 31)
    total = 0
    for row in range(0 if space.metric == COMPLETE else count):
        toggled = changed[row] >> 4
        changed[total] = row << 3 | toggled
        total += toggled != 0

    work[METER, 0] += 200 + count * (16 + len(rows)) // 8 + total * (4 if 0 < len(space.table) <= 1 << 18 else 10)
    pinned_rows = space.frame_rows if space.pinned else 0
    if space.metric == COMPLETE:
        _toggle_all(rows[2 * (a >> 5) + 1], info, changed, count, a & 31, 4)
        _toggle_all(rows[2 * (b >> 5) + 1], info, changed, count, b & 31, 6)
    elif space.metric == TABLE:
        for index in range(total):
            row = changed[index] >> 3 & HALF
            support = (rows[0, row] | rows[0, row] >> 32) & HALF
            home_bit = 1 << row // 3 if row < pinned_rows else 0
            entry, away = space.table[support | home_bit], home_bit & ~support
            rows[1, row] = entry & ~home_bit & (1 << TABLE_QUBITS) - 1 | away
            info[row] = info[row] & ~0xFFFF0 | ((entry >> TABLE_QUBITS) + (away != 0)) * ONE_COST
    elif space.metric >= LOOKUP:
        work[METER, 0] += 200
        for index in range(total):
            row = changed[index] >> 3
            info[row] = info[row] & ~0xFFFF0 | listed_cost(space.metric, space.size, space.table, rows, row) * ONE_COST
    else:
        for index in range(total):
            row = changed[index] >> 3 & HALF
            qubit = a if changed[index] & 1 else b
            plane, bit = 2 * (qubit >> 5) + 1, 1 << (qubit & 31)
            was_downhill = rows[plane, row] >> (qubit & 31) & 1
            info[row] += ONE_COST - 2 * ONE_COST * was_downhill
            rows[plane, row] ^= bit
            home = row // 3 if row < pinned_rows else -1
            filled = pauli_at(rows, row, qubit) != 0
            if filled != was_downhill:
                rows[plane, row] ^= bit << 32
            if space.metric == STEINER:
                refit_tree(space, rows, row, home, not was_downhill, work)
            elif filled != was_downhill:
                partner, degree = a + b - qubit, 0
                for arc in range(space.starts[partner], space.starts[partner + 1]):
                    other = space.neighbours[arc]
                    degree += rows[2 * (other >> 5) + 1, row] >> 32 + (other & 31) & 1
                plane, bit = 2 * (partner >> 5) + 1, 1 << (partner & 31)
                rows[plane, row] = rows[plane, row] & ~bit | bit * (degree < 2 and partner != home)

    layer = larger(head[QUBIT_ARRAYS + a], head[QUBIT_ARRAYS + b]) + 1
    head[QUBIT_ARRAYS + a] = head[QUBIT_ARRAYS + b] = layer
    head[DEPTH] = larger(head[DEPTH], layer)
    emit_native(space, rows, head)


@subroutine
def copy_state(rows: np.ndarray, head: np.ndarray, to_rows: np.ndarray, to_head: np.ndarray) -> None:
    """Overwrite one state with another.

    Args:
        rows: The rows to copy.
        head: The counters to copy.
        to_rows: Where the rows go.
        to_head: Where the counters go.
    """
    for plane in range(len(rows)):
        source, target = rows[plane], to_rows[plane]
        for row in range(head[COUNT]):
            target[row] = source[row]
    for index in range(len(head)):
        to_head[index] = head[index]


@subroutine
def is_finished(space: Space, rows: np.ndarray, head: np.ndarray) -> bool:
    """Return whether no row of a state is pending, and its frame is closed if it must be.

    Args:
        space: The task.
        rows: The state's rows.
        head: Its counters.
    """
    if head[COUNT] > space.frame_rows:
        return False
    keys = 0
    for row in range(space.frame_rows):
        keys |= rows[len(rows) - 1, row]
    return keys & KEY_MASK < ONE_COST

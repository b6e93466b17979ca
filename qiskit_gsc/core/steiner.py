"""Steiner trees, which connect the qubits that a Pauli acts on, its *support*, through as few others as they can.

A Pauli takes ``2 |tree| - |support| - 1`` CX to reach weight 1: one to fill each empty qubit of its tree, and then one
to empty each qubit but the last.
"""

from functools import lru_cache

import numpy as np

from ..kernels import kernel, lowest_bit, popcount, subroutine
from .arrays import integers
from .graph import Graph
from .supports import links_of, supports

# Lanes of the scratch array. FLAGS and SEEN are zero between uses.
FLAGS, SEEN, MEMBERS, PARENT, QUEUE, LOW, NEXT_ARC, IS_CUT, STEINER_LANES = range(9)
WANTED, BARRED = 1, 2
TABLE_QUBITS = 24


@subroutine
def grow_tree(starts: np.ndarray, neighbours: np.ndarray, root: int, missing: int, work: np.ndarray) -> int:
    """Grow a tree from a root to some qubits, the nearest first, and return the number of qubits in it.

    Args:
        starts: With ``neighbours``, the edges, as in a :class:`.Graph`.
        neighbours: See ``starts``.
        root: Where to start.
        missing: How many more qubits to reach. They must be reachable.
        work: Scratch, whose ``FLAGS`` say which qubits are ``WANTED`` and which are ``BARRED``. The tree is left in its
            ``MEMBERS``, each after its ``PARENT``.
    """
    work[MEMBERS, 0] = work[PARENT, root] = root
    work[SEEN, root] = 1
    size = 1
    for _ in range(missing):
        for index in range(size):
            work[QUEUE, index] = work[MEMBERS, size - 1 - index]
        head, tail, found = 0, size, -1
        while found < 0:
            qubit = work[QUEUE, head]
            head += 1
            for arc in range(starts[qubit], starts[qubit + 1]):
                other = neighbours[arc]
                if not work[SEEN, other] and work[FLAGS, other] != BARRED:
                    work[SEEN, other] = 1
                    work[PARENT, other] = qubit
                    work[QUEUE, tail] = other
                    tail += 1
                    if work[FLAGS, other] == WANTED:
                        found = other
                        break
        for index in range(size, tail):
            work[SEEN, work[QUEUE, index]] = 0
        qubit = found
        while not work[SEEN, qubit]:
            size += 1
            qubit = work[PARENT, qubit]
        index = size
        while not work[SEEN, found]:
            index -= 1
            work[MEMBERS, index] = found
            work[SEEN, found] = 1
            found = work[PARENT, found]
    for index in range(size):
        work[SEEN, work[MEMBERS, index]] = 0
    return size


@subroutine
def mark_cuts(starts: np.ndarray, neighbours: np.ndarray, size: int, work: np.ndarray) -> None:
    """Find the qubits of a connected set whose loss would split the rest.

    Args:
        starts: With ``neighbours``, the edges, as in a :class:`.Graph`.
        neighbours: See ``starts``.
        size: The number of qubits in the set.
        work: Scratch, whose ``MEMBERS`` are the set. ``IS_CUT`` is written for each of those.
    """
    for index in range(size):
        qubit = work[MEMBERS, index]
        work[SEEN, qubit] = -1
        work[IS_CUT, qubit] = 0
        work[NEXT_ARC, qubit] = starts[qubit]
    root = qubit = work[MEMBERS, 0]
    work[SEEN, root] = work[LOW, root] = clock = 1
    branches = 0
    while True:
        if work[NEXT_ARC, qubit] < starts[qubit + 1]:
            other = neighbours[work[NEXT_ARC, qubit]]
            work[NEXT_ARC, qubit] += 1
            if work[SEEN, other] < 0:
                clock += 1
                work[SEEN, other] = work[LOW, other] = clock
                work[PARENT, other] = qubit
                branches += qubit == root
                qubit = other
            elif 0 < work[SEEN, other] < work[LOW, qubit]:
                work[LOW, qubit] = work[SEEN, other]
        elif qubit == root:
            break
        else:
            low, qubit = work[LOW, qubit], work[PARENT, qubit]
            if low >= work[SEEN, qubit]:
                work[IS_CUT, qubit] = 1
            elif low < work[LOW, qubit]:
                work[LOW, qubit] = low
    work[IS_CUT, root] = branches > 1
    for index in range(size):
        work[SEEN, work[MEMBERS, index]] = 0


def steiner_trees(graph: Graph, paulis: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Find a tree in a graph for each of some Paulis, whose support must lie in one connected part.

    Returns:
        ``bounds, qubits, parents``, where Pauli ``r`` owns the entries ``bounds[r]:bounds[r + 1]`` of the other two. A
        tree's root comes first, and every other qubit after its parent.
    """
    terms, wanted = supports(paulis)
    spans = np.searchsorted(terms, np.arange(len(paulis) + 1))
    if graph.complete:
        # A binomial tree, which is as shallow as a tree of two-qubit gates can be.
        rank = np.arange(len(terms)) - spans[terms]
        return spans, wanted, wanted[spans[terms] + (rank & (rank - 1))]
    bounds, work = integers(len(paulis) + 1), integers(STEINER_LANES, graph.size)
    room = 2 * len(wanted) + graph.size
    while True:
        qubits, parents = integers(room), integers(room)
        if _grow_all(graph.starts, graph.neighbours, spans, wanted, bounds, qubits, parents, work):
            return bounds, qubits[: bounds[-1]], parents[: bounds[-1]]
        room *= 4


@kernel
def _grow_all(
    starts: np.ndarray,
    neighbours: np.ndarray,
    spans: np.ndarray,
    wanted: np.ndarray,
    bounds: np.ndarray,
    qubits: np.ndarray,
    parents: np.ndarray,
    work: np.ndarray,
) -> bool:
    for term in range(len(spans) - 1):
        first, last = spans[term], spans[term + 1]
        for index in range(first, last):
            work[FLAGS, wanted[index]] = WANTED
        size = 0
        if last > first:
            size = grow_tree(starts, neighbours, wanted[(first + last) // 2], last - first - 1, work)
        for index in range(first, last):
            work[FLAGS, wanted[index]] = 0
        if bounds[term] + size > len(qubits):
            return False
        for index in range(size):
            qubits[bounds[term] + index] = work[MEMBERS, index]
            parents[bounds[term] + index] = work[PARENT, work[MEMBERS, index]]
        bounds[term + 1] = bounds[term] + size
    return True


def support_table(graph: Graph) -> np.ndarray:
    """Return ``cost << TABLE_QUBITS | downhill`` for each support in a small connected graph, indexed by its bits.

    The cost is the fewest CX to reach weight 1, and ``downhill`` has a bit for each qubit whose emptying or filling
    lowers it.
    """
    return _support_table(tuple(int((1 << graph.around(v)).sum()) for v in range(graph.size)))


@lru_cache(maxsize=4)
def _support_table(adjacent: tuple[int, ...]) -> np.ndarray:
    table = np.zeros(1 << len(adjacent), np.int32)
    _fill_table(np.array(adjacent, np.int64), np.zeros(len(table), np.uint8), table)
    return table


@kernel
def _fill_table(adjacent: np.ndarray, tree_sizes: np.ndarray, table: np.ndarray) -> None:
    size = len(adjacent)
    for support in range(1, len(table)):
        # A set is connected if it is a connected set plus a neighbour of it.
        tree_sizes[support] = 1 if popcount(support) == 1 else 255
        qubits = support
        while qubits:
            qubit = lowest_bit(qubits)
            qubits &= qubits - 1
            rest = support ^ 1 << qubit
            if adjacent[qubit] & rest and tree_sizes[rest] != 255:
                tree_sizes[support] = tree_sizes[rest] + 1
                break
    for qubit in range(size):
        for high in range(0, len(table), 2 << qubit):
            for support in range(high, high + (1 << qubit)):
                if tree_sizes[support + (1 << qubit)] < tree_sizes[support]:
                    tree_sizes[support] = tree_sizes[support + (1 << qubit)]
    for support in range(1, len(table)):
        table[support] = (2 * tree_sizes[support] - popcount(support) - 1) << TABLE_QUBITS
    for qubit in range(size):
        bit = 1 << qubit
        for high in range(0, len(table), 2 * bit):
            for support in range(high, high + bit):
                same_tree = tree_sizes[support] == tree_sizes[support + bit]
                table[support] |= bit * same_tree
                table[support + bit] |= bit * (1 - same_tree)


def spanned_qubits(graph: Graph, paulis: np.ndarray) -> np.ndarray:
    """Return the qubits of a graph that some Paulis act on or that their Steiner trees pass through, in order.

    Raises:
        ValueError: If the qubits of a Pauli are not connected.
    """
    used = np.asarray(paulis.any(axis=0))
    if graph.parts[used].any():
        links = np.column_stack(links_of(paulis))
        if len(apart := links[graph.parts[links[:, 0]] != graph.parts[links[:, 1]]]):
            a, b = apart[0]
            raise ValueError(f"a term acts on qubits {a} and {b}, which are not in one connected part of the device")
    if not graph.complete and not used.all():
        used[steiner_trees(graph, paulis)[1]] = True
    return np.flatnonzero(used)

"""Peephole annealing in a fixed order, where it matters at which place on the wires each rotation runs.

Each rotation is tied to the stretch of wire after one port. A window then stands for a product of moves and rotations,
and a way may take its place if it has the same product: it must make the window's rotations native in an order that
their precedence allows. So no rotation outside the window need be looked at.
"""

from typing import NamedTuple

import numpy as np

from ...core import CONTROLLED_PAULIS, TERM, A, B, Tableau, Task, count_blockers, emit, integers, once_per_task
from ...kernels import kernel, lowest_bit, popcount, subroutine
from .triples import NATIVE, PAIRS, Triples
from .window import FRAMES, HASHES, LANE, MOVES, PORTS, REACHED, ROTATIONS, SIDES, STEPS, VECTORS, index_of
from .wires import BEFORE, Wires, hashes_of_terms

# Columns of the table of rotations.
_HASH, _GROUP, _EARLIER, _COLUMNS = range(4)
_NONE = -1


class TiedRotations(NamedTuple):
    """Where the rotations of a solution run. Both arrays are empty if their order is free.

    Attributes:
        table: For each term: its hash, its precedence, and the term before it on its stretch of wire, or -1.
        latest: For each port, the last term on the stretch after it, or -1.
    """

    table: np.ndarray
    latest: np.ndarray


def new_rotations(task: Task, wires: Wires) -> TiedRotations:
    """Return the rotations of a task, which are not yet tied to its wires."""
    if not task.ordered:
        return TiedRotations(integers(0, _COLUMNS), integers(0))
    table = np.column_stack([hashes_of_terms(task, wires.hashes), task.groups, integers(len(task.groups))])
    return TiedRotations(table, integers(len(wires.ports)))


def tie(
    rotations: TiedRotations, task: Task, paulis: np.ndarray, moves: np.ndarray, *, is_backwards: bool, is_late: bool
) -> None:
    """Tie each rotation to the first place where it can run, or to the last, on wires that have just been laid out.

    Args:
        rotations: What to overwrite.
        task: The task, whose order is fixed.
        paulis: Its terms, on the qubits and in the bases that the moves start from.
        moves: The two-qubit moves that were laid out.
        is_backwards: Whether those run through the terms from the last to the first.
        is_late: Whether to take the last place.
    """
    if is_late:
        (tableau := Tableau(paulis)).apply_in_place(moves, CONTROLLED_PAULIS)
        paulis, moves = tableau.paulis(), moves[::-1].copy()
    terms = np.arange(len(paulis))
    if is_backwards != is_late:
        ops = emit(Tableau(paulis[::-1]), -task.groups[::-1], _blockers_backwards(task), moves)[0]
        terms = terms[::-1].copy()
    else:
        ops = emit(Tableau(paulis), task.groups, _blockers(task), moves)[0]
    rotations.latest[:] = _NONE
    _tie(rotations, ops[::-1].copy() if is_late else ops, terms, 2 * np.arange(task.graph.size))


@once_per_task
def _blockers(task: Task) -> np.ndarray:
    return count_blockers(task.paulis, task.groups)


@once_per_task
def _blockers_backwards(task: Task) -> np.ndarray:
    return count_blockers(task.paulis[::-1], -task.groups[::-1])


@subroutine
def _append(rotations: TiedRotations, port: int, term: int) -> None:
    rotations.table[term, _EARLIER], rotations.latest[port] = rotations.latest[port], term


@kernel
def _tie(rotations: TiedRotations, ops: np.ndarray, terms: np.ndarray, last: np.ndarray) -> None:
    port = 2 * len(last)
    for index in range(len(ops)):
        if ops[index, TERM] < 0:
            last[ops[index, A]], last[ops[index, B]], port = port, port + 1, port + 2
        else:
            _append(rotations, last[ops[index, A]], terms[ops[index, TERM]])


@subroutine
def runs_after(rotations: TiedRotations, port: int, key: int) -> bool:
    """Return whether the stretch of wire after a ``port`` has one of the ``rotations`` whose hash is ``key``."""
    term = rotations.latest[port]
    while term != _NONE and rotations.table[term, _HASH] != key:
        term = rotations.table[term, _EARLIER]
    return bool(term != _NONE)


@subroutine
def gather(rotations: TiedRotations, tables: Triples, work: np.ndarray, low: int, high: int) -> tuple[int, int]:
    """List the rotations after a window's ports, at the end of the scratch's lanes and in their order.

    Args:
        rotations: All rotations.
        tables: The frames of three wires.
        work: The scratch, with the window and the frames that its moves have reached.
        low: Where the window begins in that.
        high: Where it ends.

    Returns:
        Where the list begins, or -1 if it does not fit; and the set of their vectors.
    """
    first, needed = LANE, 0
    for index in range(2 * high - 1, 2 * low - 1, -1):
        place, side = index >> 1, index & 1
        vectors = tables.vectors[work[REACHED, place], PAIRS[work[SIDES, place], side]]
        term = rotations.latest[work[PORTS, place] ^ side]
        while term != _NONE:
            if first == 0:
                return -1, 0
            first -= 1
            vector = vectors[index_of(work[HASHES], vectors, rotations.table[term, _HASH])]
            work[ROTATIONS, first], work[VECTORS, first] = term, vector
            needed |= 1 << vector
            term = rotations.table[term, _EARLIER]
    return first, needed


@subroutine
def fits_in_order(rotations: TiedRotations, tables: Triples, work: np.ndarray, first: int, length: int) -> bool:
    """Note the first of a way's frames in which each listed rotation can run, and return whether all can.

    Args:
        rotations: All rotations.
        tables: The frames of three wires.
        work: The scratch, with the list and the way, which runs backwards.
        first: Where the list begins.
        length: The moves of the way.
    """
    for index in range(first, LANE):
        step, vector, group = length, work[VECTORS, index], rotations.table[work[ROTATIONS, index], _GROUP]
        crossed = (vector & 0b010101) << 1 | vector >> 1 & 0b010101
        for other in range(first, index):
            is_ordered = rotations.table[work[ROTATIONS, other], _GROUP] != group
            waits = popcount(crossed & work[VECTORS, other]) & is_ordered
            step = work[STEPS, other] if waits & (work[STEPS, other] < step) else step
        while not tables.facts[0, work[FRAMES, step], NATIVE] >> vector & 1:
            if step == 0:
                return False
            step -= 1
        work[STEPS, index] = step
    return True


@subroutine
def tie_to_way(
    rotations: TiedRotations, wires: Wires, tables: Triples, work: np.ndarray, first: int, length: int
) -> None:
    """Tie the listed rotations to a way that has just taken its window's place.

    Args:
        rotations: All rotations.
        wires: The wires, whose list of spare moves has the way's just past its end.
        tables: The frames of three wires.
        work: The scratch, as :func:`fits_in_order` has left it.
        first: Where the list begins.
        length: The moves of the way.
    """
    taken = wires.spare[0] + 1
    for step in range(length):
        rotations.latest[wires.spare[taken + step]] = rotations.latest[wires.spare[taken + step] + 1] = _NONE
    for index in range(first, LANE):
        wire, vectors = 0, tables.vectors[work[FRAMES, work[STEPS, index]]]
        for each in range(3, 9):
            wire += each // 3 * (vectors[each // 3, each % 3] == work[VECTORS, index])
        port = work[BEFORE, lowest_bit(tables.vectors[work[FRAMES, length], wire, 0]) >> 1]
        for step in range(length - 1, work[STEPS, index] - 1, -1):
            for side in range(2):
                port = wires.spare[taken + step] + side if PAIRS[work[MOVES, step] // 9, side] == wire else port
        _append(rotations, port, work[ROTATIONS, index])

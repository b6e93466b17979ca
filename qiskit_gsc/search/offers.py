"""The short list of edges, each with a set of controlled Paulis, that a state's moves come from."""

import numpy as np

from ..core import TOGGLES_A, TOGGLES_B
from ..kernels import larger, lowest_bit, subroutine
from .state import QUBIT_ARRAYS, QUBIT_LIST, list_support, pauli_at

# Columns of the list. The gates in NEEDED make progress that guarantees an end; those in OPTIONAL
# are allowed only where they lower the potential.
QUBIT_A, QUBIT_B, NEEDED, OPTIONAL, LATENESS, OFFER_COLUMNS = range(6)
_SHORT_ROW = 6


@subroutine
def toggling(rows: np.ndarray, row: int, qubit: int, partner: int) -> int:
    """Return the controlled Paulis on an edge, as bits, that empty or fill one of its qubits in a row.

    Args:
        rows: A state's rows.
        row: The row.
        qubit: The qubit to empty or fill.
        partner: The other end of the edge. Gates are numbered with the lower qubit first.
    """
    mine, theirs = pauli_at(rows, row, qubit), pauli_at(rows, row, partner)
    return int(TOGGLES_A[mine | theirs << 2] if qubit < partner else TOGGLES_B[theirs | mine << 2])


@subroutine
def offer(offers: np.ndarray, count: int, limit: int, a: int, b: int, column: int, gates: int, lateness: int) -> int:
    """Add some gates on an edge to a list of offers, and return its new length. A full list keeps its earliest edges.

    Args:
        offers: The list.
        count: Its length.
        limit: The most that it may have.
        a: One end of the edge.
        b: The other.
        column: ``NEEDED`` or ``OPTIONAL``.
        gates: The controlled Paulis, as bits.
        lateness: How late in the circuit the edge is free.
    """
    if a > b:
        a, b = b, a
    latest = 0
    for index in range(count):
        if offers[index, QUBIT_A] == a and offers[index, QUBIT_B] == b:
            offers[index, column] |= gates
            return count
        if offers[index, LATENESS] >= offers[latest, LATENESS]:
            latest = index
    if count < limit:
        latest = count
        count += 1
    elif offers[latest, LATENESS] <= lateness:
        return count
    offers[latest, QUBIT_A], offers[latest, QUBIT_B], offers[latest, LATENESS] = a, b, lateness
    offers[latest, NEEDED] = offers[latest, OPTIONAL] = 0
    offers[latest, column] = gates
    return count


@subroutine
def offer_downhill(
    starts: np.ndarray,
    neighbours: np.ndarray,
    rows: np.ndarray,
    head: np.ndarray,
    row: int,
    offers: np.ndarray,
    count: int,
    limit: int,
    column: int,
    handicap: int,
    work: np.ndarray,
) -> int:
    """Offer the moves that lower one row's cost, and return the new length of the list.

    Args:
        starts: With ``neighbours``, the edges, as in a :class:`.Graph`.
        neighbours: See ``starts``.
        rows: A state's rows.
        head: Its counters.
        row: The row.
        offers: The list.
        count: Its length.
        limit: The most that it may have.
        column: ``NEEDED`` or ``OPTIONAL``.
        handicap: Added to the layer in which both ends of an edge are free, to give its lateness. If it is negative,
            edges are taken as they come.
        work: Scratch.
    """
    complete = len(neighbours) == 0
    partners = work[QUBIT_LIST] if complete else neighbours
    weight = list_support(rows, row, partners) if complete else 0
    first, last = 0, weight
    for plane in range(1, len(rows), 2):
        downhill = rows[plane, row] & 0xFFFFFFFF
        while downhill:
            qubit = 16 * (plane - 1) + lowest_bit(downhill)
            downhill &= downhill - 1
            if not complete:
                first, last = starts[qubit], starts[qubit + 1]
            elif weight > _SHORT_ROW:
                # All pairs of a long row are too many, so each qubit is paired with the next alone.
                first = (first + 1) % weight
                last = first + 1
            for index in range(first, last):
                partner = partners[index]
                gates = toggling(rows, row, qubit, partner)
                if gates and partner != qubit:
                    lateness = 0
                    if handicap >= 0:
                        lateness = handicap + larger(head[QUBIT_ARRAYS + qubit], head[QUBIT_ARRAYS + partner])
                    count = offer(offers, count, limit, qubit, partner, column, gates, lateness)
            if count == limit and handicap < 0:
                return count
    return count

"""The short list of edges, each with a set of controlled Paulis, that a state's moves come from."""

from ..arrays import Array
from ..core.moves import TOGGLES_A, TOGGLES_B
from ..kernels.bits import larger, lowest_bit
from ..kernels.jit import subroutine
from .state import QUBIT_ARRAYS, QUBIT_LIST, list_support, pauli_at

# Columns of the list. The gates in NEEDED make progress that guarantees an end; those in OPTIONAL
# are allowed only where they lower the potential.
QUBIT_A, QUBIT_B, NEEDED, OPTIONAL, LATENESS, OFFER_COLUMNS = range(6)
_SHORT_ROW = 6


@subroutine
def toggling(rows: Array, row: int, qubit: int, partner: int) -> int:
    """The gates on an edge, taken from its lower qubit, that empty or fill ``qubit`` in a row."""
    mine, theirs = pauli_at(rows, row, qubit), pauli_at(rows, row, partner)
    return int(TOGGLES_A[mine | theirs << 2] if qubit < partner else TOGGLES_B[theirs | mine << 2])


@subroutine
def offer(offers: Array, count: int, limit: int, a: int, b: int, column: int, gates: int, lateness: int) -> int:
    """Add gates on an edge and return the list's length. A full list keeps its earliest edges."""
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
    starts: Array,
    neighbours: Array,
    rows: Array,
    head: Array,
    row: int,
    offers: Array,
    count: int,
    limit: int,
    column: int,
    handicap: int,
    work: Array,
) -> int:
    """Offer the moves that lower a row's cost.

    With a ``handicap`` of zero or more, an edge's lateness is that plus the layer in which both of
    its qubits are free. With a negative one, edges are taken as they come.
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

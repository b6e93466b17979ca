"""A solution as wires through its moves, which can be rewritten in place.

Every Pauli is named by a hash of what it is at the start, which is linear: a product's is the XOR of its factors'.
So a rewrite leaves all that lies outside it as it is. Were two hashes ever equal, the replay would refuse the moves.

Each move has two *ports*, ``2 move`` and ``2 move + 1``. Just after a port, AXIS, OTHER and their product are native.
Wire ``w`` starts at port ``2 w`` and ends at ``2 w + 1``.
"""

from typing import NamedTuple

import numpy as np

from ...core.local_cliffords import HARDWARE_GATES
from ...core.moves import pack, unpack
from ...core.task import Task
from ...kernels.bits import larger
from ...kernels.jit import Array, integers, kernel, subroutine

# Columns of a port. ROWS and the next hold the rows that it makes native, or 0. TIME rises along a wire,
# and is 0 for a move that is not in use.
BEFORE, NEXT, AXIS, OTHER, SITE, TIME, ROWS = range(7)
_PORT_COLUMNS = 8
# Columns of the table of rows: a hash, and how many ports make it native.
HASH, COVERS = range(2)
_COVERS_OF_NO_ROW = 1 << 40


class Wires(NamedTuple):
    """The solution.

    Attributes:
        ports: See above.
        rows: A hash table, after an entry 0 that stands for every Pauli that is no row.
        spare: How many moves are not in use, and then which.
        letters: For each qubit and letter, its hash.
    """

    ports: Array
    rows: Array
    spare: Array
    letters: Array


def new_wires(task: Task, room: int) -> Wires:
    """With room for so many moves, and none in use."""
    size = task.graph.size
    letters = integers(size, 4)
    letters[:, 1:3] = np.random.default_rng(0).integers(1 << 63, size=(size, 2))
    letters[:, 3] = letters[:, 1] ^ letters[:, 2]
    wires = Wires(
        integers(2 * (size + room), _PORT_COLUMNS),
        integers((4 << len(task.paulis).bit_length()) + 1, 2),
        integers(room + 1),
        letters,
    )
    _enter_rows(wires, np.ascontiguousarray(task.paulis[task.weights > 1]))
    return wires


@subroutine
def _place_of(rows: Array, key: int) -> int:
    place = key & len(rows) - 2
    while (rows[place + 1, HASH] != key) & (rows[place + 1, HASH] != 0):
        place = place + 1 & len(rows) - 2
    return place + 1


@kernel
def _enter_rows(wires: Wires, paulis: Array) -> None:
    for row in range(len(paulis)):
        key = 0
        for site in range(len(wires.letters)):
            key ^= wires.letters[site, paulis[row, site]]
        wires.rows[_place_of(wires.rows, key), HASH] = key


@subroutine
def link(ports: Array, rows: Array, before: int, port: int, axis: int, other: int, time: int) -> None:
    """Put a port after another, and count the rows that it makes native."""
    ports[before, NEXT], ports[port, BEFORE], ports[port, SITE] = port, before, ports[before, SITE]
    ports[port, AXIS], ports[port, OTHER], ports[port, TIME] = axis, other, time
    for index in range(2):
        place = _place_of(rows, other ^ axis * index)
        place *= rows[place, HASH] != 0
        ports[port, ROWS + index] = place
        rows[place, COVERS] += 1


@subroutine
def _control(letters: Array, site: int, axis: int, partner: int) -> None:
    for letter in range(1, 4):
        letters[site, letter] ^= partner * (letter != axis)


@kernel
def lay_out(wires: Wires, moves: Array, letters: Array, last: Array) -> int:
    """Make the wires those of some moves, each timed by its layer, and return the depth.

    ``letters`` are the hashes at the start, which it spoils. ``last`` is scratch with an entry for each site.
    """
    ports, rows, spare = wires.ports, wires.rows, wires.spare
    for place in range(len(rows)):
        rows[place, COVERS] = 0
    rows[0, COVERS] = _COVERS_OF_NO_ROW
    for site in range(len(last)):
        last[site] = 2 * site
        ports[2 * site, AXIS], ports[2 * site, OTHER], ports[2 * site, SITE] = letters[site, 1], letters[site, 2], site
    port, depth = 2 * len(last), 0
    for index in range(len(moves)):
        a, b, gate = unpack(moves[index])
        if a == b:
            on_x, on_z = letters[a, 1], letters[a, 2]
            for letter in range(1, 4):
                letters[a, HARDWARE_GATES[gate, letter] & 3] = on_x * (letter & 1) ^ on_z * (letter >> 1)
            continue
        axis_a, axis_b = gate // 3 + 1, gate % 3 + 1
        _control(letters, a, axis_a, letters[b, axis_b])
        _control(letters, b, axis_b, letters[a, axis_a])
        time = larger(ports[last[a], TIME], ports[last[b], TIME]) + 1
        link(ports, rows, last[a], port, letters[a, axis_a], letters[a, axis_a % 3 + 1], time)
        link(ports, rows, last[b], port + 1, letters[b, axis_b], letters[b, axis_b % 3 + 1], time)
        last[a], last[b], port, depth = port, port + 1, port + 2, larger(depth, time)
    for site in range(len(last)):
        ports[last[site], NEXT], ports[2 * site + 1, BEFORE] = 2 * site + 1, last[site]
        ports[2 * site + 1, TIME] = depth + 1
    spare[0] = len(ports) - port >> 1
    for index in range(1, spare[0] + 1):
        spare[index] = len(ports) - 2 * index
        ports[spare[index], TIME] = 0
    return depth


def read_off(wires: Wires, letters: Array) -> Array:
    """The moves in the order of their times, for some letters at the start. These become the letters at the end."""
    first = 2 * len(letters)
    moves = first + 2 * np.argsort(wires.ports[first::2, TIME], kind="stable")[wires.spare[0] :]
    _spell(wires.ports, letters, moves)
    return moves


@subroutine
def _letter_of(letters: Array, site: int, key: int) -> int:
    return int(1 + (letters[site, 2] == key) + 2 * (letters[site, 3] == key))


@kernel
def _spell(ports: Array, letters: Array, moves: Array) -> None:
    """Replace the first port of each move by the move."""
    for index in range(len(moves)):
        port = moves[index]
        # Wires that need not keep their order have been rejoined, so each is traced from its start.
        a = ports[port, SITE] = ports[ports[port, BEFORE], SITE]
        b = ports[port + 1, SITE] = ports[ports[port + 1, BEFORE], SITE]
        axis_a, axis_b = _letter_of(letters, a, ports[port, AXIS]), _letter_of(letters, b, ports[port + 1, AXIS])
        _control(letters, a, axis_a, ports[port + 1, AXIS])
        _control(letters, b, axis_b, ports[port, AXIS])
        moves[index] = pack(a, b, 3 * axis_a + axis_b - 4)

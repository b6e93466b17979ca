"""A solution as wires through its moves, which can be rewritten in place.

Every Pauli is named by a hash of what it is at the start, which is linear: a product's is the XOR of its factors'.
So a rewrite leaves all that lies outside it as it is. Were two hashes ever equal, the replay would refuse the moves.

Each move has two *ports*, ``2 move`` and ``2 move + 1``. Just after a port, AXIS, OTHER and their product are native.
Wire ``w`` starts at port ``2 w`` and ends at ``2 w + 1``.
"""

from typing import NamedTuple

import numpy as np

from ...core import HARDWARE_GATES, Task, integers, pack, supports, unpack
from ...kernels import kernel, larger, subroutine

# Columns of a port. TERMS and the next hold the terms that it makes native, or 0. TIME rises along a wire,
# and is 0 for a move that is not in use.
BEFORE, NEXT, AXIS, OTHER, QUBIT, TIME, TERMS = range(7)
_PORT_COLUMNS = 8
# Columns of the table of terms: a hash, and how many ports make it native.
HASH, COVERS = range(2)
_COVERS_OF_NO_TERM = 1 << 40


class Wires(NamedTuple):
    """A solution, in the form that is rewritten.

    Attributes:
        ports: For each port, the columns named above.
        terms: A hash table of the terms, after an entry 0 that stands for every Pauli that is no term. It is empty
            for a task in a fixed order, whose terms are :class:`.TiedRotations`.
        spare: How many moves are not in use, and then which.
        hashes: The hash of each Pauli code on each qubit, at the start.
    """

    ports: np.ndarray
    terms: np.ndarray
    spare: np.ndarray
    hashes: np.ndarray


def new_wires(task: Task, room: int) -> Wires:
    """Return wires for a task, with ``room`` for so many moves and none in use."""
    size = task.graph.size
    hashes = integers(size, 4)
    hashes[:, 1:3] = np.random.default_rng(0).integers(1 << 63, size=(size, 2))
    hashes[:, 3] = hashes[:, 1] ^ hashes[:, 2]
    wires = Wires(
        integers(2 * (size + room), _PORT_COLUMNS),
        integers((4 << (0 if task.ordered else len(task.paulis).bit_length())) + 1, 2),
        integers(room + 1),
        hashes,
    )
    if not task.ordered:
        _enter_terms(wires.terms, hashes_of_terms(task, hashes)[task.weights > 1])
    return wires


def hashes_of_terms(task: Task, hashes: np.ndarray) -> np.ndarray:
    """Return the hash of each of a task's terms, given the ``hashes`` of each Pauli code on each qubit."""
    (terms, qubits), found = supports(task.paulis), integers(len(task.paulis))
    np.bitwise_xor.at(found, terms, hashes[qubits, task.paulis[terms, qubits]])
    return found


@subroutine
def _place_of(terms: np.ndarray, key: int) -> int:
    place = key & len(terms) - 2
    while (terms[place + 1, HASH] != key) & (terms[place + 1, HASH] != 0):
        place = place + 1 & len(terms) - 2
    return place + 1


@kernel
def _enter_terms(terms: np.ndarray, keys: np.ndarray) -> None:
    for term in range(len(keys)):
        terms[_place_of(terms, keys[term]), HASH] = keys[term]


@subroutine
def link(ports: np.ndarray, terms: np.ndarray, before: int, port: int, axis: int, other: int, time: int) -> None:
    """Put a port after another on its wire, and count the terms that it makes native.

    Args:
        ports: The ports of some :class:`Wires`.
        terms: Their table of terms.
        before: The port that it follows.
        port: The new port.
        axis: The hash of the Pauli that its move commutes with on this wire.
        other: The hash of another Pauli that is native just after it.
        time: When its move runs.
    """
    ports[before, NEXT], ports[port, BEFORE], ports[port, QUBIT] = port, before, ports[before, QUBIT]
    ports[port, AXIS], ports[port, OTHER], ports[port, TIME] = axis, other, time
    for index in range(2):
        place = _place_of(terms, other ^ axis * index)
        place *= terms[place, HASH] != 0
        ports[port, TERMS + index] = place
        terms[place, COVERS] += 1


@subroutine
def _control(hashes: np.ndarray, qubit: int, axis: int, partner: int) -> None:
    for pauli in range(1, 4):
        hashes[qubit, pauli] ^= partner * (pauli != axis)


@kernel
def lay_out(wires: Wires, moves: np.ndarray, hashes: np.ndarray, last: np.ndarray) -> int:
    """Make some wires those of a sequence of moves, each timed by its layer, and return the depth.

    Args:
        wires: What to overwrite.
        moves: The moves.
        hashes: The hash of each Pauli on each qubit at the start, which are overwritten.
        last: Scratch, with an entry for each qubit.
    """
    ports, terms, spare = wires.ports, wires.terms, wires.spare
    for place in range(len(terms)):
        terms[place, COVERS] = 0
    terms[0, COVERS] = _COVERS_OF_NO_TERM
    for qubit in range(len(last)):
        last[qubit] = 2 * qubit
        ports[2 * qubit, AXIS], ports[2 * qubit, OTHER], ports[2 * qubit, QUBIT] = (
            hashes[qubit, 1],
            hashes[qubit, 2],
            qubit,
        )
    port, depth = 2 * len(last), 0
    for index in range(len(moves)):
        a, b, gate = unpack(moves[index])
        if a == b:
            on_x, on_z = hashes[a, 1], hashes[a, 2]
            for pauli in range(1, 4):
                hashes[a, HARDWARE_GATES[gate, pauli] & 3] = on_x * (pauli & 1) ^ on_z * (pauli >> 1)
            continue
        axis_a, axis_b = gate // 3 + 1, gate % 3 + 1
        _control(hashes, a, axis_a, hashes[b, axis_b])
        _control(hashes, b, axis_b, hashes[a, axis_a])
        time = larger(ports[last[a], TIME], ports[last[b], TIME]) + 1
        link(ports, terms, last[a], port, hashes[a, axis_a], hashes[a, axis_a % 3 + 1], time)
        link(ports, terms, last[b], port + 1, hashes[b, axis_b], hashes[b, axis_b % 3 + 1], time)
        last[a], last[b], port, depth = port, port + 1, port + 2, larger(depth, time)
    for qubit in range(len(last)):
        ports[last[qubit], NEXT], ports[2 * qubit + 1, BEFORE] = 2 * qubit + 1, last[qubit]
        ports[2 * qubit + 1, TIME] = depth + 1
    spare[0] = len(ports) - port >> 1
    for index in range(1, spare[0] + 1):
        spare[index] = len(ports) - 2 * index
        ports[spare[index], TIME] = 0
    return depth


def read_off(wires: Wires, hashes: np.ndarray) -> np.ndarray:
    """Return the moves of some wires in the order of their times.

    The ``hashes`` of each qubit's Paulis at the start say how to number the gates, and become those at the end.
    """
    first = 2 * len(hashes)
    moves = first + 2 * np.argsort(wires.ports[first::2, TIME], kind="stable")[wires.spare[0] :]
    _spell(wires.ports, hashes, moves)
    return moves


@subroutine
def _pauli_of(hashes: np.ndarray, qubit: int, key: int) -> int:
    return int(1 + (hashes[qubit, 2] == key) + 2 * (hashes[qubit, 3] == key))


@kernel
def _spell(ports: np.ndarray, hashes: np.ndarray, moves: np.ndarray) -> None:
    """Replace the first port of each move by the move."""
    for index in range(len(moves)):
        port = moves[index]
        # Wires that need not keep their order have been rejoined, so each is traced from its start.
        a = ports[port, QUBIT] = ports[ports[port, BEFORE], QUBIT]
        b = ports[port + 1, QUBIT] = ports[ports[port + 1, BEFORE], QUBIT]
        axis_a, axis_b = _pauli_of(hashes, a, ports[port, AXIS]), _pauli_of(hashes, b, ports[port + 1, AXIS])
        _control(hashes, a, axis_a, ports[port + 1, AXIS])
        _control(hashes, b, axis_b, ports[port, AXIS])
        moves[index] = pack(a, b, 3 * axis_a + axis_b - 4)

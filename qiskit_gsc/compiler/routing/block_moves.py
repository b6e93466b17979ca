"""The moves of a two-qubit block: the fewest, and among those the ones that need the fewest one-qubit pulses.

A block's *contents* are the set of two-qubit Pauli codes that it rotates about, as the bits of an integer. Its *ending*
is what its Cliffords amount to: ``STAY``, ``SWAP`` or ``FERMIONIC_SWAP``.
"""

from collections import deque
from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np

from ...core import BY_IMAGES, CONTROLLED_PAULIS, FIRST_LOCAL, INVERSES, NAMED_TABLES, TABLES, X, Z, pack

# A two-qubit Clifford, signs aside: the image of each of the 16 codes.
_Frame = tuple[int, ...]
_IDENTITY: _Frame = tuple(range(16))
_GATES = (CONTROLLED_PAULIS & 15).tolist()
#: What a block amounts to, its rotations aside. A fermionic swap is a CZ and a swap.
STAY, SWAP, FERMIONIC_SWAP = range(3)
_SWAP = NAMED_TABLES["swap"] & 15
_ENDINGS = _IDENTITY, tuple(_SWAP.tolist()), tuple(_SWAP[NAMED_TABLES["cz"] & 15].tolist())
_MOST_VARIED_GATES = 3


class _BlockMoves(NamedTuple):
    """Moves, as ``(a, b, gate)`` on qubits 0 and 1; and on each qubit, the axis that the last commutes with."""

    moves: tuple[tuple[int, int, int], ...]
    axes: tuple[int, int]


def block_cost(contents: int, ending: int) -> int:
    """Return the fewest two-qubit gates for a block of some contents and some ending."""
    return len(_shortest(contents, ending))


def spell_blocks(
    size: int, qubits: np.ndarray, contents: np.ndarray, endings: np.ndarray, spare_pulses: bool
) -> np.ndarray:
    """Return the moves of some blocks, one after another.

    Args:
        size: The number of qubits.
        qubits: The two qubits of each block.
        contents: The contents of each.
        endings: The ending of each.
        spare_pulses: Whether to choose, among the shortest moves, those that need the fewest one-qubit pulses.
    """
    axes, moves, lengths = [0] * size, list[tuple[int, int, int]](), []
    for (a, b), kind, ending in zip(qubits.tolist(), contents.tolist(), endings.tolist()):
        block_moves = _best_moves(kind, ending, (axes[a], axes[b]) if spare_pulses else None)
        axes[a], axes[b] = block_moves.axes
        moves += block_moves.moves
        lengths.append(len(block_moves.moves))
    (a, b, gate), block = np.array(moves, np.int64).reshape(-1, 3).T, np.repeat(np.arange(len(qubits)), lengths)
    return pack(qubits[block, a], qubits[block, b], gate)


@cache
def _best_moves(contents: int, ending: int, axes: tuple[int, int] | None) -> _BlockMoves:
    gates = _shortest(contents, ending)
    if axes is not None and len(gates) <= _MOST_VARIED_GATES:
        gates = min(_all_shortest(contents, ending), key=lambda gates: _pulses(contents, gates, axes))
    frame, moves, last = _IDENTITY, [(0, 1, gate) for gate in gates], list(_axes_of(gates[-1]))
    for gate in gates:
        frame = _then(frame, gate)
    for qubit in range(2):
        image_x, image_z = (frame[_ENDINGS[ending].index(pauli << 2 * qubit)] >> 2 * qubit for pauli in (X, Z))
        if undoing := int(INVERSES[BY_IMAGES[image_x, image_z]]):
            moves.append((qubit, qubit, FIRST_LOCAL + undoing))
            last[qubit] = int(TABLES[undoing, last[qubit]] & 3)
    return _BlockMoves(tuple(moves), (last[0], last[1]))


@cache
def _shortest(contents: int, ending: int) -> tuple[int, ...]:
    """Gates that make each code native, and that amount to the ending up to one-qubit gates."""
    queue, seen = deque([(_IDENTITY, contents, tuple[int, ...]())]), set()
    while True:
        frame, left, gates = queue.popleft()
        if not left and _native(frame) == _native(_ENDINGS[ending]):
            return gates
        for gate in range(len(_GATES)):
            on_a, on_b = _native(after := _then(frame, gate))
            if (state := (on_a, left & ~on_a & ~on_b)) not in seen:
                seen.add(state)
                queue.append((after, state[1], (*gates, gate)))


@cache
def _all_shortest(contents: int, ending: int) -> list[tuple[int, ...]]:
    found = []
    for gates in product(range(len(_GATES)), repeat=block_cost(contents, ending)):
        frame, left = _IDENTITY, contents
        for gate in gates:
            left &= ~sum(_native(frame := _then(frame, gate)))
        if not left and _native(frame) == _native(_ENDINGS[ending]):
            found.append(gates)
    return found


def _pulses(contents: int, gates: tuple[int, ...], before: tuple[int, int]) -> int:
    """A change of axis between two gates on a qubit takes one pulse, and a rotation about a third axis takes two."""
    total, frame, turned = 0, _IDENTITY, list[int]()
    for gate in gates:
        for qubit, (old, new) in enumerate(zip(before, _axes_of(gate))):
            paulis = {code >> 2 * qubit & 3 for code in turned}
            total += 2 if paulis - {0, old, new} else old not in (0, new)
        before, frame = _axes_of(gate), _then(frame, gate)
        turned = [frame[code] for code in range(16) if (contents & sum(_native(frame))) >> code & 1]
        contents &= ~sum(_native(frame))
    return total


def _axes_of(gate: int) -> tuple[int, int]:
    return gate // 3 + 1, gate % 3 + 1


@cache
def _then(frame: _Frame, gate: int) -> _Frame:
    return tuple(_GATES[gate][image] for image in frame)


@cache
def _native(frame: _Frame) -> tuple[int, ...]:
    """The codes that a frame takes to qubit 0 alone, and to qubit 1 alone, as bits."""
    return tuple(sum(1 << frame.index(pauli << shift) for pauli in (1, 2, 3)) for shift in (0, 2))

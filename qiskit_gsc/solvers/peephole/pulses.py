"""Count the one-qubit pulses that moves need on a device whose Z rotations are free.

Each move has an axis on each of its wires, which must be turned to Z for it. So the stretch of wire between two moves
takes no pulse if they have the same axis there, and one if not. It takes two if it has a rotation about another axis.
"""

import numpy as np

from ...kernels import subroutine
from .rotations import TiedRotations, runs_after
from .triples import PAIRS, Triples
from .window import FRAMES, HASHES, MOVES, PORTS, REACHED, SIDES, STRETCHES, index_of
from .wires import AXIS, BEFORE, NEXT, TERMS, Wires


@subroutine
def _end_stretch(work: np.ndarray, wire: int, axis: int, vectors: np.ndarray) -> int:
    """The pulses of a wire's stretch, which a move about some axis ends. The next stretch has some native vectors."""
    lane, last = work[STRETCHES], work[STRETCHES, wire]
    turns = lane[6] & lane[3 + wire] & ~(1 << last | 1 << axis)
    lane[6] &= ~lane[3 + wire]
    lane[wire], lane[3 + wire] = axis, 1 << vectors[0] | 1 << vectors[1] | 1 << vectors[2]
    return 2 if turns else int(last != axis)


@subroutine
def _pulses(wires: Wires, tables: Triples, work: np.ndarray, low: int, high: int, is_way: int, needed: int) -> int:
    """Those of the window or the way, and of the stretches on both sides of it."""
    frame, pulses = work[FRAMES, high] if is_way else 0, 0
    for wire in range(3):
        work[STRETCHES, 3 + wire] = 0
        _end_stretch(work, wire, tables.vectors[frame, wire, 0], tables.vectors[frame, wire])
    work[STRETCHES, 6] = needed
    for index in range(low, high):
        step = high - 1 - index if is_way else index
        move, frame = work[MOVES, step] if is_way else 9 * work[SIDES, step], work[FRAMES if is_way else REACHED, step]
        for side in range(2):
            wire, which = PAIRS[move // 9, side], move % 3 if side else move // 3 % 3
            vectors = tables.vectors[frame, wire]
            if not is_way:
                which = index_of(work[HASHES], vectors, wires.ports[work[PORTS, step] ^ side, AXIS])
            pulses += _end_stretch(work, wire, vectors[which], vectors)
    for wire in range(3):
        if work[NEXT, wire] >= 2 * len(wires.hashes):
            vectors = tables.vectors[frame, wire]
            which = index_of(work[HASHES], vectors, wires.ports[work[NEXT, wire], AXIS])
            pulses += _end_stretch(work, wire, vectors[which], vectors)
    return pulses


@subroutine
def extra_pulses(
    wires: Wires,
    rotations: TiedRotations,
    tables: Triples,
    work: np.ndarray,
    low: int,
    high: int,
    length: int,
    needed: int,
) -> int:
    """Return how many more pulses the way takes than the window.

    Args:
        wires: The solution.
        rotations: Its rotations, if their order is fixed.
        tables: The frames of three wires.
        work: The scratch, with the window and the way.
        low: Where the window begins in that.
        high: Where it ends.
        length: The moves of the way.
        needed: The vectors of the window's rotations.
    """
    for index in range(6):
        wire, other = index >> 1, index & 1
        has_rotation = wires.ports[work[BEFORE, wire], TERMS + other] != 0
        if len(rotations.latest):
            has_rotation = runs_after(rotations, work[BEFORE, wire], work[HASHES, 4 * wire + 2 + other])
        needed |= int(has_rotation) << (2 + other << 2 * wire)
    way = _pulses(wires, tables, work, 0, length, 1, needed)
    return way - _pulses(wires, tables, work, low, high, 0, needed)

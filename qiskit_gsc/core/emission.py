"""Follow a solver's moves, and emit each term as soon as it is native and ready."""

import numpy as np

from ..kernels import kernel, lowest_bit
from .arrays import integers
from .local_cliffords import HARDWARE_GATES
from .moves import unpack
from .tableau import Tableau, conjugate

# Columns of an operation. A move has TERM -1, and GATE indexes HARDWARE_GATES. A rotation is by
# the angle of its TERM, and GATE is the two-qubit code of its axis. One qubit is named twice.
A, B, GATE, TERM, COLUMNS = range(5)


def emit(
    tableau: Tableau, groups: np.ndarray, blockers: np.ndarray, moves: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Apply some moves to a tableau, in place, and take out each term when it is native and has no blocker left.

    Args:
        tableau: The terms, and then any rows that are only to be followed.
        groups: The precedence of each term, in ascending order.
        blockers: What :func:`.count_blockers` gives for those.
        moves: The moves.

    Returns:
        The moves and the rotations between them, as operations; and the sign of each rotation's axis. A term that is
        left pending has no operation.
    """
    ops, signs = integers(len(moves) + len(groups), COLUMNS), integers(len(moves) + len(groups))
    columns = tableau.x, tableau.z, tableau.negative, tableau.weights
    length = _emit(*columns, groups.astype(np.int64), blockers.copy(), moves, HARDWARE_GATES, ops, signs)
    return ops[:length], signs[:length]


@kernel
def _emit(
    x: np.ndarray,
    z: np.ndarray,
    negative: np.ndarray,
    weights: np.ndarray,
    groups: np.ndarray,
    blockers: np.ndarray,
    moves: np.ndarray,
    gates: np.ndarray,
    ops: np.ndarray,
    signs: np.ndarray,
) -> int:
    length, words = 0, (len(groups) + 63) >> 6
    ordered = words > 0 and groups[0] != groups[len(groups) - 1]
    # Before the first move, look at every qubit.
    for step in range(-len(x), len(moves)):
        a = b = step + len(x)
        if step >= 0:
            a, b, gate = unpack(moves[step])
            conjugate(x, z, negative, weights, a, b, gates[gate])
            ops[length, A], ops[length, B], ops[length, GATE], ops[length, TERM] = a, b, gate, -1
            length += 1
        # Terms are in the order of their groups, so one pass also finds those that it releases.
        for side in range(1 + (a != b)):
            qubit = b if side else a
            for word in range(words):
                touched = x[qubit, word] | z[qubit, word]
                while touched:
                    bit = lowest_bit(touched)
                    touched &= touched - 1
                    term = 64 * word + bit
                    if term >= len(groups) or weights[term] != 1 or blockers[term]:
                        continue
                    has_x, has_z = x[qubit, word] >> bit & 1, z[qubit, word] >> bit & 1
                    x[qubit, word] ^= has_x << bit
                    z[qubit, word] ^= has_z << bit
                    ops[length, A] = ops[length, B] = qubit
                    ops[length, GATE], ops[length, TERM] = has_x + 2 * has_z, term
                    signs[length] = 1 - 2 * negative[term]
                    length += 1
                    for later in range(word, words if ordered else 0):
                        odd = -has_x & z[qubit, later] ^ -has_z & x[qubit, later]
                        while odd:
                            other = 64 * later + lowest_bit(odd)
                            odd &= odd - 1
                            if other < len(groups) and groups[other] > groups[term]:
                                blockers[other] -= 1
    return length

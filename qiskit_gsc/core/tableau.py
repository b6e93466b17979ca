"""A signed Pauli tableau of any width, packed by columns."""

import numpy as np

from ..kernels import kernel, lowest_bit, popcount, subroutine
from .arrays import integers
from .moves import NEGATIVE, X, Y, Z, unpack

# A large array is packed before it is transposed, which is slow.
_FEWEST_BITS_TO_SLICE = 80_000


def _pack_rows(bits: np.ndarray) -> np.ndarray:
    """From ``[row, qubit]`` bits to ``[qubit, word]``."""
    rows, qubits = bits.shape
    packed = np.zeros((qubits, 8 * (rows // 64 + 1)), np.uint8)
    if bits.size < _FEWEST_BITS_TO_SLICE:
        packed[:, : (rows + 7) // 8] = np.packbits(np.ascontiguousarray(bits.T), axis=1, bitorder="little")
    else:
        by_byte = np.zeros(packed.shape[::-1], np.uint8)
        for bit in range(8):
            by_byte[: len(bits[bit::8])] |= bits[bit::8] * np.uint8(1 << bit)
        packed[:] = by_byte.T
    return packed.view("<i8")


def _unpack_rows(words: np.ndarray, rows: int) -> np.ndarray:
    return np.unpackbits(words.copy().view(np.uint8), axis=-1, count=rows, bitorder="little")


class Tableau:
    """Hermitian Paulis, each of which is a *row* and has a sign. A move acts on 64 rows at a time.

    Args:
        paulis: The codes, ``[row, qubit]``. All signs begin positive.

    Attributes:
        x: With ``z``: bit ``r % 64`` of ``x[qubit, r // 64]`` and of ``z[qubit, r // 64]`` are the Pauli of row ``r``
            there.
        negative: 1 for each row whose sign is minus.
        weights: The number of qubits that each row acts on.
    """

    def __init__(self, paulis: np.ndarray) -> None:
        self.x = _pack_rows(paulis & 1)
        self.z = _pack_rows(paulis >> 1)
        self.negative = integers(len(paulis))
        self.weights = np.count_nonzero(paulis, axis=1).astype(np.int64)

    def paulis(self, first: int = 0) -> np.ndarray:
        """Return the rows from ``first`` on as codes, without their signs."""
        word, rows = first // 64, len(self.negative) - first // 64 * 64
        codes = _unpack_rows(self.x[:, word:], rows) | _unpack_rows(self.z[:, word:], rows) << 1
        return np.asarray(codes.T[first % 64 :])

    def apply_in_place(self, moves: np.ndarray, gates: np.ndarray) -> None:
        """Replace each row ``P`` by ``U P U^dagger``, for each of some moves ``U`` in turn.

        The moves index the tables ``gates``.
        """
        _apply_all(self.x, self.z, self.negative, self.weights, moves, gates)


def frame_paulis(size: int) -> np.ndarray:
    """Return ``X``, ``Z`` and ``Y`` on each qubit in turn: the rows whose images describe a Clifford frame."""
    paulis = np.zeros((size, 3, size), np.uint8)
    paulis[np.arange(size), :, np.arange(size)] = X, Z, Y
    return paulis.reshape(3 * size, size)


def count_blockers(paulis: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """Return for each Pauli how many Paulis of lower ``groups`` anticommute with it.

    The groups must be in ascending order.
    """
    counts = integers(len(paulis))
    if len(groups) and groups[0] != groups[-1]:
        tableau, earlier = Tableau(paulis), np.searchsorted(groups, groups)
        odd = integers(tableau.x.shape[1])
        _count_blockers(np.ascontiguousarray(paulis), tableau.x, tableau.z, earlier, odd, counts)
    return counts


@subroutine
def _images(table: np.ndarray, bit: int, xa: int, za: int, xb: int, zb: int) -> int:
    """One bit of the codes of 64 Paulis after a gate, which is linear in their bits before it."""
    on_a = xa & -(table[1] >> bit & 1) ^ za & -(table[2] >> bit & 1)
    return int(on_a ^ xb & -(table[4] >> bit & 1) ^ zb & -(table[8] >> bit & 1))


@subroutine
def conjugate(
    x: np.ndarray, z: np.ndarray, negative: np.ndarray, weights: np.ndarray, a: int, b: int, table: np.ndarray
) -> None:
    """Apply one move to the arrays of a :class:`Tableau`, in place.

    Args:
        x: The tableau's attribute of that name.
        z: Likewise.
        negative: Likewise.
        weights: Likewise.
        a: The move's first qubit.
        b: Its second.
        table: Its gate's table.
    """
    for word in range(len(x[0])):
        xa, za, xb, zb = x[a, word], z[a, word], x[b, word], z[b, word]
        if not xa | za | xb | zb:
            continue
        # A gate on one qubit names it twice and acts on the first, so that is written last.
        x[b, word], z[b, word] = _images(table, 2, xa, za, xb, zb), _images(table, 3, xa, za, xb, zb)
        x[a, word], z[a, word] = _images(table, 0, xa, za, xb, zb), _images(table, 1, xa, za, xb, zb)
        flipped = 0
        for code in range(1, 16):
            # Whole words of ones stand for the bits that the code lacks.
            on_a = (xa ^ (code & 1) - 1) & (za ^ (code >> 1 & 1) - 1)
            on_b = (xb ^ (code >> 2 & 1) - 1) & (zb ^ (code >> 3) - 1)
            flipped |= on_a & on_b & -int(table[code] >= NEGATIVE)
        while flipped:
            negative[64 * word + lowest_bit(flipped)] ^= 1
            flipped &= flipped - 1
        both_before, both_after = (xa | za) & (xb | zb), (x[a, word] | z[a, word]) & (x[b, word] | z[b, word])
        changed = both_before ^ both_after
        while changed:
            bit = lowest_bit(changed)
            weights[64 * word + bit] += 2 * (both_after >> bit & 1) - 1
            changed &= changed - 1


@kernel
def _apply_all(
    x: np.ndarray, z: np.ndarray, negative: np.ndarray, weights: np.ndarray, moves: np.ndarray, gates: np.ndarray
) -> None:
    for index in range(len(moves)):
        a, b, gate = unpack(moves[index])
        conjugate(x, z, negative, weights, a, b, gates[gate])


@kernel
def _count_blockers(
    paulis: np.ndarray, x: np.ndarray, z: np.ndarray, earlier: np.ndarray, odd: np.ndarray, counts: np.ndarray
) -> None:
    for row in range(len(paulis)):
        last = earlier[row] >> 6
        for qubit in range(len(paulis[row])):
            if paulis[row, qubit]:
                has_x, has_z = -(paulis[row, qubit] & 1), -(paulis[row, qubit] >> 1 & 1)
                for word in range(last + 1):
                    odd[word] ^= has_x & z[qubit, word] ^ has_z & x[qubit, word]
        odd[last] &= (1 << (earlier[row] & 63)) - 1
        for word in range(last + 1):
            counts[row] += popcount(odd[word])
            odd[word] = 0

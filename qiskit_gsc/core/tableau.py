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
    """Hermitian Paulis, each of which is a *row* and has a sign. A move costs time only for the rows that it touches.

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
        touched = xa | za | xb | zb
        while touched:
            bit = lowest_bit(touched)
            touched &= touched - 1
            code = xa >> bit & 1 | (za >> bit & 1) << 1 | (xb >> bit & 1) << 2 | (zb >> bit & 1) << 3
            image = table[code]
            change = code ^ image
            x[a, word] ^= (change & 1) << bit
            z[a, word] ^= (change >> 1 & 1) << bit
            x[b, word] ^= (change >> 2 & 1) << bit
            z[b, word] ^= (change >> 3 & 1) << bit
            row = 64 * word + bit
            negative[row] ^= image >= NEGATIVE
            weights[row] += popcount((image | image >> 1) & 5) - popcount((code | code >> 1) & 5)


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

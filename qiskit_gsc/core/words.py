"""Paulis packed in words: 32 qubits to each, with the x bits in its low half and the z bits in its high half."""

import numpy as np

from ..kernels import popcount, subroutine

HALF = 0xFFFFFFFF


def pack_rows(paulis: np.ndarray) -> np.ndarray:
    """Return Pauli codes, ``[row, qubit]``, packed as ``[word, row]``."""
    return np.asarray(pack_qubits(paulis & 1) | pack_qubits(paulis >> 1) << 32)


def pack_qubits(bits: np.ndarray) -> np.ndarray:
    """Return bits, ``[row, qubit]``, packed as ``[word, row]``, with 32 qubits in the low half of each word."""
    rows, qubits = bits.shape
    packed = np.zeros((rows, 4 * -(-qubits // 32)), np.uint8)
    packed[:, : (qubits + 7) // 8] = np.packbits(bits, axis=1, bitorder="little")
    return packed.view("<u4").T.astype(np.int64)


@subroutine
def pair_code(word_a: int, word_b: int, x_a: int, x_b: int) -> int:
    """Return the two-qubit code of a packed Pauli on qubits a and b.

    Args:
        word_a: The word that holds qubit a.
        word_b: The word that holds qubit b.
        x_a: The mask of qubit a's x bit.
        x_b: The mask of qubit b's x bit.
    """
    code = (word_a & x_a != 0) | (word_a & x_a << 32 != 0) << 1
    return code | (word_b & x_b != 0) << 2 | (word_b & x_b << 32 != 0) << 3


@subroutine
def spread(code: int, qubit: int) -> int:
    """Return the bits of a word that hold a Pauli code on one qubit."""
    return (code & 1 | (code & 2) << 31) << (qubit & 31)


@subroutine
def product_quarters(left: int, right: int) -> int:
    """Return the power of i in the product of two Hermitian Paulis, on the 32 qubits of one word."""
    product = left ^ right
    quarters = popcount(left >> 32 & left & HALF) + popcount(right >> 32 & right & HALF)
    return quarters + 2 * popcount(left >> 32 & right & HALF) - popcount(product >> 32 & product & HALF)

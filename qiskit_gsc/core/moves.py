"""Moves, which are one- and two-qubit Cliffords on given qubits, and the codes of Paulis.

A one-qubit Pauli has the code ``x + 2z``, so 0 to 3 are ``I X Z Y``. On two qubits ``a, b`` it has the code ``code_a +
4 code_b``. A Clifford gate ``U`` is a *table*, whose entry ``c`` is the code of ``U P_c U^dagger``, plus ``NEGATIVE``
if the sign flips. A move is a table's index and its two qubits, packed in one integer. A one-qubit move names its qubit
twice.
"""

from typing import TypeVar

import numpy as np

from ..kernels import subroutine

PAULI_NAMES = "IXZY"
X, Z, Y = 1, 2, 3
NEGATIVE = 16
QUBIT_BITS = 20
QUBIT_MASK = (1 << QUBIT_BITS) - 1

_Moves = TypeVar("_Moves", int, np.ndarray)

PAULI_MATRICES = np.array([[[1, 0], [0, 1]], [[0, 1], [1, 0]], [[1, 0], [0, -1]], [[0, -1j], [1j, 0]]])
_PAIR_MATRICES = np.array([np.kron(b, a) for b in PAULI_MATRICES for a in PAULI_MATRICES])


@subroutine
def pack(a: _Moves, b: _Moves, gate: _Moves) -> _Moves:
    """Return a move, or an array of moves.

    Args:
        a: The first qubit.
        b: The second, or the first again.
        gate: The index of the gate's table.
    """
    move: _Moves = a | b << QUBIT_BITS | gate << 2 * QUBIT_BITS
    return move


@subroutine
def unpack(move: _Moves) -> tuple[_Moves, _Moves, _Moves]:
    """Return the two qubits and the gate of a move, or of an array of moves."""
    return move & QUBIT_MASK, move >> QUBIT_BITS & QUBIT_MASK, move >> 2 * QUBIT_BITS


def clifford_table(matrix: np.ndarray) -> np.ndarray:
    """Return the table of a 2x2 or 4x4 unitary, whose first qubit is the least significant.

    Raises:
        ValueError: If the matrix is not a Clifford on one or two qubits.
    """
    if matrix.shape == (2, 2):
        matrix = np.kron(np.eye(2), matrix)
    if matrix.shape != (4, 4):
        raise ValueError("it does not act on one or two qubits")
    images = matrix @ _PAIR_MATRICES @ matrix.conj().T
    overlaps = np.einsum("cij,dji->cd", images, _PAIR_MATRICES).real / 4
    codes = np.abs(overlaps).argmax(axis=1)
    signs = overlaps[np.arange(16), codes]
    if not np.allclose(np.abs(signs), 1, rtol=0, atol=1e-12):
        raise ValueError("it is not a Clifford")
    return np.asarray(codes + NEGATIVE * (signs < 0), np.int64)


def _controlled_pauli(axis_a: int, axis_b: int) -> np.ndarray:
    one, on_a, on_b = _PAIR_MATRICES[[0, axis_a, 4 * axis_b]]
    return clifford_table((one + on_a + on_b - on_a @ on_b) / 2)


# The hardware's moves. Gate 3(P-1) + (Q-1) is (I + P + Q - PQ)/2, with P on qubit a and Q on qubit b:
# one CX between one-qubit gates, and its own inverse.
CONTROLLED_PAULIS = np.array([_controlled_pauli(p, q) for p in (X, Z, Y) for q in (X, Z, Y)])


def _toggling_gates(qubit_mask: int) -> np.ndarray:
    toggles = (CONTROLLED_PAULIS & qubit_mask != 0) != (np.arange(16) & qubit_mask != 0)
    return np.asarray((1 << np.arange(9)) @ toggles, np.int64)


# By two-qubit code: the set of controlled Paulis, as bits, that empty or fill qubit a; or qubit b.
TOGGLES_A = _toggling_gates(3)
TOGGLES_B = _toggling_gates(12)

_ROOT_HALF = np.sqrt(0.5)
NAMED_GATES: dict[str, np.ndarray] = {
    "h": np.array([[1, 1], [1, -1]]) * _ROOT_HALF,
    "s": np.diag([1, 1j]),
    "sdg": np.diag([1, -1j]),
    "sx": np.array([[1 + 1j, 1 - 1j], [1 - 1j, 1 + 1j]]) / 2,
    "sxdg": np.array([[1 - 1j, 1 + 1j], [1 + 1j, 1 - 1j]]) / 2,
    "x": PAULI_MATRICES[X],
    "y": PAULI_MATRICES[Y],
    "z": PAULI_MATRICES[Z],
    "cx": np.eye(4)[[0, 3, 2, 1]],
    "cz": np.diag([1, 1, 1, -1]),
    "swap": np.eye(4)[[0, 2, 1, 3]],
}
NAMED_TABLES = {name: clifford_table(matrix) for name, matrix in NAMED_GATES.items()}

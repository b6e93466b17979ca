"""The global phase of a Clifford circuit, which a tableau alone loses.

We follow one non-zero amplitude of the state that the circuit makes from ``|0...0>``. A one-qubit
gate mixes it with a neighbouring amplitude, which is zero unless a stabiliser flips just that
qubit. Keeping the stabilisers' X parts in reduced echelon form makes that a look-up.
"""

import numpy as np

from ..kernels import kernel, lowest_bit, popcount, subroutine
from .arrays import integers
from .local_cliffords import GATE_NAMES, GATE_TABLES
from .moves import NAMED_GATES, NAMED_TABLES, NEGATIVE, Z
from .words import HALF, pair_code, product_quarters, spread

CLIFFORD_NAMES = (*GATE_NAMES, "cx")
CX = len(GATE_NAMES)
_TABLES = np.array([*GATE_TABLES, NAMED_TABLES["cx"]])
_MATRICES = np.array([NAMED_GATES[name] for name in GATE_NAMES], complex)
_POWERS_OF_I = np.array([1, 1j, -1, -1j])


def clifford_phase(size: int, gates: np.ndarray) -> float:
    """Return the phase that a Clifford circuit gives ``|0...0>``, which it must map to a basis state.

    Args:
        size: The number of qubits.
        gates: For each gate, an index into ``CLIFFORD_NAMES`` and two qubits, which are equal if it has one.
    """
    qubits = np.arange(size)
    stabilisers = integers(-(-size // 32), size)
    stabilisers[qubits >> 5, qubits] = 1 << (qubits & 31) << 16 * Z
    pivots = np.full((2, size), -1)
    amplitude = np.ones(1, complex)
    state = (stabilisers, integers(size), pivots, integers(len(stabilisers)), amplitude)
    _follow(np.ascontiguousarray(gates), _TABLES, _MATRICES, _POWERS_OF_I, *state)
    return float(np.pi / 4 * np.rint(np.angle(amplitude[0]) * 4 / np.pi))


@subroutine
def _make_pivot(stabilisers: np.ndarray, signs: np.ndarray, pivots: np.ndarray, row: int, qubit: int) -> None:
    pivots[0, qubit], pivots[1, row] = row, qubit
    column = stabilisers[qubit >> 5]
    for other in range(len(signs)):
        if column[other] >> (qubit & 31) & 1 and other != row:
            quarters = 0
            for word in range(len(stabilisers)):
                mine, theirs = stabilisers[word, row], stabilisers[word, other]
                stabilisers[word, other] = mine ^ theirs
                quarters += product_quarters(mine, theirs)
            signs[other] ^= signs[row] ^ quarters >> 1 & 1


@kernel
def _follow(
    gates: np.ndarray,
    tables: np.ndarray,
    matrices: np.ndarray,
    powers_of_i: np.ndarray,
    stabilisers: np.ndarray,
    signs: np.ndarray,
    pivots: np.ndarray,
    basis: np.ndarray,
    amplitude: np.ndarray,
) -> None:
    for index in range(len(gates)):
        gate, a, b = gates[index, 0], gates[index, 1], gates[index, 2]
        bit_a, bit_b = 1 << (a & 31), 1 << (b & 31)
        value, released = basis[a >> 5] >> (a & 31) & 1, pivots[0, b]
        if gate != CX:
            ratio, flipped = 0j, 0
            if released >= 0:
                quarters = 2 * signs[released]
                for word in range(len(stabilisers)):
                    bits = stabilisers[word, released]
                    flipped += popcount(bits & HALF)
                    quarters += popcount(bits >> 32 & bits & HALF) + 2 * popcount(bits >> 32 & basis[word])
                if flipped == 1:
                    ratio = powers_of_i[quarters & 3]
            result = value
            factor = matrices[gate, result, value] + matrices[gate, result, 1 - value] * ratio
            if factor.real * factor.real + factor.imag * factor.imag < 0.1:
                result = 1 - value
                factor = matrices[gate, result, value] + matrices[gate, result, 1 - value] * ratio
            factor *= amplitude[0]
            amplitude[0] = factor * (factor.real * factor.real + factor.imag * factor.imag) ** -0.5
            value ^= result
        basis[b >> 5] ^= bit_b * value

        column_a, column_b, chosen = stabilisers[a >> 5], stabilisers[b >> 5], -1
        for row in range(len(signs)):
            code = pair_code(column_a[row], column_b[row], bit_a, bit_b)
            if code:
                change = code ^ tables[gate, code]
                column_a[row] ^= spread(change & 3, a)
                column_b[row] ^= spread(change >> 2 & 3, b)
                signs[row] ^= change >= NEGATIVE
                if column_b[row] & bit_b and (pivots[1, row] < 0 or (row == released and chosen < 0)):
                    chosen = row
        if released >= 0:
            pivots[0, b] = pivots[1, released] = -1
        if chosen >= 0:
            _make_pivot(stabilisers, signs, pivots, chosen, b)
        for word in range(len(stabilisers) if released >= 0 and released != chosen else 0):
            if stabilisers[word, released] & HALF:
                _make_pivot(stabilisers, signs, pivots, released, 32 * word + lowest_bit(stabilisers[word, released]))
                break

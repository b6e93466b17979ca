"""Apply Pauli rotations, sums of Paulis and their exponentials to a state vector.

A Pauli is given by its *masks*: the qubits where it has X or Y, and those where it has Z or Y, as the bits of two
integers. A state has at least four amplitudes, and any qubits beyond those of the Paulis are idle.
"""

import math

import numpy as np
from scipy.special import jv

from ...kernels import BLOCK, BLOCK_BITS, kernel, mixed, popcount, store

# A kernel returns after so many amplitudes, so that Ctrl-C is heard.
_AMPLITUDES_PER_CALL = 1 << 23
# For each mask of Z within a block, the sign of each float.
_SIGNS = 1.0 - 2 * (np.bitwise_count(np.arange(BLOCK)[:, None] & np.arange(BLOCK)) & 1)


def masks_of(paulis: np.ndarray) -> np.ndarray:
    """The two masks of each term, from the code of its Pauli on each qubit."""
    powers = 1 << np.arange(paulis.shape[1])
    return np.column_stack([(paulis & 1) @ powers, (paulis >> 1) @ powers])


def rotated(state: np.ndarray, masks: np.ndarray, angles: np.ndarray, repeats: int = 1) -> np.ndarray:
    """Return a copy of a state after some rotations ``exp(-i angle P / 2)``.

    Args:
        state: The state.
        masks: The Pauli of each rotation, the first applied first.
        angles: The angle of each.
        repeats: How often the whole sequence is applied.
    """
    state, cosines = state.copy(), np.cos(angles / 2)
    masks, gains = _on_floats(masks, np.sin(angles / 2), quarter_turns=3)
    count = max(_AMPLITUDES_PER_CALL // len(state), 1)
    together = max(count // max(len(masks), 1), 1)
    for done in range(0, repeats, together):
        for first in range(0, len(masks), count):
            some = slice(first, first + count)
            _rotate(_blocks(state), masks[some], cosines[some], gains[some], min(together, repeats - done), _SIGNS)
    return state


def applied(state: np.ndarray, masks: np.ndarray, coefficients: np.ndarray) -> np.ndarray:
    """Return ``H state``.

    Args:
        state: The state.
        masks: The Paulis that ``H`` is a sum of.
        coefficients: Their real coefficients.
    """
    return _add(np.zeros_like(state), state, *_on_floats(masks, coefficients))


def evolved(state: np.ndarray, masks: np.ndarray, coefficients: np.ndarray) -> np.ndarray:
    """Return ``exp(-iH) state`` to rounding, by a Chebyshev series.

    Args:
        state: The state.
        masks: The Paulis that ``H`` is a sum of.
        coefficients: Their real coefficients.
    """
    # The diagonal terms are summed once, which is quicker and gives a tighter bound on the norm.
    flips = masks[:, 0] != 0
    energies = applied(np.ones_like(state), masks[~flips], coefficients[~flips]).real
    norm = float(np.abs(energies).max() + np.abs(coefficients[flips]).sum()) or 1.0
    terms, energies = _on_floats(masks[flips], 2 * coefficients[flips] / norm), 2 * energies / norm + 0j
    orders = np.arange(series_length(norm))
    weights = 2 * np.array([1, -1j, -1, 1j])[orders % 4] * jv(orders, norm)
    before, last = state, _add(energies * state, state, *terms) / 2
    total = weights[0] / 2 * before + weights[1] * last
    for weight in weights[2:]:
        before, last = last, _add(energies * last - before, last, *terms)
        total += weight * last
    return np.asarray(total)


def series_length(norm: float) -> int:
    """The terms of a Chebyshev series that give the evolution under an operator of some norm, to rounding."""
    return math.ceil(norm + 12 * math.cbrt(norm) + 8)


def _on_floats(masks: np.ndarray, factors: np.ndarray, quarter_turns: int = 0) -> tuple[np.ndarray, np.ndarray]:
    """Each ``factor * i**quarter_turns * P`` as a real gain, and masks on the index of a state's floats.

    The lowest bit of that index tells an imaginary part from a real one, so a factor of ``i`` is X times Z on it.
    """
    turns = np.bitwise_count(masks[:, 0] & masks[:, 1]) + quarter_turns
    return 2 * masks + (turns & 1)[:, None], np.where(turns & 2, -factors, factors)


def _blocks(state: np.ndarray) -> np.ndarray:
    return state.view(float).reshape(-1, BLOCK)


def _add(result: np.ndarray, state: np.ndarray, masks: np.ndarray, gains: np.ndarray) -> np.ndarray:
    count = max(_AMPLITUDES_PER_CALL // len(state), 1)
    for first in range(0, len(gains), count):
        _add_terms(_blocks(result), _blocks(state), masks[first : first + count], gains[first:], _SIGNS)
    return result


@kernel
def _rotate(
    blocks: np.ndarray, masks: np.ndarray, cosines: np.ndarray, gains: np.ndarray, repeats: int, signs: np.ndarray
) -> None:
    for turn in range(repeats * len(masks)):
        term = turn % len(masks)
        x, z, cosine, gain = masks[term, 0], masks[term, 1], cosines[term], gains[term]
        within, far_x, far_z = signs[z & (BLOCK - 1)], x >> BLOCK_BITS, z >> BLOCK_BITS
        if far_x == 0:
            for i in range(len(blocks)):
                own = -gain if popcount(i & far_z) & 1 else gain
                store(blocks[i], mixed(cosine, blocks[i], own, within, blocks[i], x))
            continue
        # Each pair of blocks is visited from the side where the lowest flipped bit is clear.
        above, relative = -(far_x & -far_x), 1.0 - 2 * (popcount(far_x & far_z) & 1)
        for pair in range(len(blocks) >> 1):
            i = pair + (pair & above)
            first, second = blocks[i], blocks[i ^ far_x]
            own = -gain if popcount(i & far_z) & 1 else gain
            turned = mixed(cosine, first, own * relative, within, second, x)
            store(second, mixed(cosine, second, own, within, first, x))
            store(first, turned)


@kernel
def _add_terms(result: np.ndarray, blocks: np.ndarray, masks: np.ndarray, gains: np.ndarray, signs: np.ndarray) -> None:
    for term in range(len(masks)):
        x, z, gain = masks[term, 0], masks[term, 1], gains[term]
        within, far_x, far_z = signs[z & (BLOCK - 1)], x >> BLOCK_BITS, z >> BLOCK_BITS
        for i in range(len(blocks)):
            target, own = result[i ^ far_x], -gain if popcount(i & far_z) & 1 else gain
            store(target, mixed(1.0, target, own, within, blocks[i], x))

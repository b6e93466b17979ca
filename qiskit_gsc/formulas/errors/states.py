"""Apply Pauli rotations, sums of Paulis and their exponentials to a state vector.

A Pauli is given by its *masks*: the qubits where it has X or Y, and those where it has Z or Y, as the bits of two
integers. A state has at least four amplitudes, and any qubits beyond those of the Paulis are idle.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import jv

from ...kernels import BLOCK, BLOCK_BITS, kernel, load, popcount, store, swapped

# A kernel returns after so many amplitudes, so that Ctrl-C is heard.
_AMPLITUDES_PER_CALL = 1 << 23
#: For each mask of Z within a block, the sign of each float.
SIGNS = 1.0 - 2 * (np.bitwise_count(np.arange(BLOCK)[:, None] & np.arange(BLOCK)) & 1)


def masks_of(paulis: np.ndarray) -> np.ndarray:
    """The two masks of each term, from the code of its Pauli on each qubit."""
    powers = 1 << np.arange(paulis.shape[1])
    return np.column_stack([(paulis & 1) @ powers, (paulis >> 1) @ powers])


def random_state(qubits: int, seed: int | Sequence[int]) -> np.ndarray:
    """Return a state whose amplitudes have random phases and the size 1. It stands in for the mean over all states."""
    return np.asarray(np.exp(2j * np.pi * np.random.default_rng(seed).random(1 << qubits)))


def rotated(state: np.ndarray, masks: np.ndarray, angles: np.ndarray, repeats: int = 1) -> np.ndarray:
    """Return a copy of a state after some rotations ``exp(-i angle P / 2)``.

    Args:
        state: The state.
        masks: The Pauli of each rotation, the first applied first.
        angles: The angle of each.
        repeats: How often the whole sequence is applied.
    """
    state, cosines = state.copy(), np.cos(angles / 2)
    masks, gains = on_floats(masks, np.sin(angles / 2), quarter_turns=3)
    count = max(_AMPLITUDES_PER_CALL // len(state), 1)
    together = max(count // max(len(masks), 1), 1)
    for done in range(0, repeats, together):
        for first in range(0, len(masks), count):
            some = slice(first, first + count)
            rotate_blocks(
                blocks_of(state), masks[some], cosines[some], gains[some], min(together, repeats - done), SIGNS
            )
    return state


def applied(state: np.ndarray, masks: np.ndarray, coefficients: np.ndarray) -> np.ndarray:
    """Return ``H state``.

    Args:
        state: The state.
        masks: The Paulis that ``H`` is a sum of.
        coefficients: Their real coefficients.
    """
    return _add(np.zeros_like(state), state, *on_floats(masks, coefficients))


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
    terms, energies = on_floats(masks[flips], 2 * coefficients[flips] / norm), 2 * energies / norm + 0j
    orders = np.arange(series_length(norm))
    weights = 2 * np.array([1, -1j, -1, 1j])[orders % 4] * jv(orders, norm)
    before, last = state, _add(energies * state, state, *terms) / 2
    total = weights[0] / 2 * before + weights[1] * last
    for weight in weights[2:]:
        before, last = last, _add(energies * last - before, last, *terms)
        total += weight * last
    return np.asarray(total)


def evolved_in_stages(state: np.ndarray, masks: np.ndarray, coefficients: np.ndarray) -> np.ndarray:
    """Return a state after several evolutions in a row, under sums of the same Paulis.

    Args:
        state: The state.
        masks: The Paulis.
        coefficients: Their real coefficients, ``[term, stage]``.
    """
    for stage in coefficients.T:
        state = evolved(state, masks, np.ascontiguousarray(stage))
    return state


def series_length(norm: float) -> int:
    """The terms of a Chebyshev series that give the evolution under an operator of some norm, to rounding."""
    return math.ceil(norm + 12 * math.cbrt(norm) + 8)


def on_floats(masks: np.ndarray, factors: np.ndarray, quarter_turns: int = 0) -> tuple[np.ndarray, np.ndarray]:
    """Write each ``factor * i**quarter_turns * P`` as it acts on the floats of a state.

    The lowest bit of a float's index tells an imaginary part from a real one, so a factor of ``i`` is X times Z on it.

    Args:
        masks: The Paulis.
        factors: A real factor for each.
        quarter_turns: The power of ``i`` in all.

    Returns:
        The masks of each on that index, and its real gain.
    """
    turns = np.bitwise_count(masks[:, 0] & masks[:, 1]) + quarter_turns
    return 2 * masks + (turns & 1)[:, None], np.where(turns & 2, -factors, factors)


def blocks_of(state: np.ndarray) -> np.ndarray:
    """Return a view of a state as blocks of floats, which is how the kernels take it."""
    return state.view(state.real.dtype).reshape(-1, BLOCK)


def _add(result: np.ndarray, state: np.ndarray, masks: np.ndarray, gains: np.ndarray) -> np.ndarray:
    count = max(_AMPLITUDES_PER_CALL // len(state), 1)
    for first in range(0, len(gains), count):
        _add_terms(blocks_of(result), blocks_of(state), masks[first : first + count], gains[first:], SIGNS)
    return result


@kernel
def rotate_blocks(
    blocks: np.ndarray, masks: np.ndarray, cosines: np.ndarray, gains: np.ndarray, repeats: int, signs: np.ndarray
) -> None:
    """Rotate a state in place.

    Args:
        blocks: The state.
        masks: The masks of ``-iP`` for each rotation, from :func:`on_floats`.
        cosines: The cosine of half of each angle.
        gains: The sine of that, times the gain of ``-iP``.
        repeats: How often the whole sequence is applied.
        signs: ``SIGNS``, in the precision of the state.
    """
    for turn in range(repeats * len(masks)):
        term = turn % len(masks)
        x, z, cosine = masks[term, 0], masks[term, 1], cosines[term]
        even, far_x, far_z = gains[term] * load(signs[z & (BLOCK - 1)]), x >> BLOCK_BITS, z >> BLOCK_BITS
        if far_x == 0:
            for i in range(len(blocks)):
                own, gain = load(blocks[i]), -1.0 * even if popcount(i & far_z) & 1 else even
                store(blocks[i], cosine * own + swapped(gain * own, x))
            continue
        # Each pair of blocks is visited from the side where the lowest flipped bit is clear.
        above, relative = -(far_x & -far_x), 1.0 - 2 * (popcount(far_x & far_z) & 1)
        for pair in range(len(blocks) >> 1):
            i = pair + (pair & above)
            first, second = load(blocks[i]), load(blocks[i ^ far_x])
            gain = -1.0 * even if popcount(i & far_z) & 1 else even
            store(blocks[i], cosine * first + swapped(relative * gain * second, x))
            store(blocks[i ^ far_x], cosine * second + swapped(gain * first, x))


@kernel
def _add_terms(result: np.ndarray, blocks: np.ndarray, masks: np.ndarray, gains: np.ndarray, signs: np.ndarray) -> None:
    for term in range(len(masks)):
        x, z = masks[term, 0], masks[term, 1]
        even, far_x, far_z = gains[term] * load(signs[z & (BLOCK - 1)]), x >> BLOCK_BITS, z >> BLOCK_BITS
        for i in range(len(blocks)):
            target, gain = result[i ^ far_x], -1.0 * even if popcount(i & far_z) & 1 else even
            store(target, load(target) + swapped(gain * load(blocks[i]), x))

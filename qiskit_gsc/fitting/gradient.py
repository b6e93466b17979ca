"""The distance between some rotations and an evolution on one state, and its gradient, by the adjoint method."""

import numpy as np

from ..formulas.errors.states import SIGNS, blocks_of, on_floats, rotate_blocks
from ..kernels import BLOCK, BLOCK_BITS, kernel, load, popcount, store, swapped


class StateDistance:
    """The squared distance from a wanted state of what some rotations make of a start, as a function of their angles.

    Args:
        masks: The Pauli of each rotation, as :mod:`qiskit_gsc.formulas.errors.states` takes them.
        start: The state that they act on. All is worked out in its precision.
        wanted: The state that they should give, in the same precision.

    Attributes:
        work: What one call takes, in amplitudes that are updated. Each takes about a nanosecond.
    """

    def __init__(self, masks: np.ndarray, start: np.ndarray, wanted: np.ndarray) -> None:
        self._masks, self._gains = on_floats(masks, np.ones(len(masks)), quarter_turns=3)
        self._start, self._wanted, self._signs = blocks_of(start), blocks_of(wanted), SIGNS.astype(start.real.dtype)
        self.work = len(masks) * len(start)

    def __call__(self, angles: np.ndarray) -> tuple[float, np.ndarray]:
        """Return the squared distance, and its derivative by each angle."""
        state, cosines, sines = self._start.copy(), np.cos(angles / 2), self._gains * np.sin(angles / 2)
        rotate_blocks(state, self._masks, cosines, sines, 1, self._signs)
        residual, overlaps = state - self._wanted, np.zeros((len(angles), BLOCK), state.dtype)
        square = float(np.square(residual).sum(dtype=float))
        _rotate_back(state, residual, self._masks, cosines, -sines, self._signs, overlaps)
        return square, self._gains * overlaps.sum(axis=1, dtype=float)


@kernel
def _rotate_back(
    state: np.ndarray,
    residual: np.ndarray,
    masks: np.ndarray,
    cosines: np.ndarray,
    sines: np.ndarray,
    signs: np.ndarray,
    overlaps: np.ndarray,
) -> None:
    """Undo the rotations on two states, the last first. At each, sum the residual times its generator on the state."""
    for term in range(len(masks) - 1, -1, -1):
        x, z, cosine, sine = masks[term, 0], masks[term, 1], cosines[term], sines[term]
        even, far_x, far_z = load(signs[z & (BLOCK - 1)]), x >> BLOCK_BITS, z >> BLOCK_BITS
        overlap, above, relative = load(overlaps[term]), -(far_x & -far_x), 1.0 - 2 * (popcount(far_x & far_z) & 1)
        for i in range(len(state) if far_x == 0 else 0):
            own, error, sign = load(state[i]), load(residual[i]), -1.0 * even if popcount(i & far_z) & 1 else even
            turned = swapped(sign * own, x)
            overlap = overlap + error * turned
            store(state[i], cosine * own + sine * turned)
            store(residual[i], cosine * error + sine * swapped(sign * error, x))
        for pair in range(len(state) >> 1 if far_x else 0):
            i = pair + (pair & above)
            j, sign = i ^ far_x, -1.0 * even if popcount(i & far_z) & 1 else even
            own, other, error, others_error = load(state[i]), load(state[j]), load(residual[i]), load(residual[j])
            to_own, to_other = swapped(relative * sign * other, x), swapped(sign * own, x)
            overlap = overlap + (error * to_own + others_error * to_other)
            store(state[i], cosine * own + sine * to_own)
            store(state[j], cosine * other + sine * to_other)
            store(residual[i], cosine * error + sine * swapped(relative * sign * others_error, x))
            store(residual[j], cosine * others_error + sine * swapped(sign * error, x))
        store(overlaps[term], overlap)

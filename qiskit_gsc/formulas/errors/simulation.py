"""The error of a product formula on a state vector."""

import math
from functools import cached_property

import numpy as np
from numpy.linalg import matrix_power
from scipy.special import jv

from ...kernels.bits import popcount
from ...kernels.jit import Array, kernel
from ..product import Product

#: A random state of this many qubits gives the mean over all states to about 1%.
TYPICAL_BITS = 12
# Up to this width, matrices give a long evolution, and a formula of many steps, in a time that hardly grows with them.
_MOST_DENSE_QUBITS = 8
# A kernel returns after so many amplitudes, so that Ctrl-C is heard.
_AMPLITUDES_PER_CALL = 1 << 23


class Simulation:
    """Of ``exp(-i sum(angle P) / 2)``. Idle qubits are added up to some ``bits``, each of which doubles the states.

    With as many idle qubits as others, all states are taken, and the error is exact.
    """

    def __init__(self, paulis: Array, angles: Array, bits: int = TYPICAL_BITS) -> None:
        self._masks, self._angles, self._width = _masks_of(paulis), angles, paulis.shape[1]
        self._bits = min(2 * self._width, max(self._width, bits))
        self._reach = float(np.abs(angles).sum() / 2)
        self._degree = math.ceil(self._reach + 12 * self._reach ** (1 / 3) + 8)

    @property
    def is_exact(self) -> bool:
        """Whether the error is the mean over all states, and not that of a sample."""
        return bool(self._bits == 2 * self._width)

    def work(self, product: Product) -> float:
        """The amplitudes that an error takes to update."""
        return min(product.rotations << self._bits, self._work_by_powers(product))

    @property
    def first_work(self) -> int:
        """Those that the evolution itself takes, once."""
        return 0 if self._width <= _MOST_DENSE_QUBITS else self._degree * len(self._angles) << self._bits

    def error(self, product: Product) -> float:
        """The root mean square over states of the distance from the evolution."""
        rows, factors = product.period()
        masks, angles, size = self._masks[rows], self._angles[rows] * factors, 1 << self._width
        if self.work(product) < self._work_by_powers(product):
            return self._distance(_rotated(self._start, masks, angles, product.repeats))
        transposed = _rotated(np.eye(size, dtype=complex).ravel(), masks, angles, 1).reshape(size, size)
        return self._distance((self._start.reshape(-1, size) @ matrix_power(transposed, product.repeats)).ravel())

    def error_of(self, paulis: Array, angles: Array) -> float:
        """The same, for any rotations."""
        return self._distance(_rotated(self._start, _masks_of(paulis), angles, 1))

    def _work_by_powers(self, product: Product) -> float:
        if self._width > _MOST_DENSE_QUBITS:
            return math.inf
        size = float(1 << self._width)
        return (product.rotations // product.repeats + product.repeats.bit_length() * size) * size**2

    def _distance(self, state: Array) -> float:
        return _norm(state - self._evolved) / _norm(state)

    @cached_property
    def _start(self) -> Array:
        if self.is_exact:
            return np.eye(1 << self._width, dtype=complex).ravel()
        return np.asarray(np.exp(2j * np.pi * np.random.default_rng(0).random(1 << self._bits)))

    @cached_property
    def _evolved(self) -> Array:
        if not self._reach:
            return self._start
        if self._width <= _MOST_DENSE_QUBITS:
            size = 1 << self._width
            transposed = self._applied(np.eye(size, dtype=complex).ravel()).reshape(size, size)
            values, vectors = np.linalg.eigh(transposed)
            evolution = vectors * np.exp(-1j * self._reach * values) @ vectors.conj().T
            return np.asarray((self._start.reshape(-1, size) @ evolution).ravel())
        weights = 2 * np.array([1, -1j, -1, 1j])[np.arange(self._degree) % 4] * jv(np.arange(self._degree), self._reach)
        before, last = self._start, self._applied(self._start)
        total = weights[0] / 2 * before + weights[1] * last
        for weight in weights[2:]:
            before, last = last, 2 * self._applied(last) - before
            total += weight * last
        return np.asarray(total)

    def _applied(self, state: Array) -> Array:
        """The operator on a state, scaled to a norm of at most 1 for its Chebyshev series."""
        gains = _gains(self._masks, self._angles / (2 * self._reach))
        result, count = np.zeros_like(state), max(_AMPLITUDES_PER_CALL // len(state), 1)
        for first in range(0, len(gains), count):
            _add_terms(state.view(float), self._masks[first : first + count], gains[first:], result.view(float))
        return result


def _masks_of(paulis: Array) -> Array:
    powers = 1 << np.arange(paulis.shape[1])
    return np.column_stack([(paulis & 1) @ powers, (paulis >> 1) @ powers])


def _gains(masks: Array, factors: Array) -> Array:
    """Factors on Paulis, as the real and imaginary parts of those on their X letters times their Z letters."""
    phases = np.array([1, 1j, -1, -1j])[np.bitwise_count(masks[:, 0] & masks[:, 1]) % 4]
    return np.asarray((phases * factors).view(float).reshape(-1, 2))


def _rotated(state: Array, masks: Array, angles: Array, repeats: int) -> Array:
    state, cosines, gains = state.copy(), np.cos(angles / 2), _gains(masks, -1j * np.sin(angles / 2))
    count = max(_AMPLITUDES_PER_CALL // len(state), 1)
    together = max(count // max(len(masks), 1), 1)
    for done in range(0, repeats, together):
        for first in range(0, len(masks), count):
            some = slice(first, first + count)
            _rotate(state.view(float), masks[some], cosines[some], gains[some], min(together, repeats - done))
    return state


def _norm(state: Array) -> float:
    return math.sqrt(np.square(state.view(float)).sum())


@kernel
def _rotate(state: Array, masks: Array, cosines: Array, gains: Array, repeats: int) -> None:
    for turn in range(repeats * len(masks)):
        row = turn % len(masks)
        x, z, cosine, real, imaginary = 2 * masks[row, 0], 2 * masks[row, 1], cosines[row], gains[row, 0], gains[row, 1]
        # Each pair is visited from the side where the lowest flipped bit is clear.
        above, relative = -(x & -x), 1.0 - 2 * (popcount(x & z) & 1)
        for index in range(0, len(state) >> (x != 0), 2):
            i = (index + (index & above)) & 0xFFFFFFFF
            j = (i ^ x) & 0xFFFFFFFF
            sign = 1.0 - 2 * (popcount(i & z) & 1)
            a, b, c, d = state[i], state[i + 1], state[j], state[j + 1]
            state[i] = cosine * a + sign * relative * (real * c - imaginary * d)
            state[i + 1] = cosine * b + sign * relative * (real * d + imaginary * c)
            state[j] = cosine * c + sign * (real * a - imaginary * b)
            state[j + 1] = cosine * d + sign * (real * b + imaginary * a)


@kernel
def _add_terms(state: Array, masks: Array, gains: Array, result: Array) -> None:
    for row in range(len(masks)):
        x, z, real, imaginary = 2 * masks[row, 0], 2 * masks[row, 1], gains[row, 0], gains[row, 1]
        for index in range(0, len(state), 2):
            i, j = index & 0xFFFFFFFF, (index ^ x) & 0xFFFFFFFF
            sign = 1.0 - 2 * (popcount(i & z) & 1)
            a, b = sign * state[i], sign * state[i + 1]
            result[j] += real * a - imaginary * b
            result[j + 1] += real * b + imaginary * a

"""The error of a product formula on a state vector."""

import math
from functools import cached_property

import numpy as np
from numpy.linalg import matrix_power

from ..rotations import RotationSequence
from ..schedule import Schedule
from .states import applied, evolved_in_stages, masks_of, random_state, rotated, series_length

#: A random state of this many qubits gives the mean over all states to about 1%.
TYPICAL_BITS = 12
# Up to this width, matrices give a long evolution, and a formula of many steps, in a time that hardly grows with them.
_MOST_DENSE_QUBITS = 8
# Each term of a Chebyshev series costs as much as so many more Paulis would, and this much work at any size.
_SERIES_PAULIS, _SERIES_WORK = 8, 20_000


class Simulation:
    """Compares product formulas with ``exp(-i sum(angle P) / 2)`` on a random state.

    *Work* counts the amplitudes that are updated, each in under a nanosecond.

    Args:
        paulis: The code of each term's Pauli on each qubit.
        angles: The whole angle of each term; or ``[term, stage]``, for several evolutions in a row.
        bits: Idle qubits are added up to this many in all, each of which doubles the number of random states. With as
            many idle qubits as others, all states are taken, and the error is exact.
        seed: That of the random state.
    """

    def __init__(self, paulis: np.ndarray, angles: np.ndarray, bits: int = TYPICAL_BITS, seed: int = 0) -> None:
        self._masks, self._stages, self._width = masks_of(paulis), np.atleast_2d(angles.T).T, paulis.shape[1]
        self._angles = self._stages.sum(axis=1)
        self._bits, self._seed = min(2 * self._width, max(self._width, bits)), seed

    @property
    def is_exact(self) -> bool:
        """Whether the error is the mean over all states, and not that of a sample."""
        return bool(self._bits == 2 * self._width)

    def work(self, schedule: Schedule) -> float:
        """Return the work of finding one schedule's error."""
        return min(schedule.rotations << self._bits, self._work_by_powers(schedule.rotations, schedule.repeats))

    @cached_property
    def first_work(self) -> float:
        """The work of the exact evolution, which is done once."""
        return min(self._work_by_series, self._work_by_eigenvectors)

    def error(self, schedule: Schedule) -> float:
        """Return the root mean square, over states, of the distance between a schedule's product and the evolution."""
        terms, factors = schedule.period()
        return self._error(self._masks[terms], self._angles[terms] * factors, schedule.repeats)

    def error_of(self, rotations: RotationSequence) -> float:
        """Return the same as :meth:`error`, for the product of any rotations."""
        return self._error(masks_of(rotations.paulis)[rotations.terms], rotations.angles, rotations.repeats)

    def _error(self, masks: np.ndarray, angles: np.ndarray, repeats: int) -> float:
        size, rotations = 1 << self._width, repeats * len(angles)
        if rotations << self._bits <= self._work_by_powers(rotations, repeats):
            return self._distance(rotated(self._start, masks, angles, repeats))
        transposed = rotated(np.eye(size, dtype=complex).ravel(), masks, angles).reshape(size, size)
        return self._distance((self._start.reshape(-1, size) @ matrix_power(transposed, repeats)).ravel())

    @property
    def _work_by_series(self) -> float:
        paulis = int(np.count_nonzero(self._masks[:, 0])) + _SERIES_PAULIS
        return sum(map(series_length, np.abs(self._stages).sum(axis=0) / 2)) * ((paulis << self._bits) + _SERIES_WORK)

    @property
    def _work_by_eigenvectors(self) -> float:
        return 4 * 8**self._width if self._width <= _MOST_DENSE_QUBITS and self._stages.shape[1] == 1 else math.inf

    def _work_by_powers(self, rotations: int, repeats: int) -> float:
        if self._width > _MOST_DENSE_QUBITS:
            return math.inf
        size = float(1 << self._width)
        return (rotations // repeats + repeats.bit_length() * size) * size**2

    def _distance(self, state: np.ndarray) -> float:
        return _norm(state - self._evolved) / _norm(state)

    @cached_property
    def _start(self) -> np.ndarray:
        if self.is_exact:
            return np.eye(1 << self._width, dtype=complex).ravel()
        return random_state(self._bits, self._seed)

    @cached_property
    def _evolved(self) -> np.ndarray:
        if not self._stages.any():
            return self._start
        if self._work_by_series <= self._work_by_eigenvectors:
            return evolved_in_stages(self._start, self._masks, self._stages / 2)
        size = 1 << self._width
        transposed = applied(np.eye(size, dtype=complex).ravel(), self._masks, self._angles / 2)
        values, vectors = np.linalg.eigh(transposed.reshape(size, size))
        evolution = vectors * np.exp(-1j * values) @ vectors.conj().T
        return np.asarray((self._start.reshape(-1, size) @ evolution).ravel())


def _norm(state: np.ndarray) -> float:
    return math.sqrt(np.square(state.view(float)).sum())

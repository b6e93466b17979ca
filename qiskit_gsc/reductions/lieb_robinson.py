"""Bound how much each term of an exact evolution can change an expectation value.

Let ``c[i]`` be half the norm of the commutator of term ``i`` with the evolved observable, whose own norm is at most 1.
It grows no faster than ``2 sum(|h[j]| c[j])``, over the terms ``j`` that anticommute with ``i`` (Wang and Hazzard,
arXiv:1908.03997). Leaving out some terms for a time ``t`` changes the value by at most ``2 t sum(|h[i]| c[i])``.
"""

from collections.abc import Sequence
from itertools import chain

import numpy as np
from scipy.sparse import csr_array

from ..core import Axis

# The series for a faster growth would be long, and could overflow.
_MOST_GROWTH = 300.0
_NEGLIGIBLE = 1e-20


class LiebRobinsonBound:
    """The bound for one operator. Terms are taken to anticommute once for each wire on which their Paulis differ.

    Args:
        axes: The operator's terms.
    """

    def __init__(self, axes: Sequence[Axis]) -> None:
        terms = np.repeat(np.arange(len(axes)), [len(axis.wires) for axis in axes])
        wires = np.fromiter(chain.from_iterable(axis.wires for axis in axes), np.int64)
        paulis = np.fromiter(chain.from_iterable(axis.paulis for axis in axes), np.int64)
        shape = len(axes), 3 * (int(wires.max()) + 1)
        own, following, preceding = (
            csr_array((np.ones(len(terms)), (terms, 3 * wires + (paulis + shift) % 3)), shape) for shift in range(3)
        )
        self._own, self._others = own.T, following + preceding

    def effects(self, angles: np.ndarray, seen: Sequence[int]) -> np.ndarray:
        """Return for each term the most that leaving it out adds to the error. That is infinite where it is unknown.

        Args:
            angles: The size of each term's angle, which is twice its coefficient times the time.
            seen: The indices of the terms that may not commute with the observable at the end of the evolution.
        """
        if (growth := self._rates(angles).max()) > _MOST_GROWTH:
            return np.full(len(angles), np.inf)
        commutators, order = np.zeros(len(angles)), 0
        commutators[seen] = 1
        increment = commutators.copy()
        while order < 2 * growth or increment.max() > _NEGLIGIBLE:
            order += 1
            increment = self._rates(angles * increment) / order
            commutators += increment
        # Each further order is at most half the one before, so together they are no more than the last.
        return np.asarray(angles * (commutators + increment.max()))

    def _rates(self, values: np.ndarray) -> np.ndarray:
        """For each term, the sum of some values over the terms that anticommute with it."""
        return np.asarray(self._others @ (self._own @ values))

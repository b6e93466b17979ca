"""Which terms can go, at an error that needs no estimate."""

import numpy as np

from ...arrays import Array
from ..terms import first_equals


def droppable(paulis: Array, angles: Array, bundles: Array, error: float) -> tuple[Array, float]:
    """The terms that save the most Paulis within an error, and a bound on theirs. Terms of one bundle go together.

    Distinct Paulis are orthogonal, and two evolutions differ by no more than their generators do.
    """
    twins = first_equals(map(bytes, paulis))
    squares = np.abs(angles) * np.bincount(twins, np.abs(angles))[twins] / 4
    losses, savings = (np.bincount(bundles, each) for each in (squares, np.count_nonzero(paulis, axis=1).clip(1) - 1))
    candidates = np.flatnonzero((savings > 0) & (losses > 0))
    candidates = candidates[np.argsort(losses[candidates] / savings[candidates], kind="stable")]
    errors = np.sqrt(np.cumsum(losses[candidates]))
    within = errors <= error
    return np.isin(bundles, candidates[within]), float(errors[within].max(initial=0))

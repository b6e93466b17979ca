"""Which terms can go, at an error that needs no estimate."""

import numpy as np

from ..terms import first_equals


def droppable(paulis: np.ndarray, angles: np.ndarray, bundles: np.ndarray, error: float) -> tuple[np.ndarray, float]:
    """Choose the terms to drop that save the most gates within an error.

    Distinct Paulis are orthogonal, and two evolutions differ by no more than their generators do. So the error has a
    bound.

    Args:
        paulis: The terms.
        angles: The whole angle of each.
        bundles: A label for each. Terms of one label are dropped together or not at all.
        error: The error that is allowed.

    Returns:
        Whether each term is dropped, and the bound on the error of dropping those.
    """
    twins = first_equals(map(bytes, paulis))
    squares = np.abs(angles) * np.bincount(twins, np.abs(angles))[twins] / 4
    losses, savings = (np.bincount(bundles, each) for each in (squares, np.count_nonzero(paulis, axis=1).clip(1) - 1))
    candidates = np.flatnonzero((savings > 0) & (losses > 0))
    candidates = candidates[np.argsort(losses[candidates] / savings[candidates], kind="stable")]
    errors = np.sqrt(np.cumsum(losses[candidates]))
    within = errors <= error
    return np.isin(bundles, candidates[within]), float(errors[within].max(initial=0))

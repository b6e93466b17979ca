"""Orders that keep every diagonal symmetry of an operator, such as its number of particles.

The terms that flip the same qubits commute with such a symmetry as a sum, though not one by one. So do their real part
and their imaginary part, and the terms of either part commute with each other. Each such part is a *bundle*, and an
order keeps the symmetries if it keeps each bundle together. Diagonal terms keep them one by one.
"""

import numpy as np

from ..core import Y, integers
from .evolution import Evolution
from .reordering import displaced
from .terms import first_equals


def bundles_of(paulis: np.ndarray, parts: np.ndarray | None = None) -> np.ndarray:
    """Return for each Pauli term the index of the first term of its bundle. A diagonal term is a bundle by itself.

    Args:
        paulis: The terms.
        parts: If they are of several operators, a number for the one that each is of.
    """
    flips, parts = np.packbits(paulis & 1, axis=1), integers(len(paulis)) if parts is None else parts
    imaginary = np.count_nonzero(paulis == Y, axis=1) % 2
    firsts = first_equals(zip(map(bytes, flips), imaginary.tolist(), parts.tolist()))
    return np.where(flips.any(axis=1), firsts, np.arange(len(paulis)))


def has_bundles(paulis: np.ndarray) -> bool:
    """Return whether any two of some terms must stay together. If not, every order keeps the symmetries."""
    return bool((bundles_of(paulis) != np.arange(len(paulis))).any())


def parted_terms(paulis: np.ndarray, order: np.ndarray, parts: np.ndarray | None = None) -> np.ndarray:
    """Find out whether an order keeps each bundle together, up to commutation.

    Args:
        paulis: The terms.
        order: Some of their indices.
        parts: As :func:`bundles_of` takes them. The operators must follow each other, up to commutation.

    Returns:
        The indices of terms that show a bundle to be parted. There are none if all are together.
    """
    parts = integers(len(paulis)) if parts is None else parts
    order, parted = order[np.argsort(parts[order], kind="stable")], order[:0]
    for way in order, order[::-1]:  # each bundle may gather at its first term, or each at its last
        gathered = way[np.argsort(bundles_of(paulis[way], parts[way]), kind="stable")]
        if np.array_equal(gathered, way) or not len(moved := displaced(paulis, way, gathered)):
            return order[:0]
        parted = np.union1d(parted, moved)
    return parted


def has_bundles_across_parts(evolution: Evolution) -> bool:
    """Return whether an evolution has a bundle whose terms differ in precedence, as in two elements of a list."""
    if not evolution.precedence.any():
        return False
    expanded = evolution.expanded()
    return bool((expanded.precedence[bundles_of(expanded.terms.paulis)] != expanded.precedence).any())


def conserves(evolution: Evolution, as_given: bool = True) -> bool:
    """Return whether an evolution's order keeps each bundle together, up to commutation.

    That is the order that the user gave; or unless ``as_given``, the one in which it now lists its terms.
    """
    expanded = evolution.expanded()
    order = np.argsort(expanded.positions, kind="stable") if as_given else np.arange(len(expanded.positions))
    return len(parted_terms(expanded.terms.paulis, order)) == 0

"""Orders that keep every diagonal symmetry of an operator, such as its number of particles.

The terms that flip the same qubits commute with such a symmetry as a sum, though not one by one. So do
their real part and their imaginary part, and the terms of either part commute with each other.
"""

import numpy as np

from ..arrays import Array
from ..core.moves import Y
from .evolution import Formula
from .reordering import displaced
from .terms import first_equals


def bundles(formula: Formula) -> Array:
    """For each term of an expanded formula, the first of those in its group that it must stay with."""
    return flip_classes(formula.terms.paulis, formula.groups)


def flip_classes(paulis: Array, groups: Array) -> Array:
    """For each term, the first of those in its group that flip the same qubits and are as real as it is."""
    flips = np.packbits(paulis & 1, axis=1)
    imaginary = np.count_nonzero(paulis == Y, axis=1) % 2
    return first_equals(zip(map(bytes, flips), imaginary.tolist(), groups.tolist()))


def conserves(formula: Formula) -> bool:
    """Whether the order that was given keeps together all terms that flip the same qubits."""
    expanded = formula.expanded()
    given = expanded.rearranged(np.argsort(expanded.ranks, kind="stable"), 0 * expanded.groups)
    paulis, terms = given.terms.paulis, np.arange(len(given.ranks))
    # Diagonal terms keep the symmetry one by one.
    labels = np.where((paulis & 1).any(axis=1), bundles(given), terms)
    return len(displaced(paulis, terms, np.argsort(labels, kind="stable"))) == 0

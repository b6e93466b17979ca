"""Orders that keep every diagonal symmetry of an operator, such as its number of particles.

The terms that flip the same qubits commute with such a symmetry as a sum, though not one by one. So do their real part
and their imaginary part, and the terms of either part commute with each other. Each such part is a *bundle*, and an
order keeps the symmetries if it keeps each bundle together.
"""

import numpy as np

from ..core import Y
from .evolution import Evolution
from .reordering import displaced
from .terms import first_equals


def bundles_of(paulis: np.ndarray, precedence: np.ndarray) -> np.ndarray:
    """Return for each Pauli term the index of the first term of its bundle. A bundle has only one precedence."""
    flips = np.packbits(paulis & 1, axis=1)
    imaginary = np.count_nonzero(paulis == Y, axis=1) % 2
    return first_equals(zip(map(bytes, flips), imaginary.tolist(), precedence.tolist()))


def conserves(evolution: Evolution) -> bool:
    """Return whether the order of an evolution's ``positions`` keeps each bundle together, up to commutation."""
    expanded = evolution.expanded()
    paulis = expanded.terms.paulis[np.argsort(expanded.positions, kind="stable")]
    terms = np.arange(len(paulis))
    # Diagonal terms keep the symmetry one by one.
    labels = np.where((paulis & 1).any(axis=1), bundles_of(paulis, 0 * terms), terms)
    return len(displaced(paulis, terms, np.argsort(labels, kind="stable"))) == 0

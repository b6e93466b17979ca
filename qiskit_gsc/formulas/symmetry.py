"""Orders that keep every diagonal symmetry of an operator, such as its number of particles.

The terms that flip the same qubits commute with such a symmetry as a sum, though not one by one. So do their real part
and their imaginary part, and the terms of either part commute with each other. Each such part is a *bundle*, and an
order keeps the symmetries if it keeps each bundle together. Diagonal terms keep them one by one.
"""

import numpy as np

from ..core import X, Y, Z, integers
from .evolution import Evolution
from .terms import first_equals


def bundles_of(paulis: np.ndarray, parts: np.ndarray | None = None) -> np.ndarray:
    """Return for each Pauli term the index of the first term of its bundle. A diagonal term is a bundle by itself.

    Args:
        paulis: The terms.
        parts: If they are of several gates or elements of a list, a number for the one that each is of.
    """
    flips, parts = np.packbits(paulis & 1, axis=1), integers(len(paulis)) if parts is None else parts
    imaginary = np.count_nonzero(paulis == Y, axis=1) % 2
    firsts = first_equals(zip(map(bytes, flips), imaginary.tolist(), parts.tolist()))
    return np.where(flips.any(axis=1), firsts, np.arange(len(paulis)))


def has_bundles(paulis: np.ndarray) -> bool:
    """Return whether any two of some terms must stay together. If not, every order keeps the symmetries."""
    return bool((bundles_of(paulis) != np.arange(len(paulis))).any())


def parts_that_leak(paulis: np.ndarray, order: np.ndarray, parts: np.ndarray | None = None) -> set[int]:
    """Find out where an order parts a bundle, so that no commutation brings all bundles together.

    Args:
        paulis: The terms.
        order: Some of their indices.
        parts: As :func:`bundles_of` takes them; by default all 0. The parts must follow each other, up to commutation.

    Returns:
        The numbers of the parts in which it does so.
    """
    parts = integers(len(paulis)) if parts is None else parts
    order = order[np.argsort(parts[order], kind="stable")]
    paulis, parts = paulis[order], parts[order]
    bundles = bundles_of(paulis, parts)
    in_doubt = np.unique(parts[1:][np.diff(bundles) < 0])
    bounds = zip(in_doubt.tolist(), *(np.searchsorted(parts, in_doubt, side).tolist() for side in ("left", "right")))
    return {part for part, start, end in bounds if not _can_gather(paulis[start:end], bundles[start:end] - start)}


def _can_gather(paulis: np.ndarray, bundles: np.ndarray) -> bool:
    """Whether the bundles can be put in a row, with each term still after those that it follows and anticommutes with.

    It is a depth-first search for a cycle. Sets of terms are the bits of integers.
    """
    flips, phases = (
        [int.from_bytes(column.tobytes(), "little") for column in np.packbits(paulis.T & bit, 1, "little")]
        for bit in (X, Z)
    )
    by_bundle = np.argsort(bundles, kind="stable")
    starts = np.searchsorted(bundles[by_bundle], np.arange(len(bundles) + 1))

    def terms_and_blockers(bundle: int) -> tuple[int, int]:
        terms = blockers = 0
        for term in by_bundle[starts[bundle] : starts[bundle + 1]].tolist():
            anticommuting, qubits = 0, np.flatnonzero(paulis[term])
            for qubit, code in zip(qubits.tolist(), paulis[term, qubits].tolist()):
                anticommuting ^= (phases[qubit] if code & X else 0) ^ (flips[qubit] if code & Z else 0)
            terms, blockers = terms | 1 << term, blockers | anticommuting & (1 << term) - 1
        return terms, blockers

    # A last bundle, of no terms, waits for all others.
    pending = (1 << len(bundles)) - 1
    waiting = {-1: (0, pending)}
    while waiting:
        terms, blockers = next(reversed(waiting.values()))
        if not (blockers := blockers & pending):
            pending ^= terms
            waiting.popitem()
        elif (bundle := int(bundles[(blockers & -blockers).bit_length() - 1])) in waiting:
            return False
        else:
            waiting[bundle] = terms_and_blockers(bundle)
    return True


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
    return not parts_that_leak(expanded.terms.paulis, order)

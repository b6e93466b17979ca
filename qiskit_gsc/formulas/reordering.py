"""What a new order of rotations changes."""

import numpy as np

from ..core import count_blockers, has_one_pauli_per_qubit

# Checking all pairs is quadratic, and the first terms nearly always settle the matter.
_FIRST_TERMS = 2000
# Reordering is an approximation while sines of half angles stay below the first figure: a coefficient times
# a step's time of 0.4. Past it, the second is the most that moving one rotation may change a state by.
_LARGE_SINE, _LARGE_CHANGE = 0.39, 0.25
_MOST_LARGE_TERMS = 200


def anticommuting(paulis: np.ndarray, pauli: np.ndarray) -> np.ndarray:
    """Return for each of some terms whether it anticommutes with one Pauli."""
    support = np.flatnonzero(pauli)
    codes = paulis[:, support]
    return np.asarray(((codes != 0) & (codes != pauli[support])).sum(axis=1) % 2 == 1)


def commute(paulis: np.ndarray) -> bool:
    """Return whether all of some terms commute with each other."""
    if len(paulis) < 2 or has_one_pauli_per_qubit(paulis):
        return True
    if len(paulis) > _FIRST_TERMS and not commute(paulis[:_FIRST_TERMS]):
        return False
    return not count_blockers(paulis, np.arange(len(paulis))).any()


def displaced(paulis: np.ndarray, given: np.ndarray, chosen: np.ndarray) -> np.ndarray:
    """Find out whether two orders of some terms are the same product, up to commutation.

    How many anticommuting terms come before each term decides the order of every such pair.

    Args:
        paulis: The terms.
        given: Some of their indices in one order.
        chosen: The same indices in another.

    Returns:
        The indices of terms that show the products to differ. There are none if they are the same.
    """
    if len(given) < 2 or has_one_pauli_per_qubit(paulis):
        return given[:0]
    before = np.zeros((2, len(paulis)), np.int64)
    for counts, order in zip(before, (given, chosen)):
        counts[order] = count_blockers(paulis[order], np.arange(len(order)))
    return np.flatnonzero(before[0] != before[1])


def changes_much(
    paulis: np.ndarray, angles: np.ndarray, given: np.ndarray, chosen: np.ndarray, mirrored: np.ndarray
) -> bool:
    """Return whether a new order makes another circuit, and not just another approximation of the same evolution.

    The measure is of the one rotation that suffers most, so it does not grow with the size of a lattice.

    Args:
        paulis: The terms.
        angles: Their angles in one sweep; NaN where unknown.
        given: Their indices in the given order.
        chosen: Their indices in the new one.
        mirrored: For each term, whether it also runs in the reverse of that.
    """
    sines = np.nan_to_num(np.abs(np.sin(angles / 2)))
    large = np.argsort(-sines, kind="stable")[: min(np.count_nonzero(sines > _LARGE_SINE), _MOST_LARGE_TERMS)]
    before, after = np.argsort(given), np.argsort(chosen)
    for term in large.tolist():
        passed = ((before < before[term]) != (after < after[term])) | mirrored & mirrored[term]
        if 2 * sines[term] * np.linalg.norm(sines[passed & anticommuting(paulis, paulis[term])]) > _LARGE_CHANGE:
            return True
    return False

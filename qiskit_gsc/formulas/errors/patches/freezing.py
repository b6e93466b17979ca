"""Write the terms of a patch as Paulis on a few qubits, with the rest of the operator's qubits frozen."""

import numpy as np

from ....core import X, Z
from .flips import KEY_BITS, FlipGroups, FlipSpan

_DRAWS = 16


def frozen(
    groups: FlipGroups, span: FlipSpan, qubits: int, generator: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """The block of a patch's terms that holds a random basis state of the whole operator.

    Each independent flip becomes a qubit. The basis state gives each term a sign, and each further qubit of the patch
    switches to another basis state. In some states the terms of a group cancel, as a hop does between two empty qubits.
    So of several draws, that is taken in which the new groups are nearest to their mean strength.

    Args:
        groups: The operator.
        span: The patch's terms.
        qubits: The most that the patch may have.
        generator: The source of the basis states.

    Returns:
        The code of each term's Pauli on each qubit of the patch, and each term's angle with its sign.
    """
    # The parity of a key with a random mask is the parity of its qubits in a random basis state.
    masks = generator.integers(1 << KEY_BITS, size=(_DRAWS, 1 + qubits - span.rank, 1))
    parities = (np.bitwise_count(groups.phase_keys[span.terms] & masks) & 1).astype(np.int64)
    # Y is iXZ, so each pair of them that a term loses on the way leaves a sign.
    lost_ys = groups.y_counts[span.terms] - np.bitwise_count(span.flips & span.phases)
    angles = groups.angles[span.terms] * (1 - 2 * ((lost_ys // 2 + parities[:, 0]) % 2))
    phases = span.phases + (1 << np.arange(span.rank, qubits)) @ parities[:, 1:]
    best = np.argmin(_atypicality(span.flips[span.is_new], phases[:, span.is_new], angles[:, span.is_new], qubits))
    places = np.arange(qubits)
    paulis = (X * (span.flips[:, None] >> places & 1) + Z * (phases[best, :, None] >> places & 1)).astype(np.uint8)
    return paulis[:, paulis.any(axis=0)], angles[best]


def _atypicality(flips: np.ndarray, phases: np.ndarray, angles: np.ndarray, qubits: int) -> np.ndarray:
    """For each draw, how far the squared norms of the groups are from their means over all basis states."""
    _, group_of = np.unique(flips, return_inverse=True)
    means = np.bincount(group_of, angles[0] ** 2) + 1e-300
    slots = np.arange(len(angles))[:, None] * len(means) + group_of
    paulis, pauli_of = np.unique((slots << qubits | phases).ravel(), return_inverse=True)
    norms = np.bincount(paulis >> qubits, np.bincount(pauli_of, angles.ravel()) ** 2).reshape(len(angles), -1)
    return np.asarray(np.abs(np.log(norms / means + 1e-9)) @ means)

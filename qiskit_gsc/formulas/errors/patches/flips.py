"""An operator's terms, grouped by the qubits that they flip."""

from typing import NamedTuple

import numpy as np

from ....core import X, Y, Z
from ..commutation import Commutation

# The cyclic changes of X, Y and Z, which keep all products and so all errors. Each maps one of the three to Z.
_RELABELLINGS = np.array([[0, X, Z, Y], [0, Z, Y, X], [0, Y, X, Z]], np.uint8)
#: The bits of the hash of a set of qubits.
KEY_BITS = 62


class FlipGroups:
    """An operator's terms in groups that flip the same qubits, such as the XX and YY of one hop.

    Much of a group's error cancels within it, so a patch takes a group whole or not at all. Flips are those of the
    basis, of X, Y or Z, that has the fewest groups. The diagonal terms flip nothing, and form one group.

    A set of qubits is known by its key, the XOR of a random number for each qubit. So the key of a product of Paulis is
    the XOR of their keys, and no calculation grows with the width.

    Args:
        paulis: The code of each term's Pauli on each qubit.
        angles: The angle of each term.

    Attributes:
        paulis: The terms, relabelled so that the chosen basis is that of Z.
        weights: The square of each term's angle, as a share of the largest. None is zero.
        is_diagonal: Whether each term flips nothing.
        phase_keys: For each term, the key of the qubits where it has Z or Y.
        y_counts: How many Y each term has.
        group_of: The group of each term.
        keys: For each group, the key of the qubits that it flips.
        strongest: The term of each group that has the largest angle.
        commutation: Which terms anticommute.
    """

    def __init__(self, paulis: np.ndarray, angles: np.ndarray) -> None:
        qubit_keys = np.random.default_rng(0).integers(1 << KEY_BITS, size=(paulis.shape[1],))
        terms, qubits = np.nonzero(paulis)
        keys_by_pauli = np.zeros((4, len(paulis)), np.int64)
        np.bitwise_xor.at(keys_by_pauli, (paulis[terms, qubits], terms), qubit_keys[qubits])

        def keys_of(relabelling: np.ndarray, bit: int) -> np.ndarray:
            return np.asarray(np.bitwise_xor.reduce(keys_by_pauli[relabelling & bit != 0]))

        relabelling = min(_RELABELLINGS, key=lambda each: len(np.unique(np.append(keys_of(each, X), 0))))
        self.paulis, self.angles = np.ascontiguousarray(relabelling[paulis]), angles
        self.weights = (angles / (np.abs(angles).max() or 1)) ** 2 + 1e-100
        flip_keys, self.phase_keys = keys_of(relabelling, X), keys_of(relabelling, Z)
        self.is_diagonal = flip_keys == 0
        self.y_counts = np.count_nonzero(self.paulis == Y, axis=1)
        self.keys, self.group_of = np.unique(flip_keys, return_inverse=True)
        by_size = np.argsort(-self.weights, kind="stable")
        self.strongest = by_size[np.unique(self.group_of[by_size], return_index=True)[1]]
        self.commutation = Commutation(self.paulis)
        self._phase_bits = np.packbits(np.ascontiguousarray(self.paulis.T) & Z, axis=1)

    def parities(self, group: int) -> np.ndarray:
        """For each term, 1 if it has Z or Y on an odd number of the qubits that a group flips, and otherwise 0."""
        flipped = np.flatnonzero(self.paulis[self.strongest[group]] & X)
        return np.unpackbits(np.bitwise_xor.reduce(self._phase_bits[flipped], axis=0), count=len(self.paulis))


class FlipSpan(NamedTuple):
    """The terms that stay within the basis states that a few independent flips lead to.

    Those states are like the states of a few qubits, one for each flip, and each term is like a Pauli on them.

    Attributes:
        rank: The number of independent flips.
        terms: The ascending indices of the terms that are combinations of them, or diagonal and changed by them.
        flips: For each of those terms, a bit for each flip in its combination.
        phases: For each, a bit for each flip that changes the sign of its Z and Y.
        is_new: For each, whether it flips something and is in no earlier patch.
    """

    rank: int
    terms: np.ndarray
    flips: np.ndarray
    phases: np.ndarray
    is_new: np.ndarray

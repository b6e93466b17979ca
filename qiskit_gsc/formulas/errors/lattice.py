"""The qubits of an operator as a lattice, and the rotations that lie within a patch of it."""

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import permutations
from typing import NamedTuple

import numpy as np

from ...core import supports
from ..rotations import RotationSequence
from .states import masks_of

#: The most qubits of a patch.
LARGEST_PATCH = 14


class Lattice:
    """The graph that joins the qubits of each term.

    Args:
        paulis: The terms.

    Attributes:
        neighbours: For each qubit, the others that share a term with it.
        is_local: Whether all that is within two terms of any qubit fits in a patch, with a qubit to spare.
    """

    def __init__(self, paulis: np.ndarray) -> None:
        self.neighbours = [set[int]() for _ in range(paulis.shape[1])]
        terms, qubits = supports(paulis)
        self.is_local = bool(np.bincount(terms).max(initial=0) < LARGEST_PATCH)
        for support in np.split(qubits, np.flatnonzero(np.diff(terms)) + 1) if self.is_local else ():
            for a, b in permutations(support.tolist(), 2):
                self.neighbours[a].add(b)
        self.is_local &= all(len(self.near([qubit])) < LARGEST_PATCH for qubit in range(paulis.shape[1]))

    def near(self, centre: Iterable[int], steps: int = 2) -> set[int]:
        """Return the qubits that are within so many terms of some others."""
        found = set(centre)
        for _ in range(steps):
            found = found.union(*(self.neighbours[qubit] for qubit in found))
        return found

    def patch(self, centre: Sequence[int], size: int) -> list[int]:
        """Return some qubits and those nearest to them, from the centre outwards, up to ``size`` in all."""
        patch, shell = list(centre), list(centre)
        while shell and len(patch) < size:
            links = Counter(other for qubit in shell for other in self.neighbours[qubit].difference(patch))
            patch += (shell := sorted(links, key=lambda qubit: (-links[qubit], qubit)))
        return patch[:size]


class PatchRotations(NamedTuple):
    """The rotations of a sequence that act only on a patch.

    Attributes:
        indices: Their ascending indices in the sequence.
        masks: Their Paulis on the patch's qubits, as :mod:`.states` takes them.
        angles: Their angles.
    """

    indices: np.ndarray
    masks: np.ndarray
    angles: np.ndarray

    @property
    def key(self) -> tuple[bytes, bytes]:
        """A hashable value that is equal for equal rotations, on whichever patch."""
        return self.masks.tobytes(), self.angles.tobytes()


class PatchFinder:
    """Finds the rotations within any patch, in a time that does not grow with the rest of the lattice.

    Args:
        sequence: The rotations.

    Attributes:
        first_qubits: The lowest qubit of each rotation.
    """

    def __init__(self, sequence: RotationSequence) -> None:
        self._sequence, self._weights = sequence, np.count_nonzero(sequence.paulis, axis=1)
        self.first_qubits = (sequence.paulis != 0).argmax(axis=1)[sequence.terms]
        order = np.argsort(self.first_qubits, kind="stable")
        ends = np.searchsorted(self.first_qubits[order], np.arange(1, sequence.paulis.shape[1]))
        self._on_qubit = np.split(order, ends)

    def within(self, patch: Sequence[int]) -> PatchRotations:
        """Return the rotations within some qubits, which are numbered from 0 in the order given."""
        paulis, terms, angles, _ = self._sequence
        indices = np.sort(np.concatenate([self._on_qubit[qubit] for qubit in patch]))
        local = paulis[terms[indices, None], patch]
        is_inside = np.count_nonzero(local, axis=1) == self._weights[terms[indices]]
        return PatchRotations(indices[is_inside], masks_of(local[is_inside]), angles[indices[is_inside]])

"""A term group: Pauli rotations that are synthesised together and once, however often they run."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..core import Z, count_blockers, integers
from .angles import Angle, is_zero
from .reordering import anticommuting, commute

# Two equal terms are merged only if at most so many others stand between them.
_FURTHEST_MERGE = 2000


@dataclass(frozen=True, eq=False)
class TermGroup:
    """Rotations ``exp(-i angle P / 2)`` on some wires, and what is required of their order.

    Attributes:
        wires: The wire of each column of ``paulis``. Some term acts on each.
        paulis: ``[term, column]``, in the codes of :mod:`qiskit_gsc.core.moves`. No term is the identity.
        precedence: A number for each term, in ascending order. A term must follow the terms of lower precedence that it
            anticommutes with, so equal numbers leave the order free.
        angles: The angle of each term. It is zero only for a term that is dropped, or that is there only so that the
            group can share the program of a fuller one.
        origins: For each term, the number of the gate that it is from, or -1; and its position in that gate's order.
        reversible: Whether the order is ours to choose, so that its reverse would do as well.
    """

    wires: tuple[int, ...]
    paulis: np.ndarray
    precedence: np.ndarray
    angles: list[Angle]
    origins: np.ndarray
    reversible: bool = True

    @cached_property
    def key(self) -> tuple[object, ...]:
        """A hashable value that is equal for groups that differ only in their angles, and so can share a program."""
        return self.wires, self.shape

    @cached_property
    def shape(self) -> tuple[object, ...]:
        """A hashable value that is equal for groups that differ only in their angles and their wires."""
        return len(self.wires), self.paulis.tobytes(), self.precedence.tobytes(), self.reversible

    @cached_property
    def entangling_terms(self) -> int:
        """The number of terms that act on more than one qubit."""
        return int((np.count_nonzero(self.paulis, axis=1) > 1).sum())

    @cached_property
    def commutes(self) -> bool:
        """Whether all terms commute, so that two sweeps in a row can run as one."""
        return commute(self.paulis)

    @cached_property
    def has_open_order(self) -> bool:
        """Whether synthesis may choose among orders that give different products."""
        if self.reversible or self.commutes:
            return not self.commutes
        if np.diff(self.precedence).all():
            return False
        in_any, by_precedence = (
            count_blockers(self.paulis, by) for by in (np.arange(len(self.paulis)), self.precedence)
        )
        return bool((in_any != by_precedence).any())

    @cached_property
    def zero_terms(self) -> np.ndarray:
        """The indices of the terms whose angle is zero."""
        return np.flatnonzero([isinstance(angle, float) and angle == 0 for angle in self.angles])

    def with_angles(self, angles: list[Angle]) -> "TermGroup":
        """Return the same terms with other angles. What is known of the Paulis is not worked out again."""
        group = replace(self, angles=angles)
        vars(group).update({name: getattr(self, name) for name in ("shape", "entangling_terms", "commutes")})
        return group

    def subgroup(self, indices: np.ndarray) -> "TermGroup":
        """Return the terms of some ascending indices, on just their own wires. Their order is free if they commute."""
        columns = np.flatnonzero(self.paulis[indices].any(axis=0))
        paulis, wires = np.take(self.paulis[indices], columns, axis=1), tuple(self.wires[c] for c in columns.tolist())
        is_free, angles = commute(paulis), [self.angles[index] for index in indices.tolist()]
        return TermGroup(
            wires, paulis, self.precedence[indices] * (not is_free), angles, self.origins[indices], is_free
        )

    def as_given(self, is_wanted: np.ndarray | None = None) -> np.ndarray:
        """Return the indices of the terms, or of those in a mask, in the order that the user gave them."""
        order = np.lexsort(self.origins.T[::-1])
        return order if is_wanted is None else order[is_wanted[order]]

    def diagonal_on(self, wires: Collection[int]) -> np.ndarray:
        """Return for each term whether it is a product of Z on some of the given wires, and so hidden by measuring."""
        allowed = Z * np.array([wire in wires for wire in self.wires], np.uint8)
        return np.asarray(((self.paulis == 0) | (self.paulis == allowed)).all(axis=1))


def normalised_group(
    wires: Sequence[int], paulis: np.ndarray, precedence: np.ndarray, angles: Sequence[Angle], origins: np.ndarray
) -> tuple[TermGroup, Angle]:
    """Make a term group of any rotations: merge equal terms that can meet, and drop what is the identity.

    The arguments are the attributes of a :class:`TermGroup`, except that they may have identities, zero angles and
    unused wires.

    Returns:
        The group, and the summed angle of the identities, which is a global phase.
    """
    angles = list(angles)
    is_ordered = bool(len(precedence)) and precedence[0] != precedence[-1]
    earlier: dict[bytes, int] = {}
    for term, key in enumerate(map(bytes, paulis)):
        twin = earlier.setdefault(key, term)
        if twin == term:
            continue
        if is_ordered and not _can_meet(paulis, precedence, twin, term):
            earlier[key] = term
        else:
            angles[twin], angles[term] = angles[twin] + angles[term], 0.0
    dropped = ~paulis.any(axis=1) | np.array([is_zero(angle) for angle in angles], bool)
    # A symbolic zero goes into the phase too, so that the circuit still has its parameter.
    identity_angle = sum((angles[term] for term in np.flatnonzero(dropped)), 0.0)
    kept = np.flatnonzero(~dropped)
    used = np.flatnonzero(paulis[kept].any(axis=0))
    paulis, precedence = np.take(paulis[kept], used, axis=1), precedence[kept]
    if is_free := not count_blockers(paulis, precedence).any():
        precedence = integers(len(kept))
    wires = tuple(wires[column] for column in used.tolist())
    return TermGroup(wires, paulis, precedence, [angles[term] for term in kept], origins[kept], is_free), identity_angle


def _can_meet(paulis: np.ndarray, precedence: np.ndarray, first: int, second: int) -> bool:
    """Whether a term commutes back to the precedence of an earlier one that is equal to it."""
    if precedence[first] == precedence[second]:
        return True
    # It may then run anywhere among the terms of that precedence, so it must commute with those too. And with those of
    # its own, or its leaving would settle an order among them.
    begin, end = np.searchsorted(precedence, [precedence[first], precedence[second] + 1])
    return end - begin <= _FURTHEST_MERGE and not anticommuting(paulis[begin:end], paulis[second]).any()

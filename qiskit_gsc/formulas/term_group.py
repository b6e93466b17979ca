"""A step: rotations that are solved once, however often they are run."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import Array, integers
from ..core.moves import Z
from ..core.supports import widened
from ..core.tableau import count_blockers
from .angles import Angle, is_zero
from .reordering import anticommuting, commute


@dataclass(frozen=True, eq=False)
class Step:
    """Rotations ``exp(-i angle P / 2)`` on some wires, and the sweeps that are made over them.

    Attributes:
        wires: The wire of each column of ``paulis``.
        paulis: Pauli codes. No term is the identity.
        groups: Ascending. A term must follow the terms of earlier groups that it anticommutes with.
        angles: One for each term. None is zero, unless the step has been :func:`padded`.
        places: For each term, the caller's number for the gate that it is from, and its place in that
            gate's given order.
        identity_angle: The angle of the identity over all sweeps, which is a global phase.
        sweeps: For each, whether it runs backwards, and the factor on the angles.
        reversible: Whether the order is ours to choose, so that its reverse would do as well.
        on_basis_state: Whether it is the first thing in its circuit that could make a superposition.
        measured: The wires on which only diagonal terms stand between it and a measurement.
    """

    wires: tuple[int, ...]
    paulis: Array
    groups: Array
    angles: list[Angle]
    places: Array
    identity_angle: Angle = 0.0
    sweeps: Sequence[tuple[bool, float]] = ((False, 1.0),)
    reversible: bool = True
    on_basis_state: bool = False
    measured: frozenset[int] = frozenset()

    @cached_property
    def key(self) -> tuple[object, ...]:
        """Equal for steps that one program serves."""
        return self.wires, self.shape

    @cached_property
    def shape(self) -> tuple[object, ...]:
        """Equal for steps that differ only in their wires and their angles."""
        return len(self.wires), self.paulis.tobytes(), self.groups.tobytes(), self.reversible

    @cached_property
    def entangling_terms(self) -> int:
        """How many terms act on more than one qubit."""
        return int((np.count_nonzero(self.paulis, axis=1) > 1).sum())

    @cached_property
    def commutes(self) -> bool:
        """Whether all terms commute, so that two sweeps in a row are one."""
        return commute(self.paulis)

    @property
    def may_turn(self) -> bool:
        """Whether its next use may be its mirror image."""
        return self.reversible and len(self.sweeps) % 2 == 1

    @cached_property
    def zero_terms(self) -> Array:
        """The terms that it has only in order to share the program of a fuller step."""
        return np.flatnonzero([isinstance(angle, float) and angle == 0 for angle in self.angles])

    def again(self, angles: list[Angle], backwards: bool) -> "Step":
        """One pass over the same terms by other angles, which shares what is known of the terms."""
        step = replace(self, angles=angles, sweeps=((backwards, 1.0),))
        vars(step).update({name: getattr(self, name) for name in ("shape", "entangling_terms", "commutes")})
        return step

    def diagonal_on(self, wires: Collection[int]) -> Array:
        """Which terms have only the Pauli Z, and that only on some wires."""
        allowed = Z * np.array([wire in wires for wire in self.wires], np.uint8)
        return np.asarray(((self.paulis == 0) | (self.paulis == allowed)).all(axis=1))


def make_step(wires: Sequence[int], paulis: Array, groups: Array, angles: Sequence[Angle], places: Array) -> Step:
    """A step of one pass. Equal terms that can meet are merged, and those of angle zero dropped."""
    angles = list(angles)
    ordered = bool(len(groups)) and groups[0] != groups[-1]
    earlier: dict[bytes, int] = {}
    for term, bits in enumerate(map(bytes, paulis)):
        twin = earlier.setdefault(bits, term)
        if twin == term:
            continue
        if ordered and not _can_meet(paulis, groups, twin, term):
            earlier[bits] = term
        else:
            angles[twin], angles[term] = angles[twin] + angles[term], 0.0
    dropped = ~paulis.any(axis=1) | np.array([is_zero(angle) for angle in angles], bool)
    # A symbolic zero goes into the phase too, so that the circuit still has its parameter.
    identity_angle = sum((angles[term] for term in np.flatnonzero(dropped)), 0.0)
    kept = np.flatnonzero(~dropped)
    used = np.flatnonzero(paulis[kept].any(axis=0))
    paulis, groups = np.take(paulis[kept], used, axis=1), groups[kept]
    if free := not count_blockers(paulis, groups).any():
        groups = integers(len(kept))
    wires = tuple(wires[column] for column in used.tolist())
    return Step(wires, paulis, groups, [angles[term] for term in kept], places[kept], identity_angle, reversible=free)


_FURTHEST_MEETING = 2000


def _can_meet(paulis: Array, groups: Array, first: int, second: int) -> bool:
    """Whether a term commutes back to the group of an equal one."""
    if groups[first] == groups[second]:
        return True
    # The term then turns at any point of the earlier group, so it must commute with that too.
    begin, end = np.searchsorted(groups, groups[[first, second]])
    if end - begin > _FURTHEST_MEETING:
        return False
    return not anticommuting(paulis[begin:end], paulis[second]).any()


def join_steps(steps: Sequence[Step]) -> Step:
    """One step for several of one forward pass each, whose order is kept up to commutation."""
    if len(steps) == 1:
        return steps[0]
    wires = sorted({wire for step in steps for wire in step.wires})
    paulis = [widened(step.paulis, np.searchsorted(wires, step.wires), len(wires)) for step in steps]
    offsets = np.cumsum([0] + [step.groups.max(initial=0) + 1 for step in steps])
    groups = [step.groups + offset for step, offset in zip(steps, offsets)]
    angles = [angle for step in steps for angle in step.angles]
    joint = make_step(
        wires, np.concatenate(paulis), np.concatenate(groups), angles, np.concatenate([step.places for step in steps])
    )
    return replace(joint, identity_angle=sum((step.identity_angle for step in steps), joint.identity_angle))


def padded(step: Step, full: Step) -> Step | None:
    """A step of a free order with the key and the sweeps of another, if that has all of its terms."""
    same_sweeps = step.sweeps == full.sweeps or (list(step.sweeps) == [(False, 1.0)] and step.commutes)
    if not same_sweeps or step.groups.any() or not set(step.wires) <= set(full.wires):
        return None
    term_of = {bytes(pauli): term for term, pauli in enumerate(full.paulis)}
    column_of = {wire: column for column, wire in enumerate(full.wires)}
    paulis = widened(step.paulis, np.array([column_of[wire] for wire in step.wires]), len(full.wires))
    terms = [term_of.get(bytes(pauli), -1) for pauli in paulis]
    if min(terms) < 0:
        return None
    angles, places = [0.0] * len(full.angles), np.full_like(full.places, -1)
    places[terms] = step.places
    for term, angle in zip(terms, step.angles):
        angles[term] = angle
    return replace(full, angles=angles, places=places, identity_angle=step.identity_angle)

"""A product formula: terms, and a schedule of sweeps over them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from .angles import Angle
from .errors.estimator import Estimator
from .evolution import ErrorShare, Evolution
from .limits import require_size
from .rotations import RotationSequence
from .schedule import Schedule, Sweep, total_weight
from .term_group import TermGroup, normalised_group


class ErrorTarget(NamedTuple):
    """What is needed to choose a formula's schedule under ``max_error``.

    Attributes:
        share: The error that the formula may have.
        estimator: Estimates the error of any schedule for the formula's terms.
        qubits: The gate's own qubit for each column of the terms, for the report.
        bundles: For each term, a label that it shares with the terms that it must stay with.
        kept: The indices of the terms that are too large to be dropped without an estimate.
        has_rates: Whether some terms may be swept less often than others.
        may_fit: Whether its angles may be fitted.
    """

    share: ErrorShare
    estimator: Estimator
    qubits: np.ndarray
    bundles: np.ndarray
    kept: np.ndarray
    has_rates: bool
    may_fit: bool


class FitRecord(NamedTuple):
    """What a fit has made of one or more formulas.

    Attributes:
        rotations: The rotations whose error was found, about the terms of the formula that has this record.
        summary: What the report says of the fit.
        gates: The numbers of the gates that it stands for.
    """

    rotations: RotationSequence
    summary: dict[str, Any]
    gates: Sequence[int]


@dataclass(frozen=True, eq=False)
class Formula:
    """A product formula on some wires of a circuit. Every evolution and every lifted sequence of gates becomes one.

    Each use of a formula in a circuit is an object of its own, and is told from the others by identity.

    Attributes:
        terms: All of its terms.
        schedule: Its sweeps. A formula begins with one group of all its terms, which the Plan stage may split.
            Synthesis may reorder the terms within a group, as far as their precedence allows.
        identity_angle: The angle of the identity over all sweeps, which is a global phase.
        target: Under ``max_error``, what its schedule is to be chosen for. Until ``choice`` is set, the schedule is
            only a guide to the number of sweeps.
        choice: Once that schedule is chosen, its description for the report.
        is_to_fit: Whether its schedule is the user's, and its angles are yet to be fitted.
        fit: If it is the result of a fit, the record of that. Each term then has the angle 1, and its one sweep has a
            program that rotates about each any number of times, with the fitted angles as its scales.
    """

    terms: TermGroup
    schedule: Schedule
    identity_angle: Angle = 0.0
    target: ErrorTarget | None = None
    choice: dict[str, Any] | None = None
    is_to_fit: bool = False
    fit: FitRecord | None = None

    @staticmethod
    def of(terms: TermGroup, sweeps: Sequence[Sweep] = (Sweep(),), identity_angle: Angle = 0.0) -> "Formula":
        """Return the formula that sweeps over some terms as one group: by default once, and with no global phase."""
        return Formula(terms, Schedule([np.arange(len(terms.angles))], tuple(sweeps)), identity_angle)

    @property
    def wires(self) -> tuple[int, ...]:
        """The wires that its terms act on."""
        return self.terms.wires

    def in_order(self, order: np.ndarray) -> tuple[np.ndarray, list[Angle], Schedule]:
        """Return a formula of one group as an :class:`Estimator` takes it, given the order of its terms in a sweep.

        Returns:
            The Paulis, their whole angles, and a schedule whose weights add up to 1.
        """
        total = total_weight(self.schedule.sweeps)
        sweeps = [sweep._replace(weight=sweep.weight / total) for sweep in self.schedule.sweeps]
        return self.terms.paulis, [total * angle for angle in self.terms.angles], Schedule.periodic(order, sweeps)


def to_formula(evolution: Evolution) -> Formula:
    """Return an evolution's formula, with projectors expanded and equal terms merged. Commuting terms are swept once.

    An evolution with projectors must have a fixed order, so that the Paulis of each stay together.

    Raises:
        ValueError: If the expanded formula is past a limit.
    """
    (paulis, angles), sweeps, precedence, positions, *_ = evolution.expanded()
    require_size(len(paulis), len(evolution.wires), len(sweeps))
    origins = np.column_stack([np.full(len(positions), evolution.number), positions])
    terms, identity_angle = normalised_group(evolution.wires, paulis, precedence, angles, origins)
    terms, total = replace(terms, reversible=evolution.reversible or terms.reversible), total_weight(sweeps)
    if len(sweeps) > 1 and terms.commutes:
        terms, sweeps = terms.with_angles([total * angle for angle in terms.angles]), [Sweep()]
    return Formula.of(terms, sweeps, total * identity_angle)

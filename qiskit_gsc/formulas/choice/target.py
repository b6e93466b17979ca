"""What can be settled about a formula under ``max_error`` before any of it is compiled."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any
from weakref import WeakValueDictionary

import numpy as np

from ...arrays import Array
from ...core.supports import widened
from ..errors.estimator import Estimate, Estimator
from ..evolution import Formula, Share, to_step
from ..schedule import Schedule
from ..symmetry import flip_classes
from ..term_group import Step
from ..terms import Terms, first_equals
from .dropping import droppable
from .fitting import Fit, Fitter
from .recipe import CostedGroup, Recipe, SweepCosts
from .schemes import LIE
from .summary import best_of, describe, listed

_COST_BY_SWEEPS = SweepCosts(1, 2, 2)
# Terms that have this share of the error in all are never compiled. Errors add in squares, so that costs about 1%.
_NEGLIGIBLE_SHARE = 0.1


@dataclass(frozen=True, eq=False)
class AsGiven:
    """An operator's estimator, and the fewest sweeps that are within an error if the terms keep their order.

    Only a formula that will be run has had a careful estimate. Any other is a guide to the number of sweeps.
    """

    estimator: Estimator
    fit: Fit

    @cached_property
    def sweeps(self) -> list[tuple[bool, float]]:
        """For each, whether it runs backwards, and its factor."""
        return [sweep[1:] for sweep in self.fit.product.sweeps] * self.fit.product.repeats


# A gate may stand in a circuit thousands of times. An entry lasts only while a circuit's steps or formulas hold it.
_IN_USE: WeakValueDictionary[object, AsGiven] = WeakValueDictionary()


@dataclass(frozen=True, eq=False, kw_only=True)
class Budgeted(Step):
    """A step whose formula is chosen once its gates are known. Its sweeps are those that its given order would need.

    Attributes:
        qubits: The gate's own qubit for each column.
        units: For each term, a label that it shares with those that it must stay with.
        kept: The terms that are not negligible in any case.
        has_rates: Whether its terms may run at different rates.
    """

    share: Share
    as_given: AsGiven
    qubits: Array
    units: Array
    kept: Array
    has_rates: bool

    @property
    def estimator(self) -> Estimator:
        """That of its terms."""
        return self.as_given.estimator


@dataclass(frozen=True, eq=False, kw_only=True)
class Chosen(Step):
    """The terms that are kept of a step under ``max_error``, with their whole angles.

    Attributes:
        choice: Plain data for its formula.
        source: The step that had all the terms.
        product: What is run of those.
    """

    choice: dict[str, Any]
    source: Budgeted
    product: Schedule

    @property
    def gate(self) -> int:
        """The caller's number for its gate."""
        return int(self.source.places[0, 0])


def budgeted(step: Step, formula: Formula, wires: Sequence[int]) -> Budgeted:
    """The step of one pass over a formula on some wires, whose terms do not all commute."""
    assert formula.share is not None
    angles, units = np.array(step.angles), _units(step.paulis, formula)
    as_given = _as_given(step.paulis, angles, formula.share, will_run=False)
    negligible, _ = droppable(step.paulis, angles, units, _NEGLIGIBLE_SHARE * formula.share.error)
    qubit_of = {wire: qubit for qubit, wire in enumerate(wires)}
    given = {field.name: getattr(step, field.name) for field in fields(Step)}
    given["sweeps"] = as_given.sweeps
    return Budgeted(
        **given,
        share=formula.share,
        as_given=as_given,
        qubits=np.array([qubit_of[wire] for wire in step.wires]),
        units=units,
        kept=np.flatnonzero(~negligible | formula.has_projectors),
        has_rates=step.reversible and not formula.has_projectors,
    )


def settled(formula: Formula) -> Formula:
    """A formula of a fixed order, with the fewest sweeps that are within its error."""
    assert formula.share is not None
    paulis, angles = formula.expanded().terms
    kept = paulis.any(axis=1)
    found = _as_given(paulis[kept][:, paulis.any(axis=0)], np.array(angles)[kept], formula.share, will_run=True)
    choice = describe(found.fit.recipe, found.fit.parts, found.fit.estimate, formula.share, [])
    return formula._replace(sweeps=found.sweeps, mirrored=len(found.sweeps) > 1, choice=choice, basis=found)


def thinned_if_commuting(formula: Formula) -> Formula:
    """One pass over terms that commute is exact, so its whole error may go into dropping some."""
    assert formula.share is not None
    codes, angles = formula.terms
    if not (step := to_step(formula, range(codes.shape[1]), -1)).commutes:
        return formula
    paulis = widened(step.paulis, np.array(step.wires, np.int64), codes.shape[1])
    totals, spare = np.array(step.angles, float), 0 if formula.has_projectors else formula.share.error
    dropped, error = droppable(paulis, totals, _units(paulis, formula), spare)
    estimate, gone = Estimate(error, "bound" if error else "exact", error), set(map(bytes, paulis[dropped]))
    terms = listed(paulis[dropped], totals[dropped], np.arange(codes.shape[1]))
    kept = Terms(codes, [angle * (bytes(term) not in gone) for term, angle in zip(codes, angles)])
    return formula._replace(terms=kept, choice=describe(Recipe(LIE, 1), [], estimate, formula.share, terms))


def _units(paulis: Array, formula: Formula) -> Array:
    """A label for each term. Equal terms have the same, so that a term is kept or dropped as a whole."""
    if formula.has_projectors:  # apart, a projector's Paulis would act where it is zero
        return np.zeros(len(paulis), np.int64)
    twins = first_equals(map(bytes, paulis))
    bundles = len(paulis) + flip_classes(paulis, 0 * twins)
    return np.where((paulis & 1).any(axis=1) & formula.conserves, bundles, twins)


def _as_given(paulis: Array, angles: Array, share: Share, *, will_run: bool) -> AsGiven:
    key = paulis.shape, paulis.tobytes(), angles.tobytes(), share.error, will_run
    if (found := _IN_USE.get(key)) is None:
        fitter = Fitter(estimator := Estimator(paulis, angles), share.error)
        fitter.try_schemes([CostedGroup(np.arange(len(angles)), _COST_BY_SWEEPS)])
        if will_run:
            fitter.confirm()
        found = _IN_USE[key] = AsGiven(estimator, best_of(fitter, share))
    return found

"""What can be settled about a formula under ``max_error`` before any of it is synthesised."""

from collections.abc import Sequence
from dataclasses import replace
from weakref import WeakKeyDictionary, WeakValueDictionary

import numpy as np

from ...core import widened
from ..errors.estimator import Estimate, Estimator
from ..evolution import ErrorShare, Evolution
from ..formula import ErrorTarget, Formula, to_formula
from ..symmetry import bundles_of
from ..terms import Terms, first_equals
from .calibration import CalibratedEstimates
from .dropping import droppable
from .recipe import CostedGroup, Recipe, SweepCosts
from .schemes import LIE
from .search import RecipeSearch, TriedRecipe
from .summary import best_of, describe, listed

_COST_BY_SWEEPS = SweepCosts(1, 2, 2)
# Terms that have this share of the error in all are never compiled. Errors add in squares, so that costs about 1%.
_NEGLIGIBLE_SHARE = 0.1
# A gate may stand in a circuit thousands of times. These entries last only while a formula holds their estimator.
_ESTIMATORS: WeakValueDictionary[object, Estimator] = WeakValueDictionary()
_BEST_RECIPES: WeakKeyDictionary[Estimator, TriedRecipe] = WeakKeyDictionary()


def with_error_target(formula: Formula, evolution: Evolution, conserve: bool, may_fit: bool) -> Formula:
    """Prepare a formula for the choice of its schedule, which waits until the gates of its sweeps are known.

    Args:
        formula: One sweep over the evolution's terms, which do not all commute.
        evolution: The evolution, which has a share of the error.
        conserve: The option of that name.
        may_fit: Whether its angles may be fitted.

    Returns:
        The formula with a ``target``, and with the sweeps that its given order would need.
    """
    assert evolution.share is not None
    terms, angles = formula.terms, np.array(formula.terms.angles)
    bundles = _bundles(terms.paulis, evolution, conserve)
    estimator, best = _best_in_given_order(terms.paulis, angles, evolution.share, terms.wires, will_run=False)
    # In one given state, errors can add up as they stand, and not just in squares.
    spare = _NEGLIGIBLE_SHARE * evolution.share.error / (len(angles) ** 0.5 if evolution.share.measure else 1)
    negligible, _ = droppable(terms.paulis, angles, bundles, spare)
    qubit_of = {wire: qubit for qubit, wire in enumerate(evolution.wires)}
    qubits, kept = (
        np.array([qubit_of[wire] for wire in terms.wires]),
        np.flatnonzero(~negligible | evolution.has_projectors),
    )
    target = ErrorTarget(
        evolution.share, estimator, qubits, bundles, kept, terms.reversible and not evolution.has_projectors, may_fit
    )
    return replace(
        Formula.of(terms, [*best.schedule.sweeps] * best.schedule.repeats, formula.identity_angle), target=target
    )


def with_fewest_sweeps(evolution: Evolution) -> Evolution:
    """Return an evolution of a fixed order with the fewest sweeps that are within its share of the error."""
    assert evolution.share is not None
    paulis, angles = evolution.expanded().terms
    kept = paulis.any(axis=1)
    paulis = paulis[kept][:, paulis.any(axis=0)]
    estimator, best = _best_in_given_order(paulis, np.array(angles)[kept], evolution.share, will_run=True)
    sweeps = [*best.schedule.sweeps] * best.schedule.repeats
    choice = describe(best.recipe, best.groups, best.estimate, evolution.share, [])
    return evolution._replace(sweeps=sweeps, mirrored=len(sweeps) > 1, choice=choice, estimator=estimator)


def thinned_if_commuting(evolution: Evolution, conserve: bool) -> Evolution:
    """Settle an evolution whose terms all commute, and return any other as it is.

    One sweep over such terms is exact, so their whole share of the error goes into dropping some. With ``conserve``,
    terms that flip the same qubits are dropped together or not at all.
    """
    assert evolution.share is not None
    codes, angles = evolution.terms
    if not (terms := to_formula(evolution._replace(wires=tuple(range(codes.shape[1])))).terms).commutes:
        return evolution
    paulis = widened(terms.paulis, np.array(terms.wires, np.int64), codes.shape[1])
    totals, spare = np.array(terms.angles, float), 0 if evolution.has_projectors else evolution.share.error
    dropped, error = droppable(paulis, totals, _bundles(paulis, evolution, conserve), spare)
    estimate, gone = Estimate(error, "bound" if error else "exact", error), set(map(bytes, paulis[dropped]))
    as_given = terms.as_given(dropped)
    rotations = listed(paulis[as_given], totals[as_given], np.arange(codes.shape[1]))
    kept = Terms(codes, [angle * (bytes(term) not in gone) for term, angle in zip(codes, angles)])
    return evolution._replace(terms=kept, choice=describe(Recipe(LIE, 1), [], estimate, evolution.share, rotations))


def _bundles(paulis: np.ndarray, evolution: Evolution, conserve: bool) -> np.ndarray:
    """A label for each term. Equal terms have the same, so that a Pauli is kept or dropped as a whole."""
    if evolution.has_projectors:  # apart, a projector's Paulis would act where it is zero
        return np.zeros(len(paulis), np.int64)
    twins = first_equals(map(bytes, paulis))
    return np.where((paulis & 1).any(axis=1) & conserve, len(paulis) + bundles_of(paulis), twins)


def _best_in_given_order(
    paulis: np.ndarray, angles: np.ndarray, share: ErrorShare, wires: Sequence[int] = (), *, will_run: bool
) -> tuple[Estimator, TriedRecipe]:
    """The fewest sweeps that are within an error. Only those that ``will_run`` are confirmed by a careful estimate."""
    key = paulis.shape, paulis.tobytes(), angles.tobytes(), share.error, share.measure, will_run
    if (estimator := _ESTIMATORS.get(key)) is None:
        estimator = share.measure(paulis, angles, wires) if share.measure else Estimator(paulis, angles)
        search = RecipeSearch(CalibratedEstimates(estimator), share.error)
        search.try_schemes([CostedGroup(np.arange(len(angles)), _COST_BY_SWEEPS)])
        if will_run:
            search.confirm()
        _BEST_RECIPES[estimator], _ESTIMATORS[key] = best_of(search, share), estimator
    return estimator, _BEST_RECIPES[estimator]

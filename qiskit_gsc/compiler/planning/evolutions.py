"""Give each evolution a product formula."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...formulas import CODES, PLUS, Evolution, Formula, Terms, conserves, has_bundles_across_parts, to_formula
from ...formulas.choice.target import thinned_if_commuting, with_error_target, with_fewest_sweeps
from ..context import Context
from ..items import Item, global_phase, of_type
from ..reading.reader import EvolutionRun, FoundGate, Reading, with_runs_replaced
from ..reading.source import Source
from .merging import merge_formulas
from .mirroring import never_mirrored, with_steps_mirrored
from .ordering import in_conserving_order, in_fixed_order


class Plan(NamedTuple):
    """A circuit in which each evolution has a formula.

    Attributes:
        source: What was read.
        items: The circuit. It is empty if the circuit has no evolution.
        gates: Its evolutions as they were found, those that are left to Qiskit too.
        evolutions: By index into ``gates``, those that we compile, with their order, controls and sweeps settled.
    """

    source: Source
    items: list[Item]
    gates: list[FoundGate]
    evolutions: dict[int, Evolution]


def plan_formulas(reading: Reading, context: Context) -> Plan:
    """Settle what must be known of each evolution before synthesis, and merge those that are best compiled together.

    Raises:
        ValueError: If an evolution does not fit the device, is past a limit, or cannot meet ``max_error``.
    """
    runs = [
        [each if each.number < 0 else _settled(each, context) for each in run.evolutions]
        for run in of_type(reading.items, EvolutionRun)
    ]
    formulas = [[_formula_of(each, context) for each in run] for run in runs]
    merges = context.optimises_across_gates
    planned = iter(merge_formulas(formulas, context.in_series) if merges else [*map(_kept_apart, formulas)])
    items = with_runs_replaced(reading.items, lambda _: next(planned))
    evolutions = {each.number: each for run in runs for each in run if each.number >= 0}
    return Plan(reading.source, items, reading.gates, dict(sorted(evolutions.items())))


def _kept_apart(formulas: list[Formula]) -> Sequence[Item]:
    """Any item between two formulas keeps their gates from cancelling."""
    return [item for formula in formulas for item in (global_phase(0.0), formula)][1:]


def _settled(evolution: Evolution, context: Context) -> Evolution:
    """The evolution with its steps mirrored, its order constrained as is needed, and its annotations applied."""
    evolution, conserve = (
        with_steps_mirrored(evolution) if context.mirrors_steps else evolution,
        context.options.conserve,
    )
    evolution = evolution if evolution.share is None else thinned_if_commuting(evolution, conserve)
    if conserve and _needs_conserving_order(evolution):
        evolution = in_conserving_order(evolution)
    if evolution.needs_fixed_order:
        # Neither the order nor the sweeps may then depend on anything but the terms.
        evolution = in_fixed_order(evolution)._replace(reversible=False)
        evolution = with_fewest_sweeps(evolution) if _awaits_choice(evolution) else evolution
    evolution = _inverted(evolution) if evolution.inverse else evolution
    evolution = _controlled(evolution) if evolution.controls else evolution
    context.device.require_room_for_terms(evolution.terms.paulis)
    return evolution


def _needs_conserving_order(evolution: Evolution) -> bool:
    """Synthesis keeps together the bundles within a precedence. Any other must be seen to before."""
    if evolution.needs_fixed_order or evolution.controls or evolution.has_projectors:
        return not conserves(in_fixed_order(evolution), as_given=False)
    return has_bundles_across_parts(evolution)


def _formula_of(evolution: Evolution, context: Context) -> Formula:
    # A projector's Paulis stay together: apart, they would act where the projector is zero.
    formula = to_formula(in_fixed_order(evolution) if (evolution.terms.paulis >= PLUS).any() else evolution)
    # Fitted angles would act where a projector is zero, and would not be the same under each annotation.
    may_fit = context.fits and evolution.is_whole and not (evolution.has_projectors or evolution.needs_fixed_order)
    if _awaits_choice(evolution):
        return with_error_target(formula, evolution, context.options.conserve, may_fit)
    formula = (
        replace(formula, is_to_fit=True)
        if may_fit and not formula.terms.commutes and evolution.share is None
        else formula
    )
    return formula if context.mirrors_steps else never_mirrored(formula)


def _awaits_choice(evolution: Evolution) -> bool:
    return evolution.share is not None and evolution.choice is None


def _controlled(evolution: Evolution) -> Evolution:
    """A control is a projector on every term."""
    paulis, angles = evolution.terms
    projectors = np.tile(np.array([CODES[bit] for bit in evolution.controls], np.uint8), (len(paulis), 1))
    return evolution._replace(terms=Terms(np.concatenate([projectors, paulis], axis=1), angles), controls="")


def _inverted(evolution: Evolution) -> Evolution:
    """The exact inverse of an evolution whose order is fixed. Like any other, it begins with a forward sweep."""
    (paulis, angles), sweeps = evolution.terms, evolution.sweeps[::-1]
    negated = evolution._replace(terms=Terms(paulis, [-angle for angle in angles]), inverse=False)
    if sweeps[0].backwards:
        return negated._replace(sweeps=[sweep._replace(backwards=not sweep.backwards) for sweep in sweeps])
    reverse = negated.rearranged(np.arange(len(paulis))[::-1], evolution.precedence)
    return reverse._replace(sweeps=sweeps, positions=-reverse.positions)

"""Give each evolution a product formula."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...formulas import CODES, PLUS, Evolution, Formula, Terms, to_formula
from ...formulas.choice.target import thinned_if_commuting, with_error_target, with_fewest_sweeps
from ..context import Context
from ..items import Item, global_phase
from ..reading.reader import EvolutionRun, FoundGate, Reading, with_runs_replaced
from ..reading.source import Source
from .merging import merge_formulas
from .mirroring import with_steps_mirrored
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
    planned: dict[int, Evolution] = {}

    def formulas_of(run: EvolutionRun) -> list[Item]:
        evolutions = [each if each.number < 0 else _settled(each, context) for each in run.evolutions]
        planned.update((each.number, each) for each in evolutions if each.number >= 0)
        formulas = [_formula_of(each, context.options.conserve) for each in evolutions]
        first, *rest = merge_formulas(formulas) if context.optimises_across_gates else formulas
        first = replace(first, terms=replace(first.terms, on_basis_state=True)) if run.on_basis_state else first
        # Any item between two formulas keeps their gates from cancelling.
        between: list[Item] = [] if context.optimises_across_gates else [global_phase(0.0)]
        return [first, *(item for formula in rest for item in [*between, formula])]

    items = with_runs_replaced(reading.items, formulas_of)
    return Plan(reading.source, items, reading.gates, dict(sorted(planned.items())))


def _settled(evolution: Evolution, context: Context) -> Evolution:
    """The evolution with its steps mirrored, its order constrained as is needed, and its annotations applied."""
    evolution, conserve = with_steps_mirrored(evolution), context.options.conserve
    evolution = evolution if evolution.share is None else thinned_if_commuting(evolution, conserve)
    evolution = in_conserving_order(evolution) if conserve else evolution
    if evolution.needs_fixed_order:
        # Neither the order nor the sweeps may then depend on anything but the terms.
        evolution = in_fixed_order(evolution)._replace(reversible=False)
        evolution = with_fewest_sweeps(evolution) if _awaits_choice(evolution) else evolution
    evolution = _inverted(evolution) if evolution.inverse else evolution
    evolution = _controlled(evolution) if evolution.controls else evolution
    context.device.require_room_for_terms(evolution.terms.paulis)
    return evolution


def _formula_of(evolution: Evolution, conserve: bool) -> Formula:
    # A projector's Paulis stay together: apart, they would act where the projector is zero.
    formula = to_formula(in_fixed_order(evolution) if (evolution.terms.paulis >= PLUS).any() else evolution)
    return with_error_target(formula, evolution, conserve) if _awaits_choice(evolution) else formula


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

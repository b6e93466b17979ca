"""Decide which of a run of consecutive gates are merged into one term group, and which stay apart to be reused.

Merged gates share a Clifford frame, which saves undoing one between them. A gate that recurs is better left apart, so
that it is synthesised once and can be mirrored.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np

from ...core import widened
from ...formulas import MOST_TABLEAU_ENTRIES, MOST_TERMS, Formula, Sweep, TermGroup, normalised_group, period_of

# A gate with fewer terms gains more from sharing a frame than from being synthesised only once.
_FEWEST_TERMS_TO_REUSE = 16
# A gate runs on the program of a fuller one if it has this share of its terms, and the run grows by less than this.
_LEAST_FILLED_SHARE, _MOST_PADDED_SHARE = 1 / 3, 1 / 4


def merge_formulas(gates: Sequence[Formula]) -> list[Formula]:
    """Return formulas whose product is that of the formulas of some consecutive gates, up to commutation.

    A formula whose schedule is yet to be chosen is returned as it is.
    """
    runs = groupby(gates, lambda gate: gate.target is not None)
    return [formula for has_target, run in runs for formula in (run if has_target else _merged(list(run)))]


def _merged(gates: Sequence[Formula]) -> list[Formula]:
    """Find the period of the gates, and merge within each period, so that all periods come out alike."""
    gates = _sharing_a_program(gates)
    keys, (first, last) = [gate.terms.key for gate in gates], _entangling_span(gates)
    period, repeats = period_of(keys), Counter(keys)
    if period == len(gates) and first < last and period_of(keys[first:last]) < last - first:
        return [*_joined(gates[:first]), *_merged(gates[first:last]), *_joined(gates[last:])]

    def stands_alone(gate: Formula) -> bool:
        is_reused = repeats[gate.terms.key] > 1 and gate.terms.entangling_terms >= _FEWEST_TERMS_TO_REUSE
        return is_reused or len(gate.schedule.sweeps) > 1

    runs = (
        run for start in range(0, len(gates), period) for run in groupby(gates[start : start + period], stands_alone)
    )
    return [formula for is_alone, run in runs for formula in (run if is_alone else _joined(list(run)))]


def _sharing_a_program(gates: Sequence[Formula]) -> list[Formula]:
    """The gates, with those that are the fullest of them but for some terms, or their order, made like it.

    The ends of an annealing schedule, where coefficients vanish, then need no program of their own.
    """
    free = [gate for gate in gates if gate.terms.entangling_terms and not gate.terms.precedence.any()]
    if len(repeats := Counter(gate.terms.key for gate in free)) < 2:
        return list(gates)
    full = max(free, key=lambda gate: (len(gate.terms.angles), repeats[gate.terms.key]))
    count, full_repeats = full.terms.entangling_terms, repeats[full.terms.key]
    stands_alone = count >= _FEWEST_TERMS_TO_REUSE or full_repeats > 2

    def is_worth_padding(terms: TermGroup) -> bool:
        missing = repeats[terms.key] * (count - terms.entangling_terms)
        few_missing = missing <= _MOST_PADDED_SHARE * count * (repeats[terms.key] + full_repeats)
        is_filled = terms.entangling_terms >= _LEAST_FILLED_SHARE * count
        return stands_alone and terms.key != full.terms.key and few_missing and is_filled

    return [_padded(gate, full) if is_worth_padding(gate.terms) else gate for gate in gates]


def _padded(gate: Formula, full: Formula) -> Formula:
    """A gate of a free order with the Paulis and the sweeps of another, if that has all of its terms."""
    terms, sweeps = gate.terms, gate.schedule.sweeps
    same_sweeps = sweeps == full.schedule.sweeps or (sweeps == (Sweep(),) and terms.commutes)
    if not same_sweeps or terms.precedence.any() or not set(terms.wires) <= set(full.wires):
        return gate
    index_of = {bytes(pauli): index for index, pauli in enumerate(full.terms.paulis)}
    column_of = {wire: column for column, wire in enumerate(full.wires)}
    paulis = widened(terms.paulis, np.array([column_of[wire] for wire in terms.wires]), len(full.wires))
    if min(indices := [index_of.get(bytes(pauli), -1) for pauli in paulis]) < 0:
        return gate
    angle_of, origins = dict(zip(indices, terms.angles)), np.full_like(full.terms.origins, -1)
    origins[indices] = terms.origins
    angles = [angle_of.get(index, 0.0) for index in range(len(origins))]
    return Formula(replace(full.terms, angles=angles, origins=origins), full.schedule, gate.identity_angle)


def _entangling_span(gates: Sequence[Formula]) -> tuple[int, int]:
    entangling = [index for index, gate in enumerate(gates) if gate.terms.entangling_terms]
    return (entangling[0], entangling[-1] + 1) if entangling else (0, 0)


def _joined(gates: Sequence[Formula]) -> list[Formula]:
    """Gates of one sweep each, as few formulas. One-qubit rotations at either end stay apart, to constrain nothing."""
    count, width = sum(len(gate.terms.angles) for gate in gates), len({wire for gate in gates for wire in gate.wires})
    if count > MOST_TERMS or count * width > MOST_TABLEAU_ENTRIES:
        return _joined(gates[: len(gates) // 2]) + _joined(gates[len(gates) // 2 :])
    first, last = _entangling_span(gates)
    parts = filter(None, (gates[:first], gates[first:last], gates[last:]))
    return [part[0] if len(part) == 1 else _as_one(part) for part in parts]


def _as_one(gates: Sequence[Formula]) -> Formula:
    groups, wires = [gate.terms for gate in gates], sorted({wire for gate in gates for wire in gate.wires})
    paulis = np.concatenate([widened(each.paulis, np.searchsorted(wires, each.wires), len(wires)) for each in groups])
    offsets = np.cumsum([0] + [each.precedence.max(initial=0) + 1 for each in groups])
    precedence = np.concatenate([each.precedence + offset for each, offset in zip(groups, offsets)])
    angles, origins = [angle for each in groups for angle in each.angles], [each.origins for each in groups]
    terms, identity_angle = normalised_group(wires, paulis, precedence, angles, np.concatenate(origins))
    return Formula.of(terms, identity_angle=sum((gate.identity_angle for gate in gates), identity_angle))

"""Decide which of a run of consecutive gates are merged into one term group, and which stay apart to be reused.

Merged gates share a Clifford frame, which saves undoing one between them. A gate that recurs is better left apart, so
that it is synthesised once and can be mirrored.
"""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import chain, groupby, pairwise

import numpy as np

from ...core import widened
from ...formulas import MOST_TABLEAU_ENTRIES, MOST_TERMS, Formula, Sweep, TermGroup, normalised_group, period_of

# A gate with fewer terms gains more from sharing a frame than from being synthesised only once.
_FEWEST_TERMS_TO_REUSE = 16
# A gate runs on the program of a fuller one if it has this share of its terms, and the run grows by less than this.
_LEAST_FILLED_SHARE, _MOST_PADDED_SHARE = 1 / 3, 1 / 4


def merge_formulas(runs: Sequence[Sequence[Formula]], in_series: bool = False) -> list[list[Formula]]:
    """Merge the formulas within each run of consecutive gates of a circuit.

    A formula that is yet to be chosen or fitted is returned as it is. So is one whose order is open, if the circuit is
    ``in_series`` with others that must get the same order.

    Returns:
        For each run, formulas with the same product up to commutation. All uses of an operator whose order is open are
        in the same place of equal formulas, so that they come to have one order.
    """
    open_gates = {
        int(gate.terms.origins[0, 0]): gate.terms.key for run in runs for gate in run if gate.terms.has_open_order
    }
    alone = set[object](open_gates.values() if in_series else ())
    while True:
        merged = [_merged_run(run, alone) for run in runs]
        if not (scattered := _scattered(chain.from_iterable(merged), open_gates) - alone):
            return merged
        alone |= scattered


def _scattered(formulas: Iterable[Formula], keys: Mapping[int, object]) -> set[object]:
    """Of the keys of some gates, by their numbers, those that stand in more than one place of all distinct formulas."""
    places = set[tuple[object, object, int]]()
    for terms in (formula.terms for formula in formulas if keys):
        uses = Counter(keys[number] for number in np.unique(terms.origins[:, 0]).tolist() if number in keys)
        places.update((key, terms.key, place) for key, count in uses.items() for place in range(count))
    return {key for key, count in Counter(key for key, *_ in places).items() if count > 1}


def _merged_run(gates: Sequence[Formula], alone: Collection[object]) -> list[Formula]:
    runs = groupby(gates, lambda gate: gate.target is not None or gate.is_to_fit)
    return [formula for is_apart, run in runs for formula in (run if is_apart else _merged(list(run), alone))]


def _merged(gates: Sequence[Formula], alone: Collection[object]) -> list[Formula]:
    """Merge within each period of the gates, so that all periods come out alike. Some keys stay ``alone``."""
    gates = _sharing_a_program(gates)
    repeats = Counter(gate.terms.key for gate in gates)

    def stands_alone(gate: Formula) -> bool:
        is_reused = repeats[gate.terms.key] > 1 and gate.terms.entangling_terms >= _FEWEST_TERMS_TO_REUSE
        return is_reused or len(gate.schedule.sweeps) > 1 or gate.terms.key in alone

    bounds = pairwise([*_starts_of_periods(gates), len(gates)])
    runs = (run for start, end in bounds for run in groupby(gates[start:end], stands_alone))
    return [formula for is_alone, run in runs for formula in (run if is_alone else _joined(list(run)))]


def _starts_of_periods(gates: Sequence[Formula]) -> Sequence[int]:
    """The indices at which to cut some gates, of which the first is 0."""
    keys, (first, last) = [gate.terms.key for gate in gates], _entangling_span(gates)
    if any(gate.terms.has_open_order for gate in gates[first:last]):
        # The cuts decide the order, so two steps must be cut as more are, whatever one-qubit gates are round them.
        entangling = [index for index, gate in enumerate(gates) if gate.terms.entangling_terms]
        period = period_of([keys[index] for index in entangling], twice_will_do=True)
        return [0, *entangling[period::period]]
    if period_of(keys) == len(gates) and first < last and (period := period_of(keys[first:last])) < last - first:
        return [0, *range(first, last, period), last]
    return range(0, len(gates), period_of(keys))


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

"""Decide which of a run of consecutive gates share a frame, and which are solved once and reused."""

from collections import Counter
from collections.abc import Sequence
from itertools import groupby

from ...formulas.choice.target import Budgeted
from ...formulas.limits import MOST_TABLEAU_ENTRIES, MOST_TERMS
from ...formulas.schedule import period_of
from ...formulas.term_group import Step, join_steps, padded

# A gate with fewer terms gains more from sharing a frame than from being solved only once.
_FEWEST_TERMS_TO_REUSE = 16
# A gate runs on the program of a fuller one if it has this share of its terms, and the run grows by less than this.
_LEAST_FILLED_SHARE, _MOST_PADDED_SHARE = 1 / 3, 1 / 4


def arrange_run(gates: Sequence[Step]) -> list[Step]:
    """Steps whose product is that of the gates, up to commutation."""
    steps: list[Step] = []
    for is_budgeted, group in groupby(gates, lambda gate: isinstance(gate, Budgeted)):
        members = list(group)
        steps += members if is_budgeted else _arranged(members)
    return steps


def _arranged(gates: Sequence[Step]) -> list[Step]:
    gates = _sharing_a_key(gates)
    first, last = _entangling_span(gates)
    period = period_of([gate.key for gate in gates])
    if period == len(gates) and first < last and period_of([gate.key for gate in gates[first:last]]) < last - first:
        return [*_join(gates[:first]), *_arranged(gates[first:last]), *_join(gates[last:])]
    repeats = Counter(gate.key for gate in gates)

    def stands_alone(gate: Step) -> bool:
        reused = repeats[gate.key] > 1 and gate.entangling_terms >= _FEWEST_TERMS_TO_REUSE
        return reused or len(gate.sweeps) > 1

    steps: list[Step] = []
    for first in range(0, len(gates), period):
        for alone, group in groupby(gates[first : first + period], stands_alone):
            members = list(group)
            steps += members if alone else _join(members)
    return steps


def _sharing_a_key(gates: Sequence[Step]) -> list[Step]:
    """The gates, with those that are the fullest of them but for some terms, or their order, made like it.

    The ends of an annealing schedule, where coefficients vanish, then need no program of their own.
    """
    free = [gate for gate in gates if gate.entangling_terms and not gate.groups.any()]
    if len(repeats := Counter(gate.key for gate in free)) < 2:
        return list(gates)
    full = max(free, key=lambda gate: (len(gate.angles), repeats[gate.key]))
    terms, stands_alone = (
        full.entangling_terms,
        full.entangling_terms >= _FEWEST_TERMS_TO_REUSE or repeats[full.key] > 2,
    )

    def is_worth_padding(gate: Step) -> bool:
        missing = repeats[gate.key] * (terms - gate.entangling_terms)
        few_missing = missing <= _MOST_PADDED_SHARE * terms * (repeats[gate.key] + repeats[full.key])
        filled = gate.entangling_terms >= _LEAST_FILLED_SHARE * terms
        return stands_alone and gate.key != full.key and few_missing and filled

    return [(is_worth_padding(gate) and padded(gate, full)) or gate for gate in gates]


def _entangling_span(gates: Sequence[Step]) -> tuple[int, int]:
    entangling = [index for index, gate in enumerate(gates) if gate.entangling_terms]
    return (entangling[0], entangling[-1] + 1) if entangling else (0, 0)


def _join(gates: list[Step]) -> list[Step]:
    """One-qubit rotations at either end stay apart, so that they constrain nothing."""
    terms, width = sum(len(gate.angles) for gate in gates), len({wire for gate in gates for wire in gate.wires})
    if terms > MOST_TERMS or terms * width > MOST_TABLEAU_ENTRIES:
        return _join(gates[: len(gates) // 2]) + _join(gates[len(gates) // 2 :])
    first, last = _entangling_span(gates)
    return [join_steps(part) for part in (gates[:first], gates[first:last], gates[last:]) if part]

"""Decide which of a run of consecutive gates share a frame, and which are solved once and reused."""

from collections import Counter
from collections.abc import Sequence
from itertools import groupby

from .limits import MOST_LETTERS, MOST_TERMS
from .step import Step, join_steps

# A gate with fewer rows gains more from sharing a frame than from being solved only once.
_FEWEST_ROWS_TO_REUSE = 16


def arrange_run(gates: Sequence[Step]) -> list[Step]:
    """Steps whose product is that of the gates, up to commutation."""
    period = _period([gate.key for gate in gates])
    repeats = Counter(gate.key for gate in gates)

    def stands_alone(gate: Step) -> bool:
        reused = repeats[gate.key] > 1 and gate.entangling_rows >= _FEWEST_ROWS_TO_REUSE
        return reused or len(gate.passes) > 1

    steps: list[Step] = []
    for first in range(0, len(gates), period):
        for alone, group in groupby(gates[first : first + period], stands_alone):
            members = list(group)
            steps += members if alone else _join(members)
    return steps


def _join(gates: list[Step]) -> list[Step]:
    """One-qubit rotations at either end stay apart, so that they constrain nothing."""
    entangling = [index for index, gate in enumerate(gates) if gate.entangling_rows]
    terms, width = sum(len(gate.angles) for gate in gates), len({wire for gate in gates for wire in gate.wires})
    if terms > MOST_TERMS or terms * width > MOST_LETTERS:
        return _join(gates[: len(gates) // 2]) + _join(gates[len(gates) // 2 :])
    first, last = (entangling[0], entangling[-1] + 1) if entangling else (0, 0)
    return [join_steps(part) for part in (gates[:first], gates[first:last], gates[last:]) if part]


def _period(keys: Sequence[object]) -> int:
    """The length of the pattern that the keys repeat more than twice, or else their number."""
    borders = [0] * len(keys)
    for index in range(1, len(keys)):
        border = borders[index - 1]
        while border and keys[index] != keys[border]:
            border = borders[border - 1]
        borders[index] = border + (keys[index] == keys[border])
    period = len(keys) - borders[-1]
    return period if 2 * period < len(keys) else len(keys)

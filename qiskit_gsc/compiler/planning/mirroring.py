"""Every decision about which sweeps run backwards.

To *mirror* a sweep is to run its terms in reverse. The mirror image of a program undoes that program's Clifford frame
for free, the rotations where the two meet merge, and two mirrored first-order steps make one of second order. A sweep
may be mirrored only if the order of its terms is ours to choose.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from ...formulas import Evolution, Formula
from ..items import SweepRun, of_type


def with_steps_mirrored(evolution: Evolution) -> Evolution:
    """Return an evolution with every second of its first-order steps backwards, if its order is reversible."""
    sweeps = evolution.sweeps
    if not evolution.reversible or len(sweeps) == 1 or sweeps[1].backwards:
        return evolution
    pair = [sweeps[0], sweeps[0]._replace(backwards=True)]
    return evolution._replace(sweeps=(pair * len(sweeps))[: len(sweeps)], mirrored=True)


def never_mirrored(formula: Formula) -> Formula:
    """Return a formula that runs as its schedule says, wherever it recurs. The order of its terms may still be free."""
    return formula if formula.terms.commutes else replace(formula, terms=replace(formula.terms, reversible=False))


def alternately_mirrored(runs: Sequence[SweepRun]) -> Iterator[bool]:
    """Yield for each of some whole formulas, in order, whether it is to be the mirror image of its last occurrence."""
    counts = Counter[object]()
    for run in runs:
        yield _may_mirror(run) and counts[run.key] % 2 == 1
        counts[run.key] += _may_mirror(run)


def mirroring_choices(run: SweepRun, follows_forward: bool) -> tuple[bool, ...]:
    """Return whether a run may be mirrored as a whole, as the allowed answers with the better one first.

    A program that permutes the qubits can run only in the direction that starts where they are, so synthesis takes the
    first answer that fits.

    Args:
        run: The run.
        follows_forward: Whether its program last ran forwards, in a run that could have been mirrored.
    """
    return (follows_forward, not follows_forward) if _may_mirror(run) else (False,)


def _may_mirror(run: SweepRun) -> bool:
    if run.terms is not run.formula.terms:
        # The schedule fixes the direction of one group among several, unless that changes nothing.
        return run.terms.commutes
    # An even number of sweeps ends backwards, so the next use is a mirror image as it stands.
    return run.terms.reversible and len(run.sweeps) % 2 == 1


class Repetition(NamedTuple):
    """How a term group recurs in a circuit, once it is mirrored wherever it may be.

    Attributes:
        runs: The number of its runs.
        sweeps: The number of sweeps in them all.
        alternates: Whether the sweeps of one run go forwards and backwards in turn.
        is_unbroken: Whether its runs follow each other directly, each in the opposite direction to the last.
        mirrored_sweeps: How many sweeps follow each other so, or 1.
        is_mirrored_alone: Whether it is the circuit's only entangling group, and its single sweeps alternate.
    """

    runs: int
    sweeps: int
    alternates: bool
    is_unbroken: bool
    mirrored_sweeps: int
    is_mirrored_alone: bool


class Repetitions:
    """Counts how each term group recurs among some items.

    Args:
        items: A circuit whose formulas are runs of sweeps, except inside control flow.
        in_series: Whether each group must be treated as if it recurred, since it may in another circuit.

    Attributes:
        entangling: The runs that need two-qubit gates of their own, at any depth.
        chooses_order: Whether a group of those has an open order and is swept more than once, in a given schedule.
    """

    def __init__(self, items: Sequence[object], in_series: bool = False) -> None:
        items = [b for a, b in pairwise([None, *items]) if not (isinstance(b, SweepRun) and b.merges_into(a))]
        nested = (
            [item] if isinstance(item, SweepRun) else map(SweepRun.whole, of_type([item], Formula)) for item in items
        )
        self.entangling = [run for runs in nested for run in runs if run.terms.entangling_terms]
        self._runs = Counter(run.key for run in self.entangling)
        self._sweeps = Counter(run.key for run in self.entangling for _ in run.sweeps)
        groups = {run.key: run.terms for run in self.entangling if run.formula.target is None}
        self._in_series = in_series
        self.chooses_order = any(self.is_repeated(key) and terms.has_open_order for key, terms in groups.items())
        self._reversals = Counter(a.key for a, b in pairwise(self.entangling) if a.key == b.key and _reverses(a, b))
        adjacent = ((a, b) for a, b in pairwise(items) if isinstance(a, SweepRun) and isinstance(b, SweepRun))
        self._meetings = Counter(
            a.key for a, b in adjacent if a.key == b.key and (a.sweeps == b.sweeps or _reverses(a, b))
        )

    def is_repeated(self, key: object) -> bool:
        """Return whether the entangling group of some key is swept more than once."""
        return self._sweeps[key] > (not self._in_series)

    def of(self, run: SweepRun) -> Repetition:
        """Return how the group of one of the runs recurs."""
        own, runs, is_reversible = len(run.sweeps), max(self._runs[run.key], 1), run.terms.reversible
        sweeps, alternates = (
            max(self._sweeps[run.key], own),
            all(a.backwards != b.backwards for a, b in pairwise(run.sweeps)),
        )
        runs_alternate = is_reversible or self._reversals[run.key] == runs - 1
        is_unbroken = runs_alternate and self._meetings[run.key] == runs - 1
        mirrored = 1 if not alternates else sweeps if is_unbroken else own
        is_alone = len(self._runs) == 1 and (is_reversible or (runs_alternate and runs > 1)) and own == 1
        return Repetition(runs, sweeps, alternates, is_unbroken, mirrored, is_alone)


def _reverses(before: SweepRun, run: SweepRun) -> bool:
    return before.sweeps[-1].backwards != run.sweeps[0].backwards

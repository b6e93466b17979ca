"""What to ask of each step's program, given all that is to come."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from ...formulas.term_group import Step
from ..items import Item, steps_in
from ..portfolio.search import Goal

#: A step that recurs more often is solved to leave the qubits in place, unless it can be mirrored.
MOST_SEPARATE_SOLVES = 3
# With this many sweeps in a row, what their meetings cancel outweighs the closing of the last.
_FEWEST_SWEEPS_TO_LEAVE_OPEN = 5
_LEAST_SHARE_TO_PERMUTE = 0.5


@dataclass(frozen=True, eq=False, kw_only=True)
class WithGoal:
    """A step that says itself what is asked of it."""

    goal: Goal


def echoes(item: object, before: object) -> bool:
    """Whether an item is a step that only adds to the angles of the one just before it."""
    return isinstance(item, Step) and isinstance(before, Step) and item.key == before.key and item.commutes


def _turns_back(before: Step, step: Step) -> bool:
    return before.sweeps[-1][0] != step.sweeps[0][0]


class Goals:
    """The goal of each step among some items."""

    def __init__(self, items: Sequence[Item], permute: bool) -> None:
        items = [item for before, item in zip([None, *items], items) if not echoes(item, before)]
        entangling = [step for step in steps_in(items) if step.entangling_terms]
        self._permute, self._repeats = permute, Counter(step.key for step in entangling)
        self._sweeps = Counter(step.key for step in entangling for _ in step.sweeps)
        self._total_terms = sum({step.key: step.entangling_terms for step in entangling}.values())
        self._wires = len({wire for step in entangling for wire in step.wires})
        neighbours = ((a, b) for a, b in pairwise(items) if isinstance(a, Step) and isinstance(b, Step))
        self._meetings = Counter(
            a.key for a, b in neighbours if a.key == b.key and (a.sweeps == b.sweeps or _turns_back(a, b))
        )
        self._turns = Counter(a.key for a, b in pairwise(entangling) if a.key == b.key and _turns_back(a, b))

    def of(self, step: Step) -> Goal:
        """What is asked of a step's program."""
        if isinstance(step, WithGoal):
            return step.goal
        sweeps, repeats = len(step.sweeps), max(self._repeats[step.key], 1)
        all_sweeps = max(self._sweeps[step.key], sweeps)
        alternates = all(a != b for (a, _), (b, _) in pairwise(step.sweeps))
        by_turns = step.reversible or self._turns[step.key] == repeats - 1
        in_a_row = self._meetings[step.key] == repeats - 1 and by_turns
        mirrored = 1 if not alternates else all_sweeps if in_a_row else sweeps
        permute = self._may_permute(step)
        long_run = permute and in_a_row and mirrored >= _FEWEST_SWEEPS_TO_LEAVE_OPEN
        closed = mirrored % 2 == 1 and not long_run
        mirrors = len(self._repeats) == 1 and (step.reversible or (by_turns and repeats > 1)) and sweeps == 1
        recurs = repeats > MOST_SEPARATE_SOLVES and not mirrors
        pinned = closed and (not permute or not alternates or recurs)
        returns = mirrors and repeats > 1 and step.commutes
        return Goal(closed, pinned, self.share_of(step), all_sweeps, mirrored, returns)

    def share_of(self, step: Step) -> float:
        """Of the circuit's fixed work."""
        return step.entangling_terms / max(self._total_terms, 1)

    def may_move(self, step: Step) -> bool:
        """Whether a step may leave its qubits elsewhere, and will not be asked for again."""
        return self._may_permute(step) and self._repeats[step.key] == 1

    def _may_permute(self, step: Step) -> bool:
        # A step on a few of the wires would move its qubits away from the partners that they have in other steps.
        return self._permute and len(step.wires) > _LEAST_SHARE_TO_PERMUTE * self._wires

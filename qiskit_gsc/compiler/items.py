"""What a circuit is made of while it is compiled.

At every stage a circuit is a list, in which what we do not compile is an :class:`OpaqueOperation` or a
:class:`ControlFlowBlock`. What we do compile changes its form from stage to stage: evolutions become formulas, those
become runs of sweeps, and those become programs. A *wire* is the index of a qubit in the circuit or block at hand.
"""

from collections.abc import Iterator, Sequence
from typing import Any, Generic, NamedTuple, TypeAlias, TypeVar

import numpy as np
from qiskit.circuit import CircuitInstruction, Instruction

from ..core import FIXED_LAYOUT, LayoutPolicy
from ..formulas import Angle, Formula, Sweep, TermGroup

_Content = TypeVar("_Content")
#: The name of the instruction of :func:`global_phase`.
GLOBAL_PHASE = "gsc_phase"
#: Terms that are swept more than once get the order that is best for so many sweeps, however many they have. Circuits
#: that differ only in their number of steps then share one formula, as extrapolation over those steps needs.
TYPICAL_SWEEPS = 32


class OpaqueOperation(NamedTuple):
    """An operation that is not ours to compile. It is written out again on the wires where its qubits are by then.

    Attributes:
        instruction: The operation and its classical bits. Its qubits are ignored.
        wires: The wires that it acts on.
        couples: Whether it needs its qubits to be adjacent.
        is_swap: Whether exchanging its two qubits is all that it does.
        measures: Whether it is a measurement.
    """

    instruction: CircuitInstruction
    wires: tuple[int, ...]
    couples: bool = False
    is_swap: bool = False
    measures: bool = False


class ControlFlowBlock(NamedTuple, Generic[_Content]):
    """A box, branch or loop with something to compile in it. Each of its bodies ends with the qubits where they began.

    Attributes:
        instruction: The control-flow operation and its classical bits.
        wires: The wires that it acts on.
        bodies: The items of each body, whose wire ``i`` is ``wires[i]``.
        can_widen: Whether it may get more wires after its own, to connect those on the device.
    """

    instruction: CircuitInstruction
    wires: tuple[int, ...]
    bodies: list[list[_Content]]
    can_widen: bool


class Goal(NamedTuple):
    """What is asked of the program for a term group, given how the circuit will use it.

    Attributes:
        closed: Whether the cost of undoing its Clifford frame counts. It does not where a mirror image undoes it.
        layout: Where it may start and leave the qubits.
        work_share: Its share of the work that is fixed for a whole circuit.
        sweeps: How often it runs in all.
        mirrored_sweeps: How many of those sweeps follow each other directly, every second one backwards; or 1.
        there_and_back: Whether its terms commute and it runs in alternate directions, with other gates between.
        is_typical: Whether the search must not depend on the number of sweeps, and so has the :meth:`typical` goal.
        may_reverse: Whether it may reverse a path of qubits though it is pinned, since each keeps its neighbours.
    """

    closed: bool = True
    layout: LayoutPolicy = FIXED_LAYOUT
    work_share: float = 1.0
    sweeps: int = 1
    mirrored_sweeps: int = 1
    there_and_back: bool = False
    is_typical: bool = False
    may_reverse: bool = False

    def typical(self) -> "Goal":
        """Return the goal that it would be with ``TYPICAL_SWEEPS``."""
        if self.mirrored_sweeps == 1:
            return self._replace(sweeps=TYPICAL_SWEEPS)
        return self._replace(closed=False, sweeps=TYPICAL_SWEEPS, mirrored_sweeps=TYPICAL_SWEEPS)

    @property
    def pinned(self) -> bool:
        """Whether one sweep must leave each qubit where it was. Otherwise it need not, or its mirror image does."""
        return self.closed and not self.layout.free_final


class SweepRun(NamedTuple):
    """Consecutive sweeps over one term group of a formula. This is what the Plan stage hands to synthesis.

    Attributes:
        formula: The formula that it is a part of.
        indices: The index in that formula of each of its terms.
        terms: Those terms. There are none if a measurement would hide them all.
        sweeps: The sweeps, in order.
        key: A hashable value that is equal for the runs that share their programs.
        measured: The wires on which only diagonal terms stand between it and a measurement.
        goal: What is asked of its program.
    """

    formula: Formula
    indices: np.ndarray
    terms: TermGroup
    sweeps: Sequence[Sweep]
    key: object
    measured: frozenset[int] = frozenset()
    goal: Goal = Goal()

    @staticmethod
    def whole(formula: Formula) -> "SweepRun":
        """Return all sweeps of a formula that has one group."""
        return SweepRun(formula, formula.schedule.groups[0], formula.terms, formula.schedule.sweeps, formula.terms.key)

    @staticmethod
    def of_group(formula: Formula, indices: np.ndarray) -> "SweepRun":
        """Return one forward sweep over the terms of a formula that have some ascending indices."""
        terms = formula.terms.subgroup(indices)
        return SweepRun(formula, indices, terms, [Sweep()], terms.key)

    @property
    def wires(self) -> tuple[int, ...]:
        """The wires that its terms act on."""
        return self.terms.wires

    def merges_into(self, before: object) -> bool:
        """Return whether it only adds to the angles of the item just before it, and so needs no gates of its own."""
        return isinstance(before, SweepRun) and self.key == before.key and self.terms.commutes


#: A part of a circuit once each evolution has a formula.
Item: TypeAlias = "Formula | OpaqueOperation | ControlFlowBlock[Item]"
#: A part of a circuit once its sweeps are planned.
PlannedItem: TypeAlias = "SweepRun | OpaqueOperation | ControlFlowBlock[PlannedItem]"


def global_phase(angle: Angle) -> OpaqueOperation:
    """Return an item that is written as a part of the circuit's global phase, and not as a gate."""
    return OpaqueOperation(CircuitInstruction(Instruction(GLOBAL_PHASE, 0, 0, [angle])), ())


def of_type(items: Sequence[Any], kind: type[_Content]) -> Iterator[_Content]:
    """Yield the items that are of some type, in order, those inside control flow too."""
    for item in items:
        if isinstance(item, kind):
            yield item
        elif isinstance(item, ControlFlowBlock):
            for body in item.bodies:
                yield from of_type(body, kind)


def couples(item: "Item | PlannedItem") -> bool:
    """Return whether it matters to an item where its qubits are on the device."""
    if isinstance(item, Formula | SweepRun):
        return item.terms.entangling_terms > 0
    return isinstance(item, ControlFlowBlock) or item.couples

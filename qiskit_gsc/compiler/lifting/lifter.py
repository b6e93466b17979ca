"""From items to items: those that we can read become steps, if that could gain anything."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Array
from ...formulas.limits import MOST_LIFTED, MOST_QUBITS
from ...formulas.term_group import Step
from ..assembly.writing import global_phase
from ..items import Compiled, ControlFlowBlock, Item, OpaqueOperation, couples
from ..reading.sources import block_of, opaque_operations
from .folding import fold
from .opening import Opener, require_few
from .operations import Operation, UnliftedError
from .periods import Axis, in_pieces
from .recurrence import steps_of_pieces
from .segments import in_segments
from .skeleton import NEVER_UNDONE, find_skeleton

# Pairs that neither commute nor recur can only be routed, which Qiskit does as well and much sooner.
_MOST_IRREGULAR_PAIRS = 5000
NOTHING_TO_LIFT = "it has no rotation of two or more qubits"


class Lifted(NamedTuple):
    """Items that are equal to some given ones.

    Attributes:
        sources: For each wire, the one on which these leave what the given ones leave there.
        ladder_gates: The CX of the given gates that are in the new steps.
        steps: The new steps that entangle, at any depth.
    """

    items: list[Item]
    sources: Array
    ladder_gates: int
    steps: list[Step]

    def figures(self) -> dict[str, Any]:
        """For the report."""
        return {
            "rotations": sum(step.entangling_terms for step in self.steps),
            "steps": len(self.steps),
            "distinct_steps": len({step.key for step in self.steps}),
        }

    def as_given(self, compiled: Compiled) -> Compiled:
        """What these items were compiled to, with the ends of the given ones' qubits."""
        ends = compiled.ends.copy()
        ends[: len(self.sources)] = ends[self.sources]
        return replace(compiled, ends=ends)


class Lifter:
    """Lifts for one device.

    Args:
        opaque: The names of gates that must not be opened.
        infidelity: A rotation that is this close to the identity is dropped.
        keeps_signs: Whether a symbolic rotation of two qubits must keep its sign.
    """

    def __init__(self, opaque: Collection[str], infidelity: float = 0.0, keeps_signs: bool = False) -> None:
        self._opener, self._infidelity, self._keeps_signs = Opener(opaque), infidelity, keeps_signs

    def lift(self, items: Iterable[Item], width: int, permutes: bool) -> Lifted:
        """Items are read only for as long as there is hope. If it ``permutes``, swaps become a relabelling.

        Raises:
            UnliftedError: If it is too large, or could gain nothing.
        """
        if width > MOST_QUBITS:
            raise UnliftedError(f"it has more than {MOST_QUBITS:,} qubits, which is the limit for lifting")
        inner: list[Lifted] = []
        skeleton = find_skeleton(self._operations(items, inner), width, permutes)
        gates = skeleton.ladder_gates + sum(block.ladder_gates for block in inner)
        if len(skeleton.kept) > gates:
            raise UnliftedError(NEVER_UNDONE)
        if not gates:
            raise UnliftedError(NOTHING_TO_LIFT)
        folded = fold(skeleton, width)
        if folded.negates and self._keeps_signs:
            raise UnliftedError("a symbolic angle would change its sign, which the device's own rotation may not take")
        lifted, steps = self._in_steps(folded.operations)
        steps += [step for block in inner for step in block.steps]
        _require_promise(steps)
        return Lifted(lifted, np.array(folded.sources), gates, steps)

    def _operations(self, items: Iterable[Item], inner: list[Lifted]) -> Iterator[Operation]:
        count = 0
        for item in items:
            is_block = isinstance(item, ControlFlowBlock) or (
                isinstance(item, OpaqueOperation) and item.source.is_control_flow()
            )
            operations = [self._within(item, inner)] if is_block else self._opener.open(item)
            if (count := count + len(operations)) > MOST_LIFTED:
                require_few(count)
            yield from operations

    def _within(self, item: Any, inner: list[Lifted]) -> Item:
        """A box, branch or loop, with those of its blocks lifted that can be."""
        nest = (
            item
            if isinstance(item, ControlFlowBlock)
            else block_of(item, [[*opaque_operations(b)] for b in item.source.operation.blocks])
        )
        blocks, before = list(nest.blocks), len(inner)
        for index, block in enumerate(blocks):
            try:
                inner.append(self.lift(block, len(nest.wires), False))
            except UnliftedError:
                continue
            blocks[index] = inner[-1].items
        return nest._replace(blocks=blocks) if len(inner) > before else item

    def _in_steps(self, operations: Sequence[Operation]) -> tuple[list[Item], list[Step]]:
        axis_of = cache(Axis)
        segments, phases = in_segments(operations, self._infidelity, axis_of)
        pieces = [list(in_pieces(segment.terms, axis_of)) for segment in segments]
        steps = steps_of_pieces(pieces, [not any(map(couples, segment.items)) for segment in segments])
        items: list[Item] = [item for segment, some in zip(segments, steps) for item in (*segment.items, *some)]
        return [*map(global_phase, phases), *items], [step for some in steps for step in some if step.entangling_terms]


def _require_promise(steps: list[Step]) -> None:
    if not steps:
        raise UnliftedError(NOTHING_TO_LIFT)
    ordered = (step for step in {step.key: step for step in steps}.values() if not step.commutes)
    pairs = sum(step.entangling_terms for step in ordered if np.count_nonzero(step.paulis, axis=1).max() == 2)
    if pairs > _MOST_IRREGULAR_PAIRS:
        raise UnliftedError(f"over {_MOST_IRREGULAR_PAIRS:,} of its rotations of two qubits neither commute nor recur")

"""Lift a list of items: the operations that we can read become formulas, if that could gain anything."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import cache
from typing import Any

import numpy as np

from ...core import Axis
from ...formulas import MOST_LIFTED, MOST_QUBITS, Formula
from ..approach import Version
from ..items import ControlFlowBlock, Item, OpaqueOperation, couples, global_phase
from ..reading.operations import block_of, opaque_operations
from .folding import fold
from .opening import Opener, require_few
from .operations import IS_THE_LIMIT, Operation, UnliftedError
from .periods import in_pieces
from .recurrence import formulas_of_pieces
from .segments import in_segments
from .skeleton import NEVER_UNDONE, find_skeleton

# Pairs that neither commute nor recur can only be routed, which Qiskit does as well and much sooner.
_MOST_IRREGULAR_PAIRS = 5000
NOTHING_TO_LIFT = "it has no rotation of two or more qubits"


class Lifter:
    """Lifts circuits, and the bodies of their control flow, for one device.

    Args:
        opaque: The names of gates that must not be opened.
        infidelity: A rotation that is this close to the identity is dropped.
    """

    def __init__(self, opaque: Collection[str], infidelity: float = 0.0) -> None:
        self._opener, self._infidelity = Opener(opaque), infidelity

    def lift(self, items: Iterable[Item], width: int, permutes: bool) -> Version:
        """Return a version of a circuit with its ordinary gates as formulas.

        Args:
            items: The circuit, which is read only for as long as there is hope.
            width: The number of its wires.
            permutes: Whether swaps may become a relabelling of the wires.

        Raises:
            UnliftedError: If it is too large, or could gain nothing.
        """
        if width > MOST_QUBITS:
            raise UnliftedError(f"it has more than {MOST_QUBITS:,} qubits, {IS_THE_LIMIT}")
        inner: list[Version] = []
        skeleton = find_skeleton(self._operations(items, inner), width, permutes)
        gates = skeleton.ladder_gates + sum(body.lifted_gates for body in inner)
        if len(skeleton.kept) > gates:
            raise UnliftedError(NEVER_UNDONE)
        if not gates:
            raise UnliftedError(NOTHING_TO_LIFT)
        folded = fold(skeleton, width)
        lifted, formulas = self._in_formulas(folded.operations)
        formulas += [formula for body in inner for formula in body.lifted]
        _require_promise(formulas)
        return Version(lifted, formulas, gates, np.array(folded.sources))

    def _operations(self, items: Iterable[Item], inner: list[Version]) -> Iterator[Operation]:
        count = 0
        for item in items:
            is_block = isinstance(item, ControlFlowBlock) or (
                isinstance(item, OpaqueOperation) and item.instruction.is_control_flow()
            )
            operations = [self._within(item, inner)] if is_block else self._opener.open(item)
            if (count := count + len(operations)) > MOST_LIFTED:
                require_few(count)
            yield from operations

    def _within(self, item: Any, inner: list[Version]) -> Item:
        """A box, branch or loop, with those of its blocks lifted that can be."""
        block = (
            item
            if isinstance(item, ControlFlowBlock)
            else block_of(item, [[*opaque_operations(b)] for b in item.instruction.operation.blocks])
        )
        bodies, before = list(block.bodies), len(inner)
        for index, body in enumerate(bodies):
            try:
                inner.append(self.lift(body, len(block.wires), False))
            except UnliftedError:
                continue
            bodies[index] = inner[-1].items
        return block._replace(bodies=bodies) if len(inner) > before else item

    def _in_formulas(self, operations: Sequence[Operation]) -> tuple[list[Item], list[Formula]]:
        axis_of = cache(Axis)
        segments, phases = in_segments(operations, self._infidelity, axis_of)
        pieces = [list(in_pieces(segment.terms, axis_of)) for segment in segments]
        formulas = formulas_of_pieces(pieces, [not any(map(couples, segment.items)) for segment in segments])
        items: list[Item] = [item for segment, some in zip(segments, formulas) for item in (*segment.items, *some)]
        return [*map(global_phase, phases), *items], [
            formula for some in formulas for formula in some if couples(formula)
        ]


def _require_promise(formulas: list[Formula]) -> None:
    if not formulas:
        raise UnliftedError(NOTHING_TO_LIFT)
    ordered = (
        terms for terms in {formula.terms.key: formula.terms for formula in formulas}.values() if not terms.commutes
    )
    pairs = sum(terms.entangling_terms for terms in ordered if np.count_nonzero(terms.paulis, axis=1).max() == 2)
    if pairs > _MOST_IRREGULAR_PAIRS:
        raise UnliftedError(f"over {_MOST_IRREGULAR_PAIRS:,} of its rotations of two qubits neither commute nor recur")

"""Cut rotations on pairs into layers, and mark where each ends, so that ``max_layers`` needs little padding."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

import numpy as np
from qiskit.circuit import Barrier, CircuitInstruction

from ..compiler.routing.colouring import edge_colours
from ..layers.blocks import END_OF_LAYER
from .operations import Marker, Reducible, Rotations, wires_in_use

_Pair = frozenset[int]


def pairs_of(circuits: Sequence[Sequence[Reducible]]) -> np.ndarray | None:
    """Return the pairs of wires that some circuits couple, if they do so only by evolutions with commuting terms."""
    pairs = set[_Pair]()
    for operation in (each for operations in circuits for each in operations if not isinstance(each, Marker)):
        if isinstance(operation, Rotations) and operation.steps is None and operation.instruction is None:
            pairs |= _pairs_in(operation)
        elif len(operation.wires) > 1 or _pairs_in(operation):
            return None
    return np.array(sorted(map(sorted, pairs))) if pairs and all(len(pair) == 2 for pair in pairs) else None


def in_marked_layers(circuits: Sequence[Sequence[Reducible]]) -> list[list[Reducible]]:
    """Return circuits of which :func:`pairs_of` finds the pairs, with a barrier wherever a new layer must begin."""
    distinct = {id(each.axes): _pairs_in(each) for operations in circuits for each in operations}.values()
    crowded = sorted({tuple(sorted(pair)) for pairs in distinct if not _is_a_layer(pairs) for pair in pairs})
    colours = edge_colours(max(map(max, crowded)) + 1, np.array(crowded)).tolist() if crowded else []
    # Where two sweeps meet, their outer layers merge. So the fullest two go outside.
    by_size = [colour for colour, _ in Counter(colours).most_common()]
    ranks = {colour: rank for rank, colour in enumerate([*by_size[1:], *by_size[:1]])}
    rank_of = {frozenset(pair): ranks[colour] for pair, colour in zip(crowded, colours)}
    return [list(_marked(list(_cut(operations, rank_of)))) for operations in circuits]


def _pairs_in(operation: Reducible) -> set[_Pair]:
    return {frozenset(axis.wires) for axis in operation.axes if len(axis.wires) > 1}


def _is_a_layer(pairs: set[_Pair]) -> bool:
    return len(frozenset().union(*pairs)) == 2 * len(pairs)


def _cut(operations: Sequence[Reducible], rank_of: dict[_Pair, int]) -> Iterator[Reducible]:
    backwards = False
    for operation in operations:
        if not isinstance(operation, Rotations) or _is_a_layer(_pairs_in(operation)):
            yield operation
            continue
        layers = defaultdict[int, list[int]](list)
        for index, axis in enumerate(operation.axes):
            layers[rank_of.get(frozenset(axis.wires), -1)].append(index)
        yield from (operation.only(layers[rank]) for rank in sorted(layers, reverse=backwards))
        backwards = not backwards


def _marked(operations: Sequence[Reducible]) -> Iterator[Reducible]:
    wires, layer = tuple(sorted(wires_in_use(operations))), set[_Pair]()
    for operation in operations:
        if not _is_a_layer(layer := layer | (pairs := _pairs_in(operation))):
            yield Marker(CircuitInstruction(Barrier(len(wires), END_OF_LAYER)), wires)
            layer = pairs
        yield operation

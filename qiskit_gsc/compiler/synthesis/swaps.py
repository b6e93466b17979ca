"""Route the ordinary two-qubit gates between formulas."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...core import UNREACHABLE, Graph
from ..items import OpaqueOperation, PlannedItem

# A swap is judged by so many of the coming gates, found among so many items; each counts less than the last.
_LOOKAHEAD_GATES, _LOOKAHEAD_ITEMS, _LOOKAHEAD_DECAY = 12, 96, 0.7


class Swap(NamedTuple):
    """A swap of two adjacent wires, ``a`` and ``b``, that brings the qubits of an ordinary gate closer."""

    a: int
    b: int


def bring_together(items: Sequence[PlannedItem], index: int, graph: Graph, layout: np.ndarray) -> list[Swap]:
    """Return the swaps that make the two qubits of a gate adjacent, and that best suit the gates after it.

    Args:
        items: The circuit.
        index: The position of the gate in it.
        graph: The edges among the wires.
        layout: The wire that each qubit is on. It is updated in place.
    """
    ahead = (item for item in items[index : index + _LOOKAHEAD_ITEMS] if isinstance(item, OpaqueOperation))
    pairs = np.array([item.wires[:2] for item in ahead if item.couples][:_LOOKAHEAD_GATES])
    weights, made = _LOOKAHEAD_DECAY ** np.arange(len(pairs)), []

    def spread(swap: Swap) -> float:
        wires = layout[pairs]
        moved = np.where(wires == swap.a, swap.b, np.where(wires == swap.b, swap.a, wires))
        return float(weights @ graph.distances[*moved.T])

    while 1 < (gap := graph.distances[*layout[pairs[0]]]) < UNREACHABLE:
        ends = layout[pairs[0]].tolist()
        swaps = [Swap(a, int(c)) for a, b in (ends, ends[::-1]) for c in graph.around(a) if graph.distances[c, b] < gap]
        a, b = swap = min(swaps, key=spread)
        on_a, on_b = layout == a, layout == b
        layout[on_a], layout[on_b] = b, a
        made.append(swap)
    return made

"""Route the ordinary two-qubit gates between steps."""

from collections.abc import Sequence

import numpy as np

from ...arrays import Array
from ...core.graph import UNREACHABLE, Graph
from ..items import Item, OpaqueOperation, Swap

# A swap is judged by so many of the coming gates, found among so many items; each counts less than the last.
_LOOKAHEAD_GATES, _LOOKAHEAD_ITEMS, _LOOKAHEAD_DECAY = 12, 96, 0.7


def bring_together(items: Sequence[Item], index: int, graph: Graph, where: Array) -> list[Swap]:
    """The swaps that make an item's two qubits adjacent and best suit the next gates. ``where`` is updated."""
    ahead = (
        item for item in items[index : index + _LOOKAHEAD_ITEMS] if isinstance(item, OpaqueOperation) and item.couples
    )
    pairs = np.array([item.wires[:2] for item in ahead][:_LOOKAHEAD_GATES])
    weights, made = _LOOKAHEAD_DECAY ** np.arange(len(pairs)), []

    def spread(swap: Swap) -> float:
        qubits = where[pairs]
        moved = np.where(qubits == swap.a, swap.b, np.where(qubits == swap.b, swap.a, qubits))
        return float(weights @ graph.distances[*moved.T])

    while 1 < (gap := graph.distances[*where[pairs[0]]]) < UNREACHABLE:
        ends = where[pairs[0]].tolist()
        swaps = [Swap(a, int(c)) for a, b in (ends, ends[::-1]) for c in graph.around(a) if graph.distances[c, b] < gap]
        a, b = swap = min(swaps, key=spread)
        on_a, on_b = where == a, where == b
        where[on_a], where[on_b] = b, a
        made.append(swap)
    return made

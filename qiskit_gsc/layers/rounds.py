"""Schedule the blocks of some circuits in rounds, each of which runs one layer a few times."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from qiskit.circuit import QuantumCircuit

from .blocks import BlockGraph, Node
from .colouring import colourings
from .counting import Edge, Layer, distinct_layers

_MOST_SPARE_CANDIDATES = 200


class Round(NamedTuple):
    """Blocks that run side by side.

    Attributes:
        blocks: The block on each edge that has one.
        layer: The edges that have gates, which include those.
    """

    blocks: dict[Edge, Node]
    layer: Layer

    @property
    def length(self) -> int:
        """The gates on each edge of the layer."""
        return _length(max(len(block.gates) for block in self.blocks.values()), len(self.layer) > len(self.blocks))


def _length(longest: int, has_idle_edges: bool) -> int:
    return max(longest, 1 + has_idle_edges)  # one gate cannot do nothing


def in_rounds(circuits: Sequence[QuantumCircuit], most: int) -> tuple[list[BlockGraph], list[list[Round]]]:
    """Return the graph and the rounds of each of some circuits, with few gates and at most ``most`` distinct layers.

    Raises:
        ValueError: If their edges need more, or some gate cannot be put into a layer.
    """
    for merges in (False, True) if distinct_layers(circuits) <= most else (True,):
        graphs = [BlockGraph(circuit, merges) for circuit in circuits]
        as_they_come = [_rounds(graph, defaultdict(int)) for graph in graphs]
        if len({each.layer for rounds in as_they_come for each in rounds}) <= most:
            return graphs, as_they_come
    distinct = {tuple(sorted(colours.items())): colours for colours in colourings(graphs, most)}.values()
    plans = (_with_spare_layers([_rounds(graph, colours) for graph in graphs], colours, most) for colours in distinct)
    return graphs, min(plans, key=lambda plan: sum(each.length * len(each.layer) for some in plan for each in some))


def _rounds(graph: BlockGraph, colours: Mapping[Edge, int]) -> list[Round]:
    """Run all blocks of one colour that are ready, again and again. It is the colour with the most work behind it."""
    behind, waits = dict[Node, int](), {node: len(node.earlier) for node in graph.nodes}
    for node in reversed(graph.nodes):
        behind[node] = max([behind[other] for other in node.later], default=0) + (node.edge is not None)
    ready, rounds = defaultdict[int, dict[Edge, Node]](dict), list[Round]()
    freed = [node for node in graph.nodes if not node.earlier]

    def finish(node: Node) -> None:
        for other in node.later:
            waits[other] -= 1
            if not waits[other]:
                freed.append(other)

    while True:
        while freed:
            if (node := freed.pop()).edge is None:
                finish(node)
            else:
                ready[colours[node.edge]][node.edge] = node
        if not ready:
            return rounds
        blocks = ready.pop(max(ready, key=lambda c: (max(map(behind.__getitem__, ready[c].values())), len(ready[c]))))
        rounds.append(Round(blocks, frozenset(blocks)))
        for block in blocks.values():
            finish(block)


def _with_spare_layers(plan: list[list[Round]], colours: Mapping[Edge, int], most: int) -> list[list[Round]]:
    """Give each round the cheapest layer that has its edges: a whole colour, or one of the parts that save the most."""
    uses = Counter((each.layer, each.length) for rounds in plan for each in rounds)
    whole = {colour: frozenset(edge for edge in colours if colours[edge] == colour) for colour in set(colours.values())}
    layer_of = {needed: whole[colours[next(iter(needed))]] for needed, _ in uses}

    def saving(part: Layer) -> int:
        own = ((needed, longest, count) for (needed, longest), count in uses.items() if needed <= part)
        return sum(
            count * max(_gates(layer_of[e], e, longest) - _gates(part, e, longest), 0) for e, longest, count in own
        )

    parts = dict.fromkeys(needed for (needed, _), _ in uses.most_common(_MOST_SPARE_CANDIDATES))
    for _ in range(most - len(whole)):
        if not saving(best := max(parts, key=saving)):
            break
        layer_of |= {needed: best for needed, layer in layer_of.items() if needed <= best and len(best) < len(layer)}
    return [[each._replace(layer=layer_of[each.layer]) for each in rounds] for rounds in plan]


def _gates(layer: Layer, needed: Layer, longest: int) -> int:
    return len(layer) * _length(longest, len(layer) > len(needed))

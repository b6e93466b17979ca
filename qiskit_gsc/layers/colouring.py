"""Sort the edges of some circuits into a few layers, so that gates which can run together mostly share one."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import count

import numpy as np

from ..compiler.routing.colouring import edge_colours
from .blocks import BlockGraph, Node
from .counting import Edge

_MOST_BACKTRACKS = 50_000


def colourings(graphs: Sequence[BlockGraph], most: int) -> Iterator[dict[Edge, int]]:
    """Yield some ways to give each edge of some circuits one of ``most`` colours. No qubit has a colour twice.

    Raises:
        ValueError: If there is none. The message has the fewest colours that there is one for.
    """
    levels = [level for graph in sorted(graphs, key=lambda each: -len(each.nodes)) for level in _levels(graph.nodes)]
    found = [_following(levels), _following(sorted(levels, key=len, reverse=True))]
    edges = sorted(found[0])
    degree = max(Counter(qubit for edge in edges for qubit in edge).values())
    qubits, ends = np.unique(edges, return_inverse=True)
    found.append(dict(zip(edges, edge_colours(len(qubits), ends.reshape(-1, 2)).tolist())))
    if min(map(_size, found)) > max(most, degree):
        found += filter(None, [_by_backtracking(list(found[0]), degree)])
    if (least := min(map(_size, found))) > most:
        raise ValueError(
            f"max_layers={most} cannot be met: the {len(edges)} pairs of qubits that have gates need {least} layers"
        )
    return (colours for colours in found if _size(colours) <= most)


def _size(colours: dict[Edge, int]) -> int:
    return len(set(colours.values()))


def _levels(nodes: Iterable[Node]) -> list[list[Edge]]:
    """The edges of the blocks that run side by side, if each runs as early as it can."""
    depths, levels = dict[Node, int](), defaultdict[int, list[Edge]](list)
    for node in nodes:
        depths[node] = depth = max([depths[other] for other in node.earlier], default=0) + 1
        if node.edge is not None:
            levels[depth].append(node.edge)
    return [levels[depth] for depth in sorted(levels)]


def _following(levels: Iterable[list[Edge]]) -> dict[Edge, int]:
    """Colour one level after another, each as far as it can be in one colour."""
    colours, used = dict[Edge, int](), defaultdict[int, set[int]](set)
    for level in levels:
        if not (new := [edge for edge in level if edge not in colours]):
            continue
        taken = set[int]().union(*(used[qubit] for edge in new for qubit in edge))
        known = Counter(colours[edge] for edge in level if edge in colours).most_common(1)
        wanted = known[0][0] if known else next(colour for colour in count() if colour not in taken)
        for a, b in new:
            barred = used[a] | used[b]
            colours[a, b] = next(c for c in count() if c not in barred) if wanted in barred else wanted
            used[a].add(colours[a, b])
            used[b].add(colours[a, b])
    return colours


def _by_backtracking(edges: list[Edge], most: int) -> dict[Edge, int] | None:
    """Colour the edge with the fewest free colours next, and go back where one has none. Give up after a while."""
    colours, used, choices = dict[Edge, int](), defaultdict[int, int](int), list[tuple[Edge, int]]()
    for _ in range(_MOST_BACKTRACKS // len(edges) + 2 * len(edges)):
        if len(colours) == len(edges):
            return colours
        edge = max((e for e in edges if e not in colours), key=lambda e: (used[e[0]] | used[e[1]]).bit_count())
        # Of the colours that no edge has yet, one is as good as another.
        free = ~(used[edge[0]] | used[edge[1]]) & (1 << min(_size(colours) + 1, most)) - 1
        while not free:
            if not choices:
                return None
            edge, free = choices.pop()
            for qubit in edge:
                used[qubit] ^= 1 << colours[edge]
            del colours[edge]
        choices.append((edge, free & free - 1))
        colours[edge] = (free & -free).bit_length() - 1
        for qubit in edge:
            used[qubit] |= free & -free
    return None

"""The CX gates of parity transport, after Parity Twine (arXiv:2501.14020), on any tree.

Each active node holds its qubit's parity with the last *pivot*. The root's parity is carried to the far end by double
CX gates and added to every node on the way. That makes the root's qubit the pivot, and shows each of its pairs as a
one-qubit Z. It retires at the far end, and the next round begins. At the end the retired parities are undone, up to a
permutation.
"""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from ...core import TABLES, X, Z, pack

_CX = 3 * (Z - 1) + (X - 1)
#: For each Pauli code, a one-qubit Clifford that turns it into Z.
TO_Z = np.argmax(TABLES[:, :4] == Z, axis=0)

_Gate = tuple[int, int]  # a control and a target


def cx_moves(gates: list[_Gate]) -> np.ndarray:
    """Return the moves for some CX gates, each given as its control and its target."""
    controls, targets = np.array(gates).T
    return pack(controls, targets, np.full(len(gates), _CX))


class ParityTree:
    """A tree to transport parities on. Nodes retire after their children, the largest subtree first.

    Args:
        edges: Pairs of parent and child, from the root on, which name each of the nodes 0, 1, 2, ...
    """

    def __init__(self, edges: list[tuple[int, int]]) -> None:
        self._parents, sizes = {child: parent for parent, child in edges}, [1] * (len(edges) + 1)
        for parent, child in reversed(edges):
            sizes[parent] += sizes[child]
        self._children: list[list[int]] = [[] for _ in sizes]
        for parent, child in sorted(edges, key=lambda edge: -sizes[edge[1]]):
            self._children[parent].append(child)
        self._retiring = self._from_the_top(edges[0][0])[::-1]

    def rounds(self) -> list[list[_Gate]]:
        """Return the gates that show all pairs of a pivot, for each pivot but the last."""
        return [list(self._round(end)) for end in self._retiring[:-1]]

    def pivots(self) -> np.ndarray:
        """Return the node that each pivot in turn has started on."""
        origins = np.arange(len(self._retiring))
        for end in self._retiring:
            path = self._path_to(end)
            origins[path] = np.roll(origins[path], -1)
        return origins[self._retiring]

    def undoing(self) -> Iterator[_Gate]:
        """Yield the gates that take each node from the parity of its pivot and the one before to its pivot alone."""
        plain = set(self._path_to(self._retiring[0]))
        for node in self._retiring:
            for child in reversed(self._children[node]):
                yield child, node
                if child not in plain:
                    yield node, child
        yield from ((self._parents[node], node) for node in reversed(self._retiring) if node not in plain)

    def _from_the_top(self, top: int) -> list[int]:
        nodes, stack = [], [top]
        while stack:
            nodes.append(stack.pop())
            stack += self._children[nodes[-1]]
        return nodes

    def _path_to(self, node: int) -> list[int]:
        path = [node]
        while path[-1] in self._parents:
            path.append(self._parents[path[-1]])
        return path[::-1]

    def _round(self, end: int) -> Iterator[_Gate]:
        for node, onward in pairwise(self._path_to(end)):
            children = self._children[node]
            for child in children[children.index(onward) + 1 :]:
                below = [(self._parents[other], other) for other in self._from_the_top(child)[1:]]
                yield from (*below[::-1], (node, child), *below)
            yield from ((onward, node), (node, onward))

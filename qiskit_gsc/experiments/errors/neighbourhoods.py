"""Cover what an experiment reads with patches of its qubits."""

import heapq
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import permutations
from typing import NamedTuple

from ...core import set_bits
from ...reductions.operations import Reducible, Rotations, Unitary

# A longer term links only the qubits that it flips. Its others are a string of Z, as under Jordan-Wigner.
_LONGEST_CLIQUE = 4


class Neighbourhood(NamedTuple):
    """A patch of qubits.

    Attributes:
        wires: Its wires, from the centre outwards.
        served: The indices of the sets of wires that are near enough to the centre for it to answer for them.
    """

    wires: list[int]
    served: list[int]


class InteractionGraph:
    """Tells how near the wires of a circuit are. A weaker coupling is a longer edge.

    Args:
        operations: The circuit.
    """

    def __init__(self, operations: Sequence[Reducible]) -> None:
        self._lengths = defaultdict[int, dict[int, float]](dict)
        for operation in {id(each.axes): each for each in operations}.values():
            if isinstance(operation, Unitary):
                self._link(operation.wires, 1.0)
            elif isinstance(operation, Rotations):
                terms = [(a, abs(c)) for a, c in zip(operation.axes, operation.coefficients) if len(a.wires) > 1 and c]
                strongest = max((size for _, size in terms), default=1.0)
                for axis, size in terms:
                    wires = axis.wires if len(axis.wires) <= _LONGEST_CLIQUE or not axis.x else set_bits(axis.x)
                    self._link(wires, 1 + math.log(strongest / size) / 2)

    def cover(self, supports: Sequence[Sequence[int]], size: int, core: int) -> Iterator[Neighbourhood]:
        """Yield patches such that each of some sets of wires is at the centre of one.

        Args:
            supports: Those sets, none of which is larger than a patch.
            size: The most wires of a patch.
            core: How many of those are its centre.
        """
        waiting, on_wire = dict(enumerate(supports)), defaultdict[int, list[int]](list)
        for index, wires in waiting.items():
            on_wire[wires[0]].append(index)
        while waiting:
            first = next(iter(waiting.values()))
            centre = self._nearest(first, max(core, len(first)), {w for w in on_wire if on_wire[w]})
            served = [i for wire in centre for i in on_wire[wire] if set(supports[i]).issubset(centre)]
            for index in served:
                del waiting[index]
                on_wire[supports[index][0]].remove(index)
            used = dict.fromkeys(wire for index in served for wire in supports[index])
            yield Neighbourhood(self._nearest(used, size), served)

    def _link(self, wires: Sequence[int], length: float) -> None:
        for a, b in permutations(wires, 2):
            self._lengths[a][b] = min(length, self._lengths[a].get(b, math.inf))

    def _nearest(self, sources: Iterable[int], count: int, among: set[int] | None = None) -> list[int]:
        """Some wires and those nearest to them. If ``among`` is given, the paths stay within it."""
        found, queue = dict[int, None](), [(0.0, 0, wire) for wire in sorted(sources)]
        links = defaultdict[int, int](int)
        while queue and len(found) < count:
            distance, _, wire = heapq.heappop(queue)
            if wire not in found:
                found[wire] = None
                for other, length in self._lengths[wire].items():
                    if other not in found and (among is None or other in among):
                        # Of wires that are equally far, those with more links into the patch come first.
                        links[other] -= 1
                        heapq.heappush(queue, (round(distance + length, 6), links[other], other))
        return list(found)

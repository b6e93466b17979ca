"""Cover what an experiment reads with patches of its qubits."""

import heapq
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import permutations
from typing import NamedTuple

import numpy as np

from ...reductions.operations import Reducible, Rotations, Unitary
from .simulation import value_of

# A longer term links only the qubits that it turns. The others are a string, such as Jordan-Wigner's.
_LONGEST_CLIQUE = 4
# A circuit is local if so many partners of each wire have this share of its squared couplings.
_MOST_PARTNERS, _LEAST_SHARE = 8, 0.85


class Neighbourhood(NamedTuple):
    """A patch of qubits.

    Attributes:
        wires: Its wires, from the centre outwards.
        served: The indices of the sets of wires that are near enough to the centre for it to answer for them.
        share_inside: The share of its wires' couplings that stay within it.
    """

    wires: list[int]
    served: list[int]
    share_inside: float


class InteractionGraph:
    """Tells how near the wires of a circuit are. A weaker coupling is a longer edge.

    Args:
        operations: The circuit.
        prepared: The result of :func:`.prepared_qubits` for it.

    Attributes:
        is_local: Whether a small patch holds nearly all that acts on its centre.
    """

    def __init__(self, operations: Sequence[Reducible], prepared: Mapping[int, np.ndarray]) -> None:
        self._lengths, self._prepared, self.is_local = defaultdict[int, dict[int, float]](dict), prepared, True
        for operation in {id(each.axes): each for each in operations}.values():
            if isinstance(operation, Unitary):
                self._link(operation.wires, 1.0)
            elif isinstance(operation, Rotations):
                self._add_terms(operation)
        self._reach = math.fsum(
            _edges_crossed(each) for each in operations if isinstance(each, Rotations) and each.steps
        )

    def within_reach(self, wires: Sequence[int]) -> list[int]:
        """Return the wires, in ascending order, from which an error could spread to some others in time."""
        return sorted(self._nearest(wires, math.inf, most_distance=self._reach))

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
        unserved = set(on_wire)
        while waiting:
            first = next(iter(waiting.values()))
            centre = self._nearest(first, max(core, len(first)), unserved)
            served = [i for wire in centre for i in on_wire[wire] if set(supports[i]).issubset(centre)]
            for index in served:
                del waiting[index]
                on_wire[supports[index][0]].remove(index)
            unserved.difference_update(wire for wire in centre if not on_wire[wire])
            used = dict.fromkeys(wire for index in served for wire in supports[index])
            yield Neighbourhood(patch := self._nearest(used, size), served, self._share_inside(patch))

    def _share_inside(self, wires: Sequence[int]) -> float:
        # This turns a length back into the size of a coupling.
        links = [(other, math.exp(-2 * length)) for wire in wires for other, length in self._lengths[wire].items()]
        whole = math.fsum(size for _, size in links)
        return math.fsum(size for other, size in links if other in wires) / whole if whole else 1.0

    def _add_terms(self, rotations: Rotations) -> None:
        terms = [(axis, abs(c)) for axis, c in zip(rotations.axes, rotations.coefficients) if len(axis.wires) > 1 and c]
        # Terms that turn no qubit at first are often far larger than the rest, so each kind must be local by itself.
        strongest, squares = max((size for _, size in terms), default=1.0), defaultdict[object, dict[int, float]](dict)
        for axis, size in terms:
            turned = [
                wire for code, wire in zip(axis.paulis, axis.wires) if abs(value_of(self._prepared, code, wire)) < 1
            ]
            wires = axis.wires if len(axis.wires) <= _LONGEST_CLIQUE else turned
            if len(wires) > _LONGEST_CLIQUE:
                self.is_local = False
                return
            self._link(wires, 1 + math.log(strongest / size) / 2)
            for a, b in permutations(wires, 2):
                own = squares[a, bool(turned)]
                own[b] = own.get(b, 0.0) + size**2
        sizes = (sorted(own.values()) for own in squares.values())
        self.is_local &= all(sum(own[-_MOST_PARTNERS:]) >= _LEAST_SHARE * sum(own) for own in sizes)

    def _link(self, wires: Sequence[int], length: float) -> None:
        for a, b in permutations(wires, 2):
            self._lengths[a][b] = min(length, self._lengths[a].get(b, math.inf))

    def _nearest(
        self, sources: Iterable[int], count: float, among: set[int] | None = None, most_distance: float = math.inf
    ) -> list[int]:
        """Some wires and those nearest to them. If ``among`` is given, the paths stay within it."""
        found, queue = dict[int, None](), [(0.0, 0, wire) for wire in sorted(sources)]
        links = defaultdict[int, int](int)
        while queue and len(found) < count and queue[0][0] <= most_distance:
            distance, _, wire = heapq.heappop(queue)
            if wire not in found:
                found[wire] = None
                for other, length in self._lengths[wire].items():
                    if other not in found and (among is None or other in among):
                        # Of wires that are equally far, those with more links into the patch come first.
                        links[other] -= 1
                        heapq.heappush(queue, (round(distance + length, 6), links[other], other))
        return list(found)


def _edges_crossed(operation: Rotations) -> float:
    """About how many edges a disturbance crosses during an evolution: twice the strongest coupling times the time."""
    if not isinstance(operation.time, float):
        return 0.0
    couplings = defaultdict[tuple[int, ...], float](float)
    for axis, value in zip(operation.axes, operation.coefficients):
        couplings[axis.wires] += abs(value) * (len(axis.wires) > 1)
    return 2 * abs(operation.time) * max(couplings.values())

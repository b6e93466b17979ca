"""Tell the entangling Cliffords that are undone, as a ladder's are, from the *skeleton* of those that are not.

For each wire we follow a hash of the Paulis on the input that its X and Z have become, which takes the same time at
any width. Where a wire comes back to Paulis that it has had, the gates since are a loop. The skeleton is in no loop.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import tee
from random import Random
from typing import NamedTuple

from ...core import CX, INVERSES, OF_GATE, TABLES, X, Z
from .operations import SMALL_ANGLE, SWAP, CliffordGate, Operation, PauliRotation, UnliftedError
from .quarter_turns import Guess, Splitter

_PREIMAGES = (TABLES[INVERSES[OF_GATE]][:, [X, Z]] & 3).tolist()
# We give up once so many gates, and more for each wire, are not undone, if those are this share of all so far.
_MOST_OPEN, _MOST_OPEN_PER_WIRE, _MOST_OPEN_SHARE = 200, 4, 1 / 8
# Other compilers, Qiskit among them, keep one frame open for a whole step. Its mostly small angles give that away.
_SMALL_SHARE, _MOST_OPEN_IN_A_STEP, _MOST_OPEN_SHARE_IN_A_STEP = 2 / 3, 1500, 3 / 4
# Each gate of the skeleton ends a frame, and is routed alone. There is room for a state's preparation and its undoing,
# and then for this share of the other gates.
_SKELETON_PER_WIRE, _SKELETON_SHARE = 2, 1 / 32
# A gate of the skeleton breaks the loops that it stands in, whose gates then join it in the next round.
_MOST_ROUNDS = 10
NEVER_UNDONE = "too many of its entangling Cliffords are never undone"


class Skeleton(NamedTuple):
    """A circuit, and which of its entangling Cliffords are never undone.

    Attributes:
        operations: The circuit, with the Cliffords that were hidden in angles as gates of their own.
        kept: The indices of the Cliffords that are never undone.
        ladder_gates: The CX that the other Cliffords and the rotations take as they are given.
    """

    operations: list[Operation]
    kept: set[int]
    ladder_gates: int


@dataclass(slots=True)
class _Place:
    """Paulis that a wire has had, and the first and the last gate that took it there from the place before."""

    before: "_Place | None" = None
    first: int = -1
    last: int = -1
    depth: int = 0
    visits: int = 1


def find_skeleton(operations: Iterable[Operation], width: int, permutes: bool) -> Skeleton:
    """Return the smallest skeleton that any guess at a circuit's hidden Cliffords gives.

    Args:
        operations: The circuit, which is read only while there is hope.
        width: The number of its wires.
        permutes: Whether a loop may end on another wire than it began on.

    Raises:
        UnliftedError: If the skeleton would be too large for lifting to gain anything.
    """
    found, splitter = list[Skeleton](), Splitter()
    for guess, given in zip(Guess, tee(operations, len(Guess))):
        if (guess is Guess.NEAREST or guess in splitter.rivals) and all(skeleton.kept for skeleton in found):
            found += filter(None, [_skeleton(splitter.split(given, guess), width, permutes)])
    if not found:
        raise UnliftedError(NEVER_UNDONE)
    return min(found, key=lambda skeleton: len(skeleton.kept))


def _skeleton(operations: Iterator[Operation], width: int, permutes: bool) -> Skeleton | None:
    first, again = tee(operations)
    read, kept = list[Operation](), set[int]()
    for _ in range(_MOST_ROUNDS):
        walk = _Walk(width, permutes, kept)
        if (found := walk.outside_of_loops(read or first)) is None:
            break
        read = read or list(again)
        if len(kept := kept | found) > _SKELETON_PER_WIRE * width + _SKELETON_SHARE * walk.ladder_gates:
            break
        if not found:
            return Skeleton(read, kept, walk.ladder_gates)
    return None


class _Walk:
    """One round, in which the gates that are known to be ``kept`` end all loops on their wires."""

    def __init__(self, width: int, permutes: bool, kept: set[int]) -> None:
        self.ladder_gates = 0
        self._permutes, self._kept, self._random_bits = permutes, kept, Random(0).getrandbits
        self._hashes, self._places = [(0, 0)] * width, [_Place()] * width
        self._seen: dict[int, _Place] = {}
        self._found: set[int] = set()
        self._open = self._rotations = self._small_rotations = 0

    def outside_of_loops(self, operations: Iterable[Operation]) -> set[int] | None:
        """The gates that are in no loop; or ``None`` as soon as there is no hope."""
        hashes, places, kept = self._hashes, self._places, self._kept
        most_open = _MOST_OPEN + _MOST_OPEN_PER_WIRE * len(places)
        self._cut(range(len(places)))
        for index, operation in enumerate(operations):
            wires = operation.wires
            if isinstance(operation, PauliRotation):
                self.ladder_gates += 2 * len(wires[1:])
                if wires:
                    self._rotations += 1
                    self._small_rotations += (
                        not isinstance(operation.angle, float) or abs(operation.angle) < SMALL_ANGLE
                    )
            elif not isinstance(operation, CliffordGate) or index in kept:
                self._cut(wires)
            elif operation.gate < CX:
                (x, z), (for_x, for_z) = hashes[wires[0]], _PREIMAGES[operation.gate]
                hashes[wires[0]] = (paulis := (0, x, z, x ^ z))[for_x], paulis[for_z]
            elif operation.gate == CX:
                self._apply_cx(index, *wires)
                if (left := self._open // 2 + len(self._found)) > most_open and self._is_hopeless(left):
                    return None
            elif operation.gate == SWAP and self._permutes:
                a, b = wires
                hashes[a], hashes[b], places[a], places[b] = hashes[b], hashes[a], places[b], places[a]
            else:
                kept.add(index)
                self._cut(wires)
        self._cut(range(len(places)))
        return self._found

    def _is_hopeless(self, left: int) -> bool:
        if self._small_rotations > _SMALL_SHARE * self._rotations:
            return left > max(_MOST_OPEN_IN_A_STEP, _MOST_OPEN_SHARE_IN_A_STEP * self.ladder_gates)
        return left > _MOST_OPEN_SHARE * self.ladder_gates

    def _key(self, wire: int) -> int:
        x, z = self._hashes[wire]
        return x * z * (x ^ z) + (0 if self._permutes else wire)

    def _apply_cx(self, index: int, control: int, target: int) -> None:
        (x, z), (target_x, target_z) = self._hashes[control], self._hashes[target]
        self._hashes[control], self._hashes[target] = (x ^ target_x, z), (target_x, z ^ target_z)
        self.ladder_gates += 1
        for wire in (control, target):
            before = self._places[wire]
            if (place := self._seen.get(key := self._key(wire))) is None:
                place = self._seen[key] = _Place(before, index, index, before.depth + 1, 0)
            place.last = index if place.before is before else place.last
            place.visits += 1
            self._places[wire] = place
            self._open += place.depth - before.depth

    def _cut(self, wires: Iterable[int]) -> None:
        for wire in wires:
            place = self._places[wire]
            self._open -= place.depth
            while place.before is not None:
                # A gate that stays may be the twin of a ladder's. Most loops begin at the place that is their true end.
                self._found.add(place.first if place.visits > place.before.visits else place.last)
                place = place.before
            self._hashes[wire] = self._random_bits(62), self._random_bits(62)
            self._places[wire] = self._seen[self._key(wire)] = _Place()

"""Every frame of three wires, and the ways from each back to the first.

A Pauli on the three is a *vector* of six bits, two for each wire as it came in. A *frame* says which three vectors
are native on each wire. There are 6,720, and frame 0 is the one that came in. Move ``9 pair + 3 i + j`` is the
controlled Pauli on one of the ``PAIRS``, whose axes are the ``i``-th and ``j``-th vectors of those wires.
"""

from functools import cache
from itertools import permutations
from typing import NamedTuple

import numpy as np

from ...core import integers

PAIRS = np.array([[0, 1], [1, 2], [0, 2]])
# How the wires are joined: through wire 1; or each to each, and then perhaps with no need to keep their order.
LINE, TRIANGLE, ANY_ORDER = range(3)
# What is known of a frame, for one way of joining. DISTANCE is in moves. ALLOWED + s is the set of moves that stay on
# a way back with s moves to spare, and WITHIN_REACH + s is the set of vectors that are native somewhere on such a way.
DISTANCE, NATIVE, ALLOWED, WITHIN_REACH, FACTS = 0, 1, 2, 5, 8
MOST_TO_SPARE = 2
_FIRST = np.array([[1, 2, 3], [4, 8, 12], [16, 32, 48]], np.int8)


class Triples(NamedTuple):
    """The tables of three wires, each indexed by frame.

    Attributes:
        vectors: ``[frame, wire]``, the vectors that are native there, in ascending order.
        after: ``[frame, move]``, the frame that a move leads to; and from 27 on, that after a swap of each pair.
        facts: ``[joining, frame, fact]``, by the names above.
    """

    vectors: np.ndarray
    after: np.ndarray
    facts: np.ndarray


@cache
def triples() -> Triples:
    """Return the tables, which are worked out on the first call."""
    vectors, after = _all_frames()
    native = np.bitwise_or.reduce(1 << vectors.reshape(-1, 9).astype(np.int64), axis=1)
    first = np.arange(len(vectors)) == 0
    reordered = np.isin(_keys(vectors), _keys(_FIRST[list(permutations(range(3)))]))
    facts = [_facts(after[:, :moves], goals, native) for moves, goals in ((18, first), (27, first), (27, reordered))]
    return Triples(vectors, after.astype(np.int16), np.stack(facts))


def _keys(frames: np.ndarray) -> np.ndarray:
    return np.asarray(frames[..., :2].reshape(*frames.shape[:-2], 6) @ (1 << 6 * np.arange(6)))


def _neighbours(frames: np.ndarray) -> np.ndarray:
    found = np.repeat(frames[:, None], 30, axis=1)
    for index, pair in enumerate(PAIRS):
        found[:, 27 + index, pair] = frames[:, pair[::-1]]
        for gate in range(9):
            axes = frames[:, pair, divmod(gate, 3)][..., None]
            found[:, 9 * index + gate, pair] ^= (frames[:, pair] != axes) * axes[:, ::-1]
    least, most = (pick(pick(found[..., 0], found[..., 1]), found[..., 2]) for pick in (np.minimum, np.maximum))
    return np.stack([least, least ^ most, most], axis=-1)


def _all_frames() -> tuple[np.ndarray, np.ndarray]:
    """In the order of their distance, so that those in common use are close together in memory."""
    layers, targets, known = [_FIRST[None]], [], _keys(_FIRST[None])
    while len(layers[-1]):
        found = _neighbours(layers[-1])
        targets.append(_keys(found))
        keys, first = np.unique(targets[-1], return_index=True)
        new = ~np.isin(keys, known, assume_unique=True)
        layers.append(found.reshape(-1, 3, 3)[first[new]])
        known = np.append(known, keys[new])
    order = np.argsort(known)
    return np.concatenate(layers), order[np.searchsorted(known[order], np.concatenate(targets))]


def _facts(after: np.ndarray, goals: np.ndarray, native: np.ndarray) -> np.ndarray:
    facts = integers(len(after), FACTS)
    within, reach, length = goals, native * goals, 0
    distances = facts[:, DISTANCE]
    while length <= distances.max() + MOST_TO_SPARE:
        distances += ~within
        for spare in range(MOST_TO_SPARE + 1):
            facts[:, WITHIN_REACH + spare] |= reach * (distances + spare == length)
        reach = reach | np.bitwise_or.reduce(reach[after], axis=1)
        within, length = reach != 0, length + 1
        reach |= native * within
    facts[:, NATIVE] = native
    for spare in range(MOST_TO_SPARE + 1):
        facts[:, ALLOWED + spare] = (distances[after] < distances[:, None] + spare) @ (1 << np.arange(after.shape[1]))
    return facts

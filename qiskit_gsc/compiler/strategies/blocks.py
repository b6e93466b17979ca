"""Two-qubit blocks: the rows on one pair of qubits, fused, with or without a swap."""

from collections import deque
from functools import cache
from typing import NamedTuple

import numpy as np

from ...core.local_cliffords import BY_IMAGES, FIRST_LOCAL, INVERSES
from ...core.moves import CONTROLLED_PAULIS, NAMED_TABLES, X, Z
from ...core.supports import supports
from ...core.task import Task
from ...kernels.jit import Array

# A two-qubit Clifford, signs aside: the image of each of the 16 codes.
_Frame = tuple[int, ...]
_IDENTITY: _Frame = tuple(range(16))
_MIXED = -1
_GATES = (CONTROLLED_PAULIS & 15).tolist()
#: What a block amounts to, its rotations aside. A fermionic swap is a CZ and a swap.
STAY, SWAP, FERMIONIC_SWAP = range(3)
_SWAP = NAMED_TABLES["swap"] & 15
_ENDINGS = _IDENTITY, tuple(_SWAP.tolist()), tuple(_SWAP[NAMED_TABLES["cz"] & 15].tolist())


class Blocks(NamedTuple):
    """The blocks of a task whose rows have weight 1 or 2.

    A qubit's blocks fall into *eras*, within which any order will do. A block waits for the era
    before its own on both of its qubits. Era 0 is empty.
    """

    qubits: Array
    #: The set of two-site codes in each block, as bits.
    contents: Array
    eras: Array
    era_before: Array


def find_blocks(task: Task) -> Blocks:
    """Fuse the rows on each pair of qubits as far as their order allows."""
    contents: dict[tuple[int, ...], int] = {}
    era_before = [0]
    # For each qubit: its era, the group and the letter that all of the era shares (else _MIXED),
    # and whether the era has a block yet.
    current = [(0, _MIXED, _MIXED, True)] * task.graph.size
    for sites, group, codes in _commuting_runs(task):
        for side, site in enumerate(sites):
            letters = {code >> 2 * side & 3 for code in codes}
            letter = letters.pop() if len(letters) == 1 else _MIXED
            era, era_group, era_letter, filled = current[site]
            shared = (group if group == era_group else _MIXED, letter if letter == era_letter else _MIXED)
            if shared != (_MIXED, _MIXED):
                current[site] = (era, *shared, filled or len(sites) == 2)
            else:
                era_before.append(era if filled else era_before[era])
                current[site] = (len(era_before) - 1, group, letter, len(sites) == 2)
        if len(sites) == 2:
            key = (*sites, current[sites[0]][0], current[sites[1]][0])
            contents[key] = contents.get(key, 0) | sum(1 << code for code in set(codes))
    keys = np.array(list(contents), np.int64).reshape(-1, 4)
    return Blocks(
        keys[:, :2].copy(), np.array([*contents.values()], np.int64), keys[:, 2:].copy(), np.array(era_before)
    )


def _commuting_runs(task: Task) -> list[tuple[tuple[int, ...], int, list[int]]]:
    """Sites, group and codes of the rows, merging those that commute with nothing between them."""
    rows, columns = supports(task.paulis)
    bounds = np.searchsorted(rows, np.arange(len(task.paulis) + 1)).tolist()
    letters, all_sites = task.paulis[rows, columns].tolist(), columns.tolist()
    runs: list[tuple[tuple[int, ...], int, list[int]]] = []
    newest = [-1] * task.graph.size
    for group, first, last in zip(task.groups.tolist(), bounds, bounds[1:]):
        sites, code = tuple(all_sites[first:last]), letters[first] | letters[last - 1] << 2
        run = newest[sites[0]]
        same_pair = len(sites) == 2 and run >= 0 and run == newest[sites[1]]
        if same_pair and all(_commute(code, other) for other in runs[run][2]):
            runs[run] = (sites, group if group == runs[run][1] else _MIXED, [*runs[run][2], code])
        else:
            newest[sites[0]] = newest[sites[-1]] = len(runs)
            runs.append((sites, group, [code]))
    return runs


def _commute(a: int, b: int) -> bool:
    return ((a & b >> 1 ^ b & a >> 1) & 5).bit_count() % 2 == 0


@cache
def block_moves(contents: int, ending: int) -> tuple[tuple[int, int, int], ...]:
    """The fewest moves, as ``(a, b, gate)`` on sites 0 and 1, that make each code of a block native.

    With the one-qubit moves at their end they amount to the ``ending``, signs aside.
    """
    goal = _native(wanted := _ENDINGS[ending])
    queue = deque([(_IDENTITY, contents, tuple[int, ...]())])
    seen = set()
    while True:
        frame, left, gates = queue.popleft()
        if not left and _native(frame) == goal:
            break
        for gate in range(len(_GATES)):
            after = _then(frame, gate)
            on_a, on_b = _native(after)
            if (state := (on_a, left & ~on_a & ~on_b)) not in seen:
                seen.add(state)
                queue.append((after, state[1], (*gates, gate)))
    moves = [(0, 1, gate) for gate in gates]
    for site in range(2):
        image_x, image_z = (frame[wanted.index(letter << 2 * site)] >> 2 * site for letter in (X, Z))
        if (image_x, image_z) != (X, Z):
            moves.append((site, site, FIRST_LOCAL + int(INVERSES[BY_IMAGES[image_x, image_z]])))
    return tuple(moves)


@cache
def _then(frame: _Frame, gate: int) -> _Frame:
    return tuple(_GATES[gate][image] for image in frame)


@cache
def _native(frame: _Frame) -> tuple[int, ...]:
    """The codes that a frame takes to site 0 alone, and to site 1 alone, as bits."""
    return tuple(sum(1 << frame.index(letter << shift) for letter in (1, 2, 3)) for shift in (0, 2))

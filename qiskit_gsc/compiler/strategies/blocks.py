"""Two-qubit blocks: the rows on one pair of qubits, fused, with or without a swap."""

from typing import NamedTuple

import numpy as np

from ...core.supports import supports
from ...core.task import Task
from ...kernels.jit import Array

_MIXED = -1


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

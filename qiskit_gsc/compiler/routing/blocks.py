"""Two-qubit blocks: the terms on one pair of qubits, fused, with or without a swap."""

from typing import NamedTuple

import numpy as np

from ...core import Task, supports

_MIXED = -1


class Blocks(NamedTuple):
    """The blocks of a task whose terms act on one or two qubits.

    Each qubit's blocks fall into consecutive *batches*, within which any order will do. A block waits for the batch
    before its own on both of its qubits. Batch 0 is empty.

    Attributes:
        qubits: The two qubits of each block.
        contents: The set of two-qubit Pauli codes in each, as bits.
        batches: The batch of each, on each of its two qubits.
        batch_before: For each batch, the one that it waits for.
    """

    qubits: np.ndarray
    contents: np.ndarray
    batches: np.ndarray
    batch_before: np.ndarray


def find_blocks(task: Task) -> Blocks:
    """Return a task's terms on each pair of qubits, fused as far as their order allows.

    One-qubit terms get no block.
    """
    contents: dict[tuple[int, ...], int] = {}
    batch_before = [0]
    # For each qubit: its batch, the group and the Pauli that all of the batch shares (else _MIXED),
    # and whether the batch has a block yet.
    current = [(0, _MIXED, _MIXED, True)] * task.graph.size
    for qubits, group, codes in _commuting_runs(task):
        for side, qubit in enumerate(qubits):
            paulis = {code >> 2 * side & 3 for code in codes}
            pauli = paulis.pop() if len(paulis) == 1 else _MIXED
            batch, batch_group, batch_pauli, filled = current[qubit]
            shared = (group if group == batch_group else _MIXED, pauli if pauli == batch_pauli else _MIXED)
            if shared != (_MIXED, _MIXED):
                current[qubit] = (batch, *shared, filled or len(qubits) == 2)
            else:
                batch_before.append(batch if filled else batch_before[batch])
                current[qubit] = (len(batch_before) - 1, group, pauli, len(qubits) == 2)
        if len(qubits) == 2:
            key = (*qubits, current[qubits[0]][0], current[qubits[1]][0])
            contents[key] = contents.get(key, 0) | sum(1 << code for code in set(codes))
    keys = np.array(list(contents), np.int64).reshape(-1, 4)
    return Blocks(
        keys[:, :2].copy(), np.array([*contents.values()], np.int64), keys[:, 2:].copy(), np.array(batch_before)
    )


def _commuting_runs(task: Task) -> list[tuple[tuple[int, ...], int, list[int]]]:
    """Qubits, group and codes of the terms, merging those that commute with nothing between them."""
    terms, columns = supports(task.paulis)
    bounds = np.searchsorted(terms, np.arange(len(task.paulis) + 1)).tolist()
    paulis, all_qubits = task.paulis[terms, columns].tolist(), columns.tolist()
    runs: list[tuple[tuple[int, ...], int, list[int]]] = []
    newest = [-1] * task.graph.size
    for group, first, last in zip(task.groups.tolist(), bounds, bounds[1:]):
        qubits, code = tuple(all_qubits[first:last]), paulis[first] | paulis[last - 1] << 2
        run = newest[qubits[0]]
        same_pair = len(qubits) == 2 and run >= 0 and run == newest[qubits[1]]
        if same_pair and all(_commute(code, other) for other in runs[run][2]):
            runs[run] = (qubits, group if group == runs[run][1] else _MIXED, [*runs[run][2], code])
        else:
            newest[qubits[0]] = newest[qubits[-1]] = len(runs)
            runs.append((qubits, group, [code]))
    return runs


def _commute(a: int, b: int) -> bool:
    return ((a & b >> 1 ^ b & a >> 1) & 5).bit_count() % 2 == 0

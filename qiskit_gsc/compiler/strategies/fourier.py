"""Recognise dense pairs that are ordered as a Fourier transform's are.

Each qubit first meets the earlier ones in one Pauli. It then changes to another, as by a Hadamard, and meets the
later ones.
"""

from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...core.supports import supports


class Fourier(NamedTuple):
    """Terms of that kind.

    Attributes:
        before: The first Pauli of each qubit in a pair.
        after: Its last.
        precedences: Pairs of qubits, of which the first must be the earlier.
        order: All qubits, in an order that heeds those.
    """

    before: Array
    after: Array
    precedences: Array
    order: Array


def find_fourier(paulis: Array) -> Fourier | None:
    """For terms of weight 1 and 2, in the order in which they must turn."""
    pairs, size = paulis[np.count_nonzero(paulis, axis=1) == 2], paulis.shape[1]
    terms, qubits = supports(pairs)
    codes, used = pairs[terms, qubits], pairs != 0
    before, after = pairs[used.argmax(axis=0), range(size)], pairs[::-1][used[::-1].argmax(axis=0), range(size)]
    is_before, is_after = codes == before[qubits], codes == after[qubits]
    last_before, first_after = np.full(size, -1), np.full(size, len(pairs))
    np.maximum.at(last_before, qubits[~is_after], terms[~is_after])
    np.minimum.at(first_after, qubits[~is_before], terms[~is_before])
    if not (is_before | is_after).all() or (last_before > first_after).any():
        return None
    ends, may_lead, may_follow = (column.reshape(-1, 2) for column in (qubits, is_after, is_before))
    forwards, backwards = (may_lead & may_follow[:, ::-1]).T
    if not (forwards | backwards).all():
        return None
    precedences = np.concatenate([ends[~backwards], ends[~forwards, ::-1]])
    sorter = TopologicalSorter[int](dict.fromkeys(range(size), ()))
    for earlier, later in precedences.tolist():
        sorter.add(later, earlier)
    try:
        return Fourier(before, after, precedences, np.array([*sorter.static_order()]))
    except CycleError:
        return None

"""The leading error term of a symmetric step, from the Baker-Campbell-Hausdorff series. It needs no time to be known.

The term is a sum of Paulis. Its norm comes from a sketch: each Pauli is added, with a random
sign, into one of a fixed number of cells, so equal Paulis still cancel and memory stays bounded.
"""

import math

import numpy as np

from ...core import count_blockers, integers, pack_rows, product_quarters
from ...kernels import kernel, mix, subroutine

_CELLS = 1 << 20
_MOST_TRIPLES = 3e8


def leading_error(paulis: np.ndarray, coefficients: np.ndarray, work: float = 1.0) -> float:
    """Return the error of one symmetric second-order step of unit time.

    It is the root of the summed squares of the Pauli coefficients of the leading term. Where there are too many nested
    commutators, only those that give a random subset of Paulis are summed.

    Args:
        paulis: The terms, the outermost first.
        coefficients: The coefficient of each.
        work: Below 1, a rougher figure is found in about that share of the time and memory.
    """
    rows = np.ascontiguousarray(pack_rows(paulis).T)
    # The hash is linear, so that of a product is the XOR of its factors'.
    keys = np.random.default_rng(0).integers(1 << 62, size=(paulis.shape[1], 2))
    keys = np.column_stack([0 * keys[:, 0], keys, keys[:, 0] ^ keys[:, 1]])
    hashes = integers(len(paulis))
    for qubit, codes in enumerate(paulis.T):
        hashes ^= keys[qubit, codes]
    triples = count_blockers(paulis, np.arange(len(paulis))).sum() * float(rows.size)
    classes = 1 << max(0, math.ceil(math.log2(triples / (work * _MOST_TRIPLES) + 1e-9)))
    by_class = np.argsort(hashes % classes, kind="stable")
    bounds = np.searchsorted(hashes[by_class] % classes, np.arange(classes + 1))
    cells = np.zeros((2, 1 << int(math.log2(work * _CELLS))))
    _sketch(rows, coefficients.astype(float), hashes, by_class, bounds, integers(rows.shape[1]), cells)
    repeated, sampled = np.square(cells).sum(axis=1)
    if classes == 1:
        return float(np.linalg.norm(cells[1] + cells[0]))
    return math.sqrt(classes * sampled + repeated)


@subroutine
def _add(cells: np.ndarray, key: int, value: float) -> None:
    key = mix(key)
    cells[key >> 1 & len(cells) - 1] += value * (1 - 2 * (key & 1))


@subroutine
def _quarters(left: np.ndarray, right: np.ndarray) -> int:
    total = 0
    for word in range(len(left)):
        total += product_quarters(left[word], right[word])
    return total


@kernel
def _sketch(
    rows: np.ndarray,
    weights: np.ndarray,
    hashes: np.ndarray,
    by_class: np.ndarray,
    bounds: np.ndarray,
    pair: np.ndarray,
    cells: np.ndarray,
) -> None:
    # With B the sum of the terms after A, the error is the sum over A of [B, [B, A]] / 12 + [A, [B, A]] / 24.
    for first in range(len(rows)):
        for second in range(first + 1, len(rows)):
            inner = _quarters(rows[second], rows[first])
            if inner & 1 == 0:
                continue
            key, weight = hashes[first] ^ hashes[second], weights[first] * weights[second]
            for word in range(len(pair)):
                pair[word] = rows[first, word] ^ rows[second, word]
            # The few large entries, where a term appears twice, are never sampled.
            for twice in range(2):
                third = second if twice else first
                outer = inner + _quarters(rows[third], pair)
                _add(cells[0], key ^ hashes[third], weight * weights[third] * (1 - (outer & 2)) * (1 + twice) / 6)
            group = key % (len(bounds) - 1)
            for index in range(bounds[group], bounds[group + 1]):
                third = by_class[index]
                if third > first and third != second:
                    outer = inner + _quarters(rows[third], pair)
                    if outer & 1 == 0:
                        _add(cells[1], key ^ hashes[third], weight * weights[third] * (1 - (outer & 2)) / 3)

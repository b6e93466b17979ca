"""The terms of an operator, as arrays, and how projectors become Paulis."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from qiskit.quantum_info import SparsePauliOp

from ..core.moves import LETTERS
from ..kernels.jit import Array
from .angles import Angle
from .limits import require_size

# A projector is (I + P) / 2 or (I - P) / 2. Its code is that of P, plus one of these.
PLUS, MINUS = 4, 8
CODES = {letter: code for code, letter in enumerate(LETTERS)}
CODES |= {letter: CODES[pauli] + PLUS for letter, pauli in zip("+0r", "XZY")}
CODES |= {letter: CODES[pauli] + MINUS for letter, pauli in zip("-1l", "XZY")}


class Terms(NamedTuple):
    """Letter codes, ``[term, qubit]``, which may be of projectors; and a factor for each term."""

    letters: Array
    factors: list[Angle]


def terms_of_list(entries: Iterable[tuple[str, Sequence[int], Any]], width: int) -> Terms:
    """From ``(letters, qubits, factor)``, as Qiskit's sparse lists have them."""
    listed = list(entries)
    require_size(len(listed), width)
    letters = np.zeros((len(listed), width), np.uint8)
    for row, (label, qubits, _) in zip(letters, listed):
        row[list(qubits)] = [CODES[letter] for letter in label]
    return Terms(letters, [factor for _, _, factor in listed])


def terms_of_operators(operators: Sequence[Any]) -> Terms:
    """The terms of ``SparsePauliOp`` and ``SparseObservable`` operators, with their coefficients."""
    require_size(sum(map(len, operators)), operators[0].num_qubits)
    letters, coefficients = [], []
    for operator in operators:
        if isinstance(operator, SparsePauliOp):
            paulis = operator.paulis
            letters.append(paulis.x.astype(np.uint8) | paulis.z.astype(np.uint8) << 1)
        else:
            letters.append(terms_of_list(operator.to_sparse_list(), operator.num_qubits).letters)
        coefficients.append(np.asarray(operator.coeffs, complex))
    values = np.concatenate(coefficients)
    if not np.isfinite(values).all():
        raise ValueError(f"the operator's coefficients must be finite, got {values[~np.isfinite(values)][0]}")
    if values.imag.any():
        raise ValueError(f"the operator's coefficients must be real, got {values[values.imag != 0][0]}")
    return Terms(np.ascontiguousarray(np.concatenate(letters)), values.real.tolist())


def expand_projectors(terms: Terms) -> tuple[Terms, Array]:
    """Each term as a sum of commuting Paulis; and for each Pauli, the index of its term."""
    counts = np.count_nonzero(terms.letters >= PLUS, axis=1)
    if not counts.any():
        return terms, np.arange(len(counts))
    require_size(int((1 << counts).sum()), terms.letters.shape[1])
    origins = np.repeat(np.arange(len(counts)), 1 << counts)
    letters = terms.letters[origins]
    # Bit k of a Pauli's number within its term says whether the k-th projector gives P or I.
    numbers = np.arange(len(origins)) - np.searchsorted(origins, origins)
    rows, qubits = np.nonzero(letters >= PLUS)
    keeps = (numbers[rows] >> (np.arange(len(rows)) - np.searchsorted(rows, rows))) & 1
    minuses = np.bincount(rows, keeps * (letters[rows, qubits] >= MINUS), len(origins))
    letters[rows, qubits] = (letters[rows, qubits] & 3) * keeps
    weights = (-1.0) ** minuses / (1 << counts[origins])
    return Terms(letters, [weight * terms.factors[i] for weight, i in zip(weights.tolist(), origins)]), origins


def angle_totals(terms: Terms) -> dict[bytes, float]:
    """The summed factor of each Pauli."""
    totals: dict[bytes, float] = {}
    for letters, value in zip(map(bytes, terms.letters), terms.factors):
        totals[letters] = totals.get(letters, 0.0) + value
    return totals


def first_equals(keys: Iterable[object]) -> Array:
    """For each key, the index of the first that is equal to it."""
    firsts: dict[object, int] = {}
    return np.array([firsts.setdefault(key, index) for index, key in enumerate(keys)], np.int64)

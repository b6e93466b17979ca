"""The terms of an operator, as arrays, and how projectors become Paulis."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from qiskit.quantum_info import SparsePauliOp

from ..core import PAULI_NAMES
from .angles import Angle
from .limits import require_size

# A projector is (I + P) / 2 or (I - P) / 2. Its code is that of P, plus one of these.
PLUS, MINUS = 4, 8
CODES = {pauli: code for code, pauli in enumerate(PAULI_NAMES)}
CODES |= {name: CODES[pauli] + PLUS for name, pauli in zip("+0r", "XZY")}
CODES |= {name: CODES[pauli] + MINUS for name, pauli in zip("-1l", "XZY")}


class Terms(NamedTuple):
    """The terms of an operator.

    Attributes:
        paulis: The code of each term on each qubit, ``[term, qubit]``. Codes from ``PLUS`` up are projectors.
        factors: A coefficient or an angle for each term.
    """

    paulis: np.ndarray
    factors: list[Angle]


def terms_of_list(entries: Iterable[tuple[str, Sequence[int], Any]], width: int) -> Terms:
    """Return the terms of a list of ``(label, qubits, factor)``, such as Qiskit's sparse lists, on ``width`` qubits."""
    listed = list(entries)
    require_size(len(listed), width)
    paulis = np.zeros((len(listed), width), np.uint8)
    for term, (label, qubits, _) in zip(paulis, listed):
        term[list(qubits)] = [CODES[pauli] for pauli in label]
    return Terms(paulis, [factor for _, _, factor in listed])


def terms_of_operators(operators: Sequence[Any]) -> Terms:
    """Return the terms of some ``SparsePauliOp`` and ``SparseObservable`` operators, with their coefficients.

    Raises:
        ValueError: If a coefficient is not real and finite, or the operators are past a limit.
    """
    require_size(sum(map(len, operators)), operators[0].num_qubits)
    codes, coefficients = [], []
    for operator in operators:
        if isinstance(operator, SparsePauliOp):
            paulis = operator.paulis
            codes.append(paulis.x.astype(np.uint8) | paulis.z.astype(np.uint8) << 1)
        else:
            codes.append(terms_of_list(operator.to_sparse_list(), operator.num_qubits).paulis)
        coefficients.append(np.asarray(operator.coeffs, complex))
    values = np.concatenate(coefficients)
    if not np.isfinite(values).all():
        raise ValueError(f"the operator's coefficients must be finite, got {values[~np.isfinite(values)][0]}")
    if values.imag.any():
        raise ValueError(f"the operator's coefficients must be real, got {values[values.imag != 0][0]}")
    return Terms(np.ascontiguousarray(np.concatenate(codes)), values.real.tolist())


def expand_projectors(terms: Terms) -> tuple[Terms, np.ndarray]:
    """Write each term as a sum of commuting Paulis.

    Return those, and for each the index of the term that it is from.
    """
    counts = np.count_nonzero(terms.paulis >= PLUS, axis=1)
    if not counts.any():
        return terms, np.arange(len(counts))
    require_size(int((1 << counts).sum()), terms.paulis.shape[1])
    origins = np.repeat(np.arange(len(counts)), 1 << counts)
    paulis = terms.paulis[origins]
    # Bit k of a Pauli's number within its term says whether the k-th projector gives P or I.
    numbers = np.arange(len(origins)) - np.searchsorted(origins, origins)
    indices, qubits = np.nonzero(paulis >= PLUS)
    keeps = (numbers[indices] >> (np.arange(len(indices)) - np.searchsorted(indices, indices))) & 1
    minuses = np.bincount(indices, keeps * (paulis[indices, qubits] >= MINUS), len(origins))
    paulis[indices, qubits] = (paulis[indices, qubits] & 3) * keeps
    weights = (-1.0) ** minuses / (1 << counts[origins])
    return Terms(paulis, [weight * terms.factors[i] for weight, i in zip(weights.tolist(), origins)]), origins


def sorting_keys(paulis: np.ndarray) -> np.ndarray:
    """Return a string for each term, by which terms sort by their qubits, the lowest first, and then by their codes."""
    keys = np.ascontiguousarray(np.hstack([np.packbits(paulis == 0, axis=1), paulis]))
    return keys.view(f"S{keys.shape[1]}").ravel()


def angle_totals(terms: Terms) -> dict[bytes, float]:
    """Return the sum of the factors of each distinct term, by the bytes of its codes."""
    totals: dict[bytes, float] = {}
    for paulis, value in zip(map(bytes, terms.paulis), terms.factors):
        totals[paulis] = totals.get(paulis, 0.0) + value
    return totals


def first_equals(keys: Iterable[object]) -> np.ndarray:
    """Return for each of some keys the index of the first key that is equal to it."""
    firsts: dict[object, int] = {}
    return np.array([firsts.setdefault(key, index) for index, key in enumerate(keys)], np.int64)

"""Which qubits Paulis act on. Throughout, ``paulis`` is an array of codes, ``[term, qubit]``."""

import numpy as np
import rustworkx
from scipy import sparse
from scipy.sparse import csgraph

from .graph import to_rustworkx

# Parity transport takes about n^2 gates, so it loses to swaps where the pairs are fewer than this times n^2.
_LEAST_DENSITY = 1 / 16


def supports(paulis: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the term and the qubit of each entry that is not the identity, as ``np.nonzero`` does but far faster."""
    return np.divmod(np.flatnonzero(paulis != 0), max(paulis.shape[1], 1))


def links_of(paulis: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return two arrays of qubits: each one that a term acts on, and the next that the same term does."""
    terms, qubits = supports(paulis)
    same = terms[1:] == terms[:-1]
    return qubits[:-1][same], qubits[1:][same]


def linked_qubits(paulis: np.ndarray) -> sparse.csr_array:
    """Return the adjacency matrix of a graph on the qubits in which the support of each term is connected."""
    (a, b), size = links_of(paulis), paulis.shape[1]
    return sparse.csr_array((np.ones(len(a)), (a.astype(np.int32), b.astype(np.int32))), shape=(size, size))


def linked_pairs(paulis: np.ndarray) -> np.ndarray:
    """Return each distinct pair of qubits that :func:`links_of` gives, in ascending order."""
    (a, b), size = links_of(paulis), max(paulis.shape[1], 1)
    return np.column_stack(np.divmod(np.unique(a * size + b), size))


def linked_parts(paulis: np.ndarray) -> np.ndarray:
    """Return for each qubit the lowest qubit that a chain of terms links it to."""
    parts = np.arange(paulis.shape[1])
    for part in rustworkx.connected_components(to_rustworkx(len(parts), linked_pairs(paulis))):
        parts[list(part)] = min(part)
    return parts


def widened(paulis: np.ndarray, columns: np.ndarray, width: int) -> np.ndarray:
    """Return some Paulis on more qubits, or in another order.

    Args:
        paulis: The Paulis.
        columns: The new qubit of each of their columns.
        width: The new number of qubits.
    """
    if len(columns) == width:
        return np.take(paulis, np.argsort(columns), axis=1)
    wide = np.zeros((len(paulis), width), np.uint8)
    wide[:, columns] = paulis
    return wide


def positions(qubits: np.ndarray, among: np.ndarray) -> np.ndarray:
    """Return the index that each of some qubits has in an array, ``among``, which has them all."""
    order = np.argsort(among)
    return np.asarray(order[np.searchsorted(among, qubits, sorter=order)])


def banded_order(paulis: np.ndarray) -> np.ndarray:
    """Return an order of the qubits in which those of each term are close."""
    links = linked_qubits(paulis)
    return np.asarray(csgraph.reverse_cuthill_mckee(links + links.T, True), np.int64)


def sole_paulis(paulis: np.ndarray) -> np.ndarray:
    """Return for each qubit the one Pauli that the terms have on it, or 0 if they have none or several."""
    codes = paulis.max(axis=0, initial=0)
    return np.asarray(codes * ((paulis == 0) | (paulis == codes)).all(axis=0))


def has_one_pauli_per_qubit(paulis: np.ndarray) -> bool:
    """Return whether no qubit has two different Paulis, so that the terms are diagonal up to one-qubit Cliffords."""
    return bool(((paulis == 0) | (paulis == paulis.max(axis=0, initial=0))).all())


def are_dense(paulis: np.ndarray) -> bool:
    """Return whether a typical term that entangles spans a good part of the qubits, so that one frame serves all."""
    weights = np.count_nonzero(paulis, axis=1)
    weights = weights[weights > 1]
    return bool(weights.sum() > max(2.3, paulis.shape[1] / 5) * len(weights))


def are_dense_pairs(paulis: np.ndarray) -> bool:
    """Return whether no term acts on more than two qubits, and a good share of all pairs have a term."""
    weights, size = np.count_nonzero(paulis, axis=1), np.count_nonzero(paulis.any(axis=0))
    return bool(weights.max() == 2 and (weights == 2).sum() > max(size, _LEAST_DENSITY * size**2))


def are_dense_commuting_pairs(paulis: np.ndarray) -> bool:
    """Return whether some terms :func:`are_dense_pairs`, and have one Pauli on each qubit."""
    return are_dense_pairs(paulis) and has_one_pauli_per_qubit(paulis)

"""Which qubits terms act on."""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ..arrays import Array


def supports(paulis: Array) -> tuple[Array, Array]:
    """The term and the qubit of each Pauli that is not the identity: ``np.nonzero``, but far faster."""
    return np.divmod(np.flatnonzero(paulis != 0), max(paulis.shape[1], 1))


def links_of(paulis: Array) -> tuple[Array, Array]:
    """Each qubit of each term's support, and the next."""
    terms, qubits = supports(paulis)
    same = terms[1:] == terms[:-1]
    return qubits[:-1][same], qubits[1:][same]


def linked_qubits(paulis: Array) -> sparse.csr_array:
    """A graph on the qubits in which the support of each term is connected."""
    (a, b), size = links_of(paulis), paulis.shape[1]
    return sparse.csr_array((np.ones(len(a)), (a.astype(np.int32), b.astype(np.int32))), shape=(size, size))


def widened(paulis: Array, columns: Array, width: int) -> Array:
    """Some terms on ``width`` qubits, with column ``i`` on qubit ``columns[i]``."""
    if len(columns) == width:
        return np.take(paulis, np.argsort(columns), axis=1)
    wide = np.zeros((len(paulis), width), np.uint8)
    wide[:, columns] = paulis
    return wide


def positions(qubits: Array, among: Array) -> Array:
    """Where each of some qubits stands in a list that has them all."""
    order = np.argsort(among)
    return np.asarray(order[np.searchsorted(among, qubits, sorter=order)])


def banded_order(paulis: Array) -> Array:
    """An order of the qubits in which those of each term are close."""
    links = linked_qubits(paulis)
    return np.asarray(csgraph.reverse_cuthill_mckee(links + links.T, True), np.int64)


def sole_paulis(paulis: Array) -> Array:
    """The one Pauli that the terms have on each qubit, or 0 where they have none or several."""
    codes = paulis.max(axis=0, initial=0)
    return np.asarray(codes * ((paulis == 0) | (paulis == codes)).all(axis=0))


def has_one_pauli_per_qubit(paulis: Array) -> bool:
    """Whether the terms are diagonal, up to one-qubit Cliffords."""
    return bool(((paulis == 0) | (paulis == paulis.max(axis=0, initial=0))).all())

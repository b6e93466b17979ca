"""Which sites rows act on."""

import numpy as np
from scipy import sparse

from ..kernels.jit import Array


def supports(paulis: Array) -> tuple[Array, Array]:
    """The row and the site of each letter that is not the identity: ``np.nonzero``, but far faster."""
    return np.divmod(np.flatnonzero(paulis != 0), max(paulis.shape[1], 1))


def links_of(paulis: Array) -> tuple[Array, Array]:
    """Each site of each row's support, and the next."""
    rows, sites = supports(paulis)
    same = rows[1:] == rows[:-1]
    return sites[:-1][same], sites[1:][same]


def linked_sites(paulis: Array) -> sparse.csr_array:
    """A graph on the sites in which the support of each row is connected."""
    (a, b), size = links_of(paulis), paulis.shape[1]
    return sparse.csr_array((np.ones(len(a)), (a.astype(np.int32), b.astype(np.int32))), shape=(size, size))


def widened(paulis: Array, columns: Array, width: int) -> Array:
    """Some rows on ``width`` sites, with column ``i`` on site ``columns[i]``."""
    if len(columns) == width:
        return np.take(paulis, np.argsort(columns), axis=1)
    wide = np.zeros((len(paulis), width), np.uint8)
    wide[:, columns] = paulis
    return wide


def positions(sites: Array, among: Array) -> Array:
    """Where each of some sites stands in a list that has them all."""
    order = np.argsort(among)
    return np.asarray(order[np.searchsorted(among, sites, sorter=order)])

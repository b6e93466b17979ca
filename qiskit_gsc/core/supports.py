"""Which sites rows act on."""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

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


def banded_order(paulis: Array) -> Array:
    """An order of the sites in which those of each row are close."""
    links = linked_sites(paulis)
    return np.asarray(csgraph.reverse_cuthill_mckee(links + links.T, True), np.int64)


def site_letters(paulis: Array) -> Array:
    """The one letter that the rows have on each site, or 0 where they have none or several."""
    letters = paulis.max(axis=0, initial=0)
    return np.asarray(letters * ((paulis == 0) | (paulis == letters)).all(axis=0))


def has_one_letter_a_site(paulis: Array) -> bool:
    """Whether the rows are diagonal, up to one-qubit Cliffords."""
    return bool(((paulis == 0) | (paulis == paulis.max(axis=0, initial=0))).all())

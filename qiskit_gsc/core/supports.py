"""Which sites rows act on."""

import numpy as np
from scipy import sparse

from ..kernels.jit import Array


def supports(paulis: Array) -> tuple[Array, Array]:
    """The row and the site of each letter that is not the identity: ``np.nonzero``, but far faster."""
    return np.divmod(np.flatnonzero(paulis != 0), max(paulis.shape[1], 1))


def linked_sites(paulis: Array) -> sparse.csr_array:
    """A graph on the sites in which the support of each row is connected."""
    rows, sites = supports(paulis)
    same, size = rows[1:] == rows[:-1], paulis.shape[1]
    pairs = (sites[:-1][same].astype(np.int32), sites[1:][same].astype(np.int32))
    return sparse.csr_array((np.ones(same.sum()), pairs), shape=(size, size))

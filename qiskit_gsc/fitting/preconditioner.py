"""Coordinates in which a fit converges several times as fast.

Two rotations about one Pauli do nearly the same if little happens between them, so the difference of their angles
hardly shows, and a minimiser is slow to find it. Their overlap is taken to fall as a Gaussian in the time between them,
at the rate at which the terms that anticommute with that Pauli turn it.
"""

import numpy as np
from scipy import sparse

from ..formulas import RotationSequence
from ..formulas.errors.commutation import Commutation

# That model is trusted less the further a fit is from its end.
_LEAST_DAMPING, _DAMPING_PER_ERROR = 0.05, 3.0
# The rotations about one Pauli are taken in runs of up to so many.
_LONGEST_RUN = 64


def preconditioner(
    rotations: RotationSequence, whole_angles: np.ndarray, indices: np.ndarray, error: float
) -> sparse.csr_array:
    """Return the matrix that takes such coordinates to changes of some angles.

    Args:
        rotations: One slice of an ansatz.
        whole_angles: The angle of each of the operator's terms in that slice. Those terms are its first Paulis.
        indices: The ascending indices of the rotations whose angles change. Any past the last stand for other angles,
            which are left as they are.
        error: The error that the fit starts from.
    """
    known, damping = indices[indices < len(rotations.terms)], _LEAST_DAMPING + _DAMPING_PER_ERROR * error
    terms, times, commutation = rotations.terms[known], known / len(rotations.terms), Commutation(rotations.paulis)
    squares = np.append(whole_angles**2, np.zeros(len(rotations.paulis) - len(whole_angles)))
    order, blocks = np.argsort(terms, kind="stable"), []
    for own in np.split(order, np.flatnonzero(np.diff(terms[order])) + 1) if len(known) else ():
        rate = squares[commutation.neighbours(terms[own[0]])].sum()
        for run in np.array_split(times[own], -(-len(own) // _LONGEST_RUN)):
            overlaps = np.exp(-rate * (run[:, None] - run) ** 2 / 2) + damping * np.eye(len(run))
            blocks.append(np.linalg.inv(np.linalg.cholesky(overlaps / (1 + damping))).T)
    others = np.arange(len(known), len(indices))
    matrix = sparse.csr_array(sparse.block_diag([*blocks, sparse.eye_array(len(others))]))
    return matrix[np.argsort(np.append(order, others))]

"""Any product of Pauli rotations, whose angles need not be those of a product formula."""

from typing import NamedTuple

import numpy as np


class RotationSequence(NamedTuple):
    """Rotations ``exp(-i angle P / 2)``, which run one or more times.

    Attributes:
        paulis: The distinct Paulis, ``[term, qubit]``.
        terms: The index of each rotation's Pauli, the first applied first.
        angles: The angle of each rotation.
        repeats: How often they all run. Each time is a *slice*, and stands for an equal share of the evolution.
    """

    paulis: np.ndarray
    terms: np.ndarray
    angles: np.ndarray
    repeats: int = 1

    @staticmethod
    def of_terms(paulis: np.ndarray, angles: np.ndarray) -> "RotationSequence":
        """Return one rotation about each of some terms."""
        return RotationSequence(paulis, np.arange(len(paulis)), angles)

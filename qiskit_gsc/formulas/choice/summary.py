"""What the user is told of a choice: plain data for the report, or why there is none."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...core import PAULI_NAMES
from .. import limits
from ..errors.estimator import LARGEST_ERROR, Estimate
from ..evolution import ErrorShare
from .recipe import CostedGroup, Recipe
from .search import RecipeSearch, TriedRecipe

# The order that a search finds may have this much more error than the one given.
_ROOM_FOR_THE_ORDER = 1.5


def describe(
    recipe: Recipe, groups: Sequence[CostedGroup], estimate: Estimate, share: ErrorShare, dropped: list[Any]
) -> dict[str, Any]:
    """Return a formula that was chosen as plain data, for the report's key ``"formula"``.

    Args:
        recipe: Its recipe.
        groups: Its term groups.
        estimate: Its error.
        share: The error that it was allowed.
        dropped: The terms that it leaves out, as :func:`listed` gives them.
    """
    slower = zip(groups[len(groups) - len(recipe.rates) :], recipe.rates)
    return {
        "scheme": recipe.scheme.name,
        "order": recipe.scheme.order,
        "steps": recipe.steps_run(groups),
        "rates": [{"terms": len(group.terms), "passes": sweeps} for group, sweeps in slower],
        "spacing": None if not recipe.rates else "Gauss-Legendre" if recipe.gauss else "even",
        "dropped": dropped,
        "max_error": share.error,
        "error": estimate.error,
        "method": estimate.method,
        "margin": estimate.cautious / estimate.error if estimate.error else 1.0,
        "patches": [{"qubits": size.qubits, "count": size.patches, "error": size.error} for size in estimate.patches],
    }


def listed(paulis: np.ndarray, angles: np.ndarray, qubits: np.ndarray) -> list[Any]:
    """Return some terms as plain data: for each, its Pauli label, its qubits and its angle.

    Args:
        paulis: The terms.
        angles: Their angles.
        qubits: The qubit of each column.
    """
    return [
        ["".join(PAULI_NAMES[code] for code in pauli[pauli != 0].tolist()), qubits[pauli != 0].tolist(), angle]
        for pauli, angle in zip(paulis, angles.tolist())
    ]


def best_of(search: RecipeSearch, share: ErrorShare) -> TriedRecipe:
    """Return the best schedule that a search has found within a gate's share of the error.

    Raises:
        ValueError: If there is none. The message gives about the least ``max_error`` that can be met.
    """
    if search.best is None:
        least = min(_ROOM_FOR_THE_ORDER * search.least_error, LARGEST_ERROR) / share.fraction
        unit = 10.0 ** (math.floor(math.log10(least)) - 1)
        raise ValueError(
            f"max_error={share.of:g} needs more than the limit of {limits.MOST_ROTATIONS:,} rotations for one "
            f"evolution, or is below their rounding; the least error that does not is about "
            f"{math.ceil(least / unit) * unit:.2g}"
        )
    return search.best

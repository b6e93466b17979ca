"""What the user is told of a choice: plain data for the report, or why there is none."""

import math
from collections.abc import Sequence
from typing import Any

from ...arrays import Array
from ...core.moves import PAULI_NAMES
from .. import limits
from ..errors.estimator import LARGEST_ERROR, Estimate
from ..evolution import ErrorShare
from .fitting import Fit, Fitter
from .recipe import CostedGroup, Recipe

# The order that a search finds may have this much more error than the one given.
_ROOM_FOR_THE_ORDER = 1.5


def describe(
    recipe: Recipe, groups: Sequence[CostedGroup], estimate: Estimate, share: ErrorShare, dropped: list[Any]
) -> dict[str, Any]:
    """A formula, as ``metadata["gsc"]`` has it."""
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


def listed(paulis: Array, angles: Array, qubits: Array) -> list[Any]:
    """Terms as the Paulis, the qubits and the angle of each."""
    return [
        ["".join(PAULI_NAMES[code] for code in pauli[pauli != 0].tolist()), qubits[pauli != 0].tolist(), angle]
        for pauli, angle in zip(paulis, angles.tolist())
    ]


def best_of(fitter: Fitter, share: ErrorShare) -> Fit:
    """Raises ``ValueError`` if nothing was within the share."""
    if fitter.best is None:
        least = min(_ROOM_FOR_THE_ORDER * fitter.least_error, LARGEST_ERROR) / share.fraction
        unit = 10.0 ** (math.floor(math.log10(least)) - 1)
        raise ValueError(
            f"max_error={share.of:g} needs more than the limit of {limits.MOST_ROTATIONS:,} rotations for one "
            f"evolution, or is below their rounding; the least error that does not is about "
            f"{math.ceil(least / unit) * unit:.2g}"
        )
    return fitter.best

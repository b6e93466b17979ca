"""Spend what the formulas have left of ``max_error`` on writing their rotations in Clifford+T gates."""

import math
from collections.abc import Sequence
from itertools import islice

import numpy as np

from ...formulas import known_values
from ...programs.approximation import approximations, can_approximate, is_exact
from ..items import of_type
from ..planning.evolutions import Plan
from .segments import JoinedSegment
from .writing import AssembledItem

# The random errors of the rotations may come out so many standard deviations worse than on average.
_DEVIATIONS = 3.0
# Each Pauli's rotations err about its own axis and about two others.
_DIRECTIONS_PER_PAULI = 3
# Below this, Qiskit's own synthesis is as coarse.
_LEAST_ERROR_OF_A_ROTATION = 1e-10


def in_clifford_t(items: Sequence[AssembledItem], plan: Plan, seed: int) -> tuple[list[AssembledItem], float]:
    """Give each segment of a circuit approximations for its rotations.

    Those in control flow, whose errors would recur, and those that are symbolic are left to Qiskit. So are all
    of them under a Qiskit that is too old.

    Args:
        items: The circuit.
        plan: Has its evolutions, and a source that has an error for rotations.
        seed: That of the random choices.

    Returns:
        The circuit, and the error that is expected of the approximations.
    """
    assert plan.source.rotation_error is not None
    if not can_approximate():
        return list(items), 0.0
    segments = {index: item for index, item in enumerate(items) if isinstance(item, JoinedSegment)}
    angles = {index: known_values(each.bound.gate_angles()) for index, each in segments.items()}
    is_open = {index: ~np.isnan(own) & ~is_exact(own) for index, own in angles.items()}
    if not (count := sum(int(own.sum()) for own in is_open.values())):
        return list(items), 0.0
    allowed, includes_formulas = plan.source.rotation_error
    used = _error_of_formulas(items, plan) if includes_formulas else 0.0
    # No order of the sum is assumed: in the worst case, all segments rotate about the same Paulis.
    uses = [np.bincount(each.bound.program.order[is_open[index]]) for index, each in segments.items()]
    paulis = count**2 / sum(math.sqrt(np.square(own).sum()) for own in uses) ** 2
    error = _error_that_fits(allowed, used, _DIRECTIONS_PER_PAULI * paulis)
    if error < _LEAST_ERROR_OF_A_ROTATION * math.sqrt(count):
        return list(items), 0.0
    found, error = approximations(np.concatenate([angles[index][is_open[index]] for index in segments]), error, seed)
    result, remaining = list(items), iter(found)
    for index, segment in segments.items():
        places = np.flatnonzero(is_open[index]).tolist()
        own = dict(zip(places, islice(remaining, len(places))))
        result[index] = segment._replace(bound=segment.bound._replace(approximations=own))
    return result, error


def _error_of_formulas(items: Sequence[AssembledItem], plan: Plan) -> float:
    """A cautious figure for the errors of all runs of all evolutions, added up."""
    choices = {number: evolution.choice for number, evolution in plan.evolutions.items()}
    formulas = (each.formula for segment in of_type(items, JoinedSegment) for each in segment.formulas)
    choices |= {int(formula.terms.origins[0, 0]): formula.choice for formula in formulas if formula.choice}
    erring = ((choice, plan.gates[number].runs) for number, choice in choices.items() if choice and choice["error"])
    return math.fsum(choice["error"] * choice["margin"] * runs for choice, runs in erring)


def _error_that_fits(allowed: float, used: float, directions: float) -> float:
    """The largest random error that keeps a fixed one within what is allowed, if it has so many directions.

    The square of their sum has the mean ``used**2 + error**2``. Their overlap gives it a standard deviation of up to
    ``2 used error / sqrt(directions)``, and the size of the random one a further ``error**2 sqrt(2 / directions)``.
    """
    doubt = _DEVIATIONS / math.sqrt(directions)
    square, linear, room = 1 + math.sqrt(2) * doubt, doubt * used, max(allowed**2 - used**2, 0)
    return (math.sqrt(linear**2 + square * room) - linear) / square

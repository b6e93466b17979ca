"""The Reduce stage: remove what cannot matter."""

import math

import numpy as np

from ..formulas import PLUS, Evolution, Terms, known_values, to_formula
from .context import Context
from .reading.reader import EvolutionRun, Reading, with_runs_replaced

#: From level 2, Qiskit removes a gate whose average infidelity to the identity is below this.
LEAST_INFIDELITY = 1e-12


def reduce(reading: Reading, context: Context) -> Reading:
    """Drop the rotations that Qiskit would find negligible."""

    def reduced(run: EvolutionRun) -> list[EvolutionRun]:
        return [EvolutionRun([_without_negligible(each, context.negligible_infidelity) for each in run.evolutions])]

    return reading._replace(items=with_runs_replaced(reading.items, reduced))


def largest_negligible_angle(infidelity: float) -> float:
    """Return the largest angle at which a rotation is within an average infidelity of the identity.

    It is that for two qubits, where an angle has a little more infidelity than on one.
    """
    return min(2 * math.asin(min(infidelity / 0.8, 1) ** 0.5), 2)


def _without_negligible(evolution: Evolution, infidelity: float) -> Evolution:
    """Put a phase in place of each term that is negligible in every sweep. Under ``max_error``, that error decides."""
    if not infidelity or evolution.share is not None:
        return evolution
    (paulis, angles), weights = evolution.terms, np.unique(np.abs([sweep.weight for sweep in evolution.sweeps]))
    values, rotates, most = known_values(angles) * weights[-1], paulis.any(axis=1), largest_negligible_angle(infidelity)
    full_turns = np.rint(values / (2 * np.pi)) * (len(weights) == 1) * (paulis < PLUS).all(axis=1)
    negligible = (np.abs(values - 2 * np.pi * full_turns) < most) & rotates
    is_rounding = infidelity <= LEAST_INFIDELITY and 0 < negligible.sum() < rotates.sum()
    if is_rounding and to_formula(evolution).terms.has_open_order:
        # The terms that stay decide the order, so they must not depend on the length of a step. Only those go that
        # would be negligible even in a step that turns the largest by pi.
        negligible &= np.abs(values) * np.pi < most * np.abs(values[rotates]).max()
    return _as_phases(evolution, negligible, 2 * np.pi * full_turns / weights[-1]) if negligible.any() else evolution


def _as_phases(evolution: Evolution, is_dropped: np.ndarray, phases: np.ndarray) -> Evolution:
    paulis, angles = evolution.terms
    angles = [phase if goes else angle for angle, phase, goes in zip(angles, phases.tolist(), is_dropped.tolist())]
    return evolution._replace(terms=Terms(paulis * ~is_dropped[:, None], angles))

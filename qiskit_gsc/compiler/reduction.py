"""The Reduce stage: remove what cannot matter, and note what is known of the state that the circuit starts in."""

import math

import numpy as np

from ..formulas import PLUS, Evolution, Terms, known_values
from .context import Context
from .reading.reader import EvolutionRun, Reading, with_runs_replaced

_KEEP_BASIS_STATES = ("x", "id", "cx", "swap", "barrier", "reset", "measure")


def reduce(reading: Reading, context: Context) -> Reading:
    """Drop the rotations that Qiskit would find negligible, and mark the evolutions that act on a basis state."""

    def reduced(run: EvolutionRun) -> list[EvolutionRun]:
        return [EvolutionRun([_without_negligible(each, context.negligible_infidelity) for each in run.evolutions])]

    items = with_runs_replaced(reading.items, reduced)
    for index, item in enumerate(items if reading.source.is_whole else ()):
        if isinstance(item, EvolutionRun):
            items[index] = item._replace(on_basis_state=True)
        if isinstance(item, EvolutionRun) or item.instruction.name not in _KEEP_BASIS_STATES:
            break
    return reading._replace(items=items)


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
    values = known_values(angles) * weights[-1]
    full_turns = np.rint(values / (2 * np.pi)) * (len(weights) == 1) * (paulis < PLUS).all(axis=1)
    negligible = (np.abs(values - 2 * np.pi * full_turns) < largest_negligible_angle(infidelity)) & paulis.any(axis=1)
    if not negligible.any():
        return evolution
    phases = (2 * np.pi * full_turns / weights[-1]).tolist()
    angles = [phase if is_phase else angle for angle, phase, is_phase in zip(angles, phases, negligible.tolist())]
    return evolution._replace(terms=Terms(paulis * ~negligible[:, None], angles))

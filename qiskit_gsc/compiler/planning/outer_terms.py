"""Choose which terms go outside in a mirrored pair of sweeps, by their error and their gates.

Such a pair is a second-order step, whose error falls with the square of the number of steps that a given number of
gates buys. So the best arrangement has the least error times cost squared.
"""

from collections.abc import Callable, Sequence

import numpy as np

from ...core import GATE, TERM, A, B, banded_order, count_blockers
from ...devices.objectives import Cost
from ...formulas import TermGroup, parts_that_leak, typical_values
from ...formulas.errors.leading import leading_error
from ...programs import Program, simplify

# Diagonal terms that are outermost only add phases to a basis state, and to a measurement in that basis, as most
# experiments have. That takes up to this share off the error in an Ising chain's magnetisation.
_DIAGONAL_DISCOUNT = 0.7
# No arrangement has much less than half the error of another, so one that costs this much more does not win.
_MOST_COST_RATIO = 1.45
# The error is that of the largest terms on a patch of the qubits, sampled. A smaller gain may be its noise.
_PATCH_QUBITS, _PATCH_TERMS, _ESTIMATE_WORK, _LEAST_GAIN = 32, 600, 1 / 16, 0.95
# The error of a local observable follows that estimate only roughly, so more gates must bring it down to this share.
_LEAST_GAIN_FOR_GATES = 0.8
_DIGITS = 8


def best_arrangement(
    terms: TermGroup, program: Program, qubits: np.ndarray, cost_of: Callable[[Program], Cost], conserve: bool
) -> Program:
    """Return the program, its mirror image or the program with its fields last: whichever is the best forward sweep.

    Args:
        terms: The terms that it rotates about.
        program: One sweep over them.
        qubits: The program's qubit for each column of the terms.
        cost_of: Gives the cost of all the mirrored sweeps over a program.
        conserve: The option of that name.
    """
    programs = [program]
    if terms.reversible and (program.final == np.arange(len(program.final))).all():
        programs.append(simplify(program.mirrored()))
    if not terms.precedence.any() and terms.entangling_terms < len(terms.paulis):
        moved = _with_fields_last(terms, program, qubits)
        programs += [] if conserve and parts_that_leak(terms.paulis, moved.order) else [moved]
    if len(programs) == 1:
        return program
    return programs[best_order(terms, [each.order for each in programs], [cost_of(each) for each in programs])]


def best_order(terms: TermGroup, orders: Sequence[np.ndarray], costs: Sequence[Cost]) -> int:
    """Return the index of the order that gives the least error for its cost. The first wins a near tie.

    Args:
        terms: The terms.
        orders: Each is the indices of the terms in a forward sweep, so the outermost first.
        costs: The cost of the mirrored sweeps in each order.
    """
    rivals = [index for index, cost in enumerate(costs) if cost.value <= _MOST_COST_RATIO * min(costs).value]
    if len(rivals) == 1:
        return rivals[0]
    angles, fewest_gates = _patch_angles(terms), min(cost.gates for cost in costs)

    def score(index: int) -> tuple[float, Cost]:
        doubt = (_LEAST_GAIN if index == 0 else 1) / (_LEAST_GAIN_FOR_GATES if costs[index].gates > fewest_gates else 1)
        return doubt * costs[index].value ** 2 * _error(terms, angles, orders[index]), costs[index]

    return min(rivals, key=score)


def _with_fields_last(terms: TermGroup, program: Program, qubits: np.ndarray) -> Program:
    """The program with its one-qubit terms, which a search emits first, moved to the end."""
    is_field = np.append(np.count_nonzero(terms.paulis, axis=1) == 1, False)[program.ops[:, TERM]]
    moved = program.select(np.argsort(is_field, kind="stable"))
    last = slice(len(is_field) - is_field.sum(), None)
    paulis = terms.paulis[moved.ops[last, TERM]]
    moved.ops[last, A] = moved.ops[last, B] = program.final[qubits[paulis.argmax(axis=1)]]
    moved.ops[last, GATE], moved.signs[last] = paulis.max(axis=1), 1
    return simplify(moved)


def _patch_angles(terms: TermGroup) -> np.ndarray:
    """The angles of the terms that stand for the whole group, and zero for the rest."""
    outside = banded_order(terms.paulis)[_PATCH_QUBITS:]
    angles = typical_values(terms.angles) * ~terms.paulis[:, outside].any(axis=1)
    # Rounding hides the time, which would otherwise break ties by its last digits.
    angles = np.round(angles / (angles[np.argmax(np.abs(angles))] or 1), _DIGITS)
    angles[np.argsort(-np.abs(angles), kind="stable")[_PATCH_TERMS:]] = 0
    return np.asarray(angles)


def _error(terms: TermGroup, angles: np.ndarray, order: np.ndarray) -> float:
    if not len(order := order[angles[order] != 0]):
        return 0.0
    paulis, angles = terms.paulis[order][:, terms.paulis[order].any(axis=0)], angles[order]
    diagonal = angles**2 * ~(paulis & 1).any(axis=1)
    outermost = diagonal[count_blockers(paulis, np.arange(len(order))) == 0].sum() / (diagonal.sum() or 1)
    return float(leading_error(paulis, angles, _ESTIMATE_WORK) * (1 - _DIAGONAL_DISCOUNT * outermost))

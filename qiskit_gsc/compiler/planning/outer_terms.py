"""Choose which terms go outside in a mirrored pair of sweeps, by their error and their gates.

Such a pair is a second-order step, whose error falls with the square of the number of steps that a given number of
gates buys. So the best arrangement has the least error times cost squared.
"""

from collections.abc import Callable, Sequence

import numpy as np

from ...core import banded_order, count_blockers
from ...devices.objectives import Cost
from ...formulas import TermGroup, typical_values
from ...formulas.errors.leading import leading_error
from ...programs import GATE, TERM, A, B, Program, simplify

# Diagonal terms that are outermost only add phases to a basis state, and to a measurement in that basis. Where a
# step starts from one, that takes up to the first share off the error in an Ising chain's magnetisation.
_DIAGONAL_DISCOUNT, _DIAGONAL_DISCOUNT_ON_ANY_STATE = 0.7, 0.4
# No arrangement has much less than half the error of another, so one that costs this much more does not win.
_MOST_COST_RATIO = 1.45
# The error is that of the largest terms on a patch of the qubits, sampled. A smaller gain may be its noise.
_PATCH_QUBITS, _PATCH_TERMS, _ESTIMATE_WORK, _LEAST_GAIN = 32, 600, 1 / 16, 0.95


def best_arrangement(
    terms: TermGroup, program: Program, qubits: np.ndarray, cost_of: Callable[[Program], Cost]
) -> Program:
    """Return the program, its mirror image or the program with its fields last: whichever is the best forward sweep.

    Args:
        terms: The terms that it rotates about.
        program: One sweep over them.
        qubits: The program's qubit for each column of the terms.
        cost_of: Gives the cost of all the mirrored sweeps over a program.
    """
    programs = [program]
    if terms.reversible and (program.final == np.arange(len(program.final))).all():
        programs.append(simplify(program.mirrored()))
    if not terms.precedence.any() and terms.entangling_terms < len(terms.paulis):
        programs.append(_with_fields_last(terms, program, qubits))
    if len(programs) == 1:
        return program
    return programs[best_order(terms, [each.order for each in programs], [cost_of(each).value for each in programs])]


def best_order(terms: TermGroup, orders: Sequence[np.ndarray], costs: Sequence[float]) -> int:
    """Return the index of the order that gives the least error for its cost. The first wins a near tie.

    Args:
        terms: The terms.
        orders: Each is the indices of the terms in a forward sweep, so the outermost first.
        costs: The cost of the mirrored sweeps in each order, in any unit.
    """
    rivals = [index for index, cost in enumerate(costs) if cost <= _MOST_COST_RATIO * min(costs)]
    if len(rivals) == 1:
        return rivals[0]
    angles = _patch_angles(terms)
    scores = {index: costs[index] ** 2 * _error(terms, angles, orders[index]) for index in rivals}
    return min(rivals, key=lambda index: (scores[index] * (_LEAST_GAIN if index == 0 else 1), costs[index]))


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
    angles[np.argsort(-np.abs(angles), kind="stable")[_PATCH_TERMS:]] = 0
    return np.asarray(angles / (np.abs(angles).max() or 1))


def _error(terms: TermGroup, angles: np.ndarray, order: np.ndarray) -> float:
    if not len(order := order[angles[order] != 0]):
        return 0.0
    paulis, angles = terms.paulis[order][:, terms.paulis[order].any(axis=0)], angles[order]
    discount = _DIAGONAL_DISCOUNT if terms.on_basis_state else _DIAGONAL_DISCOUNT_ON_ANY_STATE
    diagonal = angles**2 * ~(paulis & 1).any(axis=1)
    outermost = diagonal[count_blockers(paulis, np.arange(len(order))) == 0].sum() / (diagonal.sum() or 1)
    return float(leading_error(paulis, angles, _ESTIMATE_WORK) * (1 - discount * outermost))

"""Choose which terms go outside in a mirrored pair of sweeps, by their error and their gates.

Such a pair is a second-order step, whose error falls with the square of the steps that a budget of gates
buys. So the best arrangement has the least error times cost squared.
"""

from collections.abc import Callable, Sequence

import numpy as np

from ...arrays import Array
from ...core.supports import banded_order
from ...core.tableau import count_blockers
from ...devices.objectives import Cost
from ...formulas.angles import typical_values
from ...formulas.errors.leading import leading_error
from ...formulas.term_group import Step
from ...programs.program import GATE, TERM, A, B, Program
from ...programs.simplify import simplify

# Diagonal terms that are outermost only add phases to a basis state, and to a measurement in that basis. Where a
# step starts from one, that takes up to the first share off the error in an Ising chain's magnetisation.
_DIAGONAL_DISCOUNT, _DIAGONAL_DISCOUNT_ON_ANY_STATE = 0.7, 0.4
# No arrangement has much less than half the error of another, so one this much dearer does not win.
_DEAREST = 1.45
# The error is that of the largest terms on a patch of the qubits, sampled. A smaller gain may be its noise.
_PATCH_QUBITS, _PATCH_TERMS, _ESTIMATE_WORK, _LEAST_GAIN = 32, 600, 1 / 16, 0.95


def best_arrangement(step: Step, program: Program, qubits: Array, sweeps: int, cost: Callable[..., Cost]) -> Program:
    """The program, or another that is as good a pass.

    Args:
        step: What it runs.
        program: One pass.
        qubits: The program's qubit for each column of the step.
        sweeps: How many meet in a row.
        cost: That of a program and a number of ``sweeps``.
    """
    programs = [program]
    if step.reversible and (program.final == np.arange(len(program.final))).all():
        programs.append(simplify(program.mirrored()))
    if not step.groups.any() and step.entangling_terms < len(step.paulis):
        programs.append(_with_fields_last(step, program, qubits))
    if len(programs) == 1:
        return program
    costs = [cost(other, sweeps=sweeps).value for other in programs]
    return programs[best_order(step, [other.order for other in programs], costs)]


def best_order(step: Step, orders: Sequence[Array], costs: Sequence[float]) -> int:
    """Which of some orders of a step's terms is the best at its cost. The first wins a tie."""
    rivals = [index for index, cost in enumerate(costs) if cost <= _DEAREST * min(costs)]
    if len(rivals) == 1:
        return rivals[0]
    angles = _patch_angles(step)
    scores = {index: costs[index] ** 2 * _error(step, angles, orders[index]) for index in rivals}
    return min(rivals, key=lambda index: (scores[index] * (_LEAST_GAIN if index == 0 else 1), costs[index]))


def _with_fields_last(step: Step, program: Program, qubits: Array) -> Program:
    """With the terms of weight 1, which a search emits first, moved to the end."""
    is_field = np.append(np.count_nonzero(step.paulis, axis=1) == 1, False)[program.ops[:, TERM]]
    moved = program.select(np.argsort(is_field, kind="stable"))
    last = slice(len(is_field) - is_field.sum(), None)
    paulis = step.paulis[moved.ops[last, TERM]]
    moved.ops[last, A] = moved.ops[last, B] = program.final[qubits[paulis.argmax(axis=1)]]
    moved.ops[last, GATE], moved.signs[last] = paulis.max(axis=1), 1
    return simplify(moved)


def _patch_angles(step: Step) -> Array:
    """The angles of the terms that stand for the step, and zero for the rest."""
    outside = banded_order(step.paulis)[_PATCH_QUBITS:]
    angles = typical_values(step.angles) * ~step.paulis[:, outside].any(axis=1)
    angles[np.argsort(-np.abs(angles), kind="stable")[_PATCH_TERMS:]] = 0
    return np.asarray(angles / (np.abs(angles).max() or 1))


def _error(step: Step, angles: Array, order: Array) -> float:
    terms = order[angles[order] != 0]
    if not len(terms):
        return 0.0
    paulis, angles = step.paulis[terms][:, step.paulis[terms].any(axis=0)], angles[terms]
    discount = _DIAGONAL_DISCOUNT if step.on_basis_state else _DIAGONAL_DISCOUNT_ON_ANY_STATE
    diagonal = angles**2 * ~(paulis & 1).any(axis=1)
    outermost = diagonal[count_blockers(paulis, np.arange(len(terms))) == 0].sum() / (diagonal.sum() or 1)
    return float(leading_error(paulis, angles, _ESTIMATE_WORK) * (1 - discount * outermost))

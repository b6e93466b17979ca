"""Split a formula's terms into the groups that are best synthesised apart.

Couplings that all commute, as in an Ising model, are one group and the fields another: where two mirrored sweeps meet,
the couplings then run once. Diagonal terms just before a measurement are a group that does not run at all.
"""

import numpy as np

from ...core import count_blockers, sole_paulis
from ...devices.objectives import Cost
from ...formulas import TermGroup, commute, parts_that_leak
from ..items import TYPICAL_SWEEPS
from .outer_terms import best_order


def couplings_and_fields(
    terms: TermGroup, is_repeated: bool, conserve: bool, measured: frozenset[int] = frozenset()
) -> tuple[np.ndarray, ...]:
    """Split terms into commuting couplings and one-qubit fields.

    Args:
        terms: The terms.
        is_repeated: Whether they are swept more than once. The result then depends on nothing but the terms.
        conserve: The option of that name.
        measured: The wires that are measured straight after their sweep, if they have only one.

    Returns:
        The indices of both groups, the one that is better outside first. Or no groups, if the couplings do not commute,
        there are no fields, the precedence does not let the couplings keep together, or a bundle that must be kept
        would be parted.
    """
    paulis, is_coupling = terms.paulis, np.count_nonzero(terms.paulis, axis=1) > 1
    if is_coupling.all() or not commute(coupled := paulis[is_coupling]):
        return ()
    # A field that commutes with the couplings may as well be one of them.
    is_coupling |= ((paulis == 0) | (paulis == sole_paulis(coupled))).all(axis=1)
    if is_coupling.all():
        return ()
    couplings, fields = np.flatnonzero(is_coupling), np.flatnonzero(~is_coupling)
    blockers = count_blockers(paulis, terms.precedence), _blockers_from_the_end(terms)
    both = zip([(couplings, fields), (fields, couplings)], blockers)
    orders = [order for order, counts in both if not counts[is_coupling].any()]
    if conserve:
        orders = [order for order in orders if not parts_that_leak(paulis, np.concatenate(order), terms.precedence)]
    if len(orders) < 2:
        return orders[0] if orders else ()
    if not is_repeated:
        return orders[int(terms.diagonal_on(measured)[is_coupling].all())]
    # How often the couplings run, if they are outside and if they are inside.
    runs = [Cost(count, 0, count) for count in (TYPICAL_SWEEPS // 2 + 1, TYPICAL_SWEEPS // 2)]
    return orders[best_order(terms, [np.concatenate(order) for order in orders], runs)]


def with_hidden_terms_last(terms: TermGroup, measured: frozenset[int], runs_once: bool) -> tuple[np.ndarray, ...]:
    """Split off the terms that a measurement hides.

    Args:
        terms: The terms.
        measured: The wires that are measured straight after their last sweep.
        runs_once: Whether they have only that sweep. If not, they are split only if all of them are hidden.

    Returns:
        The indices of the other terms, if there are any, and then of the hidden ones. Or no groups, if none is hidden.
    """
    if not measured:
        return ()
    if not (is_hidden := terms.diagonal_on(measured)).all():
        is_hidden &= runs_once and _blockers_from_the_end(terms) == 0
    return tuple(np.flatnonzero(mask) for mask in (~is_hidden, is_hidden) if mask.any() and is_hidden.any())


def _blockers_from_the_end(terms: TermGroup) -> np.ndarray:
    return count_blockers(terms.paulis[::-1], -terms.precedence[::-1])[::-1]

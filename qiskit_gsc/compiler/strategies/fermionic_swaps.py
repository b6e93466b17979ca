"""Hopping and density terms under Jordan-Wigner, routed by fermionic swaps (arXiv:1711.04789).

A fermionic swap of two neighbours exchanges their places in the strings too, so a hop has weight 2 once its modes
are adjacent. Modes that no string links are of different *species*, as the two spins of a Hubbard model are. Those
may be interleaved at no cost, and pass each other by plain swaps (arXiv:2605.04025).
"""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ...core import LayoutPolicy, SearchBudget, Task, Z, is_path, path_through
from ...formulas import TermGroup
from ...programs import UnresolvedError, retraced
from .protocol import Configuration, Problem, StrategyResult, replayed
from .structure import lies_on_edges
from .swap_network import Line, route_on_line


class _Fermions(NamedTuple):
    """Pauli terms, seen as terms of two fermionic modes.

    Attributes:
        pairs: The terms without their strings.
        species: A label for each qubit.
        orders: Some orders of all qubits, each of which has the modes of a species in the order of their strings.
    """

    pairs: np.ndarray
    species: np.ndarray
    orders: list[np.ndarray]


def configurations(problem: Problem) -> list[Configuration]:
    """Offer a fermionic swap network of each parity, for such terms in a free order."""
    task = problem.task
    if task.ordered or lies_on_edges(task) or not (fermions := _find_fermions(task.paulis, problem.qubit_order)):
        return []
    return [Configuration(partial(_route, task, fermions, parity)) for parity in range(2)]


def shapes(terms: TermGroup) -> list[str]:
    """Return the shape of layout that it runs on, if it suits some terms."""
    return ["path"] if not terms.precedence.any() and _find_fermions(terms.paulis, np.arange(len(terms.wires))) else []


def _find_fermions(paulis: np.ndarray, modes: np.ndarray) -> _Fermions | None:
    """Recognise terms that are each a hop or a product of two densities, with strings along some qubits in order."""
    flips = np.count_nonzero(paulis & 1, axis=1)
    hops, weights = np.flatnonzero(flips), np.count_nonzero(paulis, axis=1)
    if not len(hops) or (flips[hops] != 2).any() or (weights[flips == 0] > 2).any():
        return None
    terms = paulis[hops][:, modes]
    first, last = np.nonzero(terms & 1)[1].reshape(-1, 2).T
    inside = (np.arange(len(modes)) > first[:, None]) & (np.arange(len(modes)) < last[:, None])
    if not np.array_equal(terms == Z, inside):
        return None
    pairs, size = paulis.copy(), paulis.shape[1]
    pairs[hops] *= pairs[hops] & 1
    linked_to_last = (inside | (np.arange(len(modes)) == last[:, None])).any(axis=0)
    kinds = np.cumsum(~linked_to_last) - 1
    species = size + np.arange(size)
    species[modes] = kinds
    ranks = np.arange(len(modes)) - np.searchsorted(kinds, kinds)
    along = (ranks + 0.5) / np.bincount(kinds)[kinds]
    # Side by side, back to back, and as given.
    orders = [np.lexsort((kinds * sign, along)) for sign in (1 - 2 * (ranks % 2), 1)] if kinds[-1] else []
    idle = np.flatnonzero(species >= size)
    return _Fermions(pairs, species, [np.append(modes[order], idle) for order in (*orders, np.arange(len(modes)))])


def _route(task: Task, fermions: _Fermions, parity: int, budget: SearchBudget) -> StrategyResult | None:
    orders = fermions.orders
    if not task.layout.free_initial:
        orders = [order for order in orders if is_path(task.graph, order)][:1]
    if not orders or (path := path_through(task.graph) if task.layout.free_initial else orders[0]) is None:
        return None
    # The swaps of one species leave CZ gates behind, which only the way back undoes.
    must_return = task.pinned or (task.closed and bool((task.weights > 2).any()))
    pairs = replace(task, paulis=fermions.pairs, layout=LayoutPolicy(free_final=not must_return))
    if (routed := route_on_line(pairs, Line(path, orders, parity), budget, fermions.species)) is None:
        return None
    try:
        return replayed(task, routed, "fermionic swaps")
    except UnresolvedError:
        return replayed(task, (retraced(routed[0]), routed[1]), "fermionic swaps")

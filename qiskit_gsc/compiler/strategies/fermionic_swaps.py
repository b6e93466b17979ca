"""Hopping and density terms under Jordan-Wigner, routed by fermionic swaps (arXiv:1711.04789).

A fermionic swap of two neighbours exchanges their places in the strings too, so a hop has weight 2 once its modes
are adjacent. Modes that no string links are of different *species*, as the two spins of a Hubbard model are. Those
may be interleaved at no cost, and pass each other by plain swaps (arXiv:2605.04025).
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...core.moves import Z
from ...core.task import SearchBudget, Task
from ...core.trees import is_path, path_through
from ...programs.program import Program, UnresolvedError, retraced
from ..routing.router import replay_from
from .swap_network import Line, route_on_line


class Fermions(NamedTuple):
    """Terms as terms of two modes.

    Attributes:
        pairs: The terms without their strings.
        species: For each qubit.
        orders: Of all qubits, each of which has the modes of a species in the order of their strings.
    """

    pairs: Array
    species: Array
    orders: list[Array]


def find_fermions(paulis: Array, modes: Array) -> Fermions | None:
    """If each term is a hop or a product of two densities, where strings run along some qubits in their order."""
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
    return Fermions(pairs, species, [np.append(modes[order], idle) for order in (*orders, np.arange(len(modes)))])


def route_fermions(
    task: Task, fermions: Fermions, parity: int, movable: bool, budget: SearchBudget
) -> tuple[Program, Array] | None:
    """A program for a task of a free order, and the qubit on which each qubit must begin."""
    orders, path = fermions.orders, path_through(task.graph) if movable else None
    if not movable:
        orders = [order for order in orders if is_path(task.graph, order)][:1]
        path = orders[0] if orders else None
    if path is None:
        return None
    # The swaps of one species leave CZ gates behind, which only the way back undoes.
    crossing = (np.count_nonzero(task.paulis, axis=1) > 2).any()
    light = replace(task, paulis=fermions.pairs, pinned=task.pinned or (task.closed and bool(crossing)))
    if (routed := route_on_line(light, Line(path, orders, parity), budget, False, fermions.species)) is None:
        return None
    moves, start = routed
    try:
        return replay_from(task, moves, start)
    except UnresolvedError:
        return replay_from(task, retraced(moves), start)

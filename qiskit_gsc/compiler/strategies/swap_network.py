"""Swap networks on a path (arXiv:1711.04789), as routes for the router to improve on.

Layers of swaps on the even and the odd edges in turn bring any two qubits together within as many layers as there
are qubits. The first few are enough for a ladder or a band, if its qubits begin in the right order.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np

from ...arrays import Array, integers
from ...core.graph import Graph, match, to_rustworkx
from ...core.supports import linked_qubits
from ...core.task import SearchBudget, Task
from ..routing.router import Route, route_blocks

_MOST_FITTED_LAYERS, _MOST_FITTING_CALLS = 2, 20_000
# The whole network takes 3 n^2 / 2 gates, so it loses to the router where the pairs are fewer than this times n^2.
_LEAST_DENSITY = 1 / 8


def suits_a_network(paulis: Array) -> bool:
    """Whether no term has a weight above 2, and the pairs are many or fit into a few layers."""
    if np.count_nonzero(paulis, axis=1).max() != 2:
        return False
    pairs, size = _pairs(paulis), paulis.shape[1]
    return len(pairs) >= size and (len(pairs) > _LEAST_DENSITY * size**2 or bool(fitting_orders(paulis)))


def fitting_orders(paulis: Array) -> list[Array]:
    """Orders along a path from which a few layers bring every pair of some terms together."""
    return _fitting_orders(_pairs(paulis).tobytes(), paulis.shape[1])


class Line(NamedTuple):
    """A path through all physical qubits, some orders for the qubits to begin in, and the parity of the first layer."""

    path: Array
    orders: list[Array]
    parity: int


def route_on_line(
    task: Task, line: Line, budget: SearchBudget, movable: bool, species: Array | None = None
) -> tuple[Array, Array] | None:
    """As :func:`route_blocks`, from the best of the networks on a line."""
    path, pairs, seeds = line.path, _pairs(task.paulis), []
    for places, always_swap in product(map(np.argsort, line.orders), (True, False)):
        seeds.append(Route(path[places], path[_network(places[pairs], len(path), line.parity, always_swap)]))
    if task.ordered:
        seeds += [Route(seeds[0].start, integers(0, 2)), _triangle(path[:: 1 - 2 * line.parity], task.paulis, movable)]
    if species is not None:
        task = replace(task, graph=Graph(len(path), np.column_stack([path[:-1], path[1:]])))
    return route_blocks(task, budget, movable, seeds, species)


def _triangle(path: Array, paulis: Array, movable: bool) -> Route:
    """Each qubit in turn sweeps all the later ones, which keeps the order of two nested loops."""
    start, pairs = np.arange(len(path)), paulis[np.count_nonzero(paulis, axis=1) == 2] != 0
    if movable:
        start[np.argsort(pairs.argmax(axis=0), kind="stable")] = path
    lower = np.concatenate([np.arange(end) for end in range(len(path) - 1, 0, -1)])
    return Route(start, path[np.column_stack([lower, lower + 1])])


def _pairs(paulis: Array) -> Array:
    return np.column_stack(linked_qubits(paulis).nonzero()).astype(np.int64)


def _layers(size: int, parity: int) -> Iterator[tuple[Array, Array]]:
    """The qubit on each physical qubit, and then the lower physical qubits of the next layer's swaps."""
    qubits = np.arange(size)
    for layer in range(size + 1):
        lower = np.arange((layer + parity) % 2, size - 1, 2)
        yield qubits, lower
        qubits[lower], qubits[lower + 1] = qubits[lower + 1], qubits[lower]


def _network(pairs: Array, size: int, parity: int, always_swap: bool) -> Array:
    """The swaps of the network that some pairs, named by the physical qubits where they begin, depend on.

    If ``always_swap``, a pair waits for the layer that swaps it. That costs some blocks nothing, and saves layers.
    """
    pending, history = np.zeros((size, size), bool), []
    pending[*pairs.T] = pending[*pairs.T[::-1]] = True
    left = np.count_nonzero(pending) // 2
    for qubits, lower in _layers(size, parity):
        met = lower if always_swap else np.arange(size - 1)
        met = met[pending[qubits[met], qubits[met + 1]]]
        pending[qubits[met], qubits[met + 1]] = pending[qubits[met + 1], qubits[met]] = False
        history.append((met, lower))
        if not (left := left - len(met)):
            break
    needed, swaps = np.zeros(size, bool), [integers(0)]
    for met, lower in reversed(history):
        needed[met] |= always_swap
        swaps.append(lower[needed[lower] | needed[lower + 1]])
        needed[np.concatenate([met, met + 1, swaps[-1], swaps[-1] + 1])] = True
    return np.column_stack([lower := np.concatenate(swaps[::-1]), lower + 1])


@lru_cache(maxsize=8)
def _fitting_orders(pairs: bytes, size: int) -> list[Array]:
    wanted = to_rustworkx(size, np.frombuffer(pairs, np.int64).reshape(-1, 2))
    for layers in range(1, _MOST_FITTED_LAYERS + 1):
        orders = []
        for parity in range(2):
            states = [qubits.copy() for _, (qubits, _) in zip(range(layers + 1), _layers(size, parity))]
            reach = np.unique(np.sort(np.concatenate([np.column_stack([q[:-1], q[1:]]) for q in states])), axis=0)
            if (places := match(wanted, to_rustworkx(size, reach), _MOST_FITTING_CALLS)) is not None:
                orders.append(np.argsort(places))
        if orders:
            return orders
    return []

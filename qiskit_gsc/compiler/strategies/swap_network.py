"""Swap networks on a path (arXiv:1711.04789), as routes for the router to improve on.

Layers of swaps on the even and the odd edges in turn bring any two qubits together within as many layers as there
are qubits. The first few are enough for a ladder lattice or a band, if its qubits begin in the right order.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache, partial
from itertools import product
from typing import NamedTuple

import numpy as np

from ...core import Graph, SearchBudget, Task, banded_order, integers, linked_pairs, match, path_through, to_rustworkx
from ...formulas import TermGroup
from ..routing.router import Route, route_blocks
from .protocol import Configuration, Problem, StrategyResult, replayed
from .structure import lies_on_edges

_MOST_FITTED_LAYERS, _MOST_FITTING_CALLS = 2, 20_000
# The whole network takes 3 n^2 / 2 gates, so it loses to the router where the pairs are fewer than this times n^2.
_LEAST_DENSITY = 1 / 8


class Line(NamedTuple):
    """Where a swap network runs.

    Attributes:
        path: The physical qubits, each adjacent to the next.
        orders: Some orders along the path for the qubits to begin in.
        parity: 0 if the first layer of swaps is on the even edges, and 1 if on the odd.
    """

    path: np.ndarray
    orders: list[np.ndarray]
    parity: int


def configurations(problem: Problem) -> list[Configuration]:
    """Offer a network of each parity, for terms on pairs that are many or that fit into a few layers."""
    task = problem.task
    if lies_on_edges(task) or not _suits(task.paulis) or (path := path_through(task.graph)) is None:
        return []
    orders = (_orders_for(task.paulis) or [banded_order(task.paulis)]) if task.layout.free_initial else [path]

    def run(parity: int, budget: SearchBudget) -> StrategyResult | None:
        return replayed(task, route_on_line(task, Line(path, orders, parity), budget), "blocks")

    return [Configuration(partial(run, parity)) for parity in range(2)]


def shapes(terms: TermGroup) -> list[str]:
    """Return the shape of layout that it runs on, if it suits some terms."""
    return ["path"] if _suits(terms.paulis) else []


def route_on_line(
    task: Task, line: Line, budget: SearchBudget, species: np.ndarray | None = None
) -> tuple[np.ndarray, np.ndarray] | None:
    """Run :func:`.route_blocks` from the best of the swap networks on a line, and return what that does.

    Args:
        task: Terms of one and two qubits. They begin in one of the line's orders, whatever its layout policy.
        line: The line.
        budget: How long to improve the route for.
        species: As for the router. With these, the route keeps to the line.
    """
    path, pairs, seeds = line.path, linked_pairs(task.paulis), []
    for places, always_swap in product(map(np.argsort, line.orders), (True, False)):
        seeds.append(Route(path[places], path[_network(places[pairs], len(path), line.parity, always_swap)]))
    if task.ordered:
        seeds += [Route(seeds[0].start, integers(0, 2)), _triangle(path[:: 1 - 2 * line.parity], task)]
    if species is not None:
        task = replace(task, graph=Graph(len(path), np.column_stack([path[:-1], path[1:]]), task.graph.origins))
    return route_blocks(task, budget, seeds, species)


def _suits(paulis: np.ndarray) -> bool:
    if np.count_nonzero(paulis, axis=1).max() != 2:
        return False
    pairs, size = linked_pairs(paulis), paulis.shape[1]
    return len(pairs) >= size and (len(pairs) > _LEAST_DENSITY * size**2 or bool(_orders_for(paulis)))


def _orders_for(paulis: np.ndarray) -> list[np.ndarray]:
    """Orders along a path from which a few layers bring every pair of some terms together."""
    return _fitting_orders(linked_pairs(paulis).tobytes(), paulis.shape[1])


def _triangle(path: np.ndarray, task: Task) -> Route:
    """Each qubit in turn passes all the later ones, which keeps the order of two nested loops."""
    start, pairs = np.arange(len(path)), task.paulis[task.weights == 2] != 0
    if task.layout.free_initial:
        start[np.argsort(pairs.argmax(axis=0), kind="stable")] = path
    lower = np.concatenate([np.arange(end) for end in range(len(path) - 1, 0, -1)])
    return Route(start, path[np.column_stack([lower, lower + 1])])


def _layers(size: int, parity: int) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """The qubit on each physical qubit, and then the lower physical qubits of the next layer's swaps."""
    qubits = np.arange(size)
    for layer in range(size + 1):
        lower = np.arange((layer + parity) % 2, size - 1, 2)
        yield qubits, lower
        qubits[lower], qubits[lower + 1] = qubits[lower + 1], qubits[lower]


def _network(pairs: np.ndarray, size: int, parity: int, always_swap: bool) -> np.ndarray:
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
def _fitting_orders(pairs: bytes, size: int) -> list[np.ndarray]:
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

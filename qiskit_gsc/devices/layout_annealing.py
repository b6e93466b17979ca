"""Anneal a layout, so that the qubits that interact are close."""

import math

import numpy as np
from scipy import sparse

from ..core import Graph, SearchBudget, new_generator
from ..kernels import draw, draw_fraction, kernel

_WORK_PER_SLICE = 3e7


def anneal(
    graph: Graph,
    costs: np.ndarray,
    pairs: sparse.csr_array,
    places: np.ndarray,
    budget: SearchBudget,
    hot: float,
    cold: float,
) -> np.ndarray:
    """Return a layout that lowers the sum over pairs of qubits of their weight times the cost of their distance.

    Args:
        graph: Where qubits may go.
        costs: For each two qubits of the graph.
        pairs: The symmetric matrix of weights.
        places: The layout to start from, as a qubit of the graph for each virtual one.
        budget: How long to take.
        hot: The first temperature, as a multiple of the mean weight.
        cold: The last.
    """
    places, occupants = places.copy(), np.full(graph.size, -1)
    occupants[places] = np.arange(len(places))
    generator = new_generator(budget.seed)
    arrays = (pairs.indptr.astype(np.int64), pairs.indices.astype(np.int64), pairs.data / pairs.data.mean())
    slices = max(12, int(budget.work / _WORK_PER_SLICE))
    steps = int(budget.work / slices / (35 + 4 * pairs.nnz / len(places))) + 1
    for temperature in np.geomspace(hot, cold, slices):
        if budget.expired:
            break
        _anneal(graph.starts, graph.neighbours, costs, *arrays, places, occupants, generator, steps, temperature)
    return places


@kernel
def _anneal(
    starts: np.ndarray,
    neighbours: np.ndarray,
    costs: np.ndarray,
    bounds: np.ndarray,
    partners: np.ndarray,
    weights: np.ndarray,
    places: np.ndarray,
    occupants: np.ndarray,
    generator: np.ndarray,
    steps: int,
    temperature: float,
) -> None:
    for _ in range(steps):
        # Move a qubit one or two steps from its own physical qubit, or from a partner's.
        qubit = draw(generator, len(places))
        origin, entry = places[qubit], bounds[qubit] + draw(generator, bounds[qubit + 1] - bounds[qubit] + 1)
        physical = places[partners[entry]] if entry < bounds[qubit + 1] else origin
        for _ in range(1 + draw(generator, 2)):
            if starts[physical + 1] > starts[physical]:
                physical = neighbours[starts[physical] + draw(generator, starts[physical + 1] - starts[physical])]
        other, change = occupants[physical], 0.0
        for side in range(1 + (other >= 0)):
            mover, stayer = (other, qubit) if side else (qubit, other)
            before, after = costs[physical if side else origin], costs[origin if side else physical]
            for entry in range(bounds[mover], bounds[mover + 1]):
                if partners[entry] != stayer:
                    change += weights[entry] * (after[places[partners[entry]]] - before[places[partners[entry]]])
        if change <= 0 or (change < 12 * temperature and change < -temperature * math.log(draw_fraction(generator))):
            places[qubit], occupants[physical], occupants[origin] = physical, qubit, other
            if other >= 0:
                places[other] = origin

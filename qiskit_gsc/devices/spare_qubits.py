"""Find free qubits of a device that shorten the routes of a layout, as one that closes a ring does."""

from collections.abc import Iterator

import numpy as np
import rustworkx
from scipy import sparse

from ..core import to_rustworkx
from .device import Device

# A spare qubit must shorten the routes by so many edges, for a pair of typical weight.
_LEAST_GAIN = 1.5
_QUBITS_PER_SPARE, _MOST_IN_A_RING = 4, 3


def longer_rings(pairs: sparse.csr_array, most: int) -> Iterator[sparse.csr_array]:
    """If some pairs have just one cycle, yield them with more and more spare wires in it, up to the ``most``.

    Those come after the other wires. They are spread evenly, on edges that can all run at once.
    """
    size, edges = pairs.shape[0], np.column_stack(sparse.triu(pairs).nonzero())
    cycles = rustworkx.cycle_basis(to_rustworkx(size, edges), 0) if most and len(edges) <= size else []
    cycle = list(cycles[0]) if len(cycles) == 1 else []
    for count in range(1, min(most, len(cycle) // _QUBITS_PER_SPARE, _MOST_IN_A_RING) + 1):
        longer = sparse.lil_array((size + count, size + count))
        longer[:size, :size] = pairs
        for spare, place in enumerate(np.arange(count) * (len(cycle) // 2) // count * 2, size):
            a, b = cycle[place], cycle[place + 1]
            longer[spare, [a, b]] = longer[[a, b], spare] = pairs[a, b]
            longer[a, b] = longer[b, a] = 0
        yield sparse.csr_array(longer)


def spare_qubits(device: Device, places: np.ndarray, pairs: sparse.csr_array, most: int) -> np.ndarray:
    """Return the free physical qubits that are worth adding to a layout, each of which links two of its qubits.

    Args:
        device: The device.
        places: The physical qubit of each wire. They need not be connected.
        pairs: For each two wires, how much it matters that they are close.
        most: The most that may be added.
    """
    graph, links, taken = device.graph_for(0), sparse.triu(pairs).tocoo(), places
    a, b, weights = links.row, links.col, links.data / links.data.mean()
    for _ in range(min(most, len(places) // _QUBITS_PER_SPARE)):
        adjacent = graph.distances[:, taken] == 1
        adjacent[taken] = False
        lengths = graph.induced(taken).path_lengths(device.lengths[taken[:, None], taken])
        gains = {}
        for free in np.flatnonzero(adjacent.sum(axis=1) > 1).tolist():
            to_free = (lengths[adjacent[free]] + device.lengths[free, taken[adjacent[free]], None]).min(axis=0)
            gains[free] = weights @ np.maximum(lengths[a, b] - to_free[a] - to_free[b], 0)
        if max(gains.values(), default=0) < _LEAST_GAIN:
            break
        taken = np.append(taken, max(gains, key=gains.__getitem__))
    return taken[len(places) :]

"""Layers of pairs that share no qubit, by edge colouring."""

import numpy as np
import rustworkx
from scipy import sparse
from scipy.sparse import csgraph

from ...core import integers, to_rustworkx

_MOST_EXCHANGES = 6


def edge_colours(size: int, pairs: np.ndarray) -> np.ndarray:
    """Return a colour, from 0 up, for each of some distinct pairs of ``size`` qubits. No qubit has one colour twice.

    They are the fewest if the graph is bipartite, and otherwise at most one more.
    """
    graph = to_rustworkx(size, pairs)
    bipartite = rustworkx.is_bipartite(graph)
    found = (rustworkx.graph_bipartite_edge_color if bipartite else rustworkx.graph_misra_gries_edge_color)(graph)
    # A round-robin tournament saves a layer where nearly all pairs of an even number interact.
    (a, b), rounds = pairs.T, (size - 1) | 1
    layerings = np.array([found[edge] for edge in range(len(a))]), np.where(b == rounds, 2 * a, a + b) % rounds
    return np.unique(min(layerings, key=lambda layers: len(set(layers))), return_inverse=True)[1]


def layered_order(size: int, pairs: np.ndarray, mirrored: bool) -> np.ndarray:
    """Return an order of some pairs that takes few layers, two of which are as full as they can be made.

    Args:
        size: The number of qubits.
        pairs: Distinct pairs of them.
        mirrored: Whether sweeps will be mirrored. The full layers then go outside, where they merge. Otherwise they go
            last, so that qubits can start late.
    """
    colours = edge_colours(size, pairs)
    colours = np.argsort(np.argsort(-np.bincount(colours), kind="stable"))[colours]
    for outer in range(2):
        for inner in range(colours.max(initial=0), outer, -1)[:_MOST_EXCHANGES]:
            if np.count_nonzero(colours == outer) < size // 2:
                _fill(colours, pairs, outer, inner)
    return np.argsort(np.where(colours == 0, len(colours), colours) if mirrored else -colours, kind="stable")


def first_layer(size: int, pairs: np.ndarray) -> np.ndarray:
    """Return for each of a sequence of pairs, on ``size`` qubits, whether it is the first on both of its qubits."""
    firsts, indices = np.full(size, len(pairs)), np.arange(len(pairs))[:, None]
    np.minimum.at(firsts, pairs, indices)
    return np.asarray((firsts[pairs] == indices).all(axis=1))


def outer_layers(size: int, pairs: np.ndarray, weights: np.ndarray, fixed: np.ndarray) -> np.ndarray:
    """Choose a heavy last layer and a heavy first one among some jobs, which may pass each other unless one is fixed.

    Args:
        size: The number of qubits.
        pairs: The two qubits of each job. If none is fixed, they are taken to be in a :func:`layered_order` already.
        weights: The gates of each.
        fixed: Whether each must keep its place.

    Returns:
        For each job, 1 if it is in the last layer, -1 if in the first, and otherwise 0.
    """
    if not fixed.any():
        return np.where(first_layer(size, pairs[::-1])[::-1], 1, -1 * first_layer(size, pairs))
    ends, indices = integers(len(pairs)), np.arange(len(pairs))
    for end in (1, -1):
        barred = np.full(size, -len(pairs))
        np.maximum.at(barred, pairs[fixed], end * indices[fixed, None])
        free = np.flatnonzero((ends == 0) & (end * indices > barred[pairs].max(axis=1)))
        graph: rustworkx.PyGraph[int, int] = rustworkx.PyGraph()
        graph.add_nodes_from(range(size))
        graph.add_edges_from([(a, b, job) for (a, b), job in zip(pairs[free].tolist(), free.tolist())])
        ends[[graph.get_edge_data(*pair) for pair in rustworkx.max_weight_matching(graph, weight_fn=weights.item)]] = (
            end
        )
    return ends


def _fill(colours: np.ndarray, pairs: np.ndarray, wanted: int, other: int) -> None:
    """Exchange two colours along each chain of them in which the wanted one is the rarer."""
    edges = np.flatnonzero((colours == wanted) | (colours == other))
    size, (a, b) = pairs.max() + 1, pairs[edges].T.astype(np.int32)
    chains = csgraph.connected_components(sparse.csr_array((np.ones(len(a)), (a, b)), (size, size)), False)[1][a]
    surplus = np.bincount(chains, np.where(colours[edges] == other, 1, -1))
    exchanged = edges[surplus[chains] > 0]
    colours[exchanged] = wanted + other - colours[exchanged]

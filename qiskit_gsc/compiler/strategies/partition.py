"""Ways to split a task's rows into parts that each get a frame of their own."""

from collections import defaultdict

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ...core.supports import banded_order, linked_sites
from ...core.task import Task
from ...kernels.jit import Array


def sweep(task: Task) -> Array:
    """The rows in an order that crosses the device once, unless their order is constrained."""
    if task.ordered:
        return np.arange(len(task.paulis))
    graph = task.graph
    if graph.complete:
        sites = banded_order(task.paulis)
    else:
        arrays = (np.ones(len(graph.neighbours)), graph.neighbours.astype(np.int32), graph.starts.astype(np.int32))
        sites = csgraph.reverse_cuthill_mckee(sparse.csr_array(arrays, shape=(graph.size, graph.size)), True)
    support = np.packbits(task.paulis[:, sites] != 0, axis=1)
    return np.lexsort(support.T)


def chunks(task: Task, most_rows: int = 2500) -> list[Array]:
    """Runs of the sweep, each split into the sets of rows that share no qubit.

    A move costs time for each row of its frame, so a bound on those keeps the total time linear.
    """
    order = sweep(task)
    if not task.ordered:
        order = order[task.weights[order] > 1]
    parts = [] if task.ordered else [np.flatnonzero(task.weights == 1)]
    for rows in np.array_split(order, max(1, -(-len(order) // most_rows))):
        paulis = task.paulis[rows]
        components = csgraph.connected_components(linked_sites(paulis), directed=False)[1]
        labels = components[(paulis != 0).argmax(axis=1)]
        labels[np.bincount(components)[labels] == 1] = -1
        by_label = np.argsort(labels, kind="stable")
        parts += np.split(rows[by_label], np.flatnonzero(np.diff(labels[by_label])) + 1)
    return [part for part in parts if len(part)]


def has_few_overlaps(task: Task) -> bool:
    """Whether each site is in few enough rows for :func:`clusters` to be quick."""
    return bool((np.count_nonzero(task.paulis, axis=0) ** 2).sum() <= 2000 * len(task.paulis))


def clusters(task: Task, most_sites: int) -> list[Array]:
    """Rows of a free order, gathered by support. Clusters that share no site are next to each other.

    A support joins a cluster that contains it, or else one that it would not grow past ``most_sites``.
    """
    by_support: dict[frozenset[int], list[int]] = defaultdict(list)
    for row in sweep(task).tolist():
        if task.weights[row] > 1:
            by_support[frozenset(np.flatnonzero(task.paulis[row]).tolist())].append(row)
    sites: list[frozenset[int]] = []
    members: list[list[int]] = []
    on_site: dict[int, set[int]] = defaultdict(set)
    for support in sorted(by_support, key=len, reverse=True):
        near = {index for site in support for index in on_site[site]}
        fitting = (i for i in near if len(sites[i] | support) <= max(most_sites, len(sites[i])))
        index = min(fitting, key=lambda i: (len(support - sites[i]), i), default=len(sites))
        if index == len(sites):
            sites.append(support)
            members.append([])
        sites[index] |= support
        members[index] += by_support[support]
        for site in support:
            on_site[site].add(index)

    colours: list[int] = []
    for index, cluster in enumerate(sites):
        taken = {colours[other] for site in cluster for other in on_site[site] if other < index}
        colours.append(min(set(range(len(taken) + 1)) - taken))
    parts = [np.flatnonzero(task.weights == 1), *(np.array(members[i]) for i in np.argsort(colours, kind="stable"))]
    return [part for part in parts if len(part)]

"""Ways to split a task's terms into parts that each get a Clifford frame of their own."""

from collections import defaultdict

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ...core import Task, banded_order, linked_parts


def crossing_order(task: Task) -> np.ndarray:
    """Return the indices of a task's terms in an order that crosses the device once, unless it is fixed."""
    if task.ordered:
        return np.arange(len(task.paulis))
    graph = task.graph
    if graph.complete:
        qubits = banded_order(task.paulis)
    else:
        arrays = (np.ones(len(graph.neighbours)), graph.neighbours.astype(np.int32), graph.starts.astype(np.int32))
        qubits = csgraph.reverse_cuthill_mckee(sparse.csr_array(arrays, shape=(graph.size, graph.size)), True)
    support = np.packbits(task.paulis[:, qubits] != 0, axis=1)
    return np.lexsort(support.T)


def chunks(task: Task, most_terms: int = 2500) -> list[np.ndarray]:
    """Split a task into large parts: runs of at most ``most_terms`` terms, each split into sets that share no qubit.

    A move costs time for each term of its frame, so a bound on those keeps the total time linear.

    Returns:
        The indices of each part's terms. The parts must run in this order.
    """
    order = crossing_order(task)
    if not task.ordered:
        order = order[task.weights[order] > 1]
    parts = [] if task.ordered else [np.flatnonzero(task.weights == 1)]
    for terms in np.array_split(order, max(1, -(-len(order) // most_terms))):
        paulis = task.paulis[terms]
        components = linked_parts(paulis)
        labels = components[(paulis != 0).argmax(axis=1)]
        labels[np.bincount(components)[labels] == 1] = -1
        by_label = np.argsort(labels, kind="stable")
        parts += np.split(terms[by_label], np.flatnonzero(np.diff(labels[by_label])) + 1)
    return [part for part in parts if len(part)]


def cluster_sizes(task: Task) -> list[int]:
    """Return the values of ``most_qubits`` at which a task is worth splitting into clusters, if there are any.

    Its order must be free, its terms short but not all pairs, and each qubit in few enough of them to cluster quickly.
    """
    is_local = (task.weights > 2).any() and task.graph.size > 2 * task.weights.mean()
    if task.ordered or not is_local or (np.count_nonzero(task.paulis, axis=0) ** 2).sum() > 2000 * len(task.paulis):
        return []
    return [most for most in (0, 6, 10) if 1.5 * most < task.graph.size]


def find_clusters(task: Task, most_qubits: int) -> list[np.ndarray]:
    """Split a task of a free order into small parts, by the qubits that its terms act on.

    Terms join a cluster that has all their qubits already, or else one that they would not grow past ``most_qubits``.

    Returns:
        The indices of each part's terms, with the one-qubit terms first. Clusters that share no qubit are next to each
        other, so that they run side by side.
    """
    by_support: dict[frozenset[int], list[int]] = defaultdict(list)
    for term in crossing_order(task).tolist():
        if task.weights[term] > 1:
            by_support[frozenset(np.flatnonzero(task.paulis[term]).tolist())].append(term)
    qubits: list[frozenset[int]] = []
    members: list[list[int]] = []
    on_qubit: dict[int, set[int]] = defaultdict(set)
    for support in sorted(by_support, key=len, reverse=True):
        near = {index for qubit in support for index in on_qubit[qubit]}
        fitting = (i for i in near if len(qubits[i] | support) <= max(most_qubits, len(qubits[i])))
        index = min(fitting, key=lambda i: (len(support - qubits[i]), i), default=len(qubits))
        if index == len(qubits):
            qubits.append(support)
            members.append([])
        qubits[index] |= support
        members[index] += by_support[support]
        for qubit in support:
            on_qubit[qubit].add(index)

    colours: list[int] = []
    for index, cluster in enumerate(qubits):
        taken = {colours[other] for qubit in cluster for other in on_qubit[qubit] if other < index}
        colours.append(min(set(range(len(taken) + 1)) - taken))
    parts = [np.flatnonzero(task.weights == 1), *(np.array(members[i]) for i in np.argsort(colours, kind="stable"))]
    return [part for part in parts if len(part)]

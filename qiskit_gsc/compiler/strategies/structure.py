"""Tests of the structure of a task's terms, by which several strategies tell whether they suit it."""

import numpy as np

from ...core import Task, linked_qubits

# Parity transport takes about n^2 gates, so it loses to swaps where the pairs are fewer than this times n^2.
_LEAST_DENSITY = 1 / 16


def is_dense(task: Task) -> bool:
    """Return whether a typical term spans a good part of the qubits, so that one frame serves them all."""
    return bool(task.weights[task.weights > 1].mean() > max(2.3, task.graph.size / 5))


def lies_on_edges(task: Task) -> bool:
    """Return whether each term acts on one qubit, or on two that are adjacent."""
    return task.weights.max() == 2 and bool((task.graph.distances[linked_qubits(task.paulis).nonzero()] == 1).all())


def are_dense_pairs(paulis: np.ndarray) -> bool:
    """Return whether no term acts on more than two qubits, and a good share of all pairs have a term."""
    weights, size = np.count_nonzero(paulis, axis=1), np.count_nonzero(paulis.any(axis=0))
    return bool(weights.max() == 2 and (weights == 2).sum() > max(size, _LEAST_DENSITY * size**2))

"""Tests of the structure of a task's terms, by which several strategies tell whether they suit it."""

from ...core import Task, linked_qubits


def is_dense(task: Task) -> bool:
    """Return whether a typical term spans a good part of the qubits, so that one frame serves them all."""
    return bool(task.weights[task.weights > 1].mean() > max(2.3, task.graph.size / 5))


def lies_on_edges(task: Task) -> bool:
    """Return whether each term acts on one qubit, or on two that are adjacent."""
    return task.weights.max() == 2 and bool((task.graph.distances[linked_qubits(task.paulis).nonzero()] == 1).all())

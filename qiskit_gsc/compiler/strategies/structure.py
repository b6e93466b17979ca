"""Tests of the structure of a task's terms, by which several strategies tell whether they suit it."""

from ...core import Task, are_dense, links_of, once_per_task


@once_per_task
def is_dense(task: Task) -> bool:
    """Return whether a task's terms :func:`.are_dense`."""
    return are_dense(task.paulis)


def lies_on_edges(task: Task) -> bool:
    """Return whether each term acts on one qubit, or on two that are adjacent."""
    return task.weights.max() == 2 and bool((task.graph.distances[links_of(task.paulis)] == 1).all())

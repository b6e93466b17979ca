"""Terms of one and two qubits, as fused two-qubit blocks that swaps bring together."""

from functools import partial

from ...core import SearchBudget, Task
from ..routing.router import route_blocks
from .protocol import FIRST, Configuration, Problem, StrategyResult, replayed


def configurations(problem: Problem) -> list[Configuration]:
    """Offer the router, if no term acts on more than two qubits."""
    return (
        [Configuration(partial(routed_blocks, problem.task), priority=FIRST)] if problem.task.weights.max() == 2 else []
    )


def routed_blocks(task: Task, budget: SearchBudget) -> StrategyResult | None:
    """Return the best route that is found within a budget for a task of such terms, or ``None`` if there is none."""
    return replayed(task, route_blocks(task, budget), "blocks")

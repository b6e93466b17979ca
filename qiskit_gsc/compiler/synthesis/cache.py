"""A cache that searches for each term group only once, and gives it one order.

It does not know where the qubits are.
"""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from ...core import Graph, LayoutPolicy, positions
from ...formulas import displaced
from ..context import Context
from ..items import SweepRun
from ..portfolio.halving import CostedProgram
from .solutions import GroupSolution, solve_group

#: By the key of each group that is swept more than once and whose order is open: the order that it was first given.
ChosenOrders: TypeAlias = dict[object, np.ndarray]


class SolutionCache:
    """Remembers each solution that needs no qubits but its own, and offers it wherever those are connected alike.

    A group that is swept more than once keeps the order of its first solution in all others, so that all its steps are
    one formula. Circuits that have one context may share a cache.

    Args:
        context: What every search is made with.
        orders: The orders that are chosen already, to which new ones are added.

    Attributes:
        orders: As given.
    """

    def __init__(self, context: Context, orders: ChosenOrders | None = None) -> None:
        self._context, self._known = context, dict[object, tuple[GroupSolution, np.ndarray]]()
        self.orders = {} if orders is None else orders

    def solve(self, run: SweepRun, here: np.ndarray, graph: Graph) -> tuple[GroupSolution, np.ndarray]:
        """Return a solution and its wires, as :meth:`search` does for one graph."""
        edges, goal = b"" if graph.complete else (graph.distances[here[:, None], here] == 1).tobytes(), run.goal
        key = run.terms.shape, edges, goal._replace(layout=LayoutPolicy(free_final=not goal.pinned), work_share=0)
        if key in self._known and self._keeps_order(run, self._known[key][0]):
            solution, columns = self._known[key]
            return solution, here[columns]
        solution, wires, _ = self.search(run, here, [graph])
        if len(wires) == len(here):
            self._known[key] = solution, positions(wires, here)
        return solution, wires

    def search(
        self, run: SweepRun, here: np.ndarray, graphs: Sequence[Graph]
    ) -> tuple[GroupSolution, np.ndarray, CostedProgram]:
        """Call :func:`.solve_group`, with the order that a run's group has been given if there is one."""
        order = self.orders.get(run.key) if _shares_order(run) else None
        solution, wires, found = solve_group(run, here, graphs, self._context, order)
        if _shares_order(run):
            self.orders.setdefault(run.key, solution.orders[0])
        return solution, wires, found

    def _keeps_order(self, run: SweepRun, solution: GroupSolution) -> bool:
        """Whether a solution has the order that a run's group must keep. If it has none yet, this becomes that."""
        if not _shares_order(run):
            return True
        order = self.orders.setdefault(run.key, own := solution.orders[0])
        return order is own or not len(displaced(solution.paulis, order, own))


def _shares_order(run: SweepRun) -> bool:
    return run.goal.is_typical and run.terms.has_open_order

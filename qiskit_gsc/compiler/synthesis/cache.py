"""Solutions for term groups, and a cache that searches for each only once. Neither knows where the qubits are."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from ...core import Graph, positions
from ...programs import Program, outermost, way_back
from ..context import Context
from ..items import SweepRun
from ..planning.outer_terms import best_arrangement
from ..portfolio.halving import CostedProgram
from ..portfolio.search import find_program


@dataclass(frozen=True, eq=False)
class GroupSolution:
    """The programs for a term group, wherever on the device they run.

    Attributes:
        programs: A forward sweep and a backward one. The second starts with the qubits where the first leaves them, and
            brings them back. Index this, ``orders`` and ``outermost`` by whether a sweep is backwards.
        paulis: The terms.
        solver: The name of the solver or the strategy that found it.
    """

    programs: tuple[Program, Program]
    paulis: np.ndarray
    solver: str

    @cached_property
    def orders(self) -> tuple[np.ndarray, np.ndarray]:
        """The indices of the terms in the order of each sweep, up to commutation."""
        return self.programs[0].order, self.programs[0].order[::-1]

    @cached_property
    def outermost(self) -> list[np.ndarray]:
        """The indices of the terms that commute to the very start of each sweep."""
        return [outermost(self.paulis, order) for order in self.orders]

    @cached_property
    def gates(self) -> int:
        """The number of two-qubit gates in one sweep."""
        return self.programs[0].count

    @cached_property
    def moves_qubits(self) -> bool:
        """Whether a sweep ends in a permutation."""
        return bool((self.programs[0].final != np.arange(len(self.programs[0].final))).any())


def solve_group(
    run: SweepRun, here: np.ndarray, graphs: Sequence[Graph], context: Context
) -> tuple[GroupSolution, np.ndarray, CostedProgram]:
    """Search for the best solution for the terms of a run.

    Args:
        run: The terms and their goal.
        here: The wire that the qubit of each column of the terms is on.
        graphs: The edges among all wires, under each initial layout that is to be tried.
        context: The options and the device.

    Returns:
        The solution; the wire for each qubit of its programs; and the search's own result, which says which graph won
        and where the wires start on it.
    """
    terms, found = run.terms, find_program(run.terms, here, graphs, run.goal, context)
    program, graph = found.program, graphs[found.graph].induced(found.qubits)
    wires = np.argsort(found.start)[found.qubits]
    if terms.entangling_terms and (sweeps := run.goal.mirrored_sweeps) > 1:
        cost_of = partial(context.objective.of_mirrored, paulis=terms.paulis, graph=graph, sweeps=sweeps)
        program = best_arrangement(terms, program, positions(here, wires), cost_of)
    back = way_back(program, graph) if terms.commutes else program.mirrored()
    return GroupSolution((program, back), terms.paulis, found.solver), wires, found


class SolutionCache:
    """Remembers each solution that needs no qubits but its own, and offers it wherever those are connected alike.

    Circuits that have one context may share a cache.

    Args:
        context: What every search is made with.
    """

    def __init__(self, context: Context) -> None:
        self._context, self._known = context, dict[object, tuple[GroupSolution, np.ndarray]]()

    def solve(self, run: SweepRun, here: np.ndarray, graph: Graph) -> tuple[GroupSolution, np.ndarray]:
        """Return a solution and its wires, as :func:`solve_group` does for one graph."""
        edges, goal = b"" if graph.complete else (graph.distances[here[:, None], here] == 1).tobytes(), run.goal
        key = run.terms.shape, edges, goal.closed, goal.pinned, goal.sweeps, goal.mirrored_sweeps, goal.there_and_back
        if key not in self._known:
            solution, wires, _ = solve_group(run, here, [graph], self._context)
            if len(wires) > len(here):
                return solution, wires
            self._known[key] = solution, positions(wires, here)
        solution, columns = self._known[key]
        return solution, here[columns]

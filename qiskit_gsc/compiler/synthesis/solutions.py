"""Solve one term group: search for its program, choose its outer terms, and fit it to the number of its sweeps."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from ...core import Graph, LayoutPolicy, Task, positions, widened
from ...devices.objectives import Cost
from ...formulas import TermGroup
from ...programs import Program, outermost, reschedule, simplify, way_back
from ..context import Context
from ..items import TYPICAL_SWEEPS, Goal, SweepRun
from ..planning.outer_terms import best_arrangement
from ..portfolio.endings import closed_programs
from ..portfolio.halving import CostedProgram
from ..portfolio.search import find_in_order, find_program
from ..strategies.frame_restarts import is_small_enough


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
    run: SweepRun, here: np.ndarray, graphs: Sequence[Graph], context: Context, order: np.ndarray | None = None
) -> tuple[GroupSolution, np.ndarray, CostedProgram]:
    """Search for the best solution for the terms of a run.

    Args:
        run: The terms and their goal.
        here: The wire that the qubit of each column of the terms is on.
        graphs: The edges among all wires, under each initial layout that is to be tried.
        context: The options and the device.
        order: The indices of the terms in the order that a forward sweep must have, if that is settled.

    Returns:
        The solution; the wire for each qubit of its programs; and the search's own result, which says which graph won
        and where the wires start on it.
    """
    terms, goal = run.terms, run.goal.typical() if run.goal.is_typical else run.goal
    if order is None:
        found = find_program(terms, here, graphs, goal, context)
    else:
        found = find_in_order(terms, order, here, graphs, goal, context)
    program, graph = found.program, graphs[found.graph].induced(found.qubits)
    wires = np.argsort(found.start)[found.qubits]
    if terms.entangling_terms and goal.mirrored_sweeps > 1:
        qubits, cost_of = positions(here, wires), _cost_of(terms, graph, goal, context)
        if order is None:
            program = best_arrangement(terms, program, qubits, cost_of, context.options.conserve)
        if goal != run.goal:
            program = _for_own_sweeps(run, program, qubits, graph, context)
    back = way_back(program, graph) if terms.commutes else program.mirrored()
    return GroupSolution((program, back), terms.paulis, found.solver), wires, found


def _for_own_sweeps(run: SweepRun, program: Program, qubits: np.ndarray, graph: Graph, context: Context) -> Program:
    """The cheapest program for a run's own sweeps that has the order of one that was found for typical sweeps."""
    terms, goal, order, programs = run.terms, run.goal, program.order, [program]
    if goal.closed:
        layout, paulis = LayoutPolicy(free_final=not goal.pinned), widened(terms.paulis[order], qubits, graph.size)
        task = Task(paulis, np.arange(len(order)), graph, None, True, layout, context.objective.layer_cost(graph))
        closed = closed_programs(task, program, context.workers.budget(context.effort.for_closing(program.count)))
        programs = [reschedule(simplify(each), context.objective.scheduling_rounds)[0] for each in closed]
    if goal.mirrored_sweeps < TYPICAL_SWEEPS and is_small_enough(terms.paulis):
        # The program may go a long way to a frame that pays only over many sweeps.
        in_place = goal._replace(layout=goal.layout._replace(free_initial=False))
        found = find_in_order(terms, order, qubits, [graph], in_place, context)
        programs.append(found.program.embedded(graph.size, found.qubits, np.arange(len(order))))
    return min(programs, key=_cost_of(terms, graph, goal, context)) if len(programs) > 1 else programs[0]


def _cost_of(terms: TermGroup, graph: Graph, goal: Goal, context: Context) -> Callable[[Program], Cost]:
    return partial(context.objective.of_mirrored, paulis=terms.paulis, graph=graph, sweeps=goal.mirrored_sweeps)

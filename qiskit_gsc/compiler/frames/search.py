"""Frame search: a solver finds moves for each part of a task, and each part's Clifford frame is then closed."""

import time
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...core import TABLE_QUBITS, TERM, LayoutPolicy, SearchBudget, Task, once_per_task, spanned_qubits
from ...programs import Program, UnresolvedError, concatenate, replay, retraced
from ...search.start import is_tabulated
from ...solvers.base import Solver, run_solver
from ...solvers.beam.solver import default_ranking, ranked_search
from ...solvers.naive import ladder, ladder_costs

# Longer Steiner trees are slow to keep up on a graph with cycles, so the search then keeps to a tree.
_LONGEST_MEAN_TREE = 14
WORK_PER_PART = 1e6


def ladder_program(task: Task) -> Program:
    """Return the textbook program for a task: a CX ladder along a Steiner tree for each term, in their given order."""
    programs = []
    for terms in np.array_split(np.arange(len(task.paulis)), len(task.paulis) // 512 + 1):
        moves = ladder(task.graph, task.paulis[terms])
        program = replay(task.paulis[terms], task.groups[terms], moves)
        programs.append(program.embedded(task.graph.size, np.arange(task.graph.size), terms))
    return concatenate(programs)


class _Subtask(NamedTuple):
    """Some terms of a task as a task of their own, on some of its qubits. Subtasks of equal keys are equal."""

    task: Task
    qubits: np.ndarray
    terms: np.ndarray
    key: tuple[object, ...]


class Subtasks:
    """A task, split into parts. Several searches share one, so that each part is prepared only once.

    Args:
        task: The task.
        split: Gives the indices of each part's terms. It is called when they are first needed.
        layout: Whether a part may leave the qubits permuted for the next. By default, as the task may.
    """

    def __init__(
        self, task: Task, split: Callable[[Task], list[np.ndarray]], layout: LayoutPolicy | None = None
    ) -> None:
        self.task, self._layout, self._split = task, task.layout if layout is None else layout, split
        self._unmoved: dict[int, _Subtask] = {}

    @cached_property
    def terms(self) -> list[np.ndarray]:
        """The indices of each part's terms."""
        return self._split(self.task)

    @cached_property
    def terms_to_search(self) -> int:
        """The number of entangling terms to share the work among.

        Where parts are known in advance, equal ones count once.
        """
        terms = self.terms
        if not self._layout.free_final:
            parts = (self.get(index, np.arange(self.task.graph.size)) for index in range(len(terms)))
            terms = list({part.key: part.terms for part in parts}.values())
        return sum(int(np.count_nonzero(self.task.weights[some] > 1)) for some in terms)

    def get(self, index: int, where: np.ndarray) -> _Subtask:
        """Return a part, once those before it have left the task's qubit ``i`` on qubit ``where[i]``."""
        if (where != np.arange(len(where))).any():
            return self._localise(index, where)
        return self._unmoved.get(index) or self._unmoved.setdefault(index, self._localise(index, where))

    def _localise(self, index: int, where: np.ndarray) -> _Subtask:
        task, terms = self.task, self.terms[index]
        paulis = np.zeros((len(terms), task.graph.size), np.uint8)
        paulis[:, where] = task.paulis[terms]
        qubits = spanned_qubits(task.graph, paulis)
        paulis, groups = np.ascontiguousarray(paulis[:, qubits]), task.groups[terms] - task.groups[terms[0]]
        graph, closed = task.graph.induced(qubits), task.closed or index < len(self.terms) - 1
        part = replace(task, paulis=paulis, groups=groups, graph=graph, closed=closed, layout=self._layout)
        return _Subtask(part, qubits, terms, (graph.key, paulis.tobytes(), groups.tobytes(), closed))


def search_frames(parts: Subtasks, solver: Solver, budget: SearchBudget) -> Program | None:
    """Solve the parts of a task in turn, equal ones only once.

    A part on which the solver fails, runs out of time or loses to CX ladders gets those ladders.

    Args:
        parts: The task and its parts.
        solver: What searches each.
        budget: The work for all of them.

    Returns:
        A program for the whole task; or ``None`` if the solver helped with no part, or the call was interrupted.

    Raises:
        UnresolvedError: If the solver's moves are no solution.
    """
    size, total = parts.task.graph.size, parts.terms_to_search or 1
    where = np.arange(size)
    solved: dict[tuple[object, ...], Program] = {}
    programs, helped = [], False
    for index in range(len(parts.terms)):
        part, qubits, terms, key = parts.get(index, where)
        if key not in solved:
            found = None
            if (part.weights > 1).any():
                try:
                    found = solve_part(part, solver, replace(budget, work=budget.work * len(terms) / total))
                except UnresolvedError as error:
                    raise UnresolvedError(f"solver {solver.name!r} failed: {error}") from None
            if budget.cancelled.is_set():
                return None
            helped |= found is not None
            solved[key] = found or ladder_program(part)
            budget.charges.append(WORK_PER_PART + 100 * part.paulis.size)
        programs.append(solved[key].embedded(size, qubits, terms))
        where = programs[-1].final[where]
    return concatenate(programs) if helped else None


@once_per_task
def _on_a_tree(task: Task) -> Task:
    return replace(task, graph=task.graph.spanning_tree())


def solve_part(task: Task, solver: Solver, budget: SearchBudget) -> Program | None:
    """Return a solver's program for a task, with the frame closed; or ``None`` if it fails or CX ladders are shorter.

    Args:
        task: A task on a connected graph.
        solver: The solver. If it does not close the frame itself, a beam search or retracing does.
        budget: Its work.
    """
    if budget.expired:
        return None
    costs, graph = ladder_costs(task), task.graph
    slow_trees = not (graph.complete or graph.is_tree or is_tabulated(graph, len(costs)))
    slow_trees = slow_trees and costs.mean() / 2 + task.weights.mean() > 2 * _LONGEST_MEAN_TREE
    # The largest tables take a second to fill, and cannot be interrupted.
    slow_table = not graph.complete and 20 < graph.size <= TABLE_QUBITS and budget.deadline < time.monotonic() + 5
    if slow_trees or slow_table:
        task = _on_a_tree(task)
    if not task.minimise_depth:
        budget = replace(budget, hopeless_moves=min(budget.hopeless_moves, costs.sum()))
    if (moves := run_solver(solver, task, budget)) is None:
        return None
    closed = moves if task.closed else None
    if task.closed and not getattr(solver, "closes_frame", False):
        closed = ranked_search(task, default_ranking(task), replace(budget, work=budget.work / 4), prefix=moves)
    program = None if closed is None else replay(task.paulis, task.groups, closed)
    if program is not None and closed is not None:
        moves = closed[: np.flatnonzero(program.ops[:, TERM] >= 0)[-1] + 1 - len(costs)]
    # Retracing the moves closes any frame, and is free if the sweep is to be mirrored.
    if program is None or 2 * len(moves) < program.count:
        program = replay(task.paulis, task.groups, retraced(moves))
    gates = program.count if task.closed else len(moves)
    return program if gates <= costs.sum() or task.minimise_depth else None

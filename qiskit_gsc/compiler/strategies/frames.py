"""Frame search: a solver's moves for each part of a task, each closed on the device."""

import time
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...core.steiner import TABLE_SITES, spanned_sites
from ...core.task import Budget, Task, once_per_task
from ...kernels.jit import Array
from ...programs.program import ROW, Program, UnresolvedError, concatenate, replay, retraced
from ...search.start import is_tabulated
from ...solvers.base import Solver, run_solver
from ...solvers.beam.solver import default_ranking, ranked_search
from ...solvers.naive import ladder, ladder_costs

# Longer hulls are slow to keep up on a graph with cycles, so the search then keeps to a tree.
_LONGEST_MEAN_HULL = 14
WORK_PER_PART = 1e6


def ladder_program(task: Task) -> Program:
    """The plain ladder: each row on its own."""
    programs = []
    for rows in np.array_split(np.arange(len(task.paulis)), len(task.paulis) // 512 + 1):
        moves = ladder(task.graph, task.paulis[rows])
        program = replay(task.paulis[rows], task.groups[rows], moves)
        programs.append(program.embedded(task.graph.size, np.arange(task.graph.size), rows))
    return concatenate(programs)


class _Part(NamedTuple):
    """Some rows of a task as a task of their own, on some of its sites. Parts of equal keys are equal."""

    task: Task
    sites: Array
    rows: Array
    key: tuple[object, ...]


class Parts:
    """A task, split into parts. Contenders share one, so that a part is prepared only once.

    Unless they are ``pinned``, parts may leave the qubits permuted for the next.
    """

    def __init__(self, task: Task, split: Callable[[Task], list[Array]], pinned: bool = False) -> None:
        self.task, self.pinned, self._split = task, pinned or task.pinned, split
        self._unmoved: dict[int, _Part] = {}

    @cached_property
    def rows(self) -> list[Array]:
        """The rows of each part."""
        return self._split(self.task)

    @cached_property
    def rows_to_search(self) -> int:
        """Pinned parts are known in advance, so of those only the distinct ones count."""
        rows = self.rows
        if self.pinned:
            parts = (self.get(index, np.arange(self.task.graph.size)) for index in range(len(rows)))
            rows = list({part.key: part.rows for part in parts}.values())
        return sum(int(np.count_nonzero(self.task.weights[some] > 1)) for some in rows)

    def get(self, index: int, where: Array) -> _Part:
        """A part, once those before it have left each qubit on the site that ``where`` says."""
        if (where != np.arange(len(where))).any():
            return self._localise(index, where)
        return self._unmoved.get(index) or self._unmoved.setdefault(index, self._localise(index, where))

    def _localise(self, index: int, where: Array) -> _Part:
        task, rows = self.task, self.rows[index]
        paulis = np.zeros((len(rows), task.graph.size), np.uint8)
        paulis[:, where] = task.paulis[rows]
        sites = spanned_sites(task.graph, paulis)
        paulis, groups = np.ascontiguousarray(paulis[:, sites]), task.groups[rows] - task.groups[rows[0]]
        graph, closed = task.graph.induced(sites), task.closed or index < len(self.rows) - 1
        part = replace(task, paulis=paulis, groups=groups, graph=graph, closed=closed, pinned=self.pinned)
        return _Part(part, sites, rows, (graph.key, paulis.tobytes(), groups.tobytes(), closed))


def search_frames(parts: Parts, solver: Solver, budget: Budget) -> Program | None:
    """Solve the parts in turn, equal ones only once; ``None`` if the solver helped with none.

    A part on which the solver fails, runs out of time or loses to the ladder gets the ladder.
    """
    size, total = parts.task.graph.size, parts.rows_to_search or 1
    where = np.arange(size)
    solved: dict[tuple[object, ...], Program] = {}
    programs, helped = [], False
    for index in range(len(parts.rows)):
        part, sites, rows, key = parts.get(index, where)
        if key not in solved:
            found = None
            if (part.weights > 1).any():
                try:
                    found = solve_part(part, solver, replace(budget, work=budget.work * len(rows) / total))
                except UnresolvedError as error:
                    raise UnresolvedError(f"solver {solver.name!r} failed: {error}") from None
            if budget.cancelled.is_set():
                return None
            helped |= found is not None
            solved[key] = found or ladder_program(part)
            budget.charges.append(WORK_PER_PART + 100 * part.paulis.size)
        programs.append(solved[key].embedded(size, sites, rows))
        where = programs[-1].final[where]
    return concatenate(programs) if helped else None


@once_per_task
def _on_a_tree(task: Task) -> Task:
    return replace(task, graph=task.graph.spanning_tree())


def solve_part(task: Task, solver: Solver, budget: Budget) -> Program | None:
    """A solver's program for a connected task, if it has no more gates than the ladder."""
    if budget.expired:
        return None
    costs, graph = ladder_costs(task), task.graph
    slow_hulls = not (graph.complete or graph.is_tree or is_tabulated(graph, len(costs)))
    slow_hulls = slow_hulls and costs.mean() / 2 + task.weights.mean() > 2 * _LONGEST_MEAN_HULL
    # The largest tables take a second to fill, and cannot be interrupted.
    slow_table = not graph.complete and 20 < graph.size <= TABLE_SITES and budget.deadline < time.monotonic() + 5
    if slow_hulls or slow_table:
        task = _on_a_tree(task)
    if (moves := run_solver(solver, task, budget)) is None:
        return None
    closed = moves if task.closed else None
    if task.closed and not getattr(solver, "closes_frame", False):
        closed = ranked_search(task, default_ranking(task), replace(budget, work=budget.work / 4), prefix=moves)
    program = None if closed is None else replay(task.paulis, task.groups, closed)
    if program is not None and closed is not None:
        moves = closed[: np.flatnonzero(program.ops[:, ROW] >= 0)[-1] + 1 - len(costs)]
    # Retracing the moves closes any frame, and is free if the step is to be mirrored.
    if program is None or 2 * len(moves) < program.count:
        program = replay(task.paulis, task.groups, retraced(moves))
    gates = program.count if task.closed else len(moves)
    return program if gates <= costs.sum() or task.minimise_depth else None

"""Frame search: a solver's moves for each part of a task, each closed on the device."""

import time
from dataclasses import replace

import numpy as np

from ...core.graph import Graph
from ...core.jit import Array
from ...core.moves import supports
from ...core.start import is_tabulated
from ...core.steiner import TABLE_SITES, steiner_trees
from ...core.task import Budget, Task
from ...solvers.base import Solver, run_solver
from ...solvers.beam import default_ranking, ranked_search
from ...solvers.naive import ladder, ladder_costs
from ..program import ROW, Program, concatenate, replay

# Longer hulls are slow to keep up on a graph with cycles, so the search then keeps to a tree.
_LONGEST_MEAN_HULL = 14
_WORK_PER_PART = 1e6


def spanned_sites(graph: Graph, paulis: Array) -> Array:
    """The sites that some rows act on, and those that their hulls pass through."""
    used = np.asarray(paulis.any(axis=0))
    if graph.parts[used].any():
        rows, sites = supports(paulis)
        apart = np.flatnonzero((rows[1:] == rows[:-1]) & (graph.parts[sites[1:]] != graph.parts[sites[:-1]]))
        if len(apart):
            a, b = sites[apart[0] : apart[0] + 2]
            raise ValueError(f"a term acts on qubits {a} and {b}, which are not in one connected part of the device")
    if not graph.complete and not used.all():
        used[steiner_trees(graph, paulis)[1]] = True
    return np.flatnonzero(used)


def ladder_program(task: Task) -> Program:
    """The plain ladder: each row on its own."""
    programs = []
    for rows in np.array_split(np.arange(len(task.paulis)), len(task.paulis) // 512 + 1):
        moves = ladder(task.graph, task.paulis[rows])
        program = replay(task.paulis[rows], task.groups[rows], moves)
        programs.append(program.embedded(task.graph.size, np.arange(task.graph.size), rows))
    return concatenate(programs)


def search_frames(task: Task, parts: list[Array], solver: Solver, budget: Budget, pinned: bool) -> Program | None:
    """Solve the parts in turn, equal ones only once; ``None`` if the solver helped with none.

    Unless they are ``pinned``, parts may leave the qubits permuted for the next. A part on which the
    solver fails, runs out of time or loses to the ladder gets the ladder.
    """
    size, where = task.graph.size, np.arange(task.graph.size)
    pinned = pinned or task.pinned

    def localise(rows: Array) -> tuple[Task, Array, Array, tuple[object, ...]]:
        paulis = np.zeros((len(rows), size), np.uint8)
        paulis[:, where] = task.paulis[rows]
        sites = spanned_sites(task.graph, paulis)
        paulis, groups = np.ascontiguousarray(paulis[:, sites]), task.groups[rows] - task.groups[rows[0]]
        closed = task.closed or rows is not parts[-1]
        part = replace(
            task, paulis=paulis, groups=groups, graph=task.graph.induced(sites), closed=closed, pinned=pinned
        )
        return part, sites, rows, (part.graph.key, paulis.tobytes(), groups.tobytes(), closed)

    # Pinned parts are known in advance, so all the work can go to the distinct ones.
    pieces = list(map(localise, parts)) if pinned else []
    distinct = {key: rows for _, _, rows, key in pieces}.values() if pinned else parts
    total = sum(np.count_nonzero(task.weights[rows] > 1) for rows in distinct) or 1
    solved: dict[tuple[object, ...], Program] = {}
    programs, helped = [], False
    for part, sites, rows, key in pieces or map(localise, parts):
        if key not in solved:
            found = None
            if (part.weights > 1).any():
                found = _solve(part, solver, replace(budget, work=budget.work * len(rows) / total))
            if budget.cancelled.is_set():
                return None
            helped |= found is not None
            solved[key] = found or ladder_program(part)
            budget.charges.append(_WORK_PER_PART + 100 * part.paulis.size)
        programs.append(solved[key].embedded(size, sites, rows))
        where = programs[-1].final[where]
    return concatenate(programs) if helped else None


def _solve(task: Task, solver: Solver, budget: Budget) -> Program | None:
    """A solver's program for a connected task, if it has no more gates than the ladder."""
    if budget.expired:
        return None
    costs, graph = ladder_costs(task.graph, task.paulis), task.graph
    slow_hulls = not (graph.complete or graph.is_tree or is_tabulated(graph, len(costs)))
    slow_hulls = slow_hulls and costs.mean() / 2 + task.weights.mean() > 2 * _LONGEST_MEAN_HULL
    # The largest tables take a second to fill, and cannot be interrupted.
    slow_table = not graph.complete and 20 < graph.size <= TABLE_SITES and budget.deadline < time.monotonic() + 5
    if slow_hulls or slow_table:
        task = replace(task, graph=graph.spanning_tree())
    if (moves := run_solver(solver, task, budget)) is None:
        return None
    closed = moves if task.closed else None
    if task.closed and not solver.closes_frame:
        closed = ranked_search(task, default_ranking(task), replace(budget, work=budget.work / 4), prefix=moves)
    program = None if closed is None else replay(task.paulis, task.groups, closed)
    if program is not None and closed is not None:
        moves = closed[: np.flatnonzero(program.ops[:, ROW] >= 0)[-1] + 1 - len(costs)]
    # Retracing the moves closes any frame, and is free if the step is to be mirrored.
    if program is None or 2 * len(moves) < program.count:
        program = replay(task.paulis, task.groups, np.concatenate([moves, moves[::-1]]))
    gates = program.count if task.closed else len(moves)
    return program if gates <= costs.sum() or task.minimise_depth else None

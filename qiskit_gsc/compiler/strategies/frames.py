"""Frame search: a solver's moves for each part of a task, each closed on the device."""

from dataclasses import replace

import numpy as np

from ...core.graph import Graph
from ...core.jit import Array, integers
from ...core.start import is_tabulated, start_of
from ...core.steiner import steiner_trees
from ...core.task import Budget, Task
from ...solvers.base import Solver, shortest
from ...solvers.beam import affordable_width, default_ranking
from ...solvers.beam_search import beam_search
from ...solvers.naive import ladder, ladder_costs
from ..program import Program, concatenate, replay

_LONGEST_MEAN_HULL = 14


def spanned_sites(graph: Graph, paulis: Array) -> Array:
    """The sites that some rows act on, and those that their hulls pass through."""
    used = paulis.any(axis=0)
    if graph.parts[used].any():
        rows, sites = np.nonzero(paulis)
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
        part = replace(task, paulis=paulis, groups=groups, graph=task.graph.induced(sites), closed=closed, pinned=pinned)
        return part, sites, rows, (part.graph.key, paulis.tobytes(), groups.tobytes(), closed)

    # Pinned parts are known in advance, so all the work can go to the distinct ones.
    pieces = list(map(localise, parts)) if pinned else []
    distinct = {key: rows for _, _, rows, key in pieces}.values() if pinned else parts
    total = sum(np.count_nonzero(task.weights[rows] > 1) for rows in distinct) or 1
    solved: dict[tuple[object, ...], Program] = {}
    programs, helped = [], False
    for part, sites, rows, key in pieces or map(localise, parts):
        if key not in solved:
            moves = integers(0)
            if (part.weights > 1).any():
                found = _solve(part, solver, replace(budget, work=budget.work * len(rows) / total))
                helped |= found is not None
                moves = ladder(part.graph, part.paulis) if found is None else found
            solved[key] = replay(part.paulis, part.groups, moves)
        programs.append(solved[key].embedded(size, sites, rows))
        where = programs[-1].final[where]
    return concatenate(programs) if helped else None


def _solve(task: Task, solver: Solver, budget: Budget) -> Array | None:
    """Moves that resolve a connected task and undo themselves, if they are no more than the ladder's."""
    if budget.expired:
        return None
    costs, graph = ladder_costs(task.graph, task.paulis), task.graph
    if not (graph.complete or graph.is_tree or is_tabulated(graph, len(costs))):
        if costs.mean() / 2 + task.weights.mean() > 2 * _LONGEST_MEAN_HULL:
            # Long hulls are slow to keep up on a graph with cycles.
            task = replace(task, graph=graph.spanning_tree())
    moves = solver.solve(task, budget)
    if moves is None:
        return None
    if not task.closed:
        return np.concatenate([moves, moves[::-1]]) if 2 * len(moves) <= costs.sum() else None
    if not solver.closes_frame:
        start = start_of(task)
        width = affordable_width(start, len(moves) + graph.size**2, budget.work / 4)
        closed = beam_search(start, default_ranking(task), width, budget, prefix=moves)
        moves = shortest(closed, np.concatenate([moves, moves[::-1]]))
    return moves if moves is not None and (len(moves) <= costs.sum() or task.minimise_depth) else None

"""Small frames inside the swap router: swaps gather the qubits of each cluster, and a frame of its own emits it."""

from dataclasses import replace
from functools import partial
from itertools import combinations, groupby

import numpy as np

from ...core import FIXED_LAYOUT, TERM, SearchBudget, Task, integers, pack
from ...solvers.ddqn.solver import DDQN
from ..frames.partition import cluster_sizes, find_clusters
from ..frames.search import WORK_PER_PART, Subtasks, ladder_program, solve_part
from ..routing.block_moves import SWAP, spell_blocks
from ..routing.blocks import Blocks, find_blocks
from ..routing.kernel import BLOCK, GATES, LEADER, SWAPPED
from ..routing.router import block_columns, find_route, routing_problem
from .protocol import EARLY, LATE, Configuration, Problem, StrategyResult, replayed
from .structure import is_dense

#: The router's work for a cluster grows as the fourth power of its qubits.
MOST_GATHERED = 8
# Frames get half of the work where a cluster has this many terms on average.
_TERMS_FOR_HALF = 30


def configurations(problem: Problem) -> list[Configuration]:
    """Offer the two smallest sizes of cluster that suit the terms, on a connected chip."""
    task = problem.task
    if not can_gather(task) or task.weights.max() > MOST_GATHERED:
        return []
    priorities = LATE if is_dense(task) else EARLY, LATE
    return [
        Configuration(
            partial(_run, Subtasks(task, partial(find_clusters, most_qubits=most))),
            f"gathered clusters of {most}",
            priority,
        )
        for most, priority in zip(cluster_sizes(task), priorities)
    ]


def can_gather(task: Task) -> bool:
    """Return whether a task's graph is connected, and not all-to-all."""
    return not (task.graph.complete or task.graph.parts.any())


def _run(subtasks: Subtasks, budget: SearchBudget) -> StrategyResult | None:
    return replayed(subtasks.task, _gather(subtasks.task, subtasks.terms, budget), "gathering")


def _gather(task: Task, clusters: list[np.ndarray], budget: SearchBudget) -> tuple[np.ndarray, np.ndarray] | None:
    """Moves, and the physical qubit on which each qubit must begin. Pairs outside the clusters are routed as blocks."""
    clusters = [
        terms for terms in clusters if task.paulis[terms].any(axis=0).sum() > 2 and task.weights[terms].max() > 1
    ]
    members = [np.flatnonzero(task.paulis[terms].any(axis=0)) for terms in clusters]
    if len(clusters) < 2 or max(map(len, members)) > MOST_GATHERED:
        return None
    blocks, columns = _as_blocks(task, clusters, members)
    size, mean_terms = task.graph.size, np.mean([len(terms) for terms in clusters])
    for_frames = budget.work * mean_terms / (mean_terms + _TERMS_FOR_HALF)
    problem = routing_problem(task, blocks, columns, np.arange(size))
    if (routed := find_route(task, problem, replace(budget, work=budget.work - for_frames))) is None:
        return None
    jobs, start = routed
    leaders = np.unique(columns[blocks.contents == 0, LEADER - GATES]).tolist()
    jobs = jobs[np.append(blocks.contents, 1)[jobs[:, BLOCK]] + np.isin(jobs[:, BLOCK], leaders) > 0]

    # Each piece is some blocks and swaps, or the frame of a cluster on some physical qubits.
    pieces: list[tuple[np.ndarray, Task | None]] = []
    known: dict[tuple[bytes, bytes], tuple[np.ndarray, Task]] = {}
    occupants, by_leader = np.argsort(start), dict(zip(leaders, zip(clusters, members)))
    for leader, run in groupby(jobs.tolist(), lambda job: job[BLOCK] if job[BLOCK] in by_leader else -1):
        if leader >= 0:
            terms, qubits = by_leader[leader]
            pieces.append(_localised(task, terms, qubits, np.argsort(occupants), known))
            continue
        some = np.array(list(run))
        contents = np.append(blocks.contents, 0)[some[:, BLOCK]]
        spelled = spell_blocks(size, some[:, :BLOCK], contents, SWAP * some[:, SWAPPED], task.layer_cost > 0)
        pieces.append((spelled, None))
        for a, b in some[some[:, SWAPPED] != 0, :BLOCK].tolist():
            occupants[a], occupants[b] = occupants[b], occupants[a]

    parts = {_key(part): part for _, part in pieces if part}
    work_per_term = for_frames / sum(len(part.paulis) for part in parts.values())
    frames = {key: _frame(p, replace(budget, work=work_per_term * len(p.paulis))) for key, p in parts.items()}
    moves = [given if part is None else _placed(frames[_key(part)], given) for given, part in pieces]
    return np.concatenate(moves), start


def _as_blocks(task: Task, clusters: list[np.ndarray], members: list[np.ndarray]) -> tuple[Blocks, np.ndarray]:
    """The blocks of the other pairs, then empty ones for the clusters; and their further columns for the router."""
    rest = np.setdiff1d(np.flatnonzero(task.weights == 2), np.concatenate(clusters))
    plain = find_blocks(replace(task, paulis=task.paulis[rest], groups=task.groups[rest]))
    count, pairs = len(plain.contents), [plain.qubits]
    columns = [block_columns(plain.contents, np.full(count, SWAP))]
    for terms, qubits in zip(clusters, members):
        pairs.append(own := np.array(list(combinations(qubits, 2))))
        columns.append(np.tile([len(terms) // len(own) + 1, 0, count, len(qubits)], (len(own), 1)))
        count += len(own)
    contents = np.append(plain.contents, integers(count - len(plain.contents)))
    return Blocks(np.concatenate(pairs), contents, np.ones((count, 2), int), integers(2)), np.concatenate(columns)


def _localised(
    task: Task,
    terms: np.ndarray,
    qubits: np.ndarray,
    places: np.ndarray,
    known: dict[tuple[bytes, bytes], tuple[np.ndarray, Task]],
) -> tuple[np.ndarray, Task]:
    """The physical qubits of a cluster, and its task on those, in an order that makes alike ones equal."""
    paulis, physical_qubits = task.paulis[terms[:, None], qubits], places[qubits]
    gaps = task.graph.distances[physical_qubits[:, None], physical_qubits]
    if (key := (paulis.tobytes(), gaps.tobytes())) not in known:
        order = np.lexsort([qubits, paulis.sum(axis=0), gaps.sum(axis=0)])
        rows = sorted(set(map(tuple, np.take(paulis, order, axis=1).tolist())))
        graph, groups = task.graph.induced(physical_qubits[order]), integers(len(rows))
        known[key] = (
            order,
            replace(
                task, paulis=np.array(rows, np.uint8), groups=groups, graph=graph, closed=True, layout=FIXED_LAYOUT
            ),
        )
    return physical_qubits[known[key][0]], known[key][1]


def _key(part: Task) -> tuple[object, ...]:
    return part.graph.key, part.paulis.tobytes()


def _frame(part: Task, budget: SearchBudget) -> np.ndarray:
    """Physical qubits and gates, one-qubit ones too, that emit every term and amount to nothing."""
    ops = (solve_part(part, DDQN(), budget) or ladder_program(part)).ops
    budget.charges.append(WORK_PER_PART)
    return np.asarray(ops[ops[:, TERM] < 0, :TERM])


def _placed(frame: np.ndarray, physical_qubits: np.ndarray) -> np.ndarray:
    return pack(physical_qubits[frame[:, 0]], physical_qubits[frame[:, 1]], frame[:, 2])

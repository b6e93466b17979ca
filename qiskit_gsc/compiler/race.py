"""Race strategies and placements on one step, giving more work to those that do well."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import count
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..core.graph import Graph
from ..core.jit import Array, integers
from ..core.task import Budget, Task
from ..options import Options
from ..solvers.naive import ladder_costs
from ..solvers.workers import Workers
from .contenders import Contender, choose_contenders
from .device import Device
from .placement import propose_placements
from .program import Program, concatenate, replay
from .scheduling import reschedule
from .simplify import fuse_pair_rotations, simplify
from .strategies.frames import ladder_program, spanned_sites

# By effort: the work that a step gets, as a multiple of the time that Qiskit would spend on it;
# the most work; and how many placements are tried.
_WORK_FACTOR = (0, 0.6, 4.0, 32.0)
_MOST_WORK = (0, 4e9, 25e9, 80e9)
_PLACEMENTS = (1, 2, 4, 8)
# The share of the work for all contenders; then how many go on, and their share.
_FIRST_ROUND, _FINALS = 0.25, ((4, 0.25), (2, 0.5))


class Goal(NamedTuple):
    """What is asked of a step; see :class:`Task`. Its share is of the circuit's fixed work."""

    closed: bool
    pinned: bool
    share: float


@dataclass(frozen=True)
class Plan:
    """A program, on one of the graphs offered, with qubit ``i`` beginning on site ``start[i]``."""

    program: Program
    graph: int
    start: Array
    solver: str
    gates: int = 0
    cost: tuple[int, int] = (0, 0)


class _Entry(NamedTuple):
    graph: int
    contender: Contender
    plan: Plan | None = None
    spent: float = 0.0


def _cost(entry: _Entry) -> tuple[int, int]:
    assert entry.plan is not None
    return entry.plan.cost


class Race:
    """Compiles the steps of one call."""

    def __init__(self, options: Options, device: Device) -> None:
        self.options, self.device, self.native_rzz = options, device, device.native_rzz
        self._workers = Workers(options)

    def placements(self, pairs: sparse.csr_array) -> list[Array]:
        """Placements worth trying for qubits that interact so. From here on, broken edges are avoided."""
        effort, width = self.options.effort, pairs.shape[0]
        self.device = self.device.without_broken_edges(width)
        work = (1e4 + 3e4 * effort**3 + 200 * width * 5**effort) * (width + pairs.nnz / 8)
        work = min(work, 2e8 + _MOST_WORK[effort] / 4)
        return propose_placements(self.device, pairs, _PLACEMENTS[effort], self._workers.budget(work))

    def run(self, paulis: Array, groups: Array, graphs: Sequence[Graph], goal: Goal, movable: bool) -> Plan:
        """The cheapest plan found. If ``movable``, it may start the qubits on each other's sites."""
        size, rows = paulis.shape[1], np.arange(len(paulis))
        if np.count_nonzero(paulis, axis=1).max() < 2:
            used = np.flatnonzero(paulis.any(axis=0))
            program = replay(np.take(paulis, used, axis=1), groups, integers(0))
            return Plan(program.embedded(size, used, rows), 0, np.arange(size), "naive")
        depth = self.options.objective == "depth"
        sites = [spanned_sites(graph, paulis) for graph in graphs]
        tasks = [
            Task(np.take(paulis, used, axis=1), groups, graph.induced(used), None, goal.closed, goal.pinned, depth)
            for graph, used in zip(graphs, sites)
        ]
        ladders = [int(ladder_costs(task.graph, task.paulis).sum()) for task in tasks]
        best = None if self.options.solver == "naive" else self._search(tasks, ladders, goal, movable)
        index = int(np.argmin(ladders))
        # A long ladder is slow to build, so it is built only where its cancellations could make it win.
        margin = 1 if self._workers.budget(0).expired else 5 if len(paulis) < 300 or self.native_rzz else 1.5
        most = ladders[index] * (2 - goal.closed)
        if best is None or best.gates * margin > most:
            task = tasks[index]
            plain = self._priced(Plan(ladder_program(task), index, np.arange(task.graph.size), "naive"), task)
            if best is None or plain.cost < best.cost or best.gates > most:
                best = plain
        used, start = sites[best.graph], np.arange(size)
        start[used] = used[best.start]
        return replace(best, program=best.program.embedded(size, used, rows), start=start)

    def _search(self, tasks: list[Task], ladders: list[int], goal: Goal, movable: bool) -> Plan | None:
        effort = self.options.effort
        fixed, per_gate = (1.2e7, 2.2e4) if tasks[0].graph.complete else (4e7, 4e4)
        qiskit_work = fixed * goal.share + per_gate * min(ladders)
        work = min(_WORK_FACTOR[effort] * qiskit_work, _MOST_WORK[effort] * goal.share)
        listed = [choose_contenders(task, self.options, movable) for task in tasks]
        ranked = [(rank + 2 * i, i, run) for i, contenders in enumerate(listed) for rank, run in enumerate(contenders)]
        waiting = [_Entry(i, run) for _, i, run in sorted(ranked, key=lambda entry: entry[:2])]
        attempts = count()
        with self._workers.bar(len(waiting) + sum(size for size, _ in _FINALS)) as tick:

            def heat(entries: list[_Entry], work: float) -> list[_Entry]:
                budgets = [self._workers.budget(work, next(attempts)) for _ in entries]
                jobs = [partial(self._enter, tasks, entry, budget) for entry, budget in zip(entries, budgets)]
                return self._workers.run(jobs, work + 2e4 * len(tasks[0].paulis), tick)

            # The likeliest enter first, for as long as the work of the first round lasts.
            # Under a time limit, a greedy run comes before all else, so that there is something to keep.
            done = [] if self.options.time_limit is None else heat(waiting[:1], 0)
            each, batch = work * _FIRST_ROUND / len(waiting), 2 if effort else 1
            while waiting and not (any(e.plan for e in done) and sum(e.spent for e in done) >= work * _FIRST_ROUND):
                done, waiting = done + heat(waiting[:batch], each), waiting[batch:]
            field = sorted((entry for entry in done if entry.plan), key=_cost)
            best = field[:1]
            for size, share in _FINALS:
                # More work is of use only to those that have not had about as much already.
                each = work * share / size
                if finalists := ([entry for entry in field if 1.5 * entry.spent < each] * size)[:size]:
                    field = sorted((entry for entry in heat(finalists, each) if entry.plan), key=_cost)
                    best += field[:1]
        return min(best, key=_cost).plan if best else None

    def _enter(self, tasks: list[Task], entry: _Entry, budget: Budget) -> _Entry:
        if budget.expired or (outcome := entry.contender(budget)) is None:
            return entry._replace(plan=None, spent=budget.spent)
        plan = self._priced(Plan(outcome.program, entry.graph, outcome.start, outcome.solver), tasks[entry.graph])
        return entry._replace(plan=plan, spent=budget.spent + 2e6 + 1000 * len(plan.program.ops))

    def _priced(self, plan: Plan, task: Task) -> Plan:
        """The plan, tidied, with its cost; which for an open step is that of there and back."""
        rounds = 0 if self._workers.budget(0).expired else 1 + 2 * task.minimise_depth
        program, depth = reschedule(simplify(plan.program), rounds)
        whole = program if task.closed else simplify(concatenate([program, program.mirrored()]))
        if self.native_rzz:
            whole = fuse_pair_rotations(whole)
        if whole is not program:
            depth = reschedule(whole, 0)[1]
        cost = (depth, whole.count) if task.minimise_depth else (whole.count, depth)
        return replace(plan, program=program, gates=whole.count, cost=cost)

"""Race strategies and placements on one step, giving more work to those that do well."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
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
_WORK_FACTOR = (0, 0.5, 4.0, 48.0)
_MOST_WORK = (0, 4e9, 25e9, 250e9)
_PLACEMENTS = (1, 2, 4, 8)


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
    cost: tuple[int, int] = (0, 0)


class Race:
    """Compiles the steps of one call."""

    def __init__(self, options: Options, device: Device) -> None:
        self.options, self.device, self.native_rzz = options, device, device.native_rzz
        self._workers = Workers(options)

    def placements(self, pairs: sparse.csr_array) -> list[Array]:
        """Placements worth trying for qubits that interact so."""
        effort, width = self.options.effort, pairs.shape[0]
        work = (1e4 + 3e4 * effort**3 + 200 * width * 5**effort) * (width + pairs.nnz / 8)
        work = min(work, 2e8 + _MOST_WORK[effort] / 4)
        return propose_placements(self.device, pairs, _PLACEMENTS[effort], self._workers.budget(work))

    def run(self, paulis: Array, groups: Array, graphs: Sequence[Graph], goal: Goal, movable: bool) -> Plan:
        """The cheapest plan found. If ``movable``, it may start the qubits on each other's sites."""
        size, rows = paulis.shape[1], np.arange(len(paulis))
        if np.count_nonzero(paulis, axis=1).max() < 2:
            return Plan(replay(paulis, groups, integers(0)), 0, np.arange(size), "naive")
        depth = self.options.objective == "depth"
        sites = [spanned_sites(graph, paulis) for graph in graphs]
        tasks = [
            Task(np.take(paulis, used, axis=1), groups, graph.induced(used), None, goal.closed, goal.pinned, depth)
            for graph, used in zip(graphs, sites)
        ]
        ladders = [int(ladder_costs(task.graph, task.paulis).sum()) for task in tasks]
        best = None if self.options.solver == "naive" else self._search(tasks, ladders, goal, movable)
        index = int(np.argmin(ladders))
        # The ladder is slow to build, and its cancellations never remove four gates in five.
        if best is None or best.program.count > ladders[index] / (5 if len(paulis) < 300 else 1.5) or self.native_rzz:
            task = tasks[index]
            plain = self._priced(Plan(ladder_program(task), index, np.arange(task.graph.size), "naive"), task)
            if best is None or plain.cost < best.cost or best.program.count > ladders[index] * (2 - goal.closed):
                best = plain
        used, start = sites[best.graph], np.arange(size)
        start[used] = used[best.start]
        return replace(best, program=best.program.embedded(size, used, rows), start=start)

    def _search(self, tasks: list[Task], ladders: list[int], goal: Goal, movable: bool) -> Plan | None:
        effort, task = self.options.effort, tasks[0]
        qiskit_work = 1e7 * goal.share + min(ladders) * (2.2e4 if task.graph.complete else 6e4)
        work = min(_WORK_FACTOR[effort] * qiskit_work, _MOST_WORK[effort] * goal.share)
        per_graph = [choose_contenders(task, self.options, movable) for task in tasks]
        field = [(index, contender) for index, listed in enumerate(per_graph) for contender in listed]
        # Entering costs about a greedy run, so a small budget is spent on the likeliest alone.
        field.sort(key=lambda entry: per_graph[entry[0]].index(entry[1]) + 2 * entry[0])
        entry_work = 1e6 + len(task.paulis) * (1e4 + 15 * min(len(task.paulis), 2000))
        field = field[: max(1 + 2 * (effort > 0), int(work / 3 / entry_work))]

        sizes = [len(field)] if effort == 0 else [n for n in (len(field), 4, 2) if n <= len(field)] or [1]
        sizes = sorted(set(sizes), reverse=True)
        shares = np.array([1, 1.5, 3.5][-len(sizes) :])
        plans: list[Plan] = []
        with self._workers.bar(sum(sizes)) as tick:
            for stage, (size, share) in enumerate(zip(sizes, work * shares / shares.sum())):
                field = field[:size]
                budgets = [self._workers.budget(share / size, 1000 * stage + place) for place in range(size)]
                jobs = [partial(self._enter, tasks, *entry, budget) for entry, budget in zip(field, budgets)]
                finishers = [(plan, entry) for plan, entry in zip(self._workers.run(jobs, share, tick), field) if plan]
                finishers.sort(key=lambda finisher: finisher[0].cost)
                plans += [plan for plan, _ in finishers[:1]]
                field = [entry for _, entry in finishers]
        return min(plans, key=lambda plan: plan.cost, default=None)

    def _enter(self, tasks: list[Task], index: int, contender: Contender, budget: Budget) -> Plan | None:
        if budget.expired or (outcome := contender(budget)) is None:
            return None
        return self._priced(Plan(outcome.program, index, outcome.start, outcome.solver), tasks[index])

    def _priced(self, plan: Plan, task: Task) -> Plan:
        """The plan, tidied, with its cost; which for an open step is that of there and back."""
        program, depth = reschedule(simplify(plan.program), 1 + 2 * task.minimise_depth)
        whole = program if task.closed else simplify(concatenate([program, program.mirrored()]))
        if self.native_rzz:
            whole = fuse_pair_rotations(whole)
        if whole is not program:
            depth = reschedule(whole, 0)[1]
        cost = (depth, whole.count) if task.minimise_depth else (whole.count, depth)
        return replace(plan, program=program, cost=cost)

"""Race strategies and placements on one step, giving more work to those that do well."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import count
from typing import NamedTuple

import numpy as np

from ..core.graph import Graph
from ..core.steiner import spanned_sites
from ..core.task import Budget, Task
from ..devices.device import Device
from ..devices.objectives import OBJECTIVES, Price
from ..kernels.jit import Array, integers
from ..options import Options
from ..programs.program import Program, replay
from ..programs.scheduling import reschedule
from ..programs.simplify import simplify
from ..solvers.naive import ladder_costs
from ..solvers.workers import Workers
from .contenders import Contender, Outcome, choose_contenders, shuttle_contender
from .effort import EFFORTS
from .strategies.frames import ladder_program

# Shares of a step's work. Rankings that lose when narrow seldom win when wide, so most goes to the few best.
_FIRST_ROUND = 0.25
_FINALS = ((4, 0.25), (2, 0.5))  # how many go on, and their share
# A finalist runs again only with this many times the work that it has had; less finds the same.
_LEAST_GROWTH = 1.5
# In the queue, a placement's contenders stand this many places behind the same ones of the placement before.
_PLACES_PER_PLACEMENT = 2
# The work outside of a contender's kernels: to start it for each row, and to tidy and price its program.
_STARTING_WORK_PER_ROW = 2e4
_PRICING_WORK, _PRICING_WORK_PER_OPERATION = 2e6, 1e3
# Where passes meet, a few gates are saved. That tells only on a small step of many passes.
_MOST_SHUTTLED_LETTERS, _FEWEST_SHUTTLED_PASSES = 250, 6
# The ladder is built only if it would win on shrinking by this factor. Cancellations shrink a short one
# most, as do native rotations; and a long one is slow to build.
_SHORT_LADDER_ROWS = 300
_SHORT_LADDER_SHRINKS, _LONG_LADDER_SHRINKS = 5, 1.5


class Goal(NamedTuple):
    """What is asked of a step.

    Attributes:
        closed: See :class:`Task`.
        pinned: Likewise.
        share: Of the circuit's fixed work.
        passes: How often its program runs in all.
        mirrored: How many of those passes meet in a row, every second one backwards; or 1.
    """

    closed: bool
    pinned: bool
    share: float
    passes: int
    mirrored: int


@dataclass(frozen=True)
class Plan:
    """A program, on some ``sites`` of one of the graphs offered, with qubit ``i`` beginning on site ``start[i]``."""

    program: Program
    graph: int
    sites: Array
    start: Array
    solver: str
    price: Price


class _Entry(NamedTuple):
    graph: int
    contender: Contender
    plan: Plan | None = None
    spent: float = 0.0


def _price(entry: _Entry) -> Price:
    assert entry.plan is not None
    return entry.plan.price


class Race:
    """Finds a program for each step of one call."""

    def __init__(self, options: Options, device: Device, workers: Workers) -> None:
        self._options, self._device, self._workers = options, device, workers
        self.objective, self._effort = OBJECTIVES[options.objective](device), EFFORTS[options.effort]

    def run(self, paulis: Array, groups: Array, graphs: Sequence[Graph], goal: Goal, movable: bool) -> Plan:
        """The cheapest plan found. If ``movable``, it may start the qubits on each other's sites."""
        start = np.arange(paulis.shape[1])
        if np.count_nonzero(paulis, axis=1).max() < 2:
            used = np.flatnonzero(paulis.any(axis=0))
            program = replay(np.take(paulis, used, axis=1), groups, integers(0))
            return Plan(program, 0, used, start, "naive", Price(0, 0, 0))
        depth = self.objective.minimises_depth
        sites = [spanned_sites(graph, paulis) for graph in graphs]
        tasks = [
            Task(np.take(paulis, used, axis=1), groups, graph.induced(used), None, goal.closed, goal.pinned, depth)
            for graph, used in zip(graphs, sites)
        ]
        searches = self._options.solver != "naive" and not (self._options.solver == "auto" and self._is_plain(tasks))
        best = self._or_the_ladder(self._search(tasks, goal, movable) if searches else None, tasks, goal)
        used = sites[best.graph]
        start[used] = used[best.start]
        return replace(best, sites=used, start=start)

    def _is_plain(self, tasks: list[Task]) -> bool:
        """Whether no search can beat the ladder: there is one row, on sites that are connected already."""
        weight = tasks[0].weights[0]
        short = not self.objective.minimises_depth or weight <= 3
        return len(tasks[0].paulis) == 1 and short and any(task.graph.size == weight for task in tasks)

    def _or_the_ladder(self, best: Plan | None, tasks: list[Task], goal: Goal) -> Plan:
        """The plain ladder, if it is cheaper than a plan or has fewer gates."""
        index = int(np.argmin([_ladder_gates(task) for task in tasks]))
        task = tasks[index]
        short = len(task.paulis) < _SHORT_LADDER_ROWS or self._device.pair_gate
        shrinks = 1 if self._workers.expired else _SHORT_LADDER_SHRINKS if short else _LONG_LADDER_SHRINKS
        most = _ladder_gates(task) * goal.mirrored
        if best is not None and best.price.gates * shrinks <= most:
            return best
        plain = self._plan(Outcome(ladder_program(task), np.arange(task.graph.size), "naive"), index, goal)
        return plain if best is None or plain.price < best.price or best.price.gates > most else best

    def _search(self, tasks: list[Task], goal: Goal, movable: bool) -> Plan | None:
        ladder, routed = min(map(_ladder_gates, tasks)), not tasks[0].graph.complete
        work = self._effort.for_searching(ladder, routed, goal.share)
        more = self._effort.for_repeats(ladder, routed, goal.share, goal.passes)
        # A small step has had a wide enough beam, so the work for its repeats goes into fresh starts.
        small = tasks[0].paulis.size <= _MOST_SHUTTLED_LETTERS and not tasks[0].graph.parts.any()
        shuttles = small and goal.mirrored >= _FEWEST_SHUTTLED_PASSES and self._options.solver == "auto"
        work, more = (work, more) if shuttles else (work + more, 0)
        ranked = [
            (rank + _PLACES_PER_PLACEMENT * index, index, contender)
            for index, task in enumerate(tasks)
            for rank, contender in enumerate(choose_contenders(task, self._options, movable))
        ]
        waiting = [_Entry(index, contender) for _, index, contender in sorted(ranked, key=lambda entry: entry[:2])]
        attempts = count()
        with self._workers.bar(len(waiting) + sum(size for size, _ in _FINALS)) as tick:

            def heat(entries: list[_Entry], work: float) -> list[_Entry]:
                budgets = [self._workers.budget(work, next(attempts)) for _ in entries]
                jobs = [partial(self._enter, goal, entry, budget) for entry, budget in zip(entries, budgets)]
                return self._workers.run(jobs, work + _STARTING_WORK_PER_ROW * len(tasks[0].paulis), tick)

            # The likeliest enter first, for as long as the work of the first round lasts.
            # Under a time limit, a greedy run comes before all else, so that there is something to keep.
            done = [] if self._options.time_limit is None else heat(waiting[:1], 0)
            each, batch = work * _FIRST_ROUND / len(waiting), self._effort.side_by_side
            while waiting and not (any(e.plan for e in done) and sum(e.spent for e in done) >= work * _FIRST_ROUND):
                done, waiting = done + heat(waiting[:batch], each), waiting[batch:]
            field = sorted((entry for entry in done if entry.plan), key=_price)
            best = field[:1]
            for size, share in _FINALS:
                each = work * share / size
                if finalists := ([entry for entry in field if _LEAST_GROWTH * entry.spent < each] * size)[:size]:
                    field = sorted((entry for entry in heat(finalists, each) if entry.plan), key=_price)
                    best += field[:1]
            again = [_Entry(0, shuttle_contender(tasks[0], movable))] * batch
            while more > 0 and not self._workers.expired:
                done = heat(again, 0)
                best, more = best + [entry for entry in done if entry.plan], more - sum(entry.spent for entry in done)
        return min(best, key=_price).plan if best else None

    def _enter(self, goal: Goal, entry: _Entry, budget: Budget) -> _Entry:
        if budget.expired or (outcome := entry.contender(budget)) is None:
            return entry._replace(plan=None, spent=budget.spent)
        plan = self._plan(outcome, entry.graph, goal)
        spent = budget.spent + _PRICING_WORK + _PRICING_WORK_PER_OPERATION * len(plan.program.ops)
        return entry._replace(plan=plan, spent=spent)

    def _plan(self, outcome: Outcome, graph: int, goal: Goal) -> Plan:
        """An outcome, tidied, with the price of the passes that meet."""
        rounds = 0 if self._workers.expired else self.objective.scheduling_rounds
        program, depth = reschedule(simplify(outcome.program), rounds)
        if goal.mirrored == 1:
            price = self.objective.of_program(program, depth)
        else:
            price = self.objective.of_mirrored(program, goal.mirrored)
        return Plan(program, graph, np.arange(len(outcome.start)), outcome.start, outcome.solver, price)


def _ladder_gates(task: Task) -> int:
    return int(ladder_costs(task).sum())

"""Race strategies and layouts on one step."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ...arrays import Array, integers
from ...core.graph import Graph
from ...core.steiner import spanned_qubits
from ...core.supports import positions, widened
from ...core.task import SearchBudget, Task
from ...devices.device import Device
from ...devices.objectives import Cost, objective_for
from ...options import Options
from ...programs.joining import with_fields_inside
from ...programs.program import replay
from ...programs.scheduling import reschedule
from ...programs.simplify import simplify
from ...solvers.naive import ladder_costs
from ...solvers.workers import Workers
from ..effort import EFFORTS
from ..frames.search import ladder_program
from ..strategies.protocol import Configuration, StrategyResult
from ..strategies.registry import choose_configurations, is_dense, shuttle_configuration
from .halving import Entry, Plan, SuccessiveHalving
from .peephole import anneal_peepholes

# In the queue, a layout's configurations stand this many places behind the same ones of the layout before.
_PLACES_PER_LAYOUT = 2
# The work outside of a configuration's kernels, to start it.
_STARTING_WORK_PER_TERM = 2e4
# Anything from a quarter to a half does about as well.
_POLISHING_SHARE = 0.4
# Where sweeps meet, a few gates are saved. That tells only on a small step of many sweeps.
_MOST_SHUTTLED_PAULIS, _FEWEST_SHUTTLED_SWEEPS = 250, 6
# The ladder is built only if it would win on shrinking by this factor. Cancellations shrink a short one
# most, as do native rotations; and a long one is slow to build.
_SHORT_LADDER_TERMS = 300
_SHORT_LADDER_SHRINKS, _LONG_LADDER_SHRINKS = 5, 1.5


class Goal(NamedTuple):
    """What is asked of a step.

    Attributes:
        closed: See :class:`Task`.
        pinned: Likewise.
        share: Of the circuit's fixed work.
        sweeps: How often its program runs in all.
        mirrored: How many of those sweeps meet in a row, every second one backwards; or 1.
        returns: Whether its terms commute, and it runs by turns there and back, with other gates between.
    """

    closed: bool
    pinned: bool
    share: float
    sweeps: int
    mirrored: int
    returns: bool = False


class Race:
    """Finds a program for each step of one call."""

    def __init__(self, options: Options, device: Device, workers: Workers) -> None:
        self._options, self._device, self._workers = options, device, workers
        self.objective, self._effort = objective_for(options.objective, device), EFFORTS[options.effort]

    @property
    def expired(self) -> bool:
        """Whether the ``time_limit`` has passed."""
        return self._workers.expired

    def run(
        self, paulis: Array, groups: Array, here: Array, graphs: Sequence[Graph], goal: Goal, movable: bool
    ) -> Plan:
        """The cheapest plan found, with column ``i`` of the terms on qubit ``here[i]``.

        If ``movable``, it may start the qubits on each other's qubits.
        """
        paulis, start = widened(paulis, here, graphs[0].size), np.arange(graphs[0].size)
        if np.count_nonzero(paulis, axis=1).max() < 2:
            used = np.flatnonzero(paulis.any(axis=0))
            program = replay(np.take(paulis, used, axis=1), groups, integers(0))
            return Plan(program, 0, used, start, "naive", Cost(0, 0, 0))
        qubits, tasks = [spanned_qubits(graph, paulis) for graph in graphs], []
        for graph, used in zip(graphs, qubits):
            graph, terms = graph.induced(used), np.take(paulis, used, axis=1)
            layer_cost = self.objective.layer_cost(graph)
            tasks.append(Task(terms, groups, graph, None, goal.closed, goal.pinned, layer_cost, goal.mirrored > 1))
        modes = [positions(here, used) for used in qubits]
        searches = self._options.solver != "naive" and not (self._options.solver == "auto" and self._is_plain(tasks))
        best = self._or_the_ladder(self._search(tasks, modes, goal, movable) if searches else None, tasks, goal)
        used = qubits[best.graph]
        start[used] = used[best.start]
        return replace(best, physical_qubits=used, start=start)

    def _is_plain(self, tasks: list[Task]) -> bool:
        """Whether no search can beat the ladder: there is one term, on qubits that are connected already."""
        weight = tasks[0].weights[0]
        short = not tasks[0].layer_cost or weight <= 3
        return len(tasks[0].paulis) == 1 and short and any(task.graph.size == weight for task in tasks)

    def _or_the_ladder(self, best: Plan | None, tasks: list[Task], goal: Goal) -> Plan:
        """The plain ladder, if it is cheaper than a plan or has fewer gates."""
        index = int(np.argmin([_ladder_gates(task) for task in tasks]))
        task = tasks[index]
        short = len(task.paulis) < _SHORT_LADDER_TERMS or self._device.pair_gate
        shrinks = 1 if self._workers.expired else _SHORT_LADDER_SHRINKS if short else _LONG_LADDER_SHRINKS
        most = _ladder_gates(task) * goal.mirrored
        if best is not None and best.cost.gates * shrinks <= most:
            return best
        plain = self._plan(StrategyResult(ladder_program(task), np.arange(task.graph.size), "naive"), index, task, goal)
        return plain if best is None or plain.cost < best.cost or best.cost.gates > most else best

    def _search(self, tasks: list[Task], modes: list[Array], goal: Goal, movable: bool) -> Plan | None:
        ladder, routed = min(map(_ladder_gates, tasks)), not tasks[0].graph.complete
        is_auto = self._options.solver == "auto"
        light = is_auto and not (tasks[0].ordered or is_dense(tasks[0]))
        work = self._effort.for_searching(tasks[0], ladder, goal.share, light)
        more = self._effort.for_repeats(ladder, routed, goal.share, goal.sweeps)
        # A small step has had a wide enough beam, so the work for its repeats goes into fresh starts.
        small = tasks[0].paulis.size <= _MOST_SHUTTLED_PAULIS and not tasks[0].graph.parts.any()
        shuttles = small and goal.mirrored >= _FEWEST_SHUTTLED_SWEEPS and is_auto
        racing = work + more * (not shuttles)
        polishing = _POLISHING_SHARE * racing if is_auto and not tasks[0].ordered else 0

        def entry(index: int, configuration: Configuration, is_seeded: bool = False) -> Entry:
            return Entry(
                partial(self._enter, configuration, index, tasks[index], goal),
                configuration.family,
                is_seeded,
                configuration.handicap,
            )

        fields = [choose_configurations(task, self._options, movable, order) for task, order in zip(tasks, modes)]
        if movable and not self._device.has_uneven_noise:
            # A construction then depends on the shape of a layout alone.
            shapes = [np.sort(task.graph.distances.sum(axis=1)).tolist() for task in tasks]
            fields = [
                [
                    configuration
                    for configuration in field
                    if shapes.index(shape) == index or not configuration.is_construction
                ]
                for index, (shape, field) in enumerate(zip(shapes, fields))
            ]
        # A construction may be far off, so it must not take the turn of the likeliest search on any layout.
        built = [sum(configuration.is_construction for configuration in field) for field in fields]
        ranked = [
            (rank + _PLACES_PER_LAYOUT * index, index, entry(index, configuration, any(built) and rank <= built[index]))
            for index, field in enumerate(fields)
            for rank, configuration in enumerate(field)
        ]
        with self._workers.bar(len(ranked) + SuccessiveHalving.FINALISTS) as tick:
            starting = _STARTING_WORK_PER_TERM * len(tasks[0].paulis)
            heats = SuccessiveHalving(self._workers, self._effort.side_by_side, starting, tick)
            # Under a time limit, a greedy run comes before all else, so that there is something to keep.
            greedy_first = self._options.time_limit is not None
            heats.hold([entry for *_, entry in sorted(ranked)], racing - polishing, greedy_first)
            if polishing:
                heats.anneal_peepholes(partial(self._polished, tasks, goal, movable), polishing, is_patient=not light)
            if shuttles:
                heats.repeat(entry(0, shuttle_configuration(tasks[0], movable)), work + more)
        return heats.best

    def _enter(
        self, configuration: Configuration, graph: int, task: Task, goal: Goal, budget: SearchBudget
    ) -> Plan | None:
        outcome = configuration.run(budget)
        return None if outcome is None else self._plan(outcome, graph, task, goal)

    def _polished(self, tasks: list[Task], goal: Goal, movable: bool, plan: Plan, budget: SearchBudget) -> Plan | None:
        found = anneal_peepholes(task := tasks[plan.graph], plan.program, plan.start, movable, budget)
        return None if found is None else self._plan(StrategyResult(*found, plan.solver), plan.graph, task, goal)

    def _plan(self, outcome: StrategyResult, graph: int, task: Task, goal: Goal) -> Plan:
        """An outcome, tidied, with the cost of the sweeps that meet."""
        rounds = 0 if self._workers.expired else self.objective.scheduling_rounds
        program, depth = reschedule(simplify(outcome.program), rounds)
        if goal.returns:
            cost = self.objective.of_there_and_back(program, task.graph, goal.sweeps)
        elif goal.mirrored == 1:
            cost = self.objective.of_program(program, task.graph, depth)
        else:
            programs = [program]
            if goal.mirrored > 2 and not task.ordered and (task.weights == 1).any():
                programs.append(with_fields_inside(program, np.take(task.paulis, np.argsort(outcome.start), axis=1)))
            costs = [self.objective.of_mirrored(p, task.paulis, task.graph, goal.mirrored) for p in programs]
            program, cost = programs[costs.index(min(costs))], min(costs)
        return Plan(program, graph, np.arange(len(outcome.start)), outcome.start, outcome.solver, cost)


def _ladder_gates(task: Task) -> int:
    return int(ladder_costs(task).sum())

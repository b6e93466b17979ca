"""Run the portfolio of strategies on one term group, over one or more layouts."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from operator import attrgetter

import numpy as np

from ...core import Graph, SearchBudget, Task, integers, positions, spanned_qubits, widened
from ...devices.objectives import Cost
from ...formulas import TermGroup, has_bundles, parts_that_leak
from ...programs import replay, reschedule, simplify, with_fields_inside
from ...solvers.naive import ladder_costs
from ..context import Context
from ..frames.search import ladder_program
from ..items import Goal
from ..planning.ordering import conserving_order
from ..strategies.protocol import Configuration, Problem, Role, StrategyResult
from ..strategies.registry import configurations_for
from ..strategies.structure import is_dense
from .halving import LATER_RUNS, CostedProgram, SuccessiveHalving, Trial
from .peephole import anneal_peepholes

# In the queue, a layout's trials stand this many places behind the same ones of the layout before.
_PLACES_PER_LAYOUT = 2
# The work outside of a strategy's kernels, to start it.
_STARTING_WORK_PER_TERM = 2e4
# By whether the terms are dense and in a free order. A wider beam then gains more than annealing does.
_PEEPHOLE_SHARES = {False: 0.45, True: 0.2}
# Restarts get this multiple of the work for repeats, since one lucky frame saves a gate in every sweep.
_RESTARTS_SHARE = 1.5
# Where a search is slow, the terms are far apart. Qiskit's router then needs less than this share of their ladders.
_SHARE_OF_LADDERS_ROUTED = 0.6
# The CX ladder is built only if it would win on shrinking by this factor. Cancellations shrink a short one
# most, as do native rotations; and a long one is slow to build.
_SHORT_LADDER_TERMS = 300
_SHORT_LADDER_SHRINKS, _LONG_LADDER_SHRINKS = 5, 1.5


def find_program(
    terms: TermGroup, here: np.ndarray, graphs: Sequence[Graph], goal: Goal, context: Context
) -> CostedProgram:
    """Return the cheapest program that is found for one sweep. It never has more gates than CX ladders on its graph.

    With the option ``conserve``, it keeps the bundles of each precedence together. Where the cheapest of all does so,
    that is the result.

    Args:
        terms: The terms, of which there is at least one.
        here: The wire that the qubit of each column of the terms is on.
        graphs: The edges among all wires, under each layout that is to be tried.
        goal: What the program is wanted for, and where it may start and leave the qubits.
        context: The options and the device.

    Raises:
        ValueError: If the qubits of a term are not connected.
    """
    if not (context.options.conserve and terms.has_open_order and has_bundles(terms.paulis)):
        return next(_programs(terms, here, graphs, goal, context))

    def in_bundles() -> CostedProgram:
        return find_in_order(terms, conserving_order(terms.paulis, terms.precedence), here, graphs, goal, context)

    # That search is sure to conserve, so it comes first where the time may not last for both.
    found = [] if context.options.time_limit is None else [in_bundles()]
    conserving = (
        (rank, each)
        for rank, each in enumerate(_programs(terms, here, graphs, goal, context))
        if not parts_that_leak(terms.paulis, each.program.order, terms.precedence)
    )
    rank, free = next(conserving, (None, None))
    found = found or ([] if rank == 0 else [in_bundles()])
    return min(found if free is None else [free, *found], key=attrgetter("cost"))


def find_in_order(
    terms: TermGroup, order: np.ndarray, here: np.ndarray, graphs: Sequence[Graph], goal: Goal, context: Context
) -> CostedProgram:
    """As :func:`find_program`, for terms that must keep an ``order`` of their indices, up to commutation."""
    ordered = replace(terms, paulis=terms.paulis[order], precedence=np.arange(len(order)))
    found = next(_programs(ordered, here, graphs, goal, context))
    return replace(found, program=found.program.embedded(size := len(found.qubits), np.arange(size), order))


def _programs(
    terms: TermGroup, here: np.ndarray, graphs: Sequence[Graph], goal: Goal, context: Context
) -> Iterator[CostedProgram]:
    """The best program, and then the others that the search has met, from the cheapest on."""
    on_wires = [widened(terms.paulis, here, graph.size) for graph in graphs]
    if not terms.entangling_terms:
        used = np.flatnonzero(on_wires[0].any(axis=0))
        program = replay(np.take(on_wires[0], used, axis=1), terms.precedence, integers(0))
        yield CostedProgram(program, 0, used, np.arange(graphs[0].size), "naive", Cost(0, 0, 0))
        return
    qubits, problems, objective = list(map(spanned_qubits, graphs, on_wires)), [], context.objective
    layout, is_mirrored = goal.layout._replace(free_final=not goal.pinned), goal.mirrored_sweeps > 1
    for whole, paulis, used in zip(graphs, on_wires, qubits):
        graph, local = whole.induced(used), np.take(paulis, used, axis=1)
        costs = objective.layer_cost(graph), is_mirrored, objective.move_costs, objective.pulse_cost
        task = Task(local, terms.precedence, graph, None, goal.closed, layout, *costs)
        problems.append(Problem(task, positions(here, used), goal.mirrored_sweeps, goal.may_reverse))
    for found in _Portfolio(problems, goal, context).ranked():
        used, start = qubits[found.graph], np.arange(graphs[found.graph].size)
        start[used] = used[found.start]
        yield replace(found, qubits=used, start=start)


class _Portfolio:
    """The search for one term group, which is stated as a problem on each graph."""

    def __init__(self, problems: list[Problem], goal: Goal, context: Context) -> None:
        self._problems, self._tasks = problems, [problem.task for problem in problems]
        self._goal, self._context, self._is_auto = goal, context, context.options.solver == "auto"
        self._ladders = [int(ladder_costs(task).sum()) for task in self._tasks]

    def ranked(self) -> list[CostedProgram]:
        """The search's results, the cheapest first. The CX ladder leads, if it is cheaper still or has fewer gates."""
        context, index = self._context, int(np.argmin(self._ladders))
        searches = context.options.solver != "naive" and not (self._is_auto and self._is_trivial())
        found = sorted(self._search(), key=attrgetter("cost")) if searches else []
        task, most = self._tasks[index], self._ladders[index] * self._goal.mirrored_sweeps
        is_short = len(task.paulis) < _SHORT_LADDER_TERMS or context.device.pair_gate
        shrinks = 1 if context.workers.expired else _SHORT_LADDER_SHRINKS if is_short else _LONG_LADDER_SHRINKS
        if found and found[0].cost.gates * shrinks <= most:
            return found
        ladder = self._costed(StrategyResult(ladder_program(task), np.arange(task.graph.size), "naive"), index)
        if found and context.device.calibration.known:
            # A graph may be worth longer ladders, as when it goes round a poor edge.
            most = self._ladders[found[0].graph] * self._goal.mirrored_sweeps
        return [ladder, *found] if not found or ladder.cost < found[0].cost or found[0].cost.gates > most else found

    def _is_trivial(self) -> bool:
        """Whether no search can beat the ladder: there is one term, on qubits that are connected already."""
        task, weight = self._tasks[0], self._tasks[0].weights[0]
        is_shallow = not task.layer_cost or weight <= 3
        return len(task.paulis) == 1 and is_shallow and any(each.graph.size == weight for each in self._tasks)

    def _search(self) -> list[CostedProgram]:
        task, goal, options, effort = self._tasks[0], self._goal, self._context.options, self._context.effort
        is_light = self._is_auto and not (task.ordered or is_dense(task))
        work = effort.for_searching(task, min(self._ladders), goal.work_share, is_light)
        more = effort.for_repeats(min(self._ladders), not task.graph.complete, goal.work_share, goal.sweeps)
        if (baseline_gates := self._context.baseline_gates) is not None:
            work, more = effort.for_lifted(task, min(self._ladders), baseline_gates, goal.work_share), 0
        # A group that suits restarts has had a wide enough beam, so the work for its repeats goes to those.
        restarts = configurations_for(self._problems[0], options.solver, Role.RESTARTS)
        for_rounds, trials = work + more * (not restarts), self._trials()
        for_peepholes = _PEEPHOLE_SHARES[is_dense(task) and not task.ordered] * for_rounds if self._is_auto else 0
        with self._context.workers.bar(len(trials) + LATER_RUNS) as tick:
            starting_work = _STARTING_WORK_PER_TERM * len(task.paulis)
            hopeless = _SHARE_OF_LADDERS_ROUTED * min(self._ladders) if self._context.is_optional else math.inf
            halving = SuccessiveHalving(self._context.workers, effort.side_by_side, starting_work, hopeless, tick)
            halving.run_rounds(trials, for_rounds - for_peepholes, greedy_first=options.time_limit is not None)
            if for_peepholes:
                halving.refine(self._annealed, for_peepholes, is_patient=not is_light)
            for configuration in restarts:
                halving.repeat(self._trial(configuration, 0), work + _RESTARTS_SHARE * more)
        return halving.results

    def _trials(self) -> list[Trial]:
        """A trial for each configuration on each graph, the likeliest to win first."""
        solver, queue = self._context.options.solver, list[tuple[int, int, Trial]]()
        built = [configurations_for(problem, solver, Role.CONSTRUCTION) for problem in self._problems]
        if self._goal.layout.free_initial and not self._context.device.has_uneven_noise:
            # A construction then depends on the shape of a layout alone.
            shapes = [np.sort(task.graph.distances.sum(axis=1)).tolist() for task in self._tasks]
            built = [each if shapes.index(shapes[index]) == index else [] for index, each in enumerate(built)]
        for index, problem in enumerate(self._problems):
            for rank, configuration in enumerate([*built[index], *configurations_for(problem, solver, Role.SEARCH)]):
                # A construction may be far off, so it must not take the place of the likeliest search on any graph.
                is_required = any(built) and rank <= len(built[index])
                trial = self._trial(configuration, index)
                trial = trial._replace(is_required=is_required, is_construction=rank < len(built[index]))
                queue.append((rank + _PLACES_PER_LAYOUT * index, index, trial))
        return [trial for *_, trial in sorted(queue)]

    def _trial(self, configuration: Configuration, index: int) -> Trial:
        def run(budget: SearchBudget) -> CostedProgram | None:
            return None if (result := configuration.run(budget)) is None else self._costed(result, index)

        return Trial(run, configuration.family, configuration.handicap)

    def _annealed(self, found: CostedProgram, budget: SearchBudget) -> CostedProgram | None:
        result = anneal_peepholes(self._tasks[found.graph], found, budget)
        return None if result is None else self._costed(result, found.graph)

    def _costed(self, result: StrategyResult, index: int) -> CostedProgram:
        """A result on one of the graphs, simplified and scheduled, with the cost of the sweeps that are wanted."""
        task, goal, objective = self._tasks[index], self._goal, self._context.objective
        rounds = 0 if self._context.workers.expired else objective.scheduling_rounds
        program, depth = reschedule(simplify(result.program), rounds)
        if goal.there_and_back:
            cost = objective.of_there_and_back(program, task.graph, goal.sweeps)
        elif goal.mirrored_sweeps == 1:
            cost = objective.of_program(program, task.graph, depth)
        else:
            programs = [program]
            if goal.mirrored_sweeps > 2 and not task.ordered and (task.weights == 1).any():
                programs.append(with_fields_inside(program, np.take(task.paulis, np.argsort(result.start), axis=1)))
            costs = [objective.of_mirrored(each, task.paulis, task.graph, goal.mirrored_sweeps) for each in programs]
            program, cost = programs[costs.index(min(costs))], min(costs)
        return CostedProgram(program, index, np.arange(len(result.start)), result.start, result.solver, cost)

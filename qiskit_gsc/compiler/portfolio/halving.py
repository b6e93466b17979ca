"""Share out the work of a search by successive halving: many strategies get a little, and the best few get the rest.

There is a first round, a semi-final and a final. In each, a strategy runs afresh with more work.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from itertools import count
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np

from ...core import SearchBudget
from ...devices.objectives import Cost
from ...programs import Program
from ...solvers.workers import Workers


class _RoundSettings(NamedTuple):
    """How many trials go on; their share of the work; and the multiple of the best cost that one may have."""

    size: int
    share: float
    margin: float


# Shares of a group's work. Rankings that lose when narrow seldom win when wide, so most goes to the few best.
# The final also takes what the other rounds have left. The margins are over the best of a trial's own family.
_FIRST_ROUND, _MOST_FOR_A_FIRST_RUN = 0.25, 0.04
_SEMI_FINAL, _FINAL = _RoundSettings(4, 0.2, 1.06), _RoundSettings(2, 0.5, 1.025)
# Shares of the work of refining, with margins over the best of all. A little of it shows how much a family can gain.
_REFINEMENTS = _RoundSettings(4, 0.15, 1.25), _RoundSettings(2, 0.85, 1.03)
#: The most runs that there are after the first round.
LATER_RUNS = sum(each.size for each in (_SEMI_FINAL, _FINAL, *_REFINEMENTS))
# A family with no hopeful trial goes on to the final only below this multiple of the best cost.
_LAST_CHANCE = 1.3
# A trial runs again only with this many times the work that it has had; less finds the same.
_LEAST_GROWTH = 1.5
# A second run seldom takes more than this off a cost. Each later one is taken to gain as much as the last.
_FIRST_GAIN, _LUCKY_GAIN = 0.3, 0.2
_FIRST_GAIN_OF_A_ROUTER = 0.18
# A family drops out when its best cost is this multiple of the best of all, after one trial and after more.
_HOPELESS_FAMILY = 3.0, 1.7
_HOPELESS_CONSTRUCTIONS, _HOPELESS_ROUTERS = 1.3, 1.22
# The work of simplifying a program and finding its cost.
_COSTING_WORK, _COSTING_WORK_PER_OPERATION = 2e6, 1e3
# With less work, one program is refined with all of it.
_LEAST_WORK_TO_SHARE = 6e6
# With less, even a narrow first round leaves too little to run anything again, so the likeliest get it all at once.
_LEAST_WORK_FOR_FINALS, _STARTS_BEFORE_FINALS = 3e7, 2
# Required trials may then take this multiple of the work.
_MOST_OVERSPENDING = 2
# A shorter trial is mostly Python, so that threads would only wait for each other.
_LEAST_WORK_FOR_THREADS = 8e6


@dataclass(frozen=True)
class CostedProgram:
    """A program that some strategy found, where it runs, and what it costs.

    Attributes:
        program: One sweep.
        graph: The index of the graph that it runs on, among those that were offered.
        qubits: The qubit of that graph for each qubit of the program.
        start: The qubit of the graph on which each wire must begin.
        solver: The name of the solver or the strategy.
        cost: The cost of the sweeps that it is wanted for.
    """

    program: Program
    graph: int
    qubits: np.ndarray
    start: np.ndarray
    solver: str
    cost: Cost


class Trial(NamedTuple):
    """One configuration of a strategy on one graph, and how its last run went.

    Attributes:
        run: Runs it within a budget, and returns ``None`` if it finds nothing.
        family: As in a :class:`.Configuration`.
        handicap: Likewise, the factor on its cost when the trials for a later round are chosen.
        is_required: Whether it runs even when the work of the first round is spent.
        is_construction: Whether it is one, and so costs much the same on every graph.
        result: What its last run found.
        spent: The work of that run.
        searches: Whether that run took any of the work that it was offered. If not, more would change nothing.
        gain: The share that it took off the cost of the run before.
        notes: What its searches have left for its next run.
    """

    run: Callable[[SearchBudget], CostedProgram | None]
    family: str | None
    handicap: float = 1.0
    is_required: bool = False
    is_construction: bool = False
    result: CostedProgram | None = None
    spent: float = 0.0
    searches: bool = True
    gain: float = 0.0
    notes: Mapping[object, Any] = MappingProxyType({})

    @property
    def cost(self) -> Cost:
        """The cost of its result, which it must have."""
        assert self.result is not None
        return self.result.cost


class SuccessiveHalving:
    """Runs the trials for one term group, and keeps the best result. The number of cores never changes that.

    Args:
        workers: The threads and the clock.
        side_by_side: How many trials start at once in the first round.
        starting_work: The work of starting one, which tells whether threads are worth starting.
        hopeless_gates: A slow trial may give up once it is heading for more two-qubit gates than this.
        tick: Called after each run, for a progress bar.

    Attributes:
        best: The cheapest program so far, if any.
        results: All programs so far.
    """

    def __init__(
        self, workers: Workers, side_by_side: int, starting_work: float, hopeless_gates: float, tick: Callable[[], Any]
    ) -> None:
        self._hopeless_gates = hopeless_gates
        self.best: CostedProgram | None = None
        self.results: list[CostedProgram] = []
        self._workers, self._batch, self._starting_work, self._tick = workers, side_by_side, starting_work, tick
        self._attempts, self._spent, self._is_tied, self._is_settled = count(), 0.0, False, False
        self._leaders: dict[tuple[str, int], CostedProgram] = {}

    def run_rounds(self, waiting: list[Trial], work: float, greedy_first: bool) -> None:
        """Run the first round and the finals.

        Args:
            waiting: The trials, the likeliest to win first. They start for as long as the first round's work lasts.
            work: The work for all rounds.
            greedy_first: Whether the first trial runs once with no work before all else, to have something to keep.
        """
        done = self._run(waiting[:1], 0) if greedy_first else []
        has_finals = work >= _LEAST_WORK_FOR_FINALS + _STARTS_BEFORE_FINALS * self._starting_work
        each = work * min(_FIRST_ROUND / len(waiting), _MOST_FOR_A_FIRST_RUN)
        if not has_finals:
            each = work / max(self._batch, sum(trial.is_required for trial in waiting) / _MOST_OVERSPENDING)
        while waiting := [
            t for t in waiting if t.is_required or not (self.best and self._spent >= work * _FIRST_ROUND)
        ]:
            done += self._run(waiting[: self._batch], each)
            waiting = [trial for trial in waiting[self._batch :] if not self._is_hopeless(trial, done)]
        done = [trial._replace(gain=_FIRST_GAIN if trial.family else _FIRST_GAIN_OF_A_ROUTER) for trial in done]
        self._is_tied = self._ties(done) > 1
        if has_finals and (done := self._semi_final(done, work * _SEMI_FINAL.share / _SEMI_FINAL.size)):
            each = max(work * _FINAL.share, work - self._spent) / _FINAL.size
            hopeful, others = self._finalists(done, _FINAL, each)
            others = [trial for trial in others if self._lag(trial) < _LAST_CHANCE]
            self._run((hopeful + others + hopeful)[: _FINAL.size], each)

    def refine(
        self, refined: Callable[[CostedProgram, SearchBudget], CostedProgram | None], work: float, is_patient: bool
    ) -> None:
        """Refine the best program of each family and graph a little, and then the best of those with the rest.

        Args:
            refined: Tries to improve a program within a budget.
            work: The work for both rounds.
            is_patient: Whether to hold the second round even if the first gains nothing. It is not held in any case
                if several strategies have twice tied for the best.
        """
        leaders, before = list(self._leaders.values()), self.best
        first, last = _REFINEMENTS
        # A round that would take less than the costing of its results shows nothing.
        is_worth_testing = work * first.share / first.size > _COSTING_WORK
        is_worth_testing |= self._is_tied and work > _LEAST_WORK_TO_SHARE
        rounds = _REFINEMENTS if is_worth_testing else [last._replace(share=1)]
        for size, share, margin in rounds if leaders else ():
            leaders.sort(key=_cost)
            leaders = [each for each in leaders[:size] if each.cost.value <= margin * leaders[0].cost.value]
            size = size if work > _LEAST_WORK_TO_SHARE else 1
            leaders = leaders[:size] * (min(self._batch, size) if len(leaders) == 1 else 1)
            done = self._run([Trial(partial(refined, each), None) for each in leaders], work * share / size)
            if any(trial.result for trial in done) and self._is_still(before) and (self._is_settled or not is_patient):
                return
            leaders = [min(each, trial.result or each, key=_cost) for each, trial in zip(leaders, done)]

    def repeat(self, trial: Trial, work: float) -> None:
        """Run a trial with new seeds until so much work has been spent in all, that of earlier rounds included."""
        while self._spent < work and not self._workers.expired:
            self._run([trial] * self._batch, 0)

    def _semi_final(self, done: list[Trial], work: float) -> list[Trial]:
        """Those that may go on. It is held only to choose among many, or to see whether more work finds anything."""
        if is_tied := self._is_tied:
            work = max(work, 1.01 * _LEAST_GROWTH * max(t.spent for t in done if t.result and self._lag(t) == 1))
        hopeful, others = self._finalists(done, _SEMI_FINAL, work)
        before, trials = self.best, (hopeful + others)[: _FINAL.size if is_tied else _SEMI_FINAL.size]
        if len(trials) <= _FINAL.size and not is_tied and all(self._lag(trial) < _LAST_CHANCE for trial in others):
            return done
        again = self._run(trials, work)
        self._is_settled = is_tied and self._is_still(before) and self._ties(again) > 0
        return [] if self._is_settled else again or done

    def _is_still(self, best: CostedProgram | None) -> bool:
        return bool(best and self.best and self.best.cost.value == best.cost.value)

    def _ties(self, trials: list[Trial]) -> int:
        return sum(trial.result is not None and self._lag(trial) == 1 for trial in trials)

    def _finalists(self, done: list[Trial], next_round: _RoundSettings, work: float) -> tuple[list[Trial], list[Trial]]:
        """Those that may yet win; and if there are any, the best of each other family."""
        trials = [trial for trial in done if trial.result and trial.searches and _LEAST_GROWTH * trial.spent < work]
        # One construction costs the same on every layout, and needs only one place.
        distinct = {(t.family, _standing(t)[0]): t for t in sorted(trials, key=_standing)[::-1]}
        trials = sorted(distinct.values(), key=_standing)
        leaders = {trial.family: trial for trial in reversed(trials)}
        # Those of no family, as routers are, say too little about each other for a margin to judge them by.
        close = [
            t for t in trials if not t.family or _standing(t)[0] <= next_round.margin * _standing(leaders[t.family])[0]
        ]
        # The searches of a family vary from run to run, so one that has gained nothing may do so still.
        hopeful = [t for t in close if self._lag(t) * (1 - (max(t.gain, _LUCKY_GAIN) if t.family else t.gain)) < 1]
        families = {trial.family for trial in hopeful}
        others = [trial for family, trial in leaders.items() if hopeful and family not in families]
        return hopeful, sorted(others, key=_standing)

    def _lag(self, trial: Trial) -> float:
        """A trial's cost as a multiple of the best."""
        assert self.best is not None
        return trial.cost.value / (self.best.cost.value or 1)

    def _is_hopeless(self, trial: Trial, done: list[Trial]) -> bool:
        alike = [t for t in done if (t.is_construction, t.family) == (trial.is_construction, trial.family)]
        lags = [self._lag(each) for each in alike if each.result]
        if trial.is_construction:
            return bool(lags) and min(lags) > _HOPELESS_CONSTRUCTIONS
        if not trial.family:
            return len(lags) > 1 and min(lags) > _HOPELESS_ROUTERS
        # One that has searched in vain has given up on the best.
        lags += [_HOPELESS_FAMILY[0] for each in alike if self.best and each.searches and not each.result]
        return bool(lags) and min(lags) > _HOPELESS_FAMILY[len(lags) > 1]

    def _run(self, trials: list[Trial], work: float) -> list[Trial]:
        most = self._hopeless_gates
        most = most if self.best is None else min(most, _HOPELESS_FAMILY[1] * self.best.program.count)
        budgets = (replace(self._workers.budget(work, next(self._attempts)), hopeless_moves=most) for _ in trials)
        jobs = [partial(_run_trial, trial, budget) for trial, budget in zip(trials, budgets)]
        each = work + self._starting_work
        done = self._workers.run(jobs, each * (each >= _LEAST_WORK_FOR_THREADS), self._tick)
        self._spent += sum(trial.spent for trial in done)
        for family, result in ((trial.family, trial.result) for trial in done if trial.result):
            self.results.append(result)
            key = family or result.solver, result.graph
            self._leaders[key] = min(self._leaders.get(key, result), result, key=_cost)
            self.best = min(self.best or result, result, key=_cost)
        return done


def _cost(result: CostedProgram) -> Cost:
    return result.cost


def _standing(trial: Trial) -> tuple[float, float]:
    return trial.cost.value * trial.handicap, trial.cost.tie_break


def _run_trial(trial: Trial, budget: SearchBudget) -> Trial:
    budget._notes.update(trial.notes)
    result = None if budget.expired else trial.run(budget)
    costing = 0 if result is None else _COSTING_WORK + _COSTING_WORK_PER_OPERATION * len(result.program.ops)
    gain = 1 - result.cost.value / trial.cost.value if result and trial.result and trial.cost.value else 0.0
    spent = budget.spent
    return trial._replace(result=result, spent=spent + costing, searches=spent > 0, gain=gain, notes=budget._notes)

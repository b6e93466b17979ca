"""Share out the work of a race, so that most of it goes to the configurations that do well."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import count
from typing import Any, NamedTuple

from ...arrays import Array
from ...core.task import SearchBudget
from ...devices.objectives import Cost
from ...programs.program import Program
from ...solvers.workers import Workers


class _Final(NamedTuple):
    """How many go on; their share of the work; and the multiple of its family's best cost that an entry may have."""

    size: int
    share: float
    margin: float


# Shares of a step's work. Rankings that lose when narrow seldom win when wide, so most goes to the few best.
# The final also takes what the other rounds have left.
_FIRST_ROUND, _MOST_FOR_A_FIRST_RUN = 0.25, 0.04
_SEMI_FINAL, _FINAL = _Final(4, 0.2, 1.06), _Final(2, 0.5, 1.025)
# Shares of the work of polishing, with margins over the best of all. A little of it shows how much a family can gain.
_POLISHES = _Final(4, 0.15, 1.25), _Final(2, 0.85, 1.03)
# A family with no hopeful entry goes on to the final only below this multiple of the best cost.
_LAST_CHANCE = 1.3
# A finalist runs again only with this many times the work that it has had; less finds the same.
_LEAST_GROWTH = 1.5
# The first final seldom takes more than this off a cost. Each later one is taken to gain as much as the last.
_FIRST_GAIN, _LUCKY_GAIN = 0.3, 0.2
# A family drops out when its best cost is this multiple of the best of all, after one entry and after more.
_HOPELESS_FAMILY = 3.0, 1.7
# The work of tidying and pricing a program.
_PRICING_WORK, _PRICING_WORK_PER_OPERATION = 2e6, 1e3
# With less, even a narrow first round leaves too little to run anyone again, so the likeliest get it all at once.
_LEAST_WORK_FOR_FINALS = 3e7


@dataclass(frozen=True)
class Plan:
    """A program, on some ``qubits`` of one of the graphs offered, with qubit ``i`` beginning on qubit ``start[i]``."""

    program: Program
    graph: int
    physical_qubits: Array
    start: Array
    solver: str
    cost: Cost


class Entry(NamedTuple):
    """A configuration on one graph, and how it did last.

    Attributes:
        family: Entries of one family do about as well as each other, unless it is ``None``.
        is_seeded: Whether it enters even when the work of the first round is spent.
        handicap: See :class:`Configuration`.
        searches: Whether it took any of the work that it was offered.
        gain: The share that its last run took off the cost of the one before.
    """

    run: Callable[[SearchBudget], Plan | None]
    family: str | None
    is_seeded: bool = False
    handicap: float = 1.0
    plan: Plan | None = None
    spent: float = 0.0
    searches: bool = True
    gain: float = 0.0

    @property
    def cost(self) -> Cost:
        """That of its plan."""
        assert self.plan is not None
        return self.plan.cost


class SuccessiveHalving:
    """Runs entries, so many side by side, and keeps the best plan."""

    #: How many entries the finals and the polishes have at most.
    FINALISTS = sum(final.size for final in (_SEMI_FINAL, _FINAL, *_POLISHES))

    def __init__(self, workers: Workers, side_by_side: int, starting_work: float, tick: Callable[[], Any]) -> None:
        self.best: Plan | None = None
        self._workers, self._batch, self._starting_work, self._tick = workers, side_by_side, starting_work, tick
        self._attempts, self._spent, self._is_settled = count(), 0.0, False
        self._leaders: dict[tuple[str, int], Plan] = {}

    def hold(self, waiting: list[Entry], work: float, greedy_first: bool) -> None:
        """The first round and the finals. The likeliest enter first, for as long as that round's work lasts."""
        done = self._heat(waiting[:1], 0) if greedy_first else []
        has_finals = work >= _LEAST_WORK_FOR_FINALS
        each = work * min(_FIRST_ROUND / len(waiting), _MOST_FOR_A_FIRST_RUN) if has_finals else work / self._batch
        while waiting := [e for e in waiting if e.is_seeded or not (self.best and self._spent >= work * _FIRST_ROUND)]:
            done += self._heat(waiting[: self._batch], each)
            waiting = [entry for entry in waiting[self._batch :] if not self._is_hopeless(entry.family, done)]
        done = [entry._replace(gain=_FIRST_GAIN) for entry in done]
        if has_finals and (done := self._semi_final(done, work * _SEMI_FINAL.share / _SEMI_FINAL.size)):
            each = max(work * _FINAL.share, work - self._spent) / _FINAL.size
            hopeful, others = self._finalists(done, _FINAL, each)
            others = [entry for entry in others if self._lag(entry) < _LAST_CHANCE]
            self._heat((hopeful + others + hopeful)[: _FINAL.size], each)

    def _semi_final(self, done: list[Entry], work: float) -> list[Entry]:
        """Those that may go on. It is held only to choose among many, or to see whether more work finds anything."""
        is_tied = self._ties(done) > 1
        if is_tied:
            work = max(work, 1.01 * _LEAST_GROWTH * max(e.spent for e in done if e.plan and self._lag(e) == 1))
        hopeful, others = self._finalists(done, _SEMI_FINAL, work)
        before, field = self.best, (hopeful + others)[: _FINAL.size if is_tied else _SEMI_FINAL.size]
        if len(field) <= _FINAL.size and not is_tied and all(self._lag(entry) < _LAST_CHANCE for entry in others):
            return done
        again = self._heat(field, work)
        self._is_settled = is_tied and self._is_still(before) and self._ties(again) > 0
        return [] if self._is_settled else again or done

    def _is_still(self, best: Plan | None) -> bool:
        return bool(best and self.best and self.best.cost.value == best.cost.value)

    def _ties(self, entries: list[Entry]) -> int:
        return sum(entry.plan is not None and self._lag(entry) == 1 for entry in entries)

    def _finalists(self, done: list[Entry], final: _Final, work: float) -> tuple[list[Entry], list[Entry]]:
        """Those that may yet win; and if there are any, the best of each other family."""
        field = [entry for entry in done if entry.plan and entry.searches and _LEAST_GROWTH * entry.spent < work]
        # One construction costs the same on every layout, and needs only one place.
        distinct = {(e.family, _standing(e)[0]): e for e in sorted(field, key=_standing)[::-1]}
        field = sorted(distinct.values(), key=_standing)
        leaders = {entry.family: entry for entry in reversed(field)}
        # Those of no family, as routers are, say too little about each other for a margin to judge them by.
        close = [e for e in field if not e.family or _standing(e)[0] <= final.margin * _standing(leaders[e.family])[0]]
        hopeful = [entry for entry in close if self._may_win(entry)]
        families = {entry.family for entry in hopeful}
        others = [entry for family, entry in leaders.items() if hopeful and family not in families]
        return hopeful, sorted(others, key=_standing)

    def _may_win(self, entry: Entry) -> bool:
        # The searches of a family vary from run to run, so one that has gained nothing may do so still.
        gain = max(entry.gain, _LUCKY_GAIN) if entry.family else entry.gain
        return self._lag(entry) * (1 - gain) < 1

    def anneal_peepholes(
        self, polished: Callable[[Plan, SearchBudget], Plan | None], work: float, is_patient: bool
    ) -> None:
        """Polish the best plan of each family and graph a little, and then the best of those with the rest.

        If the first gains nothing, there is no second, unless it ``is_patient`` and the race has not settled.
        """
        plans, before = list(self._leaders.values()), self.best
        for size, share, margin in _POLISHES if plans else ():
            plans.sort(key=_cost)
            plans = [plan for plan in plans[:size] if plan.cost.value <= margin * plans[0].cost.value]
            plans *= self._batch if len(plans) == 1 else 1
            done = self._heat([Entry(partial(polished, plan), None) for plan in plans], work * share / size)
            has_run = any(entry.plan for entry in done)
            if has_run and self._is_still(before) and (self._is_settled or not is_patient):
                return
            plans = [min(plan, entry.plan or plan, key=_cost) for plan, entry in zip(plans, done)]

    def repeat(self, entry: Entry, work: float) -> None:
        """Run an entry with new seeds until so much work has been spent in all."""
        while self._spent < work and not self._workers.expired:
            self._heat([entry] * self._batch, 0)

    def _lag(self, entry: Entry) -> float:
        assert self.best is not None
        return entry.cost.value / (self.best.cost.value or 1)

    def _is_hopeless(self, family: str | None, done: list[Entry]) -> bool:
        lags = [self._lag(entry) for entry in done if entry.plan and family is not None and entry.family == family]
        return bool(lags) and min(lags) > _HOPELESS_FAMILY[len(lags) > 1]

    def _heat(self, entries: list[Entry], work: float) -> list[Entry]:
        jobs = [partial(_enter, entry, self._workers.budget(work, next(self._attempts))) for entry in entries]
        done = self._workers.run(jobs, work + self._starting_work, self._tick)
        self._spent += sum(entry.spent for entry in done)
        for family, plan in ((entry.family, entry.plan) for entry in done if entry.plan):
            key = family or plan.solver, plan.graph
            self._leaders[key] = min(self._leaders.get(key, plan), plan, key=_cost)
            self.best = min(self.best or plan, plan, key=_cost)
        return done


def _cost(plan: Plan) -> Cost:
    return plan.cost


def _standing(entry: Entry) -> tuple[float, float]:
    return entry.cost.value * entry.handicap, entry.cost.tie_break


def _enter(entry: Entry, budget: SearchBudget) -> Entry:
    plan = None if budget.expired else entry.run(budget)
    pricing = 0 if plan is None else _PRICING_WORK + _PRICING_WORK_PER_OPERATION * len(plan.program.ops)
    gain = 1 - plan.cost.value / entry.cost.value if plan and entry.plan and entry.cost.value else 0.0
    return entry._replace(plan=plan, spent=budget.spent + pricing, searches=budget.spent > 0, gain=gain)

"""A product formula, given by the few numbers that are chosen, and what it costs."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import cycle, groupby
from typing import NamedTuple

import numpy as np
from scipy.special import roots_legendre

from ..schedule import Schedule, Sweep
from .schemes import LIE, Scheme


class SweepCosts(NamedTuple):
    """What sweeps over a term group cost.

    Attributes:
        one: A single sweep.
        two: A sweep and its mirror image.
        more: Each further such pair in a row.
    """

    one: float
    two: float
    more: float

    def of(self, sweeps: int) -> float:
        """Return the cost of so many sweeps in a row, every second one backwards."""
        return (self.one if sweeps % 2 else self.two) + (sweeps - 1) // 2 * self.more


class CostedGroup(NamedTuple):
    """A term group whose order and cost are known, or guessed.

    Attributes:
        terms: The indices of its terms, in the order of a forward sweep.
        cost: What sweeps over it cost.
        commutes: Whether its terms all commute, so that sweeps in a row run as one.
        only_in_pairs: Whether each forward sweep needs a backward one straight after, to bring the qubits back.
    """

    terms: np.ndarray
    cost: SweepCosts
    commutes: bool = False
    only_in_pairs: bool = False


class Recipe(NamedTuple):
    """A splitting scheme over the first term groups, which pauses for single sweeps over the last, slower ones.

    Attributes:
        scheme: The scheme.
        steps: Its steps over the whole time. Each gap between slower sweeps gets its share, and at least one.
        rates: How many sweeps each of the last groups gets. They run forwards and backwards in turn.
        gauss: Whether those are at Gauss-Legendre points in time, and not evenly spaced.
        flipped: Whether the scheme's first sweep runs backwards.
    """

    scheme: Scheme
    steps: int
    rates: tuple[int, ...] = ()
    gauss: bool = False
    flipped: bool = False

    def schedule(self, groups: Sequence[CostedGroup]) -> Schedule:
        """Return the schedule that it comes to on some groups.

        Sweeps in a row over a group that commutes are merged.
        """
        fast, terms = len(groups) - len(self.rates), [group.terms for group in groups]
        if not self.rates:
            period = self.steps if self.scheme == LIE else 1
            sweeps = self._steps(fast, period, period / self.steps)
            return Schedule(terms, list(_merged(sweeps, groups)), self.steps // period)
        pauses = sorted(
            (round(time, 12), group if time < 0.5 else -group, Sweep(group, index % 2 == 1, weight))
            for group, count in enumerate(self.rates, fast)
            for index, (time, weight) in enumerate(zip(*nodes(count, self.gauss)))
        )
        sweeps = []
        for index, (gap, steps) in enumerate(self._gaps(groups)):
            sweeps += self._steps(fast, steps, gap) + [sweep for *_, sweep in pauses[index : index + 1]]
        return Schedule(terms, list(_merged(sweeps, groups)))

    def steps_run(self, groups: Sequence[CostedGroup]) -> int:
        """Return the number of steps of the scheme on some groups, once each gap has a whole number of them."""
        return sum(steps for _, steps in self._gaps(groups)) if self.rates else self.steps

    def _gaps(self, groups: Sequence[CostedGroup]) -> list[tuple[float, int]]:
        """The time before each slower sweep and after the last, and its steps. One is exact for terms that commute."""
        times = sorted(round(time, 12) for count in self.rates for time in nodes(count, self.gauss)[0])
        gaps = np.diff([0, *times, 1]).tolist()
        return [(gap, max(gap > 0, round(self.steps * gap) * (not groups[0].commutes))) for gap in gaps]

    def _steps(self, fast: int, count: int, time: float) -> list[Sweep]:
        ways = zip(cycle([self.flipped, not self.flipped]), [*self.scheme.weights] * count)
        return [
            Sweep(group, backwards, weight * time / count)
            for backwards, weight in ways
            for group in range(fast)[:: -1 if backwards else 1]
        ]


@lru_cache(maxsize=256)
def nodes(count: int, gauss: bool) -> tuple[list[float], list[float]]:
    """Return the times between 0 and 1 of ``count`` sweeps, and their weights.

    They are Gauss-Legendre points if ``gauss``, and otherwise evenly spaced.
    """
    if not gauss:
        return ((np.arange(count) + 0.5) / count).tolist(), [1 / count] * count
    points, weights = roots_legendre(count)
    return ((points + 1) / 2).tolist(), (weights / 2).tolist()


def _merged(sweeps: Sequence[Sweep], groups: Sequence[CostedGroup]) -> Iterator[Sweep]:
    for index, same in groupby(
        (sweep for sweep in sweeps if len(groups[sweep.group].terms)), lambda sweep: sweep.group
    ):
        run = list(same)
        yield from [Sweep(index, False, sum(sweep.weight for sweep in run))] if groups[index].commutes else run


def consecutive_sweeps(schedule: Schedule, groups: Sequence[CostedGroup], repeats: int) -> list[list[Sweep]]:
    """Return a schedule's sweeps in lists, each of which has those in a row that are over one group.

    Args:
        schedule: The schedule.
        groups: Its groups. Sweeps in a row over one that commutes are merged.
        repeats: How many of its periods to take.
    """
    sweeps = _merged([*schedule.sweeps] * repeats, groups)
    return [list(run) for _, run in groupby(sweeps, lambda sweep: sweep.group)]


def cost_of(schedule: Schedule, groups: Sequence[CostedGroup]) -> float:
    """Return the cost of a schedule on some groups. It is infinite if the schedule would not bring the qubits back."""

    def of_runs(repeats: int) -> float:
        total = 0.0
        for run in consecutive_sweeps(schedule, groups, repeats):
            group = groups[run[0].group]
            is_stray = group.only_in_pairs and (len(run) % 2 or run[0].backwards)
            total += np.inf if is_stray else group.cost.of(len(run))
        return total

    if (first := of_runs(1)) == np.inf or schedule.repeats == 1:
        return first
    return first + (schedule.repeats - 1) * (of_runs(2) - first)

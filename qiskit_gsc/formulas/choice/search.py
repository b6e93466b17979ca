"""Find the cheapest scheme, and number of steps, with which some term groups are within an error."""

import math
from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import product
from typing import NamedTuple

import numpy as np

from .. import limits
from ..errors.estimator import Estimate
from ..schedule import Schedule
from .calibration import CalibratedEstimates
from .recipe import CostedGroup, Recipe, cost_of
from .schemes import HIGHER_ORDERS, LIE, STRANG

# An odd number of first-order sweeps can fall between two even ones only while they are few.
_ODD_SWEEPS = range(1, 16, 2)
_FEW_STEPS = 6
# An error above this no longer grows with the step as the order says.
_SATURATED = 0.7
# Of two formulas that cost the same, the one with fewer rotations is the better.
_COST_OF_A_ROTATION = 1e-12
# Recipes near a draft are tried from this share of the cost that its error suggests.
_LEAST_HOPEFUL, _MOST_RATE_TRIALS = 0.9, 40
# Each formula that fails its careful estimate makes the next search this much more cautious, so that few do.
_CAUTION_PER_FAILURE = 1.03
# A search runs again only if its quick estimates were off by more than this factor, or its formula failed.
_TOLERANCE = 1.05
# From this many careful estimates on, the first formula that passes is kept.
_ENOUGH_CHECKS = 4


class TriedRecipe(NamedTuple):
    """A recipe that has been tried.

    Attributes:
        recipe: The recipe.
        groups: The term groups that it was tried on.
        schedule: What it comes to on those.
        cost: The cost of all its sweeps.
        estimate: Its error.
    """

    recipe: Recipe
    groups: Sequence[CostedGroup]
    schedule: Schedule
    cost: float
    estimate: Estimate


class RecipeSearch:
    """Keeps the cheapest of all the schedules that it tries that is within an error.

    It searches by quick estimates. Call :meth:`confirm` at the end, before the result is used or reported.

    Args:
        estimates: Makes the estimates for the operator.
        max_error: The error that is allowed.

    Attributes:
        estimates: As given.
        best: That cheapest schedule, if there is any.
        least_error: The least error that any schedule has had.
    """

    def __init__(self, estimates: CalibratedEstimates, max_error: float) -> None:
        self.estimates, self._max_error = estimates, max_error
        self.best: TriedRecipe | None = None
        self.least_error = math.inf
        self._searches: list[Callable[[], None]] = []

    def try_schemes(self, groups: Sequence[CostedGroup], flipped: bool = False) -> None:
        """Try each splitting scheme on some groups, all at one rate. If ``flipped``, the first sweep runs backwards."""
        self._searches.append(partial(self._search_schemes, groups, flipped))
        self._searches[-1]()

    def try_rates(self, start: Recipe, groups: Sequence[CostedGroup]) -> None:
        """Try the recipes on some groups whose rates are near those of ``start``, the cheapest first."""
        self._searches.append(partial(self._search_rates, start, groups))
        self._searches[-1]()

    def calibrate(self, schedule: Schedule) -> bool:
        """Correct the quick estimates by one schedule's careful one.

        Return whether that changed them, and so ``best``.
        """
        correction = self.estimates.check(schedule)
        if is_off := not 1 / _TOLERANCE <= correction / self.estimates.correction <= _TOLERANCE:
            self._search_again(correction, None)
        return is_off

    def confirm(self) -> None:
        """Make ``best`` a formula whose careful estimate is within the error allowed, or None if no such one is found.

        Where the careful estimate differs from the quick one, all searches run again with that difference allowed for.
        """
        confirmed, checks, failures = None, 0, 0
        while self.best is not None and self.best is not confirmed:
            correction, checks = self.estimates.check(self.best.schedule), checks + 1
            tried = self.best._replace(estimate=self.estimates.estimate(self.best.schedule))
            if self._is_within(tried):
                confirmed = self.best = tried
                if checks < _ENOUGH_CHECKS and _TOLERANCE * correction < self.estimates.correction:
                    self._search_again(correction, confirmed)
            else:
                self._search_again(correction * _CAUTION_PER_FAILURE**2**failures, confirmed)
                failures += 1

    def _search_again(self, correction: float, to_beat: TriedRecipe | None) -> None:
        self.estimates.correction, self.best, self.least_error = correction, to_beat, math.inf
        for run in self._searches:
            run()
        # A large correction can put even the negligible terms over the error allowed, which is no reason to refuse.
        if self.best is None and not self.estimates.is_always_careful:
            self.estimates.is_always_careful = True
            self._search_again(correction, None)

    def _search_schemes(self, groups: Sequence[CostedGroup], flipped: bool) -> None:
        self._try_steps(Recipe(LIE, 1, flipped=flipped), groups, _ODD_SWEEPS[:1])
        if len(used := [group for group in groups if len(group.terms)]) <= 1 and all(group.commutes for group in used):
            return
        most = limits.MOST_ROTATIONS // sum(len(group.terms) for group in groups)
        # Long formulas are slow to estimate, so the order that they are likely to need comes first.
        self._try_steps(Recipe(STRANG, 1, flipped=flipped), groups, range(1, min(most // 2, _FEW_STEPS) + 1))
        for scheme in HIGHER_ORDERS:
            self._try_steps(Recipe(scheme, 1, flipped=flipped), groups, range(1, most // len(scheme.weights) + 1))
        self._try_steps(Recipe(STRANG, 1, flipped=flipped), groups, range(_FEW_STEPS + 1, most // 2 + 1))
        self._try_steps(Recipe(LIE, 1, flipped=flipped), groups, _ODD_SWEEPS[1:])

    def _search_rates(self, start: Recipe, groups: Sequence[CostedGroup]) -> None:
        if (first := self._tried(start, groups)) is None:
            return
        # At second order, this is the cost at which all rates together would just meet the error allowed.
        likely = first.cost * math.sqrt(first.estimate.cautious / self._max_error)
        schedules = {recipe: recipe.schedule(groups) for recipe in _near(start, likely / first.cost, groups)}
        distinct = {(*schedule.sweeps,): recipe for recipe, schedule in schedules.items()}.values()
        costs = {recipe: self._cost(schedules[recipe], groups) for recipe in distinct}
        hopeful = [recipe for recipe, cost in costs.items() if cost > _LEAST_HOPEFUL * likely and recipe != start]
        for recipe in sorted(hopeful, key=costs.__getitem__)[:_MOST_RATE_TRIALS]:
            if costs[recipe] < self._bound:
                self._tried(recipe, groups)

    def _try_steps(self, recipe: Recipe, groups: Sequence[CostedGroup], counts: range) -> None:
        """Search by the scheme's order. Once a cost is to be beaten, a scheme that cannot takes one estimate."""

        def cost(steps: int) -> float:
            return self._cost(recipe._replace(steps=steps).schedule(groups), groups)

        counts = counts[: bisect_left(counts, self._bound, key=cost)]
        failed, passed = -1, len(counts)
        index = passed - 1 if self.best else 0
        while passed - failed > 1 and (tried := self._tried(recipe._replace(steps=counts[index]), groups)):
            failed, passed = (failed, index) if self._is_within(tried) else (index, passed)
            error = tried.estimate.cautious
            growth = (error / self._max_error) ** (1 / max(recipe.scheme.order, 2))
            wanted = counts[index] * (max(min(growth, 4), 1.5) if error > max(_SATURATED, self._max_error) else growth)
            # Past the first few estimates, the order is no guide, and halving is.
            slack = (passed - failed) // 8 if failed >= 0 and passed < len(counts) else 0
            index = min(max(bisect_left(counts, wanted), failed + 1 + slack), passed - 1 - slack)

    def _tried(self, recipe: Recipe, groups: Sequence[CostedGroup]) -> TriedRecipe | None:
        schedule = recipe.schedule(groups)
        if (cost := self._cost(schedule, groups)) == math.inf:
            return None
        tried = TriedRecipe(recipe, groups, schedule, cost, self.estimates.estimate(schedule))
        self.least_error = min(self.least_error, tried.estimate.cautious)
        if self._is_within(tried) and cost < self._bound:
            self.best = tried
        return tried

    @property
    def _bound(self) -> float:
        return self.best.cost if self.best else math.inf

    def _is_within(self, tried: TriedRecipe) -> bool:
        return tried.estimate.cautious <= self._max_error

    @staticmethod
    def _cost(schedule: Schedule, groups: Sequence[CostedGroup]) -> float:
        if (rotations := schedule.rotations) > limits.MOST_ROTATIONS:
            return math.inf
        return cost_of(schedule, groups) + _COST_OF_A_ROTATION * rotations


def _near(recipe: Recipe, growth: float, groups: Sequence[CostedGroup]) -> Iterator[Recipe]:
    """Rates between those of a recipe and those that have grown, each in whole steps that fit its gaps."""
    scales = np.linspace(min(growth, 1), max(growth, 1) * 1.3, 8).tolist()
    choices = [{max(1, round(count * scale)) for scale in scales} | {count + 1} for count in recipe.rates]
    together = {tuple(max(1, round(count * scale)) for count in recipe.rates) for scale in scales}
    slowest = {tuple(count // recipe.rates[-1] * least for count in recipe.rates) for least in choices[-1]}
    alone = {(*recipe.rates[:i], count, *recipe.rates[i + 1 :]) for i, some in enumerate(choices) for count in some}
    ratio = recipe.steps / recipe.rates[0]
    ratios = [1] if groups[0].commutes else sorted({ratio, max(ratio - 1, 1), ratio + 0.5, ratio + 1, 2 * ratio})
    for rates, gauss, times in product(sorted(together | slowest | alone), (False, True), ratios):
        yield Recipe(STRANG, round(times * rates[0]), rates, gauss)

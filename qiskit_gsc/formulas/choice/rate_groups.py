"""Sort an operator's terms into groups that are swept at different rates, and those that are dropped.

A term's error at second order grows with its angle, and with the angles of the terms that it anticommutes with. That
ranks the terms, so each pattern of rates has one free number: where to cut the ranking. Bisection finds it.
"""

import math
from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from ..errors.estimator import Estimate, Estimator
from ..reordering import commute
from ..schedule import Schedule
from .recipe import CostedGroup, Recipe, SweepCosts, cost_of
from .schemes import STRANG
from .search import TriedRecipe

# The slowest sweeps that are tried, as shares of those that all terms need together; and the most that are.
_SLOW_SHARES, _MOST_SLOW_SWEEPS = (0.35, 0.5, 0.25, 0.7, 0.15), 512
# The cheapest rate grows as a term's rank to the power 0.4, so half the rate suits a rank that is this much lower.
_RANK_PER_HALVING = 2**2.5
# While the cut is sought, dropped terms take this share of the error. Then they take what is left.
_DROPPED_SHARE = 0.4
# Cuts are tried at shares of the Paulis that are this far apart.
_CUTS = 32
# A style is dropped once it costs this much more than the best.
_DOUBT = 1.15
# The estimator's work for one style. Where a higher order has won, rates of second order get only a share of it.
_WORK_PER_STYLE, _LONG_SHOT = 6e9, 0.1


class Draft(NamedTuple):
    """Term ``groups`` that are not synthesised yet, a ``recipe`` for them, and its likely ``cost``."""

    groups: Sequence[CostedGroup]
    recipe: Recipe
    cost: float


class _RatePattern(NamedTuple):
    """A recipe; the terms that are in its first group in any case; and whether the highest ranks join those."""

    recipe: Recipe
    core: np.ndarray
    absorbs: bool


class RateDrafter:
    """Proposes rate groups for one operator.

    Args:
        estimator: The operator's estimator.
        estimate: Gives the error of a schedule.
        order: The order of its terms when they are synthesised together. Any others are dropped.
        bundles: For each term, a label that it shares with those that it must stay with.
        guess_cost: Gives the likely cost of some terms, from their share of the entangling Pauli weight.
        has_rates: Whether terms may be swept at different rates. If not, they may only be dropped.
    """

    def __init__(
        self,
        estimator: Estimator,
        estimate: Callable[[Schedule], Estimate],
        order: np.ndarray,
        bundles: np.ndarray,
        guess_cost: Callable[[float], SweepCosts],
        has_rates: bool,
    ) -> None:
        self._estimator, self._estimate, self._order, self._guess_cost = estimator, estimate, order, guess_cost
        self._has_rates, self._work, self._gain = has_rates, 0.0, 1.0
        paulis, squares = estimator.paulis, (estimator.angles / 2) ** 2
        bundles, weights = np.unique(bundles, return_inverse=True)[1], np.count_nonzero(paulis, axis=1) - 1
        is_kept = np.isin(np.arange(len(bundles)), order)

        def of_bundles(values: np.ndarray) -> np.ndarray:
            return np.asarray(np.bincount(bundles, values)[bundles])

        self._shares, self._is_field = is_kept * weights / weights[order].sum(), of_bundles(weights) == 0
        self._is_diagonal = self._is_field | (of_bundles((paulis & 1).sum(axis=1)) == 0)
        fields = estimator.groups.commutation.fields(estimator.angles / 2)
        sizes = np.maximum(of_bundles(weights), 1)
        self._ranks = np.sqrt(of_bundles(squares * np.square(fields).mean(axis=1)) / sizes)
        # A term that precesses quickly averages itself away.
        self._losses = squares * np.square(np.sinc(fields / np.pi)).mean(axis=1)
        self._worths = np.where(self._is_field, np.inf, np.where(is_kept, of_bundles(self._losses) / sizes, -1))

    def drafts(self, max_error: float, plain: TriedRecipe, gain: float = 1.0) -> list[Draft]:
        """Return the best draft of each style that is likely to beat a formula of all the terms, the cheapest first.

        Args:
            max_error: The error that is allowed.
            plain: That formula.
            gain: The factor by which a fit is likely to lower the error of the terms that are not dropped.
        """
        sweeps, self._gain = plain.schedule.rotations / len(self._order), gain
        styles = list(self._styles(sweeps)) if self._has_rates and sweeps <= _MOST_SLOW_SWEEPS else []
        styles.append([_RatePattern(plain.recipe._replace(flipped=False), np.ones(len(self._ranks), bool), True)])
        work, drafts = _WORK_PER_STYLE * (1 if plain.recipe.scheme.order <= 2 else _LONG_SHOT), list[Draft]()
        for patterns in styles:
            bound = min([plain.cost, *(_DOUBT * draft.cost for draft in drafts)])
            drafts += filter(None, [self._best_of(patterns, max_error, bound, work)])
        drafts = [each for each in drafts if each.recipe.rates or len(each.groups[0].terms) < len(self._order)]
        return sorted(drafts, key=lambda draft: draft.cost)

    def _best_of(self, patterns: Sequence[_RatePattern], max_error: float, bound: float, work: float) -> Draft | None:
        """The cheapest draft under a bound, of as many patterns as some work allows."""
        floor, best, self._work = self._floor(_DROPPED_SHARE * max_error), None, 0.0
        for pattern in patterns:
            has_cut = len(pattern.recipe.rates) > (not pattern.absorbs)
            at = partial(self._draft, pattern, floor=floor) if has_cut else partial(self._draft, pattern, 0.0)
            if found := self._cheapest(at, self._cuts() if has_cut else self._floors(), max_error, bound):
                best, bound = (pattern, *found), found[1].cost
            if self._work > work:
                break
        if best is None:
            return None
        pattern, cut, draft = best
        thinner = self._cheapest(partial(self._draft, pattern, cut), self._floors(), max_error, bound)
        return thinner[1] if thinner else draft

    def _styles(self, sweeps: float) -> Iterator[list[_RatePattern]]:
        """The strongest terms as mirrored pairs; or single sweeps of each rate group, between terms that commute."""
        slow = list(dict.fromkeys(max(1, round(share * sweeps)) for share in _SLOW_SHARES))
        even = list(dict.fromkeys(count + count % 2 for count in slow))
        cores = [self._is_diagonal] if (self._is_diagonal != self._is_field).any() else []
        cores = [core for core in cores if not core.all()]
        recipes = [Recipe(STRANG, times * count, (count,)) for times in (2, 1, 4) for count in slow]
        recipes += [Recipe(STRANG, times * count, (count, count // 2)) for times in (2, 4) for count in even]
        yield [_RatePattern(recipe, core, True) for core in (*cores, self._is_field) for recipe in recipes]
        rates = [tuple(count << k for k in range(rate_groups)[::-1]) for rate_groups in (1, 2, 3) for count in slow]
        rates.append((max(round(sweeps), 1),))
        for core in (core for core in cores if commute(self._estimator.paulis[core])):
            yield [_RatePattern(Recipe(STRANG, 1, each), core, False) for each in rates]
        yield [_RatePattern(Recipe(STRANG, each[0], each), self._is_field, False) for each in rates]

    def _cheapest(
        self, draft_at: Callable[[float], Draft], levels: Sequence[float], max_error: float, bound: float
    ) -> tuple[float, Draft] | None:
        """The first level that is within the max_error and under a bound. Most patterns fail on one estimate."""
        failed, best = -1, None
        passed = bisect_left(levels, bound, key=lambda level: draft_at(level).cost)
        index = passed - 1
        while passed - failed > 1:
            draft = draft_at(levels[index])
            estimate = self._estimate(draft.recipe.schedule(draft.groups))
            self._work += estimate.work
            if self._after_fit(estimate.cautious, draft) <= max_error:
                passed, best = index, (levels[index], draft) if draft.cost < bound else best
            else:
                failed = index
            index = (failed + passed) // 2
        return best

    def _after_fit(self, error: float, draft: Draft) -> float:
        kept = np.concatenate([group.terms for group in draft.groups])
        dropped = min(float(np.delete(self._losses, kept).sum()), error**2)
        return math.sqrt(error**2 - (error**2 - dropped) * (1 - self._gain**-2))

    def _cuts(self) -> list[float]:
        """Ranks, from the highest down."""
        return self._levels(self._ranks, np.linspace(1, 0, _CUTS + 1)[1:] ** 0.5)

    def _floors(self) -> list[float]:
        """The least worths that are kept, from the highest down."""
        highest = self._worths[~self._is_field].max()
        return [2 * highest + 1, *self._levels(self._worths, np.linspace(1, 0, 2 * _CUTS + 1)[1:])]

    def _levels(self, values: np.ndarray, shares: np.ndarray) -> list[float]:
        found = np.quantile(values, shares, weights=self._shares, method="inverted_cdf")
        return list(np.unique(found)[::-1].tolist())

    def _floor(self, error: float) -> float:
        """The least worth that is kept, if the terms below it are to have some error."""
        order = np.argsort(self._worths, kind="stable")
        dropped = int(np.searchsorted(np.cumsum(self._losses[order]), error**2))
        return float(self._worths[order[min(dropped, len(order) - 1)]])

    def _draft(self, pattern: _RatePattern, cut: float, floor: float) -> Draft:
        recipe, core, absorbs = pattern
        cuts = cut / _RANK_PER_HALVING ** np.arange(len(recipe.rates) - (not absorbs))
        rate_groups = np.where(core, 0, (not absorbs) + (self._ranks[:, None] < cuts).sum(axis=1))
        rate_groups[self._worths < max(floor, 0)] = -1
        used = [rate_group for rate_group in range(1, len(recipe.rates) + 1) if (rate_groups == rate_group).any()]
        groups = [self._group(rate_groups == rate_group) for rate_group in (0, *used)]
        recipe = recipe._replace(rates=tuple(recipe.rates[rate_group - 1] for rate_group in used))
        return Draft(groups, recipe, cost_of(recipe.schedule(groups), groups))

    def _group(self, mask: np.ndarray) -> CostedGroup:
        terms = self._order[mask[self._order]]
        cost = self._guess_cost(float(self._shares[mask].sum()))
        return CostedGroup(terms, cost, commute(self._estimator.paulis[terms]))

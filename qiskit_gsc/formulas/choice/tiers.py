"""Sort an operator's terms into tiers that run at different rates, and those that are dropped.

A term that runs ``n`` times is a quadrature rule for the integral of its precession. That gives each term an error at
each rate, and the cheapest way to spend a budget has one price of error for all. The estimator then corrects the scale.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ...kernels.jit import Array
from ..errors.estimator import Estimator
from ..reordering import commute
from .recipe import Cost, Part, Recipe, nodes, price_of
from .schemes import LIE, STRANG

_RATES = 1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128, 192, 256, 384, 512
_MOST_TIERS, _RATES_TRIED, _PRICES_TRIED = 3, 8, 48
# A tier's own order, which is not known yet, changes the error by about this much.
_AIM = 0.97
_ROUNDS, _ROUNDS_WITH_NEW_RATES = 6, 3


class Draft(NamedTuple):
    """Parts that are not solved yet, a recipe for them, and its likely price."""

    parts: Sequence[Part]
    recipe: Recipe
    price: float


class Style(NamedTuple):
    """A way to run tiers.

    Attributes:
        core: Which rows always run between the others' passes.
        absorbs: Whether the fastest tier joins those, as mirrored pairs.
    """

    core: Array
    absorbs: bool
    gauss: bool


class Tiers:
    """Drafts for one operator.

    Args:
        estimator: Its estimator.
        order: That of its rows when they are solved together.
        units: For each row, a label that it shares with those that it must stay with.
        guess_cost: The likely cost of some rows, from the share of the entangling letters that they have.
    """

    def __init__(self, estimator: Estimator, order: Array, units: Array, guess_cost: Callable[[float], Cost]) -> None:
        self._estimator, self._order, self._guess_cost = estimator, order, guess_cost
        self._units = np.unique(units, return_inverse=True)[1]
        self._paulis, self._halves = estimator.paulis, estimator.angles / 2
        weights = np.count_nonzero(self._paulis, axis=1) - 1
        self._shares = weights / weights.sum()
        fields = np.bincount(self._units, weights)[self._units] == 0
        self._cores = [fields, fields | (np.bincount(self._units, (self._paulis & 1).any(axis=1))[self._units] == 0)]
        sums = estimator.model.fields(np.column_stack([np.ones(len(units)), *(~core for core in self._cores)]))
        self._fields, self._outer_fields = np.abs(sums[:, 0]), np.sqrt(np.square(sums[:, 1:]).mean(axis=2)).T

    def drafts(self, budget: float, passes: int, has_rates: bool) -> list[Draft]:
        """The best of each style, the cheapest first, where all terms together need about so many passes."""
        top = min(int(np.searchsorted(_RATES, 1.5 * passes)) + 1, len(_RATES))
        rates = _RATES[max(top - _RATES_TRIED, 0) : top]
        fields, diagonal = self._cores
        styles = [Style(fields, True, False)]
        if has_rates and passes <= _RATES[-1]:
            has_diagonal = (fields != diagonal).any() and not diagonal.all() and commute(self._paulis[diagonal])
            cores = [fields, diagonal] if has_diagonal else [fields] if fields.any() else []
            styles += [Style(core, False, gauss) for core in cores for gauss in (False, True)]
        drafts = (self._draft(style, rates, _MOST_TIERS if has_rates else 1, _AIM * budget) for style in styles)
        return sorted(filter(None, drafts), key=lambda draft: draft.price)

    def _draft(self, style: Style, rates: Sequence[int], most: int, budget: float) -> Draft | None:
        squares = {rate: self._by_unit(self._squared_errors(rate, style), style) for rate in (0, *rates)}
        shares = self._by_unit(self._shares, style)
        menus = [
            _Menu(chosen, np.array([squares[rate] for rate in (*chosen, 0)]), shares)
            for count in range(1, most + 1)
            for chosen in combinations(rates[::-1], count)
            if not style.absorbs or chosen[0] % 2 == 0 or chosen == (1,)
        ]
        curves = [list(self._curve(menu, style)) for menu in menus]
        target, best, menu = budget, None, menus[0]
        for round_ in range(_ROUNDS):
            if round_ < _ROUNDS_WITH_NEW_RATES:
                prices = [min((price for error, price in curve if error <= target), default=np.inf) for curve in curves]
                menu = menus[int(np.argmin(prices))] if min(prices) < np.inf else menus[0]
            tiers, modelled = menu.within(target)
            draft = self._parts(menu.rates, tiers, style)
            found = self._estimator.estimate(draft.recipe.product(draft.parts)).cautious
            if found <= budget / _AIM**0.5 and (best is None or draft.price < best.price):
                best = draft
            if not found or not modelled:
                break
            target = modelled * min(budget / found, 4)
        return best

    def _by_unit(self, values: Array, style: Style) -> Array:
        return np.bincount(self._units, values * ~style.core)

    def _squared_errors(self, rate: int, style: Style) -> Array:
        """For each row that runs at a rate, or at none."""
        fields, outer = self._fields, self._outer_fields[int(style.core is self._cores[1])]
        grid = np.linspace(0, min(fields.max(), 8.0 * rate + 50) + 1e-9, 2000) ** 2
        grid /= math.sqrt(grid[-1])
        times, weights = map(np.array, nodes(rate, style.gauss)) if rate else (np.zeros(0), np.zeros(0))
        rule = (np.cos(np.outer(grid, 2 * times - 1)) * weights).sum(axis=1) - np.sinc(grid / np.pi)
        squares = np.interp(fields, grid, rule**2, right=1 / rate if rate else 0).mean(axis=1)
        if not rate:
            squares += np.mean((fields > grid[-1]) / (2 * fields**2 + 1), axis=1)
        else:
            # Terms that run in one pass do not commute either. What that leaves cancels between passes, if they are close.
            turn = np.sqrt(np.square(fields).mean(axis=1))
            squares += (outer / rate**2) ** 2 * np.minimum(rate % 2 + turn**2 / 4, rate) / 2
        return np.asarray(self._halves**2 * squares)

    def _curve(self, menu: "_Menu", style: Style) -> Iterator[tuple[float, float]]:
        """The modelled error and the likely price, at each of some prices of error."""
        core = float(self._shares[style.core].sum())
        for worth in menu.worths:
            tiers, error = menu.at(worth)
            shares = np.bincount(tiers, menu.shares, len(menu.rates) + 1).tolist()
            costs = [(self._guess_cost(share), rate) for share, rate in zip(shares, menu.rates) if share]
            price = sum(rate * cost.one for cost, rate in costs)
            if style.absorbs and costs:
                pauses = sum(rate for _, rate in costs[1:])
                first, rate = costs[0]
                price += max(rate / 2, pauses + 1) * first.two - rate * first.one if pauses else first.of(rate) - price
            elif core:
                price += (sum(rate for _, rate in costs) + 1) * self._guess_cost(core).one
            yield error, price

    def _parts(self, rates: Sequence[int], tiers: Array, style: Style) -> Draft:
        tiers = np.where(style.core, -1, tiers[self._units])
        masks = [tiers < 0, *(tiers == tier for tier in range(len(rates)))]
        used = [(mask, rate) for mask, rate in zip(masks[1:], rates) if mask.any()]
        fast, steps = masks[0], max([1, *(rate for _, rate in used)])
        if style.absorbs and used:
            fast, steps, used = fast | used[0][0], max(used[0][1] // 2, 1), used[1:]
        parts = [self._part(mask) for mask in (fast, *(mask for mask, _ in used))]
        recipe = Recipe(STRANG, steps, tuple(rate for _, rate in used), style.gauss)
        if style.absorbs and tuple(rates) == (1,):
            recipe = Recipe(LIE, 1)
        return Draft(parts, recipe, price_of(recipe.product(parts), parts))

    def _part(self, mask: Array) -> Part:
        rows = self._order[mask[self._order]]
        return Part(rows, self._guess_cost(float(self._shares[mask].sum())), commute(self._paulis[rows]))


class _Menu:
    """Some rates and none, with each unit's squared error at each, and its share of the cost of a pass."""

    def __init__(self, rates: Sequence[int], squares: Array, shares: Array) -> None:
        self.rates, self.shares, self._squares = rates, shares, squares
        self._costs = np.outer([*rates, 0], shares)
        ratios = squares[-1][shares > 0] / shares[shares > 0] + 1e-300
        self.worths = np.geomspace(ratios.max() * 1e-10, ratios.max(), _PRICES_TRIED)

    def at(self, worth: float) -> tuple[Array, float]:
        """The tier of each unit, if a unit of cost is worth so much squared error; and the error of them all."""
        tiers = np.argmin(self._squares + worth * self._costs, axis=0)
        return tiers, math.sqrt(self._squares[tiers, np.arange(len(tiers))].sum())

    def within(self, error: float) -> tuple[Array, float]:
        """The cheapest tiers that are within an error, or else the most exact."""
        low, high = self.worths[0] * 1e-20, self.worths[-1] * 2
        for _ in range(20):
            middle = math.sqrt(low) * math.sqrt(high)
            low, high = (middle, high) if self.at(middle)[1] <= error else (low, middle)
        return self.at(low)

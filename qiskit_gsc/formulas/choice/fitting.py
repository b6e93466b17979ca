"""Find the cheapest numbers of steps and passes with which some parts are within an error."""

import math
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from .. import limits
from ..errors.estimator import Estimate, Estimator
from ..product import Product
from .recipe import Part, Recipe, price_of
from .schemes import LIE, SCHEMES, STRANG

# An odd number of first-order passes can fall between two even ones only while they are few.
_ODD_PASSES = range(1, 16, 2)
# An error above this no longer grows with the step as the order says.
_SATURATED = 0.7
# Of two formulas that cost the same, the one with fewer rotations is the better.
_PRICE_OF_A_ROTATION = 1e-12
_MOST_RATE_TRIALS = 24


class Fit(NamedTuple):
    """A recipe on its parts."""

    recipe: Recipe
    parts: Sequence[Part]
    product: Product
    price: float
    estimate: Estimate


class Fitter:
    """Keeps the cheapest of all that it tries that is within a budget.

    Attributes:
        best: That one, if there is any.
        least_error: The least that any formula has had.
    """

    def __init__(self, estimator: Estimator, budget: float) -> None:
        self._estimator, self._budget = estimator, budget
        self.best: Fit | None = None
        self.least_error = math.inf

    def try_schemes(self, parts: Sequence[Part], flipped: bool = False) -> None:
        """Each scheme, with no slower parts."""
        self._try_steps(Recipe(LIE, 1, flipped=flipped), parts, _ODD_PASSES[:1])
        rows = max(sum(len(part.rows) for part in parts), 1)
        for scheme in SCHEMES:
            most = limits.MOST_ROTATIONS // (rows * len(scheme.factors))
            self._try_steps(Recipe(scheme, 1, flipped=flipped), parts, range(1, most + 1))
        self._try_steps(Recipe(LIE, 1, flipped=flipped), parts, _ODD_PASSES[1:])

    def try_rates(self, start: Recipe, parts: Sequence[Part]) -> None:
        """Change one number at a time: up while the error is too large, and then down while the price falls."""
        tried, here = {start[1:3]}, self._fit(start, parts)
        while here is not None and len(tried) < _MOST_RATE_TRIALS:
            is_within, price, error = self._is_within(here), here.price, here.estimate.cautious
            recipes = [r for r in _neighbours(here.recipe, parts, -1 if is_within else 1) if r[1:3] not in tried]
            recipes = [r for r in recipes if is_within or self._price(r.product(parts), parts) < self._bound]
            tried.update(recipe[1:3] for recipe in recipes)
            fits = [fit for recipe in recipes if (fit := self._fit(recipe, parts))]
            if within := [fit for fit in fits if self._is_within(fit)]:
                here = min(within, key=lambda fit: fit.price)
            else:
                better = [fit for fit in fits if fit.estimate.cautious < error and not is_within]
                gains = [(error - fit.estimate.cautious) / max(fit.price - price, 1e-3 * price) for fit in better]
                here = better[gains.index(max(gains))] if better else None

    def _try_steps(self, recipe: Recipe, parts: Sequence[Part], counts: range) -> None:
        """Search by the scheme's order. Once a price is to be beaten, a scheme that cannot takes one estimate."""

        def price(steps: int) -> float:
            return self._price(recipe._replace(steps=steps).product(parts), parts)

        counts = counts[: bisect_left(counts, self._bound, key=price)]
        failed, passed = -1, len(counts)
        index = passed - 1 if self.best else 0
        while passed - failed > 1 and (fit := self._fit(recipe._replace(steps=counts[index]), parts)):
            failed, passed = (failed, index) if self._is_within(fit) else (index, passed)
            error = fit.estimate.cautious
            growth = (error / self._budget) ** (1 / max(recipe.scheme.order, 2))
            wanted = counts[index] * (max(min(growth, 4), 1.5) if error > max(_SATURATED, self._budget) else growth)
            # Past the first few estimates, the order is no guide, and halving is.
            slack = (passed - failed) // 8 if failed >= 0 and passed < len(counts) else 0
            index = min(max(bisect_left(counts, wanted), failed + 1 + slack), passed - 1 - slack)

    def _fit(self, recipe: Recipe, parts: Sequence[Part]) -> Fit | None:
        product = recipe.product(parts)
        if (price := self._price(product, parts)) == math.inf:
            return None
        fit = Fit(recipe, parts, product, price, self._estimator.estimate(product))
        self.least_error = min(self.least_error, fit.estimate.cautious)
        if self._is_within(fit) and price < self._bound:
            self.best = fit
        return fit

    @property
    def _bound(self) -> float:
        return self.best.price if self.best else math.inf

    def _is_within(self, fit: Fit) -> bool:
        return fit.estimate.cautious <= self._budget

    @staticmethod
    def _price(product: Product, parts: Sequence[Part]) -> float:
        if (rotations := product.rotations) > limits.MOST_ROTATIONS:
            return math.inf
        return price_of(product, parts) + _PRICE_OF_A_ROTATION * rotations


def _neighbours(recipe: Recipe, parts: Sequence[Part], way: int) -> Iterator[Recipe]:
    def changed(count: int) -> int:
        return count + way * max(1, count // 10)

    if not parts[0].commutes and recipe.scheme == STRANG:
        # Each gap takes a whole number of steps, so a small change may be none.
        now, steps = recipe.product(parts).rotations, recipe.steps
        while (steps := changed(steps)) > 0 and recipe._replace(steps=steps).product(parts).rotations == now:
            pass
        if steps > 0:
            yield recipe._replace(steps=steps)
    for index, count in enumerate(recipe.rates):
        if changed(count) > 0:
            yield recipe._replace(rates=(*recipe.rates[:index], changed(count), *recipe.rates[index + 1 :]))

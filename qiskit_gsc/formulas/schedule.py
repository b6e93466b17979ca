"""Any product formula, as weighted sweeps over the parts of an operator."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from .angles import Angle
from .term_group import Step


class Sweep(NamedTuple):
    """One pass over a part, by a factor on its angles."""

    part: int
    backwards: bool
    factor: float


class Schedule(NamedTuple):
    """Some sweeps, run so many times.

    Attributes:
        parts: The terms of each, as a forward sweep turns them. A term that is in none is dropped.
    """

    parts: Sequence[Array]
    sweeps: Sequence[Sweep]
    repeats: int = 1

    @property
    def rotations(self) -> int:
        """How many there are in all, before any merge."""
        return self.repeats * sum(len(self.parts[sweep.part]) for sweep in self.sweeps)

    @property
    def key(self) -> object:
        """A value that can be hashed, and is equal for equal products."""
        return tuple(part.tobytes() for part in self.parts), tuple(self.sweeps), self.repeats

    def sum_by_term(self, count: int, counting: bool = False) -> Array:
        """For each of an operator's terms, the sum of its factors in one run of the sweeps, or else their number."""
        sums = np.zeros(count)
        for index, part in enumerate(self.parts):
            sums[part] = math.fsum(1 if counting else sweep.factor for sweep in self.sweeps if sweep.part == index)
        return sums

    def period(self) -> tuple[Array, Array]:
        """The term and the factor of each rotation, in one run of the sweeps."""
        terms = [self.parts[part][:: -1 if backwards else 1] for part, backwards, _ in self.sweeps]
        factors = np.repeat([sweep.factor for sweep in self.sweeps], np.array([*map(len, terms)], np.int64))
        return np.concatenate([np.zeros(0, np.int64), *terms]), factors


class Restriction:
    """Restricts one product to any few of its operator's terms, in a time that does not grow with the others.

    Args:
        product: The product.
        count: The number of terms in the operator.
    """

    def __init__(self, product: Schedule, count: int) -> None:
        self._product, self._ends = product, np.cumsum([len(part) for part in product.parts])
        kept = np.concatenate(product.parts)
        self._places = np.full(count, len(kept))
        self._places[kept] = np.arange(len(kept))

    def __call__(self, terms: Array) -> Schedule:
        """The same sweeps over only some terms, which are numbered from 0 in the order given."""
        order = np.argsort(places := self._places[terms])
        ends = np.searchsorted(places[order], self._ends).tolist()
        return self._product._replace(parts=[order[start:end] for start, end in pairwise([0, *ends])])


def in_sweeps(order: Array, sweeps: Sequence[tuple[bool, float]]) -> Schedule:
    """Sweeps over all terms, in an order."""
    length = period_of(sweeps)
    length = len(sweeps) if len(sweeps) % length else length
    return Schedule([order], [Sweep(0, *each) for each in sweeps[:length]], len(sweeps) // length)


def as_product(step: Step, order: Array) -> tuple[Array, list[Angle], Schedule]:
    """A step's terms, their whole angles, and its sweeps over them in an order."""
    total = round(math.fsum(factor for _, factor in step.sweeps))
    sweeps = [(backwards, factor / total) for backwards, factor in step.sweeps]
    return step.paulis, [total * angle for angle in step.angles], in_sweeps(order, sweeps)


def period_of(keys: Sequence[object]) -> int:
    """The length of the pattern that the keys repeat more than twice, or else their number."""
    borders = [0] * len(keys)
    for index in range(1, len(keys)):
        border = borders[index - 1]
        while border and keys[index] != keys[border]:
            border = borders[border - 1]
        borders[index] = border + (keys[index] == keys[border])
    period = len(keys) - borders[-1]
    return period if 2 * period < len(keys) else len(keys)

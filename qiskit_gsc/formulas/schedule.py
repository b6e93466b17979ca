"""The schedule of a product formula: weighted sweeps over groups of an operator's terms."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np


class Sweep(NamedTuple):
    """One rotation about each term of a group, in the group's order or its reverse.

    A first-order Trotter step is one sweep of weight 1. A second-order step is a sweep of weight 1/2 and its reverse.

    Attributes:
        group: The index of the term group in its schedule.
        backwards: Whether the terms run in reverse.
        weight: The factor on each term's angle.
    """

    group: int = 0
    backwards: bool = False
    weight: float = 1.0


class Schedule(NamedTuple):
    """Which terms a product formula rotates about, in what order and by what share of their angles.

    Attributes:
        groups: For each term group, the indices of its terms in the order of a forward sweep. A term is in at most one
            group, and one that is in none is dropped.
        sweeps: The sweeps of one period, the first applied first.
        repeats: How often the period runs.
    """

    groups: Sequence[np.ndarray]
    sweeps: Sequence[Sweep]
    repeats: int = 1

    @staticmethod
    def periodic(order: np.ndarray, sweeps: Sequence[Sweep]) -> "Schedule":
        """Return a schedule of one group, whose terms are in some order, with the period of its sweeps found."""
        length = period_of(sweeps)
        length = len(sweeps) if len(sweeps) % length else length
        return Schedule([order], sweeps[:length], len(sweeps) // length)

    @property
    def rotations(self) -> int:
        """The number of rotations in all periods, before any merge."""
        return self.repeats * sum(len(self.groups[sweep.group]) for sweep in self.sweeps)

    @property
    def key(self) -> object:
        """A hashable value that is equal for equal schedules."""
        return tuple(terms.tobytes() for terms in self.groups), tuple(self.sweeps), self.repeats

    def sum_by_term(self, count: int, counting: bool = False) -> np.ndarray:
        """Return the sum of each term's weights over one period.

        Args:
            count: The number of terms in the operator.
            counting: Count each term's sweeps instead, whatever their weights.
        """
        sums = np.zeros(count)
        for index, terms in enumerate(self.groups):
            sums[terms] = math.fsum(1 if counting else sweep.weight for sweep in self.sweeps if sweep.group == index)
        return sums

    def period(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the term and the weight of each rotation of one period, in order."""
        terms = [self.groups[group][:: -1 if backwards else 1] for group, backwards, _ in self.sweeps]
        weights = np.repeat([sweep.weight for sweep in self.sweeps], np.array([*map(len, terms)], np.int64))
        return np.concatenate([np.zeros(0, np.int64), *terms]), weights


class Restriction:
    """Restricts one schedule to any few of its operator's terms, in a time that does not grow with the others.

    Args:
        schedule: The schedule.
        count: The number of terms in the operator.
    """

    def __init__(self, schedule: Schedule, count: int) -> None:
        self._schedule, self._ends = schedule, np.cumsum([len(terms) for terms in schedule.groups])
        kept = np.concatenate(schedule.groups)
        self._places = np.full(count, len(kept))
        self._places[kept] = np.arange(len(kept))

    def __call__(self, terms: np.ndarray) -> Schedule:
        """Return the same sweeps over only some terms, which are numbered from 0 in the order given."""
        order = np.argsort(places := self._places[terms])
        ends = np.searchsorted(places[order], self._ends).tolist()
        return self._schedule._replace(groups=[order[start:end] for start, end in pairwise([0, *ends])])


def total_weight(sweeps: Sequence[Sweep]) -> int:
    """Return how many times its angle each term rotates by in some sweeps over one group, which is a whole number."""
    return round(math.fsum(sweep.weight for sweep in sweeps))


def period_of(keys: Sequence[object], twice_will_do: bool = False) -> int:
    """Return the length of the shortest pattern that a sequence repeats, or else its own length.

    Args:
        keys: The sequence, which may end in a part of the pattern.
        twice_will_do: Whether just two whole periods count. Otherwise it takes more.
    """
    borders = [0] * len(keys)
    for index in range(1, len(keys)):
        border = borders[index - 1]
        while border and keys[index] != keys[border]:
            border = borders[border - 1]
        borders[index] = border + (keys[index] == keys[border])
    period = len(keys) - borders[-1]
    return period if 2 * period < len(keys) + twice_will_do else len(keys)

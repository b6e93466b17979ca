"""Any product formula, as weighted sweeps over the parts of an operator."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..kernels.jit import Array


class Sweep(NamedTuple):
    """One pass over a part, by a factor on its angles."""

    part: int
    backwards: bool
    factor: float


class Product(NamedTuple):
    """Some sweeps, run so many times.

    Attributes:
        parts: The rows of each, as a forward sweep turns them. A row that is in none is dropped.
    """

    parts: Sequence[Array]
    sweeps: Sequence[Sweep]
    repeats: int = 1

    @property
    def rotations(self) -> int:
        """How many there are in all, before any merge."""
        return self.repeats * sum(len(self.parts[sweep.part]) for sweep in self.sweeps)

    def within(self, rows: Array) -> "Product":
        """The same product of only some ascending rows, which are numbered anew."""
        return self._replace(parts=[np.searchsorted(rows, part[np.isin(part, rows)]) for part in self.parts])

    def period(self) -> tuple[Array, Array]:
        """The row and the factor of each rotation, in one run of the sweeps."""
        rows = [self.parts[part][:: -1 if backwards else 1] for part, backwards, _ in self.sweeps]
        factors = np.repeat([sweep.factor for sweep in self.sweeps], np.array([*map(len, rows)], np.int64))
        return np.concatenate([np.zeros(0, np.int64), *rows]), factors

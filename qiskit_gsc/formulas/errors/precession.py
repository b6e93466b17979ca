"""A model of the error in which each term precesses in the field of those that it anticommutes with.

That field is a sum with random signs, so the term is one spin, and a formula's nested commutators with it add up to
all orders. The model misses what cancels between terms, and is right only to within a factor.
"""

import math
from functools import cached_property

import numpy as np
from scipy import sparse

from ...kernels.jit import Array
from ..product import Product

_MOST_SAMPLED_ROWS = 512
# The signs are drawn so that there are about this many spins. At long steps, rare strong fields make most of the error.
_SPINS, _FEWEST_DRAWS, _MOST_DRAWS = 8192, 16, 256


class Precession:
    """For rows with their whole angles."""

    def __init__(self, paulis: Array, angles: Array, signs: Array | None = None) -> None:
        if signs is None:
            signs = 1 - 2 * np.random.default_rng(0).integers(2, size=(len(angles), _MOST_DRAWS), dtype=np.int8)
        self._paulis, self._halves, self._signs = paulis, angles / 2, signs
        self._draws = min(max(_SPINS // len(angles), _FEWEST_DRAWS), _MOST_DRAWS)
        self._signed = self._halves[:, None] * signs[:, : self._draws]

    def within(self, rows: Array) -> "Precession":
        """That of only some rows. They keep their signs, so that the two errors have their luck in common."""
        return Precession(self._paulis[rows], 2 * self._halves[rows], self._signs[rows])

    def neighbours(self, row: int) -> Array:
        """The rows that anticommute with one."""
        sites = np.flatnonzero(pauli := self._paulis[row])
        bits = np.bitwise_xor.reduce(self._clashes[pauli[sites], sites], axis=0)
        return np.flatnonzero(np.unpackbits(bits, count=len(self._paulis)).view(bool))

    def fields(self) -> Array:
        """That of each row, for each draw of the signs."""
        return np.array([self._signed[self.neighbours(row)].sum(axis=0) for row in range(len(self._signed))])

    def work(self, product: Product) -> int:
        """Roughly the nanoseconds that an error takes."""
        rows, _, (pairs, _) = self._sample
        return self._draws * (100 * len(rows) * len(product.sweeps) + 3 * len(pairs))

    def error(self, product: Product) -> float:
        """The root of the sum, over the rows, of the squared error of each one's spin."""
        rows, weights, _ = self._sample
        part_of, fields = self._fields_by_part(product)
        halves, spin = self._halves[rows, None], (np.ones(fields[0].shape, complex), np.zeros(fields[0].shape, complex))
        for part, backwards, factor in product.sweeps:
            own = (part_of[rows] == part)[:, None]
            first, second = fields[part], fields[-1] * own
            first, second = (second, first) if backwards else (first, second)
            turn, mean, lag = factor * halves * own, factor * (first + second), factor * (first - second)
            spin = _times((np.cos(turn) * np.exp(-1j * mean), -1j * np.sin(turn) * np.exp(-1j * lag)), spin)
        field = fields.sum(axis=0)
        shrink = np.sinc((reach := np.hypot(field, halves)) / np.pi)
        up, across = _power(spin, product.repeats)
        squares = np.abs(up - np.cos(reach) + 1j * field * shrink) ** 2 + np.abs(across + 1j * halves * shrink) ** 2
        return math.sqrt((weights * squares.mean(axis=1)).sum())

    def _fields_by_part(self, product: Product) -> tuple[Array, Array]:
        """The part of each row; and ``[part, sampled row, draw]``, where a last part is what follows in a row's own."""
        (rows, _, (sampled, others)), count = self._sample, len(product.parts)
        part_of, place = np.full((2, len(self._paulis)), -1)
        for index, part in enumerate(product.parts):
            part_of[part], place[part] = index, np.arange(len(part))
        sampled, others = sampled[part_of[others] >= 0], others[part_of[others] >= 0]
        follows = (part_of[others] == part_of[rows][sampled]) & (place[others] > place[rows][sampled])
        slots = np.where(follows, count, part_of[others]) * len(rows) + sampled
        matrix = sparse.coo_array((np.ones(len(slots)), (slots, others)), ((count + 1) * len(rows), len(place)))
        return part_of, (matrix @ self._signed).reshape(count + 1, len(rows), self._draws)

    @cached_property
    def _clashes(self) -> Array:
        """For each letter and site, a bit for each row that has another letter there."""
        columns = self._paulis.T
        return np.array([np.packbits((columns != 0) & (columns != code), axis=1) for code in range(4)])

    @cached_property
    def _sample(self) -> tuple[Array, Array, tuple[Array, Array]]:
        """Rows drawn by their size, what each stands for, and the pairs of one of them and a neighbour."""
        sizes = np.sqrt(np.abs(self._halves))
        rows, weights = np.arange(len(sizes)), np.ones(len(sizes))
        if len(rows) > _MOST_SAMPLED_ROWS:
            order = np.argsort(sizes, kind="stable")
            chances = np.minimum(_MOST_SAMPLED_ROWS * sizes[order] / sizes.sum(), 1)
            taken = np.diff(np.floor(np.cumsum(chances) + 0.5), prepend=0) > 0
            rows, weights = order[taken], 1 / chances[taken]
        others = [self.neighbours(row).astype(np.int32) for row in rows.tolist()]
        sampled = np.repeat(np.arange(len(rows), dtype=np.int32), [*map(len, others)])
        return rows, weights, (sampled, np.concatenate(others))


def _times(left: tuple[Array, Array], right: tuple[Array, Array]) -> tuple[Array, Array]:
    """The product of two turns of a spin, each given by its first column."""
    return left[0] * right[0] - left[1].conj() * right[1], left[1] * right[0] + left[0].conj() * right[1]


def _power(spin: tuple[Array, Array], exponent: int) -> tuple[Array, Array]:
    if exponent == 1:
        return spin
    even = _power(_times(spin, spin), exponent // 2)
    return _times(even, spin) if exponent % 2 else even

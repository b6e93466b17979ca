"""Make steps of the pieces of a fixed sequence, so that a piece which recurs, forwards or backwards, is solved once."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import NamedTuple

import numpy as np

from ...formulas.limits import MOST_LETTERS, MOST_TERMS
from ...formulas.reordering import commute, displaced
from ...formulas.step import Step
from ...kernels.jit import Array, integers
from .periods import Axis, Row

# A piece runs on the program of a fuller one if it has the first share of its rows. The second will do where the
# others are likely to cost nothing, as where a mirror image begins; or where they cost only once.
_NEARLY_FULL, _MOSTLY_FULL = 0.9, 0.6
# Ordering a step takes time in the square of its rows.
_MOST_ORDERED_ROWS = 20_000
_MOST_RIVALS = 4

_Axes = tuple[Axis, ...]


@dataclass(eq=False)
class _Pattern:
    """The first piece of its kind."""

    axes: _Axes
    step: Step
    uses: int = 0
    fits: dict[tuple[_Axes, bool], Array | None] = field(default_factory=dict)

    def fit(self, axes: _Axes, backwards: bool) -> Array | None:
        """Our row for each of some axes, if running ours one way is running those in their order."""
        if (axes, backwards) not in self.fits:
            way = -1 if backwards else 1
            row_of = dict(zip(_numbered(self.axes[::way]), range(len(self.axes))[::way]))
            rows = np.array([row_of.get(axis, -1) for axis in _numbered(axes)])
            fits = rows.min() >= 0 and not len(displaced(self.step.paulis, np.sort(rows)[::way], rows))
            self.fits[axes, backwards] = rows if fits else None
        return self.fits[axes, backwards]


class _Use(NamedTuple):
    piece: list[Row]
    pattern: _Pattern
    rows: Array
    backwards: bool = False

    @property
    def stands_alone(self) -> bool:
        return self.pattern.uses > 1 or self.pattern.step.commutes

    def step(self) -> Step:
        angles = [0.0] * len(self.pattern.axes)
        for row, (_, angle) in zip(self.rows.tolist(), self.piece):
            angles[row] = angle
        return self.pattern.step.again(angles, self.backwards)


def steps_of_pieces(segments: Sequence[Sequence[list[Row]]], undisturbed: Sequence[bool]) -> list[list[Step]]:
    """The steps of each segment of pieces.

    A segment is ``undisturbed`` if nothing has moved the qubits since the last, so that a mirror image can go on.
    """
    segments = [[part for piece in pieces for part in _within_limits(piece)] for pieces in segments]
    matcher = _Matcher(Counter(_axes(piece) for pieces in segments for piece in pieces))
    uses = []
    for pieces, goes_on in zip(segments, undisturbed):
        matcher.last = matcher.last if goes_on else None
        uses.append([matcher.use(piece) for piece in pieces])
    return [list(_joined(some)) for some in uses]


class _Matcher:
    """Finds a pattern for each piece in turn, given how often each sequence of axes occurs."""

    def __init__(self, repeats: Counter[_Axes]) -> None:
        self.last: _Use | None = None
        self._repeats, self._exact = repeats, dict[_Axes, _Pattern]()
        self._with_axis: dict[Axis, list[_Pattern]] = {}

    def use(self, piece: list[Row]) -> _Use:
        axes, entangling = _axes(piece), [row.axis for row in piece if row.entangles]
        use = self._of_a_known_pattern(piece, axes, entangling) if entangling else None
        if use is None:
            if axes not in self._exact:
                self._exact[axes] = _Pattern(axes, _step_of(piece))
                for axis in entangling:
                    self._with_axis.setdefault(axis, []).append(self._exact[axes])
            use = _Use(piece, self._exact[axes], np.arange(len(piece)))
        use.pattern.uses += 1
        self.last = use if entangling else self.last
        return use

    def _of_a_known_pattern(self, piece: list[Row], axes: _Axes, entangling: list[Axis]) -> _Use | None:
        last, least = self.last, _NEARLY_FULL if self._repeats[axes] > 1 else _MOSTLY_FULL
        rivals = [
            (pattern, False, least) for pattern in self._with_axis.get(entangling[0], [])[: -_MOST_RIVALS - 1 : -1]
        ]
        if last is not None and not last.pattern.step.commutes:
            rivals.insert(0, (last.pattern, not last.backwards, _MOSTLY_FULL))
        for pattern, backwards, share in rivals:
            is_full = len(entangling) >= share * pattern.step.entangling_rows and len(axes) <= len(pattern.axes)
            if is_full and (rows := pattern.fit(axes, backwards)) is not None:
                return _Use(piece, pattern, rows, backwards)
        return None


def _joined(uses: list[_Use]) -> Iterator[Step]:
    """Pieces that occur once share a frame with their like, and with the rows of one qubit between them."""
    for alone, group in groupby(uses, lambda use: use.pattern.step.entangling_rows > 0 and use.stands_alone):
        members = list(group)
        entangling = [index for index, use in enumerate(members) if use.pattern.step.entangling_rows]
        if alone or len(entangling) < 2:
            yield from (use.step() for use in members)
            continue
        first, last = entangling[0], entangling[-1] + 1
        yield from (use.step() for use in members[:first])
        yield from map(_step_of, _within_limits([row for use in members[first:last] for row in use.piece]))
        yield from (use.step() for use in members[last:])


def _within_limits(rows: list[Row]) -> list[list[Row]]:
    """Rows in as few equal parts as are each small enough for a step."""
    width = len({wire for row in rows for wire in row.axis.wires})
    most_rows = MOST_TERMS if not any(row.axis.x for row in rows) else _MOST_ORDERED_ROWS
    size = -(-len(rows) // -(-len(rows) // min(most_rows, MOST_LETTERS // width)))
    return [rows[first : first + size] for first in range(0, len(rows), size)]


def _axes(piece: list[Row]) -> _Axes:
    return tuple([row.axis for row in piece])


def _numbered(axes: _Axes) -> Iterator[tuple[Axis, int]]:
    counts = Counter[Axis]()
    for axis in axes:
        counts[axis] += 1
        yield axis, counts[axis]


def _step_of(piece: list[Row]) -> Step:
    rows = np.repeat(np.arange(len(piece)), [len(row.axis.wires) for row in piece])
    wires, columns = np.unique([wire for row in piece for wire in row.axis.wires], return_inverse=True)
    paulis = np.zeros((len(piece), len(wires)), np.uint8)
    paulis[rows, columns] = [letter for row in piece for letter in row.axis.letters]
    groups = integers(len(piece)) if (free := commute(paulis)) else np.arange(len(piece))
    places = np.column_stack([np.full(len(piece), -1), np.arange(len(piece))])
    return Step(tuple(wires.tolist()), paulis, groups, [row.angle for row in piece], places, reversible=free)

"""Make formulas of the pieces of a fixed sequence, so that one which recurs is synthesised once."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import NamedTuple

import numpy as np

from ...core import Axis, integers
from ...formulas import MOST_TABLEAU_ENTRIES, MOST_TERMS, Formula, Sweep, TermGroup, commute, displaced
from .periods import Term

# A piece runs on the program of a fuller one if it has the first share of its terms. The second will do where the
# others are likely to cost nothing, as where a mirror image begins; or where they cost only once.
_NEARLY_FULL, _MOSTLY_FULL = 0.9, 0.6
# Ordering a step takes time in the square of its terms.
_MOST_ORDERED_TERMS = 20_000
_MOST_RIVALS = 4

_Axes = tuple[Axis, ...]


@dataclass(eq=False)
class _Pattern:
    """The first piece of its kind."""

    axes: _Axes
    group: TermGroup
    uses: int = 0
    fits: dict[tuple[_Axes, bool], np.ndarray | None] = field(default_factory=dict)

    def fit(self, axes: _Axes, backwards: bool) -> np.ndarray | None:
        """Our term for each of some axes, if running ours one way is running those in their order."""
        if (axes, backwards) not in self.fits:
            way = -1 if backwards else 1
            term_of = dict(zip(_numbered(self.axes[::way]), range(len(self.axes))[::way]))
            terms = np.array([term_of.get(axis, -1) for axis in _numbered(axes)])
            fits = terms.min() >= 0 and not len(displaced(self.group.paulis, np.sort(terms)[::way], terms))
            self.fits[axes, backwards] = terms if fits else None
        return self.fits[axes, backwards]


class _Occurrence(NamedTuple):
    piece: list[Term]
    pattern: _Pattern
    terms: np.ndarray
    backwards: bool = False

    @property
    def stands_alone(self) -> bool:
        return self.pattern.uses > 1 or self.pattern.group.commutes

    def formula(self) -> Formula:
        angles = [0.0] * len(self.pattern.axes)
        for term, (_, angle) in zip(self.terms.tolist(), self.piece):
            angles[term] = angle
        return Formula.of(self.pattern.group.with_angles(angles), [Sweep(backwards=self.backwards)])


def formulas_of_pieces(segments: Sequence[Sequence[list[Term]]], undisturbed: Sequence[bool]) -> list[list[Formula]]:
    """Return the formulas for each segment of a circuit.

    Args:
        segments: For each segment, its pieces, each of which is a list of rotations.
        undisturbed: For each, whether nothing can have moved the qubits since the one before. If so, its first piece
            may be run as the mirror image of that one's last.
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
        self.last: _Occurrence | None = None
        self._repeats, self._exact = repeats, dict[_Axes, _Pattern]()
        self._with_axis: dict[Axis, list[_Pattern]] = {}

    def use(self, piece: list[Term]) -> _Occurrence:
        axes, entangling = _axes(piece), [term.axis for term in piece if term.entangles]
        use = self._of_a_known_pattern(piece, axes, entangling) if entangling else None
        if use is None:
            if axes not in self._exact:
                self._exact[axes] = _Pattern(axes, _group_of(piece))
                for axis in entangling:
                    self._with_axis.setdefault(axis, []).append(self._exact[axes])
            use = _Occurrence(piece, self._exact[axes], np.arange(len(piece)))
        use.pattern.uses += 1
        self.last = use if entangling else self.last
        return use

    def _of_a_known_pattern(self, piece: list[Term], axes: _Axes, entangling: list[Axis]) -> _Occurrence | None:
        last, least = self.last, _NEARLY_FULL if self._repeats[axes] > 1 else _MOSTLY_FULL
        rivals = [
            (pattern, False, least) for pattern in self._with_axis.get(entangling[0], [])[: -_MOST_RIVALS - 1 : -1]
        ]
        if last is not None and not last.pattern.group.commutes:
            rivals.insert(0, (last.pattern, not last.backwards, _MOSTLY_FULL))
        for pattern, backwards, share in rivals:
            is_full = len(entangling) >= share * pattern.group.entangling_terms and len(axes) <= len(pattern.axes)
            if is_full and (terms := pattern.fit(axes, backwards)) is not None:
                return _Occurrence(piece, pattern, terms, backwards)
        return None


def _joined(uses: list[_Occurrence]) -> Iterator[Formula]:
    """Pieces that occur once share a frame with their like, and with the terms of one qubit between them."""
    for alone, group in groupby(uses, lambda use: use.pattern.group.entangling_terms > 0 and use.stands_alone):
        members = list(group)
        entangling = [index for index, use in enumerate(members) if use.pattern.group.entangling_terms]
        if alone or len(entangling) < 2:
            yield from (use.formula() for use in members)
            continue
        first, last = entangling[0], entangling[-1] + 1
        yield from (use.formula() for use in members[:first])
        pieces = _within_limits([term for use in members[first:last] for term in use.piece])
        yield from (Formula.of(_group_of(piece)) for piece in pieces)
        yield from (use.formula() for use in members[last:])


def _within_limits(terms: list[Term]) -> list[list[Term]]:
    """Terms in as few equal parts as are each small enough for a step."""
    width = len({wire for term in terms for wire in term.axis.wires})
    most_terms = MOST_TERMS if not any(term.axis.x for term in terms) else _MOST_ORDERED_TERMS
    size = -(-len(terms) // -(-len(terms) // min(most_terms, MOST_TABLEAU_ENTRIES // width)))
    return [terms[first : first + size] for first in range(0, len(terms), size)]


def _axes(piece: list[Term]) -> _Axes:
    return tuple([term.axis for term in piece])


def _numbered(axes: _Axes) -> Iterator[tuple[Axis, int]]:
    counts = Counter[Axis]()
    for axis in axes:
        counts[axis] += 1
        yield axis, counts[axis]


def _group_of(piece: list[Term]) -> TermGroup:
    terms = np.repeat(np.arange(len(piece)), [len(term.axis.wires) for term in piece])
    wires, columns = np.unique([wire for term in piece for wire in term.axis.wires], return_inverse=True)
    paulis = np.zeros((len(piece), len(wires)), np.uint8)
    paulis[terms, columns] = [pauli for term in piece for pauli in term.axis.paulis]
    precedence = integers(len(piece)) if (free := commute(paulis)) else np.arange(len(piece))
    origins = np.column_stack([np.full(len(piece), -1), np.arange(len(piece))])
    return TermGroup(
        tuple(wires.tolist()), paulis, precedence, [term.angle for term in piece], origins, reversible=free
    )

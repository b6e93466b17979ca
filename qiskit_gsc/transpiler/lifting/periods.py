"""Cut a sequence of rotations where it begins to repeat, whatever order its independent rotations were listed in."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import groupby
from math import pi
from typing import NamedTuple

from ...core.moves import X, Y, Z
from ...formulas.angles import Angle

# So few rows are searched as one, which spares the closing of a frame after each step.
_MOST_JOINT_ROWS = 400
# Smaller steps are taken several at a time, for the same reason.
_FEWEST_ROWS_IN_A_PIECE = 32


class Axis:
    """A Pauli. Make each only once: they are compared by identity."""

    __slots__ = ("letters", "wires", "x", "z")

    def __init__(self, letters: tuple[int, ...], wires: tuple[int, ...]) -> None:
        self.letters, self.wires = letters, wires
        self.x, self.z = (sum((code >> bit & 1) << wire for code, wire in zip(letters, wires)) for bit in (0, 1))

    def anticommutes(self, other: "Axis") -> bool:
        """Whether the order of rotations about the two matters."""
        return bool((self.x & other.z ^ self.z & other.x).bit_count() % 2)


class Row(NamedTuple):
    """A rotation."""

    axis: Axis
    angle: Angle

    @property
    def entangles(self) -> bool:
        """Whether it acts on more than one qubit."""
        return len(self.axis.wires) > 1


def in_pieces(rows: Sequence[Row], axis_of: Callable[..., Axis]) -> Iterator[list[Row]]:
    """The same product. A piece has only rows of one qubit, or has none such that could be its first or its last."""
    if not rows:
        return
    # Odd layers hold entangling rows with one letter on each wire, and even ones the rest.
    layers = _by_level(rows, lambda row, after: after + 1 | 1 if row.entangles else after + after % 2)
    width = len({wire for row in rows if row.entangles for wire in row.axis.wires})
    is_broad = [index % 2 == 1 and _spans(layer, width) for index, layer in enumerate(layers)]
    if 2 * sum(len(layer) for layer, broad in zip(layers, is_broad) if broad) < sum(map(len, layers[1::2])):
        yield from _periods(rows)
        return
    for broad, some in groupby(zip(is_broad, layers), lambda entry: entry[0]):
        joined = [row for _, layer in some for row in layer]
        yield from _along_z(joined, axis_of) if broad else _periods(joined)


def _spans(layer: list[Row], width: int) -> bool:
    """Whether a layer has enough rows to tie all wires together, as the couplings of a lattice or a cost do."""
    return len(layer) >= (width - 1) * (max(len(row.axis.wires) for row in layer) - 1)


def _along_z(layer: list[Row], axis_of: Callable[..., Axis]) -> Iterator[list[Row]]:
    """A layer in the letter Z, between quarter turns, so that one program serves it in any basis."""
    letters = {wire: letter for row in layer for wire, letter in zip(row.axis.wires, row.axis.letters) if letter != Z}
    turns = [
        Row(axis_of((X if letter == Y else Y,), (wire,)), pi / 2 if letter == Y else -pi / 2)
        for wire, letter in sorted(letters.items())
    ]
    diagonal = [Row(axis_of((Z,) * len(axis.wires), axis.wires), angle) for axis, angle in layer] if turns else layer
    return filter(None, iter([turns, diagonal, [Row(axis, -angle) for axis, angle in turns]]))


def _periods(rows: Sequence[Row]) -> Iterator[list[Row]]:
    """Each entangling row begins a new period if the present one has its axis already."""
    last: dict[Axis, int] = {}

    def period(row: Row, after: int) -> int:
        if row.entangles:
            after = last[row.axis] = max(after, last.get(row.axis, -1) + 1)
        return after

    few = sum(row.entangles for row in rows) <= _MOST_JOINT_ROWS
    piece, count, size = list[Row](), 0, 0
    for some in [list(rows)] if few else _by_level(rows, period):
        piece, count, size = piece + some, count + 1, size + sum(row.entangles for row in some)
        # An even number, since steps may run forwards and backwards by turns.
        if size >= _FEWEST_ROWS_IN_A_PIECE and (count == 1 or count % 2 == 0):
            yield from _peeled(piece)
            piece, count, size = [], 0, 0
    yield from _peeled(piece)


def _peeled(rows: list[Row]) -> Iterator[list[Row]]:
    """The rows of one qubit that can go first, the rest, and those that can go last."""
    first, rest = _outer(rows)
    last, core = _outer(rest[::-1])
    return filter(None, iter([first, core[::-1], last[::-1]]))


def _outer(rows: list[Row]) -> tuple[list[Row], list[Row]]:
    levels = _by_level(rows, lambda row, after: 1 if row.entangles else after)
    outer, rest = [*levels, [], []][:2]
    return outer, rest


def _by_level(rows: Sequence[Row], level_of: Callable[[Row, int], int]) -> list[list[Row]]:
    """Sort rows into levels, given a row's level from the highest of the earlier rows that have other letters."""
    levels: list[list[Row]] = []
    # For each wire and letter, the highest level of the other letters there.
    barred: dict[int, list[int]] = defaultdict(lambda: [0] * 4)
    for row in rows:
        places = [(barred[wire], letter) for wire, letter in zip(row.axis.wires, row.axis.letters)]
        level = level_of(row, max([highest[letter] for highest, letter in places]))
        for highest, letter in places:
            for other in (X, Y, Z):
                if other != letter and highest[other] < level:
                    highest[other] = level
        levels += [[] for _ in range(level + 1 - len(levels))]
        levels[level].append(row)
    return levels

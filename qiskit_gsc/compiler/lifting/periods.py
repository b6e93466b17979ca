"""Cut a sequence of rotations where it begins to repeat, whatever order its independent rotations were listed in."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import groupby
from math import pi
from typing import NamedTuple

from ...core import Axis, X, Y, Z
from ...formulas import Angle

# So few terms are searched as one, which spares the closing of a frame after each step.
_MOST_JOINT_TERMS = 400
# Smaller steps are taken several at a time, for the same reason.
_FEWEST_TERMS_IN_A_PIECE = 32
# Dense layers are cut out of other terms if they have this share of all gates, since each cut closes a frame.
_DENSE_PAIRS_PER_WIRE, _LEAST_DENSE_SHARE = 2, 1 / 4
# A layer looks for its early terms behind so many others for each that it has, which keeps the time linear.
_MOST_PASSED_PER_TERM = 8


class Term(NamedTuple):
    """A rotation about an ``axis`` by an ``angle``."""

    axis: Axis
    angle: Angle

    @property
    def entangles(self) -> bool:
        """Whether it acts on more than one qubit."""
        return len(self.axis.wires) > 1


def in_pieces(terms: Sequence[Term], axis_of: Callable[..., Axis]) -> Iterator[list[Term]]:
    """Cut a sequence of rotations into pieces that are likely to recur, such as the layers or the steps of a formula.

    Args:
        terms: The rotations.
        axis_of: Gives the one :class:`Axis` for some Paulis and wires.

    Yields:
        Pieces whose product is that of the rotations. A piece has only one-qubit rotations, or has none that could be
        its first or its last.
    """
    if not terms:
        return
    # Odd layers hold entangling terms with one Pauli on each wire, and even ones the rest.
    layers = _by_level(terms, lambda term, after: after + 1 | 1 if term.entangles else after + after % 2)
    width = len({wire for term in terms if term.entangles for wire in term.axis.wires})
    for index in range(len(layers) - 1 - len(layers) % 2, 0, -2):
        if layers[index] and _spans(layers[index], width):
            _draw_in(layers, index)
    is_broad = [index % 2 == 1 and bool(layer) and _spans(layer, width) for index, layer in enumerate(layers)]
    if 2 * sum(len(layer) for layer, broad in zip(layers, is_broad) if broad) < sum(map(len, layers[1::2])):
        is_broad = [broad and _is_dense(layer, width) for layer, broad in zip(layers, is_broad)]
        dense_gates = sum(_ladder_gates(layer) for layer, broad in zip(layers, is_broad) if broad)
        if dense_gates < _LEAST_DENSE_SHARE * _ladder_gates(terms) or not dense_gates:
            yield from _periods(terms)
            return
    for broad, some in groupby(zip(is_broad, layers), lambda entry: entry[0]):
        joined = [term for _, layer in some for term in layer]
        yield from _along_z(joined, axis_of) if broad else _periods(joined)


def _spans(layer: list[Term], width: int) -> bool:
    """Whether a layer has enough terms to tie all wires together, as the couplings of a lattice or a cost do."""
    return len(layer) >= (width - 1) * (max(len(term.axis.wires) for term in layer) - 1)


def _is_dense(layer: list[Term], width: int) -> bool:
    """Whether a layer has so many pairs that no lattice has them, and a construction of its own will pay."""
    return len(layer) > _DENSE_PAIRS_PER_WIRE * width and all(len(term.axis.wires) == 2 for term in layer)


def _ladder_gates(terms: Sequence[Term]) -> int:
    return sum(2 * len(term.axis.wires) - 2 for term in terms)


def _draw_in(layers: list[list[Term]], index: int) -> None:
    """Move into a layer the earlier entangling terms that have its Paulis, and that commute with all between.

    Those are early only because their wires were free sooner than the rest.
    """
    # The layer's Pauli on each wire that no term with another has been left on.
    clear = {wire: pauli for term in layers[index] for wire, pauli in zip(term.axis.wires, term.axis.paulis)}
    drawn, passed = list[Term](), 0
    for earlier in range(index - 1, 0, -1):
        staying = list[Term]()
        for term in reversed(layers[earlier]):
            others = [wire for wire, pauli in zip(term.axis.wires, term.axis.paulis) if clear.get(wire) != pauli]
            (staying if others or not term.entangles else drawn).append(term)
            for wire in others:
                clear.pop(wire, None)
        layers[earlier], passed = staying[::-1], passed + len(staying)
        if len(clear) < 2 or passed > _MOST_PASSED_PER_TERM * (len(layers[index]) + len(drawn)):
            break
    layers[index] = drawn[::-1] + layers[index]


def _along_z(layer: list[Term], axis_of: Callable[..., Axis]) -> Iterator[list[Term]]:
    """A layer in the Pauli Z, between quarter turns, so that one program serves it in any basis."""
    paulis = {wire: pauli for term in layer for wire, pauli in zip(term.axis.wires, term.axis.paulis) if pauli != Z}
    rotations = [
        Term(axis_of((X if pauli == Y else Y,), (wire,)), pi / 2 if pauli == Y else -pi / 2)
        for wire, pauli in sorted(paulis.items())
    ]
    diagonal = (
        [Term(axis_of((Z,) * len(axis.wires), axis.wires), angle) for axis, angle in layer] if rotations else layer
    )
    return filter(None, iter([rotations, diagonal, [Term(axis, -angle) for axis, angle in rotations]]))


def _periods(terms: Sequence[Term]) -> Iterator[list[Term]]:
    """Each entangling term begins a new period if the present one has its axis already."""
    last: dict[Axis, int] = {}

    def period(term: Term, after: int) -> int:
        if term.entangles:
            after = last[term.axis] = max(after, last.get(term.axis, -1) + 1)
        return after

    few = sum(term.entangles for term in terms) <= _MOST_JOINT_TERMS
    piece, count, size = list[Term](), 0, 0
    for some in [list(terms)] if few else _by_level(terms, period):
        piece, count, size = piece + some, count + 1, size + sum(term.entangles for term in some)
        # An even number, since steps may run forwards and backwards by turns.
        if size >= _FEWEST_TERMS_IN_A_PIECE and (count == 1 or count % 2 == 0):
            yield from _peeled(piece)
            piece, count, size = [], 0, 0
    yield from _peeled(piece)


def _peeled(terms: list[Term]) -> Iterator[list[Term]]:
    """The terms of one qubit that can go first, the rest, and those that can go last."""
    first, rest = _outer(terms)
    last, core = _outer(rest[::-1])
    return filter(None, iter([first, core[::-1], last[::-1]]))


def _outer(terms: list[Term]) -> tuple[list[Term], list[Term]]:
    levels = _by_level(terms, lambda term, after: 1 if term.entangles else after)
    outer, rest = [*levels, [], []][:2]
    return outer, rest


def _by_level(terms: Sequence[Term], level_of: Callable[[Term, int], int]) -> list[list[Term]]:
    """Sort terms into levels, given a term's level from the highest of the earlier terms that have other Paulis."""
    levels: list[list[Term]] = []
    # For each wire and Pauli, the highest level of the other Paulis there.
    barred: dict[int, list[int]] = defaultdict(lambda: [0] * 4)
    for term in terms:
        places = [(barred[wire], pauli) for wire, pauli in zip(term.axis.wires, term.axis.paulis)]
        level = level_of(term, max([highest[pauli] for highest, pauli in places]))
        for highest, pauli in places:
            for other in (X, Y, Z):
                if other != pauli and highest[other] < level:
                    highest[other] = level
        levels += [[] for _ in range(level + 1 - len(levels))]
        levels[level].append(term)
    return levels

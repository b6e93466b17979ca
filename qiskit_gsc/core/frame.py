"""Follow the Cliffords of a circuit, and the basis states that its other operations can reach."""

from collections.abc import Sequence
from functools import cache

from .axes import Axis, PhasedPauli, set_bits, times
from .moves import NEGATIVE, X, Z


class CliffordFrame:
    """The product ``U`` of the Cliffords so far. It tells what a Pauli ``P`` is at the start: ``U^dagger P U``."""

    def __init__(self) -> None:
        # What X and Z are at the start, on the wires that a Clifford has touched.
        self._preimages: dict[int, tuple[PhasedPauli, PhasedPauli]] = {}

    @property
    def wires(self) -> list[int]:
        """The wires that a Clifford has acted on."""
        return list(self._preimages)

    def apply(self, table: tuple[int, ...], wires: Sequence[int]) -> None:
        """Add a Clifford, given its table and its one or two wires."""
        preimages = []
        for code in (inverse_table(table)[1 << place] for place in range(2 * len(wires))):
            x, z, quarters = self.of_pauli(code & 3, wires[0])
            first = x, z, quarters + 2 * (code >= NEGATIVE)
            preimages.append(times(first, self.of_pauli(code >> 2 & 3, wires[-1])))
        self._preimages.update(zip(wires, zip(preimages[::2], preimages[1::2])))

    def of_pauli(self, code: int, wire: int) -> PhasedPauli:
        """Return what the Pauli of some code on one wire is at the start."""
        if code == 0 or wire not in self._preimages:
            return (code & 1) << wire, (code >> 1) << wire, code & code >> 1
        if code in (X, Z):
            return self._preimages[wire][code - 1]
        x, z, quarters = times(*self._preimages[wire])
        return x, z, quarters + 1 & 3

    def of_axis(self, axis: Axis) -> PhasedPauli:
        """Return what an axis is at the start."""
        if self._preimages.keys().isdisjoint(axis.wires):
            return axis.x, axis.z, (axis.x & axis.z).bit_count() & 3
        product = 0, 0, 0
        for code, wire in zip(axis.paulis, axis.wires):
            product = times(product, self.of_pauli(code, wire))
        return product


@cache
def inverse_table(table: tuple[int, ...]) -> tuple[int, ...]:
    """Return the table of the inverse of the Clifford that has some table."""
    code_of = {image & 15: code + (image & NEGATIVE) for code, image in enumerate(table)}
    return tuple(code_of[code] for code in range(16))


class Flips:
    """A linear space of bit strings: all that some patterns of flips can make of the string of zeros.

    A product of Z is a stabiliser of every state within that space if it has an even overlap with each pattern.

    Attributes:
        patterns: Independent patterns in the order of their first use, each by its *pivot*. That is a wire which it
            flips, and no later pattern does.
    """

    def __init__(self) -> None:
        self.patterns: dict[int, int] = {}
        self._pivots = 0
        # For each wire, the patterns that flip it, each as the bit of its pivot.
        self._columns: dict[int, int] = {}

    def copy(self) -> "Flips":
        """Return an equal space that can be changed by itself."""
        other = Flips()
        other.patterns, other._pivots, other._columns = dict(self.patterns), self._pivots, dict(self._columns)
        return other

    def add(self, pattern: int) -> None:
        """Widen the space by a pattern."""
        if rest := self.split(pattern)[1]:
            self.patterns[(pivot := rest & -rest).bit_length() - 1] = rest
            self._pivots |= pivot
            for wire in set_bits(rest):
                self._columns[wire] = self._columns.get(wire, 0) | pivot

    def split(self, pattern: int) -> tuple[int, int]:
        """Write a pattern as a sum of ours and a rest. Return their pivots as bits, and the rest."""
        used = 0
        # A pivot is the lowest wire of its pattern, so this never goes back to a lower one.
        while found := pattern & self._pivots:
            used |= (pivot := found & -found)
            pattern ^= self.patterns[pivot.bit_length() - 1]
        return used, pattern

    def overlaps(self, mask: int) -> int:
        """Return the pivots, as bits, of the patterns that have an odd overlap with a mask."""
        columns, odd = self._columns, 0
        for wire in set_bits(mask):
            odd ^= columns.get(wire, 0)
        return odd

"""Drop what lies outside the light cone of all that is read.

Going backwards, an operation is dropped if it commutes with the observables and with everything that is kept after it.
It could then be moved to the very end, where it changes no result.
"""

from collections.abc import Iterable, Sequence

from ..core import Axis, X, Z, set_bits
from .operations import Reducible, Rotations, Unitary
from .verification import verify_light_cone

# Paulis that are products of the others are forgotten once there are so many, and more for each wire.
_MOST_PAULIS, _MOST_PAULIS_PER_WIRE = 256, 4


class LightCone:
    """The Paulis that matter at one point of a circuit, for the observables and for the operations after that point.

    Args:
        observed: The Paulis that are read at the end.
    """

    def __init__(self, observed: Iterable[Axis] = ()) -> None:
        # For each wire, the Paulis that have an X or a Y there, and those with a Z or a Y. Each is one bit.
        self._columns: dict[int, tuple[int, int]] = {}
        self._bits_in_use, self._added = 0, set[Axis]()
        self.add(observed)

    def copy(self) -> "LightCone":
        """Return an equal cone that can be changed by itself."""
        other = LightCone()
        other._columns, other._bits_in_use, other._added = dict(self._columns), self._bits_in_use, set(self._added)
        return other

    def sees(self, axis: Axis) -> bool:
        """Return whether an axis anticommutes with any Pauli that matters."""
        columns, odd = self._columns, 0
        for code, wire in zip(axis.paulis, axis.wires):
            if wire in columns:
                x, z = columns[wire]
                odd ^= z if code == X else x if code == Z else x ^ z
        return odd != 0

    def seen(self, axes: Sequence[Axis], indices: Iterable[int]) -> list[int]:
        """Return those of some indices into a list of axes whose axes it sees."""
        is_apart = self._columns.keys().isdisjoint
        return [index for index in indices if not is_apart(axes[index].wires) and self.sees(axes[index])]

    def add(self, axes: Iterable[Axis]) -> None:
        """Make some more Paulis matter."""
        columns = self._columns
        for axis in axes:
            if axis not in self._added:
                self._added.add(axis)
                self._bits_in_use |= (bit := ~self._bits_in_use & (self._bits_in_use + 1))
                for code, wire in zip(axis.paulis, axis.wires):
                    x, z = columns.get(wire, (0, 0))
                    columns[wire] = x | bit if code & X else x, z | bit if code & Z else z
                if bit.bit_length() > _MOST_PAULIS + _MOST_PAULIS_PER_WIRE * len(columns):
                    self._keep_only_generators()

    def step_back(self, operation: Reducible) -> Reducible | None:
        """Move the point to before an operation. Return what is kept of that operation, if anything is."""
        if isinstance(operation, Rotations):
            kept = self._take(operation.axes, is_closed=operation.steps is not None)
            return operation.only(kept) if kept else None
        if isinstance(operation, Unitary):
            if not any(map(self.sees, operation.axes)):
                return None
            if operation.clifford is not None:
                self._pull_back(operation.clifford, operation.wires)
                return operation
        self.add(operation.axes)
        return operation

    def _take(self, axes: Sequence[Axis], is_closed: bool) -> list[int]:
        """Add the axes that are seen; and if ``is_closed``, those that are seen then, as any order of them needs."""
        kept = list[int]()
        waiting: Iterable[int] = range(len(axes))
        while found := self.seen(axes, waiting):
            self.add([axes[index] for index in found])
            kept += found
            waiting = set(waiting).difference(found) if is_closed else ()
        return sorted(kept)

    def _pull_back(self, table: Sequence[int], wires: Sequence[int]) -> None:
        """Replace each Pauli ``P`` by ``U^dagger P U``, which anticommutes with ``Q`` if ``P`` does with its image."""
        # Those that anticommute with X and with Z, on each wire in turn.
        odd = [column for wire in wires for column in self._columns.get(wire, (0, 0))[::-1]]
        for side, wire in enumerate(wires):
            columns = [0, 0]
            for place, image in enumerate((table[Z << 2 * side], table[X << 2 * side])):
                for generator in set_bits(image & 15):
                    columns[place] ^= odd[generator]
            self._columns[wire] = columns[0], columns[1]
        self._added.clear()

    def _keep_only_generators(self) -> None:
        """Gaussian elimination on the columns finds as many Paulis as their rank, which are independent."""
        pivots: dict[int, int] = {}
        for column in (column for pair in self._columns.values() for column in pair):
            while column and (lowest := column & -column) in pivots:
                column ^= pivots[lowest]
            if column:
                pivots[lowest] = column
        self._bits_in_use = kept = sum(pivots)
        self._columns.update({wire: (x & kept, z & kept) for wire, (x, z) in self._columns.items()})


def within_light_cone(
    operations: Sequence[Reducible], observed: Sequence[Axis], verifies: bool = False
) -> list[Reducible]:
    """Return what is needed of a circuit for its measurements, and for some Paulis that are read at its end.

    Args:
        operations: The circuit.
        observed: Those Paulis.
        verifies: Whether to check the result.
    """
    kept = [*map(LightCone(observed).step_back, reversed(operations))][::-1]
    if verifies:
        verify_light_cone(operations, kept, observed)
    return [each for each in kept if each is not None]

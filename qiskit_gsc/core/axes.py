"""Single Paulis as the bits of Python integers, which suits those of low weight on any number of qubits."""

from typing import TypeAlias

#: ``(x, z, k)`` is ``i^k X^x Z^z``, for bit masks ``x`` and ``z``.
PhasedPauli: TypeAlias = tuple[int, int, int]


class Axis:
    """The Pauli of a rotation. Make each only once, since they are compared by identity.

    Args:
        paulis: Its code on each of its wires.
        wires: The wires that it acts on.

    Attributes:
        x: The wires on which it is X or Y, as bits.
        z: Those on which it is Z or Y.
    """

    __slots__ = ("paulis", "wires", "x", "z")

    def __init__(self, paulis: tuple[int, ...], wires: tuple[int, ...]) -> None:
        self.paulis, self.wires, self.x, self.z = paulis, wires, 0, 0
        for code, wire in zip(paulis, wires):
            self.x |= (code & 1) << wire
            self.z |= (code >> 1) << wire

    def anticommutes(self, other: "Axis") -> bool:
        """Return whether it anticommutes with another, so that the order of rotations about the two matters."""
        return bool((self.x & other.z ^ self.z & other.x).bit_count() % 2)


def set_bits(mask: int) -> list[int]:
    """Return the positions of the bits that are set in a non-negative integer, the lowest first."""
    positions = []
    while mask:
        positions.append((mask & -mask).bit_length() - 1)
        mask &= mask - 1
    return positions


def codes_and_wires(x: int, z: int) -> tuple[tuple[int, ...], tuple[int, ...]]:
    """Return the arguments of the :class:`Axis` that has some masks."""
    wires = set_bits(x | z)
    return tuple([(x >> wire & 1) + 2 * (z >> wire & 1) for wire in wires]), tuple(wires)


def times(first: PhasedPauli, second: PhasedPauli) -> PhasedPauli:
    """Return the product of two Paulis, with the first on the left."""
    return first[0] ^ second[0], first[1] ^ second[1], first[2] + second[2] + 2 * (first[1] & second[0]).bit_count() & 3


def is_negative(pauli: PhasedPauli) -> bool:
    """Return whether a Hermitian Pauli is minus the product of X, Y and Z that its masks stand for."""
    return (pauli[2] - (pauli[0] & pauli[1]).bit_count()) % 4 == 2

"""Find the Cliffords that hide in the angles of one-qubit rotations.

Translation to a device's basis spells them as rotations, and merging adds them to a neighbour's angle. A ladder
undoes itself only once they are taken out again.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from enum import Enum, auto
from math import pi

from ...core import CX, OF_GATE, TABLES, X, Y, Z
from .operations import (
    NAMES,
    QUARTER_ANGLES,
    QUARTER_GATES,
    ROUNDING,
    SMALL_ANGLE,
    CliffordGate,
    Operation,
    PauliRotation,
    phase,
)
from .unmerging import unmerged

_LARGEST_SPLIT = 1e3
_IMAGES = (TABLES[OF_GATE, :4] & 3).tolist()
_SX, _Y, _Z, _H = map(NAMES.index, ("sx", "y", "z", "h"))
_READABLE = CliffordGate, PauliRotation

_Run = list[CliffordGate | PauliRotation]


class Guess(Enum):
    """What to take out of a rotation whose neighbours suggest that it has been merged; the likeliest first."""

    #: The quarter turns that leave the smallest angle.
    NEAREST = auto()
    #: The same, or one more if two CX round it then cancel, as they do in a ladder of a large angle.
    LADDER = auto()
    NOTHING = auto()


class Splitter:
    """Takes quarter turns out of the angles of one-qubit rotations, as Clifford gates.

    Attributes:
        rivals: The guesses that would have given something else than one that was made.
    """

    def __init__(self) -> None:
        self.rivals = set[Guess]()
        # Most circuits repeat a few runs of gates on each wire.
        self._known: dict[tuple[object, ...], dict[Guess, _Run]] = {}

    def split(self, operations: Iterable[Operation], guess: Guess) -> Iterator[Operation]:
        """Yield operations of the same product as some given ones, with those Cliffords as gates of their own.

        Args:
            operations: The given ones.
            guess: What to take out where that is not certain.
        """
        runs: dict[int, _Run] = defaultdict(list)
        # For each wire, the CX that has just been applied to it and not undone.
        opened: dict[int, tuple[int, ...]] = {}
        for operation in operations:
            wires = operation.wires
            if not wires:
                yield operation
                continue
            if len(wires) == 1 and isinstance(operation, _READABLE):
                runs[wires[0]].append(operation)
                continue
            is_cx = isinstance(operation, CliffordGate) and operation.gate == CX
            before = [opened.pop(wire, ()) for wire in wires]
            undoes = is_cx and before[0] == before[1] != ()
            for wire in wires:
                if run := runs.pop(wire, None):
                    axes = (_axis(before[0], wire), _axis(wires, wire)) if undoes else None
                    yield from self._split(run, axes, guess)
                if is_cx and not undoes:
                    opened[wire] = wires
            yield operation
        for run in runs.values():
            yield from self._split(run, None, guess)

    def _split(self, run: _Run, axes: tuple[int, int] | None, guess: Guess) -> _Run:
        if PauliRotation not in map(type, run):
            return run
        if (guesses := self._known.get(key := (axes, *run))) is None:
            guesses = self._known[key] = _guesses(run, axes)
            self.rivals.update(other for other, split in guesses.items() if split != guesses[guess])
        return guesses[guess]


def _guesses(run: _Run, axes: tuple[int, int] | None) -> dict[Guess, _Run]:
    """A run on one wire, split. If it is between two CX, which would cancel if it took one axis to another, those."""
    exact = [_quarters(op) for op in run]
    free = [index for index, op in enumerate(run) if isinstance(op, PauliRotation) and exact[index] is None]
    nearest = ladder = plain = _spelled(run, exact) if any(exact) else run
    is_large = any(_is_large(run[index]) for index in free)
    if len(free) > 1 and is_large and all(isinstance(op, CliffordGate) or isinstance(op.angle, float) for op in run):
        nearest = ladder = unmerged(run, len(free)) or plain
    elif free and (any(exact) or CliffordGate(_SX, run[0].wires) in run):
        nearest = ladder = _spelled(run, quarters := [_quarters(op, pi / 4 - ROUNDING) for op in run])
        if axes and len(free) == 1 and _image(nearest, axes[0]) != axes[1]:
            quarters[free[0]] = 0 if (quarters[free[0]] or 0) % 2 else 1
            ladder = other if _image(other := _spelled(run, quarters), axes[0]) == axes[1] else nearest
    elif is_large:
        nearest = _spelled(run, [_quarters(op, SMALL_ANGLE) for op in run])
    return {Guess.NEAREST: nearest, Guess.LADDER: ladder, Guess.NOTHING: plain}


def _axis(cx: tuple[int, ...], wire: int) -> int:
    return Z if cx[0] == wire else X


def _is_large(operation: CliffordGate | PauliRotation) -> bool:
    return isinstance(operation, PauliRotation) and isinstance(operation.angle, float) and abs(operation.angle) > pi / 4


def _quarters(operation: CliffordGate | PauliRotation, tolerance: float = ROUNDING) -> int | None:
    if (
        isinstance(operation, PauliRotation)
        and isinstance(angle := operation.angle, float)
        and abs(angle) < _LARGEST_SPLIT
    ):
        count = round(angle / (pi / 2))
        if abs(angle - count * pi / 2) <= tolerance * bool(count):
            return count
    return None


def _image(run: _Run, pauli: int) -> int:
    for operation in run:
        pauli = _IMAGES[operation.gate][pauli] if isinstance(operation, CliffordGate) else pauli
    return pauli


def _spelled(run: _Run, quarters: list[int | None]) -> _Run:
    result: _Run = []
    for operation, count in zip(run, quarters):
        if not count or isinstance(operation, CliffordGate):
            result.append(operation)
            continue
        (pauli,), wires, angle = operation
        if not isinstance(rest := angle - count * pi / 2, float) or abs(rest) > ROUNDING:
            result.append(PauliRotation((pauli,), wires, rest))
        gates, shift = _QUARTERS[pauli][count % 4]
        result += [CliffordGate(gate, wires) for gate in gates]
        result += [phase(angle)] if (angle := shift + pi * (count // 4 % 2)) else []
    return result


def _about(pauli: int) -> list[tuple[tuple[int, ...], float]]:
    """For none to three quarter turns about an axis: the gates, and the phase that they lack."""
    if pauli == Y:
        return [((), 0.0), ((_Z, _H), 0.0), ((_Y,), -pi / 2), ((_H, _Z), pi)]
    gates = [(NAMES.index(name),) for name in QUARTER_GATES[pauli]]
    return [((), 0.0), *((gate, pi * (angle < 0) - angle / 2) for gate, angle in zip(gates, QUARTER_ANGLES))]


_QUARTERS = {pauli: _about(pauli) for pauli in (X, Y, Z)}

"""Find the Cliffords that hide in the angles of one-qubit rotations.

Translation to a device's basis spells them as rotations, and merging adds them to a neighbour's angle. A ladder
undoes itself only once they are taken out again.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from math import pi

from ...core.local_cliffords import OF_GATE, TABLES
from ...core.moves import X, Y, Z
from ...core.phase import CX
from .operations import NAMES, QUARTER_ANGLES, QUARTER_GATES, Clifford, Operation, Turn, phase

# An angle this close to a quarter turn is one. That is some ten roundings of a float.
_ROUNDING = 1e-14
_LARGEST_SPLIT = 1e3
_IMAGES = (TABLES[OF_GATE, :4] & 3).tolist()
_SX, _Y, _Z, _H = map(NAMES.index, ("sx", "y", "z", "h"))

_Run = list[Clifford | Turn]


def split_quarter_turns(operations: Iterable[Operation]) -> Iterator[Operation]:
    """The same product, with those Cliffords as gates of their own."""
    runs: dict[int, _Run] = defaultdict(list)
    # For each wire, the CX that has just been applied to it and not undone.
    opened: dict[int, tuple[int, ...]] = {}
    for operation in operations:
        wires = operation.wires
        if len(wires) == 1 and isinstance(operation, Clifford | Turn):
            runs[wires[0]].append(operation)
            continue
        is_cx = isinstance(operation, Clifford) and operation.gate == CX
        before = [opened.pop(wire, ()) for wire in wires]
        undoes = is_cx and before[0] == before[1] != ()
        for wire in wires:
            if run := runs.pop(wire, None):
                yield from _split(run, (_axis(before[0], wire), _axis(wires, wire)) if undoes else None)
            if is_cx and not undoes:
                opened[wire] = wires
        yield operation
    for run in runs.values():
        yield from _split(run, None)


def _axis(cx: tuple[int, ...], wire: int) -> int:
    return Z if cx[0] == wire else X


def _split(run: _Run, axes: tuple[int, int] | None) -> _Run:
    """A run on one wire. If it stands between two CX, which would cancel if it took one axis to another, those."""
    quarters = [_quarters(op) for op in run]
    free = [index for index, op in enumerate(run) if isinstance(op, Turn) and quarters[index] is None]
    # Where a run has been merged, the smallest rest is the likeliest to be the angle that was meant.
    if free and len(run) > 1 and (any(quarters) or Clifford(_SX, run[0].wires) in run):
        quarters = [_quarters(op, pi / 4 - _ROUNDING) for op in run]
        if axes and len(free) == 1 and _image(_spelled(run, quarters), axes[0]) != axes[1]:
            other = quarters.copy()
            other[free[0]] = 0 if (quarters[free[0]] or 0) % 2 else 1
            quarters = other if _image(_spelled(run, other), axes[0]) == axes[1] else quarters
    return _spelled(run, quarters)


def _quarters(operation: Clifford | Turn, tolerance: float = _ROUNDING) -> int | None:
    if isinstance(operation, Turn) and isinstance(angle := operation.angle, float) and abs(angle) < _LARGEST_SPLIT:
        count = round(angle / (pi / 2))
        if abs(angle - count * pi / 2) <= tolerance * bool(count):
            return count
    return None


def _image(run: _Run, letter: int) -> int:
    for operation in run:
        letter = _IMAGES[operation.gate][letter] if isinstance(operation, Clifford) else letter
    return letter


def _spelled(run: _Run, quarters: list[int | None]) -> _Run:
    result: _Run = []
    for operation, count in zip(run, quarters):
        if count is None or isinstance(operation, Clifford):
            result.append(operation)
            continue
        (letter,), wires, angle = operation
        if not isinstance(rest := angle - count * pi / 2, float) or abs(rest) > _ROUNDING:
            result.append(Turn((letter,), wires, rest))
        gates, shift = _QUARTERS[letter][count % 4]
        result += [Clifford(gate, wires) for gate in gates]
        result.append(phase(shift + pi * (count // 4 % 2)))
    return result


def _about(letter: int) -> list[tuple[tuple[int, ...], float]]:
    """For none to three quarter turns about an axis: the gates, and the phase that they lack."""
    if letter == Y:
        return [((), 0.0), ((_Z, _H), 0.0), ((_Y,), -pi / 2), ((_H, _Z), pi)]
    gates = [(NAMES.index(name),) for name in QUARTER_GATES[letter]]
    return [((), 0.0), *((gate, pi * (angle < 0) - angle / 2) for gate, angle in zip(gates, QUARTER_ANGLES))]


_QUARTERS = {letter: _about(letter) for letter in (X, Y, Z)}

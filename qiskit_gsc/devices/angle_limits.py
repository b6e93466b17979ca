"""The angles at which a device takes its rotation gates."""

import math
from collections.abc import Collection, Iterable, Sequence
from typing import Any

import numpy as np
from qiskit.circuit import Gate, ParameterExpression
from qiskit.transpiler import Target

from ..formulas import Angle, typical_values
from ..programs import PAIR_GATES

_CLIFFORD_ENTANGLERS = frozenset(["cx", "cz", "ecr"])
_FRACTIONAL_GATE, _LARGEST_FRACTIONAL_ANGLE = "rzz", math.pi / 2 + 1e-10
# Two expressions are taken to be multiples of each other if they are at these multiples of their typical parameters.
_SAMPLES = 1.0, -7.3, 23.9


class AngleLimits:
    """Which of a device's gates take only some angles, and which angles those are.

    A target may offer a gate at one angle, or within ``angle_bounds``. A device with ``rzz`` beside a Clifford
    entangler, and no other rotation of two qubits, is taken to have IBM's *fractional* gates. Their ``rzz`` runs only
    from 0 to π/2, whether or not the target says so, and cannot be twirled.

    Args:
        target: The device's target, if it has one.
        names: The names of all of its gates.

    Attributes:
        fixed: The names of the gates that have just one angle.
        limited: Those, and the names of the gates that have a range.
        is_fractional: Whether the device has fractional gates.
    """

    def __init__(self, target: Target | None = None, names: Collection[str] = ()) -> None:
        operations = {name: target.operation_from_name(name) for name in target.operation_names} if target else {}
        gates = {name: gate.params for name, gate in operations.items() if isinstance(gate, Gate)}
        self._values = {name: each for name, each in gates.items() if _has_number(each)}
        self._bounded = {name for name in gates if target is not None and target.gate_has_angle_bounds(name)}
        self._target = target if self._bounded else None
        has_entangler = not _CLIFFORD_ENTANGLERS.isdisjoint(names)
        self.is_fractional = has_entangler and {*names} & {*PAIR_GATES} == {_FRACTIONAL_GATE}
        self.fixed = frozenset(self._values)
        self.limited = self.fixed | self._bounded | ({_FRACTIONAL_GATE} if self.is_fractional else set())

    @property
    def follows_from_names(self) -> bool:
        """Whether any target with the same names of gates, and no limits of its own, has the same limits."""
        return not (self.fixed or self._bounded)

    def takes(self, name: str, angles: Sequence[float]) -> bool:
        """Return whether the device takes a gate at some numeric angles."""
        if name in self._values:
            pairs = zip(self._values[name], angles)
            return all(not _has_number([value]) or math.isclose(value, angle, abs_tol=1e-10) for value, angle in pairs)
        if name in self._bounded and self._target is not None:
            return bool(self._target.supported_angle_bound(name, list(angles)))
        return name not in self.limited or 0 <= angles[0] <= _LARGEST_FRACTIONAL_ANGLE


class SymbolicAngles:
    """The symbolic angles at which the baseline runs one gate, and so the angles that are no risk for us.

    A range that has 0 and an angle has every angle between. So if the device takes the baseline for some values of the
    parameters, it also takes each of these angles times any number from 0 to 1.
    """

    def __init__(self, angles: Iterable[Angle]) -> None:
        self._largest: dict[object, float] = {}
        for angle in angles:
            direction, size = _direction_and_size(angle)
            self._largest[direction] = max(size, self._largest.get(direction, 0.0))

    def covers(self, angle: Angle) -> bool:
        """Return whether a symbolic angle is one of these, times a number from 0 to 1."""
        direction, size = _direction_and_size(angle)
        return size <= self._largest.get(direction, -1.0) * (1 + 1e-12)


def is_symbolic(angle: Any) -> bool:
    """Return whether an angle has a free parameter."""
    return isinstance(angle, ParameterExpression) and bool(angle.parameters)


def _has_number(values: Sequence[Any]) -> bool:
    return any(isinstance(value, int | float) for value in values)


def _direction_and_size(angle: Angle) -> tuple[object, float]:
    values = np.array([typical_values([angle], scale)[0] for scale in _SAMPLES])
    size = float(np.linalg.norm(values))
    return (frozenset(angle.parameters), *(np.round(values / (size or 1), 9) + 0.0).tolist()), size

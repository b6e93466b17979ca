"""Angles, which may be symbolic."""

import math
import zlib
from collections.abc import Sequence
from typing import Any

import numpy as np
from qiskit.circuit import ParameterExpression

#: An angle is a float or a ``ParameterExpression``.
Angle = Any


def checked_time(time: object, name: str = "time") -> Angle:
    """Return a user's time or angle as a float, or as an expression that still has free parameters.

    Raises:
        ValueError: If it is not real and finite. The message calls it ``name``.
    """
    if isinstance(time, ParameterExpression):
        if time.parameters:
            return time
        time = time.numeric()
    if not isinstance(time, int | float | np.integer | np.floating):
        raise ValueError(f"the {name} must be a real number or a ParameterExpression, got {time!r}")
    if not math.isfinite(time):
        raise ValueError(f"the {name} must be finite, got {time}")
    return float(time)


def is_zero(angle: Angle) -> bool:
    """Return whether an angle is exactly zero, whatever its parameters are. No tolerance is right for every time."""
    if not isinstance(angle, ParameterExpression):
        return bool(angle == 0)
    try:
        return bool(angle.numeric(strict=False) == 0)
    except TypeError:
        return False


def known_values(angles: Sequence[Angle]) -> np.ndarray:
    """Return some angles as floats, with NaN for those that are symbolic."""
    return np.array([math.nan if isinstance(angle, ParameterExpression) else angle for angle in angles], float)


def typical_values(angles: Sequence[Angle], scale: float = 1.0) -> np.ndarray:
    """Return some angles as floats, with each parameter at ``scale`` times a small value that its name fixes."""

    def value(angle: Angle) -> float:
        if not isinstance(angle, ParameterExpression):
            return float(angle)
        values = {p: scale * (0.1 + zlib.crc32(p.name.encode()) % 1009 / 20_000) for p in angle.parameters}
        try:
            return complex(angle.bind(values).numeric()).real
        except (ArithmeticError, TypeError):  # the expression is undefined there
            return 0.0

    return np.asarray(np.nan_to_num([value(angle) for angle in angles], posinf=0, neginf=0), float)


def zero_with_parameters_of(angles: Sequence[Angle]) -> Angle:
    """Return a zero that has some angles' parameters.

    In the global phase, it keeps those in a circuit for users to bind.
    """
    parameters = {p: None for angle in angles if isinstance(angle, ParameterExpression) for p in angle.parameters}
    return sum((0 * parameter for parameter in sorted(parameters, key=str)), 0.0)

"""Checks of what users pass in."""

import math
from numbers import Integral, Real


def is_integer(value: object) -> bool:
    """Whether a value is a Python or numpy integer, and not a truth value."""
    return isinstance(value, Integral) and not isinstance(value, bool)


def require(name: str, value: object, holds: bool, expected: str) -> None:
    """Raise a ``ValueError`` that names a setting, what was expected of it and what came."""
    if not holds:
        raise ValueError(f"{name} must be {expected}, got {value!r}")


def require_count(name: str, value: int | None) -> None:
    """Refuse a setting that is neither ``None`` nor a positive integer."""
    require(name, value, value is None or (is_integer(value) and value > 0), "a positive integer or None")


def require_rate(name: str, value: float) -> None:
    """Refuse a setting that is not a finite, non-negative number."""
    require(name, value, isinstance(value, Real) and 0 <= value < math.inf, "a finite, non-negative number")

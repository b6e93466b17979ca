"""Checks of what users pass in."""

import math
from collections.abc import Iterable
from numbers import Integral, Real
from typing import Any

import numpy as np


def is_integer(value: object) -> bool:
    """Return whether a value is a Python or numpy integer, and not a truth value."""
    return isinstance(value, Integral) and not isinstance(value, bool)


def as_builtins(settings: object) -> None:
    """Replace the numpy scalars in a frozen dataclass by Python's own, which JSON and kernels need."""

    def builtin(value: object) -> object:
        if isinstance(value, tuple | list):
            return type(value)(map(builtin, value))
        return value.item() if isinstance(value, np.generic) else value

    for name, value in vars(settings).items():
        object.__setattr__(settings, name, builtin(value))


def require(name: str, value: object, holds: bool, expected: str) -> None:
    """Raise a ``ValueError`` unless a condition on a setting holds.

    Args:
        name: What the message calls the setting.
        value: Its value, which the message quotes.
        holds: Whether the value is allowed.
        expected: What is allowed, as it follows the words "must be".
    """
    if not holds:
        raise ValueError(f"{name} must be {expected}, got {value!r}")


def require_count(name: str, value: int | None) -> None:
    """Raise a ``ValueError`` that names a setting, unless its value is ``None`` or a positive integer."""
    require(name, value, value is None or (is_integer(value) and value > 0), "a positive integer or None")


def require_rate(name: str, value: float) -> None:
    """Raise a ``ValueError`` that names a setting, unless its value is a finite, non-negative number."""
    require(name, value, isinstance(value, Real) and 0 <= value < math.inf, "a finite, non-negative number")


def read_edges(edges: Iterable[Any]) -> list[tuple[int, int]]:
    """Return the edges of a user's coupling map as pairs of Python integers.

    Raises:
        ValueError: If an edge is not two different non-negative integers.
    """
    pairs = [tuple(edge) if isinstance(edge, Iterable) else (edge,) for edge in edges]
    for pair in pairs:
        if len(pair) != 2 or not all(is_integer(qubit) and qubit >= 0 for qubit in pair) or pair[0] == pair[1]:
            raise ValueError(f"an edge of the coupling map must be two different qubits, got {pair}")
    return [(int(a), int(b)) for a, b in pairs]

"""Take a merged run of one-qubit gates apart again, into few small rotations and the nearest Clifford.

The Euler angles of two small rotations are not small, so no single gate of the run shows what it was made of.
"""

from collections.abc import Sequence
from functools import lru_cache
from itertools import permutations
from math import asin, atan2, cos, pi, sin

import numpy as np

from ...core import WORDS, X, Y, Z
from .operations import ROUNDING, SMALL_ANGLE, CliffordGate, PauliRotation, as_rotations, phase

# (w, x, y, z) is w - i(xX + yY + zZ).
_Quaternion = tuple[float, float, float, float]
_AXES, _WIRES = (0, X, Y, Z), (0,)


def unmerged(run: Sequence[CliffordGate | PauliRotation], count: int) -> list[CliffordGate | PauliRotation] | None:
    """Rewrite a run of gates on one wire as a few rotations and the nearest Clifford.

    Args:
        run: The gates, whose angles are numbers.
        count: How many of them are rotations that are no Clifford.

    Returns:
        The same product; or ``None``, unless that has fewer rotations or only small ones.
    """
    found = _unmerged(tuple([operation._replace(wires=_WIRES) for operation in run]), count)
    return None if found is None else [op._replace(wires=run[0].wires) if op.wires else op for op in found]


@lru_cache(1024)
def _unmerged(run: tuple[CliffordGate | PauliRotation, ...], count: int) -> list[CliffordGate | PauliRotation] | None:
    whole, angle = _product(run)
    overlaps = _QUATERNIONS @ whole
    (w, x, y, z), word_angle = _PRODUCTS[nearest := int(np.argmax(np.abs(overlaps)))]
    sign = 1 if overlaps[nearest] > 0 else -1
    rest = _times((sign * w, -sign * x, -sign * y, -sign * z), whole)
    rotations = min((_as_three_rotations(rest, *axes) for axes in permutations((1, 2, 3))), key=len)
    if len(rotations) >= count and any(abs(rotation.angle) > SMALL_ANGLE for rotation in rotations):
        return None
    return [*rotations, *_WORDS[nearest], phase(angle - word_angle + pi * (sign < 0))]


def _as_three_rotations(q: _Quaternion, i: int, j: int, k: int) -> list[PauliRotation]:
    """Tait-Bryan angles, which are regular near the identity."""
    w, cyclic = q[0], 1 if (j - i) % 3 == 1 else -1
    angles = (
        atan2(2 * (w * q[i] + cyclic * q[j] * q[k]), 1 - 2 * (q[i] ** 2 + q[j] ** 2)),
        asin(2 * (w * q[j] - cyclic * q[i] * q[k])),
        atan2(2 * (w * q[k] + cyclic * q[i] * q[j]), 1 - 2 * (q[j] ** 2 + q[k] ** 2)),
    )
    return [
        PauliRotation((_AXES[axis],), _WIRES, angle) for axis, angle in zip((i, j, k), angles) if abs(angle) > ROUNDING
    ]


def _product(run: Sequence[CliffordGate | PauliRotation]) -> tuple[_Quaternion, float]:
    """With its phase."""
    product, total = (1.0, 0.0, 0.0, 0.0), 0.0
    for paulis, _, angle in (rotation for operation in run for rotation in as_rotations(operation)):
        if paulis:
            x, y, z = (sin(angle / 2) * (paulis[0] == pauli) for pauli in (X, Y, Z))
            product = _times((cos(angle / 2), x, y, z), product)
        else:
            total += angle
    return product, total


def _times(later: _Quaternion, earlier: _Quaternion) -> _Quaternion:
    (a, b, c, d), (w, x, y, z) = later, earlier
    return (
        a * w - b * x - c * y - d * z,
        a * x + b * w + c * z - d * y,
        a * y - b * z + c * w + d * x,
        a * z + b * y - c * x + d * w,
    )


_WORDS = [[CliffordGate(gate, _WIRES) for gate in word if gate >= 0] for word in WORDS.tolist()]
_PRODUCTS = [_product(word) for word in _WORDS]
_QUATERNIONS = np.array([quaternion for quaternion, _ in _PRODUCTS])

"""Minimise a smooth function by L-BFGS.

SciPy's version goes through BLAS, whose sums depend on the number of its threads. A fit magnifies any difference, and a
seed must give the same circuit on any number of cores.
"""

from collections.abc import Callable, Iterator

import numpy as np

from ..kernels import kernel, subroutine

_REMEMBERED_STEPS = 40
# A step must gain this share of what its slope promises. Otherwise it is shortened, up to so many times.
_LEAST_GAIN, _MOST_TRIALS = 1e-4, 6


def descent(
    function: Callable[[np.ndarray], tuple[float, np.ndarray]], point: np.ndarray, scale: float
) -> Iterator[tuple[np.ndarray, float]]:
    """Yield the best point so far and its value, after each call of a function, until no step gains any more.

    Args:
        function: Gives the value and the gradient at a point.
        point: Where to start.
        scale: About the inverse of the function's curvature.
    """
    steps, changes = np.zeros((2, _REMEMBERED_STEPS, len(point)))
    (curvatures, shares), count = np.zeros((2, _REMEMBERED_STEPS)), 0
    value, gradient = function(point)
    while True:
        _apply_inverse_hessian(step := -gradient, steps, changes, curvatures, shares, count, scale)
        for _ in range(_MOST_TRIALS):
            yield point, value
            if (slope := float((gradient * step).sum())) >= 0:
                return
            new_value, new_gradient = function(point + step)
            if new_value <= value + _LEAST_GAIN * slope:
                break
            step *= min(max(slope / (2 * (value + slope - new_value)), 0.1), 0.5)
        else:
            return
        if (curvature := float((step * (change := new_gradient - gradient)).sum())) > 0:
            place, count, scale = count % _REMEMBERED_STEPS, count + 1, curvature / float(np.square(change).sum())
            steps[place], changes[place], curvatures[place] = step, change, curvature
        point, value, gradient = point + step, new_value, new_gradient


@subroutine
def _dot(first: np.ndarray, second: np.ndarray) -> float:
    total = 0.0
    for index in range(len(first)):
        total += first[index] * second[index]
    return total


@subroutine
def _add_multiple(total: np.ndarray, factor: float, other: np.ndarray) -> None:
    for index in range(len(total)):
        total[index] += factor * other[index]


@kernel
def _apply_inverse_hessian(
    vector: np.ndarray,
    steps: np.ndarray,
    changes: np.ndarray,
    curvatures: np.ndarray,
    shares: np.ndarray,
    count: int,
    scale: float,
) -> None:
    """The two loops of Nocedal and Wright's algorithm 7.4, over the last of ``count`` steps, which lie in a ring."""
    oldest = count - len(steps) if count > len(steps) else 0
    for number in range(count - 1, oldest - 1, -1):
        place = number % len(steps)
        shares[place] = _dot(steps[place], vector) / curvatures[place]
        _add_multiple(vector, -shares[place], changes[place])
    _add_multiple(vector, scale - 1, vector)
    for number in range(oldest, count):
        place = number % len(steps)
        _add_multiple(vector, shares[place] - _dot(changes[place], vector) / curvatures[place], steps[place])

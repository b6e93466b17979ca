"""Merge the sweeps over one group of terms that follow each other."""

from collections.abc import Iterable
from typing import TypeGuard

from .operations import Reducible, Rotations


def with_sweeps_merged(operations: Iterable[Reducible]) -> list[Reducible]:
    """Return a circuit in which commuting rotations are one with the next, if those are about some of their axes."""
    result = list[Reducible]()
    for each in operations:
        if result and _is_a_sweep(last := result[-1]) and _is_a_sweep(each) and (merged := _merged(last, each)):
            result[-1] = merged
        else:
            result.append(each)
    return result


def _is_a_sweep(operation: Reducible) -> TypeGuard[Rotations]:
    return isinstance(operation, Rotations) and operation.steps is None and operation.instruction is None


def _merged(first: Rotations, second: Rotations) -> Rotations | None:
    if first.axes is not second.axes and not (second.axes[0] in first.axes and set(first.axes).issuperset(second.axes)):
        return None
    if first.time == second.time:
        time, scales = first.time, (1.0, 1.0)
    elif isinstance(first.time, float) and isinstance(second.time, float):
        time, scales = 1.0, (first.time, second.time)
    elif first.axes == second.axes and first.coefficients == second.coefficients:
        return first._replace(time=first.time + second.time)
    else:
        return None
    added = dict.fromkeys(second.axes, 0.0)
    for axis, value in zip(second.axes, second.coefficients):
        added[axis] += scales[1] * value
    sums = [scales[0] * value + added.pop(axis, 0.0) for axis, value in zip(first.axes, first.coefficients)]
    return first._replace(coefficients=tuple(sums), time=time)

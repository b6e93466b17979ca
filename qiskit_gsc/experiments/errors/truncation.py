"""Under ``max_error``, drop the terms that are too far from the observables to reach them in time.

A product formula has an exact light cone, but that is known only once the formula is chosen, and a fit has none until
it is compiled. So the operators are cut down first, and all that follows is the same at any width.
"""

from collections.abc import Sequence

import numpy as np

from ...core import Axis
from ...reductions.commuting_groups import terms_commute
from ...reductions.lieb_robinson import LiebRobinsonBound
from ...reductions.light_cone import LightCone, within_light_cone
from ...reductions.operations import Reducible, Rotations, rotation_count, wires_in, wires_in_use
from ...reductions.ordering import with_formulas
from ..pubs import naming_the_pub
from ..series import ReadExperiment, Truncation
from .values import bindings_of, bound_at

_SHARE_OF_THE_ERROR = 0.02
# The bound compares the given circuit with the least that must be kept. It holds again from there to all that is kept.
_COMPARISONS = 2


def truncated(series: Sequence[ReadExperiment], max_error: float, verifies: bool) -> Sequence[ReadExperiment]:
    """Return a series whose evolutions have only their terms on the wires that matter to any of its observables.

    Each experiment that loses a term has that in its ``truncation``. Those of a Sampler lose none.

    Args:
        series: The experiments.
        max_error: The error that each may have in all.
        verifies: Whether to check the pruning of the gates that no longer matter.
    """
    if not all(len(each.experiment.observables.paulis) for each in series):
        return series
    in_use = wires_in_use([rotations for each in series for rotations in with_formulas(each.operations)])
    region, errors, bounds = set[int](), [], dict[int, LiebRobinsonBound]()
    for each in series:
        with naming_the_pub(each.experiment.position):
            wires, error = _needed_wires(each, _SHARE_OF_THE_ERROR * max_error / _COMPARISONS, bounds)
        region |= wires
        errors.append(_COMPARISONS * error)
        if region >= in_use:
            return series
    return [_within(each, region, error, verifies) for each, error in zip(series, errors)]


def _needed_wires(read: ReadExperiment, allowed: float, bounds: dict[int, LiebRobinsonBound]) -> tuple[set[int], float]:
    """The wires of the terms that must stay, and the bound without the rest. ``bounds`` is a cache by operator."""
    cone, wires, error = LightCone(read.experiment.observed_axes()), set[int](), 0.0
    count = len(list(with_formulas(read.operations)))
    bindings = bindings_of(read.experiment) if count else []
    for each in reversed(read.operations):
        if not isinstance(each, Rotations) or each.steps is None:
            cone.step_back(each)
            continue
        needed: Sequence[Axis] = each.axes
        times = [bound_at(each.time, values) for values in bindings]
        if isinstance(times[0], float):
            if id(each.axes) not in bounds:
                bounds[id(each.axes)] = LiebRobinsonBound(each.axes)
            angles = 2 * max(map(abs, times)) * np.abs(each.coefficients)
            effects = bounds[id(each.axes)].effects(angles, cone.seen(each.axes, range(len(each.axes))))
            ascending = np.argsort(effects, kind="stable")
            dropped = int(np.searchsorted(np.cumsum(effects[ascending]), allowed / count))
            needed = [each.axes[index] for index in ascending[dropped:]]
            error += float(effects[ascending[:dropped]].sum())
        cone.add(needed)
        wires.update(wires_in(needed))
    return wires, error


def _within(read: ReadExperiment, region: set[int], error: float, verifies: bool) -> ReadExperiment:
    """An experiment less its terms that leave a region, and less the gates that only those depended on."""

    # Evolutions of one operator share their axes.
    kept: dict[int, list[int]] = {}

    def inside(rotations: Rotations) -> list[int]:
        if rotations.steps is None:
            return list(range(len(rotations.axes)))
        if (key := id(rotations.axes)) not in kept:
            kept[key] = [index for index, axis in enumerate(rotations.axes) if region.issuperset(axis.wires)]
        return kept[key]

    def cut(rotations: Rotations) -> Rotations:
        if (rest := rotations.only(inside(rotations))) is rotations:
            return rotations
        return rest if rest.axes and not terms_commute(rest.axes) else rest._replace(steps=None)

    operations: list[Reducible] = [cut(each) if isinstance(each, Rotations) else each for each in read.operations]
    if operations == read.operations:
        return read
    evolutions = [
        each._replace(rotations=cut(each.rotations), positions=each.positions[inside(each.rotations)])
        for each in read.evolutions
    ]
    # The circuits of a series must keep the same terms, even where the light cone of one has fewer.
    whole = {each.number: each for each in with_formulas(operations)}
    seen = within_light_cone(operations, read.experiment.observed_axes(), verifies)
    operations = [whole[each.number] if isinstance(each, Rotations) and each.steps else each for each in seen]
    truncation = Truncation(error, _size(read.operations) - _size(operations))
    return ReadExperiment(read.experiment, operations, evolutions, truncation)


def _size(operations: Sequence[Reducible]) -> int:
    return sum(len(each.axes) if isinstance(each, Rotations) else rotation_count(each) for each in operations)

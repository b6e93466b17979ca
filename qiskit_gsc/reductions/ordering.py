"""Choose the order of each operator's terms so that its light cone is narrow, and write its steps out in that order.

One order serves all circuits of a series. Where nothing is to be gained, the order is left to the search.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Container, Iterable, Iterator, Mapping, Sequence
from itertools import islice, permutations
from typing import NamedTuple

from ..core import Axis
from ..formulas import Sweep
from .commuting_groups import (
    Groups,
    commuting_groups,
    commuting_runs,
    diagonal_and_bundles,
    groups_in_order,
    terms_commute,
)
from .known_start import KnownState
from .light_cone import LightCone
from .merging import with_sweeps_merged
from .operations import Reducible, Rotations, TrotterSteps, likely_gates

# Where swaps are needed, a free order spares so many that a fixed one must cut the gates to this share to win.
_MOST_SHARE_IN_A_CHOSEN_ORDER = 0.7
# Whole steps are solved once, and pruned ones one by one.
_MOST_SHARE_IN_A_GIVEN_ORDER = 0.85
_MOST_ORDERS = 120

#: What tells the operators of a series apart: the axes, and their parts.
OperatorKey = tuple[tuple[Axis, ...], tuple[int, ...]]


class TermOrder(NamedTuple):
    """The order of an operator's terms.

    Attributes:
        groups: The indices of the terms in each group, in the order of a forward sweep.
        commute: Whether each group's terms commute. If not, their order is left to the search.
        is_chosen: Whether we chose it, so that it may be mirrored.
        depends_on_routing: Whether several of its groups entangle, so that another order could need fewer swaps.
    """

    groups: Groups
    commute: list[bool]
    is_chosen: bool
    depends_on_routing: bool = False


class Surroundings(NamedTuple):
    """What a circuit has round the uses of one operator.

    Attributes:
        sweeps: The sweeps of all those uses.
        phases: The indices of the terms that would only add a phase, if they came first.
        cone: What matters after the last use.
    """

    sweeps: list[Sweep]
    phases: set[int]
    cone: LightCone


def key_of(rotations: Rotations) -> OperatorKey:
    """Return the key of an evolution whose terms do not commute."""
    assert rotations.steps is not None
    return rotations.axes, rotations.steps.parts


def with_formulas(operations: Iterable[Reducible]) -> Iterator[Rotations]:
    """Yield the evolutions among some operations whose terms do not commute."""
    return (each for each in operations if isinstance(each, Rotations) and each.steps is not None)


def first_order_steps(operations: Iterable[Reducible]) -> Counter[OperatorKey]:
    """Count the Lie-Trotter steps of each operator whose order is free."""
    counts = Counter[OperatorKey]()
    for each in with_formulas(operations):
        if each.steps is not None and each.steps.order == 1 and _is_free(each.steps.parts):
            counts[key_of(each)] += each.steps.reps
    return counts


def surroundings_in(
    operations: Sequence[Reducible],
    observed: Iterable[Axis],
    mirrors: bool,
    knows_start: bool,
    known: Container[OperatorKey] = (),
) -> dict[OperatorKey, Surroundings]:
    """Return the surroundings of each operator of a circuit whose terms do not commute.

    Args:
        operations: The circuit.
        observed: The Paulis that are read at its end.
        mirrors: Whether first-order steps in an order of our choice are mirrored.
        knows_start: Whether it starts in ``|0...0>``.
        known: The operators to leave out.
    """
    sweeps, counts = defaultdict[OperatorKey, list[Sweep]](list), Counter[OperatorKey]()
    for each in with_formulas(operations):
        if (key := key_of(each)) not in known:
            sweeps[key] += _sweeps_of(each, mirrors and _is_free(key[1]), counts)
    if not sweeps:
        return {}
    phases, state = {key: set[int]() for key in sweeps}, KnownState()
    for key in _first_uses(operations, set(sweeps) if knows_start else set(), state.step):
        phases[key] = {index for index, axis in enumerate(key[0]) if state.is_stabiliser(axis)}
    cone = LightCone(observed)
    cones = {key: cone.copy() for key in _first_uses(reversed(operations), set(sweeps), cone.step_back)}
    return {key: Surroundings(sweeps[key], phases[key], cones[key]) for key in sweeps}


def _first_uses(
    operations: Iterable[Reducible], keys: set[OperatorKey], step: Callable[[Reducible], object]
) -> Iterator[OperatorKey]:
    """Step through some operations, and pause before the first use of each of some operators."""
    for each in operations if keys else ():
        if isinstance(each, Rotations) and each.steps is not None and (key := key_of(each)) in keys:
            yield key
            keys.remove(key)
            if not keys:
                return
        step(each)


def choose_order(
    key: OperatorKey, around: Surroundings, is_routed: Callable[[], bool], is_needed: bool = False
) -> TermOrder | None:
    """Return the order of an operator's terms, or ``None`` to leave its steps whole.

    Args:
        key: The operator.
        around: Its surroundings in the deepest circuit of the series.
        is_routed: Tells whether its terms need swaps or a common Clifford frame, which the search finds best alone.
        is_needed: Whether the whole order must be known before the search, whatever that costs.
    """
    axes, parts = key
    if not _is_free(parts):
        return _given_order(key, around, is_needed)
    if (groups := commuting_groups(axes)) is not None:
        orders = map(list, islice(permutations(groups), _MOST_ORDERS))
        least, best = min(((_kept_gates(axes, order, around), order) for order in orders), key=lambda each: each[0])
        entangling = sum(any(len(axes[index].wires) > 1 for index in group) for group in best)
        is_narrow = least <= _MOST_SHARE_IN_A_CHOSEN_ORDER * _all_gates(axes, best, around)
        if entangling <= 1 or is_narrow or is_needed or not is_routed():
            return TermOrder(best, [True] * len(best), True, entangling > 1)
    diagonal, bundles = diagonal_and_bundles(axes)
    if is_needed:
        return TermOrder(groups := [each for each in (diagonal, *bundles) if each], [True] * len(groups), True)
    if not likely_gates(axes[index] for index in diagonal):
        return None
    others = sorted(index for bundle in bundles for index in bundle)
    return TermOrder([diagonal, others], [True, terms_commute([axes[index] for index in others])], True)


def order_like(axes: Sequence[Axis], example: Sequence[int], around: Surroundings) -> TermOrder:
    """Return an order of all terms in which some have a given order, or its reverse if that has the narrower cone.

    Args:
        axes: The terms.
        example: The indices of some of them.
        around: Their surroundings.
    """
    groups = groups_in_order(axes, example)
    groups = min(groups, groups[::-1], key=lambda order: _kept_gates(axes, order, around))
    return TermOrder(groups, [True] * len(groups), True)


def _given_order(key: OperatorKey, around: Surroundings, is_needed: bool) -> TermOrder | None:
    axes, groups = key[0], commuting_runs(key[0], range(len(key[0])) if is_needed else key[1])
    commute = [len(group) == 1 or terms_commute([axes[index] for index in group]) for group in groups]
    if not all(commute) and any(sweep.backwards for sweep in around.sweeps):
        return None  # nothing would tell the search to run a free part backwards
    is_pruned = _kept_gates(axes, groups, around) < _MOST_SHARE_IN_A_GIVEN_ORDER * _all_gates(axes, groups, around)
    return TermOrder(groups, commute, False) if is_pruned or is_needed else None


def _is_free(parts: Sequence[int]) -> bool:
    return parts[0] == parts[-1]


def _sequence(groups: int, sweeps: Iterable[Sweep]) -> list[int]:
    """The groups in the order in which they run. One that follows itself runs once."""
    runs = [group for sweep in sweeps for group in range(groups)[:: -1 if sweep.backwards else 1]]
    return [group for group, before in zip(runs, [-1, *runs]) if group != before]


def _all_gates(axes: Sequence[Axis], groups: Groups, around: Surroundings) -> float:
    gates = [likely_gates(axes[index] for index in group) for group in groups]
    return sum(gates[group] for group in _sequence(len(groups), around.sweeps))


def terms_in_cone(axes: Sequence[Axis], groups: Groups, around: Surroundings) -> set[int]:
    """Return the indices of the terms that are in the light cone at any time, when they run in some groups."""
    return {index for _, found in _cone_growth(axes, groups, around) for index in found}


def _cone_growth(axes: Sequence[Axis], groups: Groups, around: Surroundings) -> Iterator[tuple[int, list[int]]]:
    """From the last group that runs to the first, the terms that enter the light cone. They then stay in it."""
    cone, waiting = around.cone.copy(), [set(group) for group in groups]
    for group in reversed(_sequence(len(groups), around.sweeps)):
        found = cone.seen(axes, waiting[group])
        cone.add([axes[index] for index in found])
        waiting[group].difference_update(found)
        yield group, found


def _kept_gates(axes: Sequence[Axis], groups: Groups, around: Surroundings) -> float:
    """A guess at the gates within the light cone."""
    kept, gates, total, last = [list[int]() for _ in groups], [0.0] * len(groups), 0.0, None
    for group, found in _cone_growth(axes, groups, around):
        if kept[group] or found:
            total -= gates[group] * (group == last)
            kept[group] += found
            gates[group] = likely_gates([axes[index] for index in kept[group]]) if found else gates[group]
            total, last = total + gates[group], group
    if last is None:
        return 0.0
    return total - gates[last] + likely_gates([axes[index] for index in kept[last] if index not in around.phases])


def _sweeps_of(rotations: Rotations, mirrors: bool, counts: Counter[OperatorKey]) -> list[Sweep]:
    """An evolution's sweeps. ``counts`` has the first-order steps so far, of which every second is mirrored."""
    assert rotations.steps is not None
    sweeps = list(rotations.steps.sweeps())
    if rotations.steps.order > 1 or not mirrors:
        return sweeps
    counts[key := key_of(rotations)] += len(sweeps)
    return [sweep._replace(backwards=index % 2 == 1) for index, sweep in enumerate(sweeps, counts[key] - len(sweeps))]


def in_order(
    operations: Iterable[Reducible], orders: Mapping[OperatorKey, TermOrder], mirrors: bool
) -> list[Reducible]:
    """Return a circuit with the steps of some operators written out, one term group after another.

    Args:
        operations: The circuit.
        orders: The order of each of those operators.
        mirrors: Whether first-order steps in an order of our choice are mirrored.
    """
    result, counts, subsets = list[Reducible](), Counter[OperatorKey](), dict[object, list[tuple[Axis, ...]]]()
    for each in operations:
        if not isinstance(each, Rotations) or each.steps is None or (order := orders.get(key_of(each))) is None:
            result.append(each)
            continue
        groups = [each.only(group) for group in order.groups]
        shared = subsets.setdefault(key_of(each), [group.axes for group in groups])
        for _, backwards, weight in _sweeps_of(each, mirrors and order.is_chosen, counts):
            for group, axes, commutes in list(zip(groups, shared, order.commute))[:: -1 if backwards else 1]:
                steps = None if commutes else TrotterSteps(1, 1, (0,) * len(axes))
                piece = Rotations(axes, tuple([weight * c for c in group.coefficients]), each.time, steps, each.number)
                if backwards and steps is not None and result and result[-1][:4] == piece[:4]:
                    # The search chooses the order of these terms, so it must be told that the two sweeps are a pair.
                    result[-1] = piece._replace(time=2 * each.time, steps=steps._replace(order=2))
                else:
                    result.append(piece)
    return with_sweeps_merged(result)

"""Split steps into the layers that are best compiled apart.

Couplings that all commute, as in an Ising model, are one layer and the fields another: where two mirrored sweeps
meet, the couplings then run once. Diagonal terms just before a measurement are a layer that does not run at all.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TypeGuard

import numpy as np

from ...arrays import Array
from ...core.supports import sole_paulis
from ...core.tableau import count_blockers
from ...formulas.choice.target import Budgeted
from ...formulas.reordering import commute
from ...formulas.term_group import Step
from ..items import Item, OpaqueOperation
from .goals import Goals
from .outer_terms import best_order


@dataclass(frozen=True, eq=False, kw_only=True)
class Layer(Step):
    """Some terms of a step, for one pass.

    Attributes:
        terms: What they are called in that step.
        whole: The use of that step which it is a part of.
    """

    terms: Array
    whole: "Split"


@dataclass(frozen=True, eq=False)
class Split:
    """A step, the terms of its layers in the order of its first pass, and whether that pass is a mirror image."""

    step: Step
    layers: tuple[Array, ...]
    turned: bool


def in_layers(items: Sequence[Item]) -> list[Item]:
    """Items whose steps may be layers, and know which of their wires are about to be measured."""
    items = _with_measurements(items)
    steps, goals = [item for item in items if isinstance(item, Step)], Goals(items, False)
    repeats, last_uses = Counter(step.key for step in steps), {step.key: step for step in steps}
    known: dict[object, tuple[Array, ...]] = {}
    result, turns = list[Item](), Counter[object]()
    for item in items:
        if not isinstance(item, Step) or not item.entangling_terms or isinstance(item, Budgeted):
            result.append(item)
            continue
        sweeps, measured = goals.of(item).mirrored, last_uses[item.key].measured
        if (key := (item.key, sweeps)) not in known:
            once = repeats[item.key] == len(item.sweeps) == 1
            known[key] = couplings_and_fields(item, sweeps, measured) or _with_idle_terms_last(item, measured, once)
        turned, turns[item.key] = item.may_turn and turns[item.key] % 2 == 1, turns[item.key] + item.may_turn
        result += _layers_of(Split(item, known[key][:: -1 if turned else 1], turned)) if known[key] else [item]
    return [_emptied(item) if _is_idle_layer(item) else item for item in _with_measurements(result)]


def couplings_and_fields(step: Step, sweeps: int, measured: frozenset[int]) -> tuple[Array, ...]:
    """The terms of both in the better order, if the couplings commute and the order lets them keep together."""
    paulis, core = step.paulis, np.count_nonzero(step.paulis, axis=1) > 1
    if core.all() or not commute(coupled := paulis[core]):
        return ()
    # A field that commutes with the couplings may as well be one of them.
    core[~core] = ((paulis[~core] == 0) | (paulis[~core] == sole_paulis(coupled))).all(axis=1)
    if core.all():
        return ()
    couplings, fields = np.flatnonzero(core), np.flatnonzero(~core)
    waits = count_blockers(paulis, step.groups), _blockers_from_the_end(step)
    orders = [order for order, wait in zip([(couplings, fields), (fields, couplings)], waits) if not wait[core].any()]
    if len(orders) < 2:
        return orders[0] if orders else ()
    last_is_idle = step.diagonal_on(measured)[core].all()
    runs = sweeps // 2 + 1 - (last_is_idle and sweeps % 2 == 0), (sweeps + 1) // 2 - (last_is_idle and sweeps % 2 == 1)
    if sweeps == 1 or not min(runs):
        return orders[int(runs[1] < runs[0] or (runs[1] == runs[0] and not core[0]))]
    return orders[best_order(step, [np.concatenate(order) for order in orders], runs)]


def _with_idle_terms_last(step: Step, measured: frozenset[int], runs_once: bool) -> tuple[Array, ...]:
    if not measured:
        return ()
    if not (idle := step.diagonal_on(measured)).all():
        idle &= runs_once and _blockers_from_the_end(step) == 0
    return tuple(np.flatnonzero(terms) for terms in (~idle, idle) if terms.any() and idle.any())


def _blockers_from_the_end(step: Step) -> Array:
    return count_blockers(step.paulis[::-1], -step.groups[::-1])[::-1]


def _layers_of(whole: Split) -> Iterator[Layer]:
    step, made = whole.step, dict[object, Layer]()
    for backwards, factor in step.sweeps:
        for index in range(len(whole.layers))[:: -1 if backwards else 1]:
            if (key := (index, backwards, factor)) not in made:
                made[key] = layer_of(whole, whole.layers[index], backwards != whole.turned, factor)
            if len(made[key].zero_terms) < len(made[key].angles):
                yield made[key]


def layer_of(whole: Split, terms: Array, backwards: bool, factor: float) -> Layer:
    """One pass over some terms of a step."""
    step = whole.step
    columns = np.flatnonzero(step.paulis[terms].any(axis=0))
    paulis, wires = np.take(step.paulis[terms], columns, axis=1), tuple(step.wires[c] for c in columns.tolist())
    free, angles = commute(paulis), [step.angles[term] for term in terms.tolist()]
    return Layer(
        wires, paulis, step.groups[terms] * (not free), angles, step.places[terms],
        sweeps=((backwards and not free, factor),), reversible=free, terms=terms, whole=whole,
    )  # fmt: skip


def _with_measurements(items: Sequence[Item]) -> list[Item]:
    measured, result = set[int](), list[Item]()
    for item in reversed(items):
        if isinstance(item, OpaqueOperation) and item.idles_diagonals:
            measured.update(item.wires)
        elif not isinstance(item, Step):
            measured.difference_update(item.wires)
        elif not measured.isdisjoint(item.wires):
            item = replace(item, measured=frozenset(measured.intersection(item.wires)))
            measured.difference_update(np.array(item.wires)[(item.paulis & 1).any(axis=0)].tolist())
        result.append(item)
    return result[::-1]


def _is_idle_layer(item: Item) -> TypeGuard[Layer]:
    return isinstance(item, Layer) and bool(item.measured) and bool(item.diagonal_on(item.measured).all())


def _emptied(layer: Layer) -> Layer:
    return replace(layer_of(layer.whole, layer.terms[:0], False, 1.0), measured=layer.measured)

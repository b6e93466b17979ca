"""Choose the orders of a series' terms, with the device in view."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from qiskit.circuit import QuantumCircuit

from ..compiler.approach import Approach
from ..compiler.context import Context
from ..compiler.driver import run_stages
from ..compiler.reading.source import Source
from ..compiler.report import Report
from ..core import FREE_LAYOUT, Axis, Graph
from ..devices.embedding import can_embed
from ..reductions.operations import Rotations, TrotterSteps, wires_in
from ..reductions.ordering import (
    OperatorKey,
    Surroundings,
    TermOrder,
    choose_order,
    key_of,
    order_like,
    surroundings_in,
    terms_in_cone,
    with_formulas,
)
from ..reductions.writing import CircuitWriter
from .series import ReadExperiment

_STEPS_TO_SEARCH, _MOST_EFFORT = 4, 1


def candidate_orders(
    series: Sequence[ReadExperiment], context: Context, knows_start: bool
) -> Iterator[dict[OperatorKey, TermOrder]]:
    """Yield one or two ways to order the terms of all operators in a series, each of which is worth compiling.

    The first makes the light cones narrow. Where terms need swaps, the second is the order that needs the fewest.

    Args:
        series: The experiments, the deepest first.
        context: The options and the device.
        knows_start: Whether the circuits start in ``|0...0>``.
    """
    around, has_error = dict[OperatorKey, Surroundings](), context.options.max_error is not None
    for experiment, operations, *_ in series:
        around |= surroundings_in(operations, experiment.observed_axes(), context.mirrors_steps, knows_start, around)
    needed = _with_symbolic_times(series) if has_error else set()
    chosen = {
        key: choose_order(key, around[key], partial(_needs_routing, context, key[0]), key in needed) for key in around
    }
    yield (orders := {key: order for key, order in chosen.items() if order and (all(order.commute) or not has_error)})
    searched = {key: _searched_order(key, order, around[key], context) for key, order in orders.items()}
    if any(searched.values()):
        yield orders | {key: order for key, order in searched.items() if order}


def orders_for_fitting(
    series: Sequence[ReadExperiment], orders: Mapping[OperatorKey, TermOrder]
) -> dict[OperatorKey, TermOrder]:
    """Return just those of some orders that a series cannot do without. An evolution that stays whole can be fitted."""
    needed = _with_symbolic_times(series)
    return {key: order for key, order in orders.items() if key in needed}


def _with_symbolic_times(series: Sequence[ReadExperiment]) -> set[OperatorKey]:
    """Only a formula whose order is known before the search can be chosen for several values of its time."""
    evolutions = (each for read in series for each in with_formulas(read.operations))
    return {key_of(each) for each in evolutions if not isinstance(each.time, float)}


def _needs_routing(context: Context, axes: Sequence[Axis]) -> bool:
    if any(len(axis.wires) > 2 for axis in axes):
        return True
    pairs = np.array(sorted({axis.wires for axis in axes if len(axis.wires) == 2}))
    return not can_embed(context.device, pairs)


def _searched_order(key: OperatorKey, order: TermOrder, around: Surroundings, context: Context) -> TermOrder | None:
    """The order in which a quick search runs the terms on the qubits of a light cone, if swaps make that matter."""
    axes = key[0]
    in_cone = [axes[index] for index in terms_in_cone(axes, order.groups, around)] if order.depends_on_routing else []
    if not in_cone or not _needs_routing(context, in_cone):
        return None
    inside, room = set(wires_in(in_cone)), context.device.room
    # A search treats the rim of a patch in its own way, so that is put beyond the light cone if there is room.
    wider = {wire for axis in axes if not inside.isdisjoint(axis.wires) for wire in axis.wires}
    inside = wider if len(wider) <= room else inside
    patch = [index for index, axis in enumerate(axes) if inside.issuperset(axis.wires)]
    if len(inside) > room or context.workers.expired:
        return None
    steps = TrotterSteps(1, min(len(around.sweeps), _STEPS_TO_SEARCH), (0,) * len(patch))
    rotations = Rotations(tuple(axes[index] for index in patch), (0.1,) * len(patch), 1.0, steps, 0)
    circuit = CircuitWriter(sorted(inside)).write([rotations], QuantumCircuit())
    options = replace(
        context.options, effort=min(context.options.effort, _MOST_EFFORT), max_error=None, verify=False, fit=False
    )
    context = Context(options, context.device, context.workers, mirrors_steps=context.mirrors_steps)
    source, graph = Source.of_circuit(circuit, context), Graph(len(inside))
    winner = run_stages(
        source,
        context,
        Report(context, log=lambda *_: None),
        lambda each: [Approach(each, graph, FREE_LAYOUT, circuit)],
    ).winner
    assert winner is not None
    (compiled,) = winner.formulas
    return order_like(axes, [patch[index] for index in compiled.formula.terms.origins[compiled.order, 1]], around)

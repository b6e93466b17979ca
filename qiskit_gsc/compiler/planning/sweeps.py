"""Plan the sweeps of a whole circuit: which term groups run, in what direction, and with what goal."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...core import FIXED_LAYOUT, Graph, LayoutPolicy
from ...formulas import Formula, Schedule, Sweep
from ..context import Context
from ..items import ControlFlowBlock, Item, OpaqueOperation, PlannedItem, SweepRun
from .goals import Goals
from .mirroring import Repetitions, alternately_mirrored
from .splitting import couplings_and_fields, with_hidden_terms_last


def plan_sweeps(
    items: Sequence[Item], layout: LayoutPolicy, graph: Graph, context: Context, is_block: bool = False
) -> list[PlannedItem]:
    """Turn each formula of a circuit into runs of sweeps.

    Args:
        items: The circuit.
        layout: The freedom that we have with its layout.
        graph: The edges among its wires, unless the initial layout is free.
        context: The options, and the level that says whether diagonal rotations before a measurement may be left out.
        is_block: Whether the items are a body of control flow, where none is left out.

    Returns:
        The circuit with at least one run in place of each formula, inside control flow too.
    """
    runs: list[Any] = [SweepRun.whole(item) if isinstance(item, Formula) else item for item in items]
    with_measurements = _with_measurements if context.is_optimised_later and not is_block else list
    runs = with_measurements(_split(with_measurements(runs), context))
    runs = [_emptied_if_hidden(item) if isinstance(item, SweepRun) and item.measured else item for item in runs]
    goals = Goals(runs, layout, graph, context.in_series)
    for index, item in enumerate(runs):
        if isinstance(item, SweepRun):
            runs[index] = item._replace(goal=goals.of(item))
        elif isinstance(item, ControlFlowBlock):
            bodies = [plan_sweeps(body, FIXED_LAYOUT, graph, context, True) for body in item.bodies]
            runs[index] = item._replace(bodies=bodies)
    return runs


def _split(items: Sequence[Any], context: Context) -> list[Any]:
    """The items, with each formula that has several term groups as a run for each of their sweeps."""
    runs, repetitions = [item for item in items if isinstance(item, SweepRun)], Repetitions(items)
    lasts = {run.key: run for run in runs}
    mirrorings, known, result = alternately_mirrored(runs), dict[object, tuple[np.ndarray, ...]](), list[Any]()
    for item in items:
        is_mirrored = isinstance(item, SweepRun) and next(mirrorings)
        if not isinstance(item, SweepRun) or not item.terms.entangling_terms or item.formula.target is not None:
            result.append(item)
            continue
        if item.key not in known:
            is_repeated, measured = repetitions.of(item).sweeps > 1 or context.in_series, lasts[item.key].measured
            groups = couplings_and_fields(item.terms, is_repeated, context.options.conserve, measured)
            known[item.key] = groups or with_hidden_terms_last(item.terms, measured, not is_repeated)
        result += _sweep_by_sweep(item.formula, known[item.key], is_mirrored) if known[item.key] else [item]
    return result


def _sweep_by_sweep(formula: Formula, groups: Sequence[np.ndarray], is_mirrored: bool) -> Iterator[SweepRun]:
    """A formula of one group as one of several. Each sweep is a run of its own, since a measurement may hide it."""
    directions = ((sweep.backwards != is_mirrored, sweep.weight) for sweep in formula.schedule.sweeps)
    indices = range(len(groups))
    sweeps = [Sweep(group, back, weight) for back, weight in directions for group in indices[:: -1 if back else 1]]
    formula = replace(formula, schedule=Schedule(groups, sweeps))
    runs = [SweepRun.of_group(formula, group) for group in groups]
    for group, backwards, weight in sweeps:
        if len((terms := runs[group].terms).zero_terms) < len(terms.angles):
            yield runs[group]._replace(sweeps=(Sweep(group, backwards and not terms.reversible, weight),))


def _with_measurements(items: Sequence[Any]) -> list[Any]:
    """The items, with each run told which of its wires are about to be measured."""
    measured, result = set[int](), list[Any]()
    for item in reversed(items):
        if isinstance(item, OpaqueOperation) and item.measures:
            measured.update(item.wires)
        elif not isinstance(item, SweepRun) or item.formula.is_to_fit:
            measured.difference_update(item.wires)
        elif not measured.isdisjoint(item.wires):
            item = item._replace(measured=frozenset(measured.intersection(item.wires)))
            measured.difference_update(np.array(item.wires)[(item.terms.paulis & 1).any(axis=0)].tolist())
        result.append(item)
    return result[::-1]


def _emptied_if_hidden(run: SweepRun) -> SweepRun:
    if run.terms is run.formula.terms or not run.terms.diagonal_on(run.measured).all():
        return run
    return SweepRun.of_group(run.formula, run.indices[:0])._replace(measured=run.measured)

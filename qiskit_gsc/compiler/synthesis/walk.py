"""Walk through a planned circuit, and give each part of it its programs and its wires."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import NamedTuple, TypeAlias

import numpy as np

from ...core import Graph, spanned_qubits
from ...devices.device import Device
from ...formulas import Formula
from ...kernels import expect
from ...solvers.workers import thread_count
from ..approach import Approach
from ..context import Context
from ..items import ControlFlowBlock, OpaqueOperation, PlannedItem, SweepRun
from .cache import SolutionCache
from .choosing.chooser import FormulaChooser
from .fitted_programs import PlannedFits
from .given_formulas import GivenFormulaFitter, fit_kind
from .initial_layout import can_meet, choose_initial_layout
from .swaps import Swap, bring_together
from .tracker import LayoutTracker, SolvedSteps, SynthesisedRun

# Wider terms on pairs seldom get a beam search on a chip.
_MOST_WIRES_FOR_FRAMES = 16


class SynthesisedSegment(NamedTuple):
    """Consecutive runs of sweeps, with no other operation between them.

    Attributes:
        runs: The runs and their solutions.
        graph: The edges among the wires.
        start: The wire that each qubit is on before them.
        end: The wire that each is on after them.
    """

    runs: list[SynthesisedRun]
    graph: Graph
    start: np.ndarray
    end: np.ndarray


SynthesisedItem: TypeAlias = "SynthesisedSegment | Swap | OpaqueOperation | ControlFlowBlock[SynthesisedItem]"


class SynthesisedCircuit(NamedTuple):
    """The result of the Synthesise stage.

    Attributes:
        items: The circuit, with each operation on the wires where its qubits are by then.
        initial_layout: The physical qubit of each wire, if that was given or chosen.
        permutation: The wire on which the qubit that starts on each wire ends.
        device: The device that a layout was chosen on, which lacks the edges to avoid.
        solved: The solutions that it runs.
    """

    items: list[SynthesisedItem]
    initial_layout: np.ndarray | None
    permutation: np.ndarray
    device: Device
    solved: SolvedSteps


def synthesise(
    items: Sequence[PlannedItem],
    approach: Approach,
    context: Context,
    cache: SolutionCache,
    earlier: SolvedSteps | None = None,
) -> SynthesisedCircuit:
    """Find a program for each run of sweeps in a circuit.

    Args:
        items: The circuit.
        approach: The graph and the layout policy.
        context: The options and the device.
        cache: The solutions that are known, to which new ones are added.
        earlier: The solutions of the last circuit of a series, which had the same initial layout.
    """
    _expect_kernels(items, context)
    layout, device, tracker = approach.initial_layout, context.device, LayoutTracker(approach.graph, cache)
    if approach.layout.free_initial:
        device = device.without_broken_edges(width := approach.graph.size)
        layout, tracker = choose_initial_layout(items, width, device, context, cache, approach.layout.borrows)
    elif earlier is not None:
        tracker.adopt(earlier)
    synthesised = list(_walk(items, tracker, context, approach.layout.routes, PlannedFits.of(items)))
    return SynthesisedCircuit(synthesised, layout, tracker.layout, device, tracker.solved)


def _expect_kernels(items: Sequence[PlannedItem], context: Context) -> None:
    """If kernels have to be compiled, those that take long can then start now."""
    groups = {run.key: run.terms for run in items if isinstance(run, SweepRun) and run.terms.entangling_terms}.values()
    jobs, has_chip = {"programs"}, not context.device.graph_for(0).complete
    for terms in groups if context.options.solver == "auto" else ():
        are_pairs = np.count_nonzero(terms.paulis, axis=1).max() == 2
        is_for_swaps = are_pairs and has_chip and len(terms.wires) > _MOST_WIRES_FOR_FRAMES
        jobs |= {"peepholes"} if context.effort.times_qiskit else set()
        jobs |= set() if is_for_swaps or len(terms.paulis) == 1 else {"frames"}
    expect(jobs, thread_count())


def _walk(
    items: Sequence[PlannedItem], tracker: LayoutTracker, context: Context, routes: bool, fits: PlannedFits
) -> Iterator[SynthesisedItem]:
    chooser, fitter, graph = (
        FormulaChooser(tracker, context, fits.distinct),
        GivenFormulaFitter(context, fits),
        tracker.graph,
    )
    for is_ours, indices in groupby(range(len(items)), lambda index: isinstance(items[index], SweepRun)):
        if is_ours:
            yield _segment((items[index] for index in indices), tracker, chooser, fitter)
            continue
        for index in indices:
            item, layout, wires = items[index], tracker.layout, list(items[index].wires)
            if isinstance(item, ControlFlowBlock):
                yield _block(item, layout[wires].tolist(), graph, context, tracker.cache, fits)
            elif isinstance(item, OpaqueOperation) and routes and item.is_swap:
                layout[wires] = layout[wires[::-1]]
            elif isinstance(item, OpaqueOperation):
                if routes and item.couples and len(wires) == 2 and not graph.complete:
                    yield from bring_together(items, index, graph, layout)
                yield item._replace(wires=tuple(layout[wires].tolist()))


def _segment(
    planned: Iterable[PlannedItem], tracker: LayoutTracker, chooser: FormulaChooser, fitter: GivenFormulaFitter
) -> SynthesisedSegment:
    start, runs, starts = tracker.layout.copy(), list[SynthesisedRun](), dict[Formula, np.ndarray]()
    before: SweepRun | None = None
    for item in planned:
        assert isinstance(item, SweepRun)
        # A fit replaces all rotations of its formulas, so none may merge with those of another.
        if before and before.formula is not item.formula and fit_kind(before.formula) != fit_kind(item.formula):
            before = None
        if item.formula.is_to_fit:
            starts.setdefault(item.formula, tracker.layout[list(item.formula.wires)])
        runs += chooser.choose(item, before) if item.formula.target else [tracker.advance(item, before)]
        before = runs[-1].run if runs[-1].run.terms.angles else before
    runs = fitter.fitted(runs, starts) if starts else runs
    return SynthesisedSegment(runs, tracker.graph, start, tracker.layout.copy())


def _block(
    block: ControlFlowBlock[PlannedItem],
    wires: list[int],
    graph: Graph,
    context: Context,
    cache: SolutionCache,
    fits: PlannedFits,
) -> ControlFlowBlock[SynthesisedItem]:
    """A block on some wires.

    If a term's wires are not connected among those, it takes in the wires between, or is left for Qiskit to route.
    """
    local = graph.induced(np.array(wires))
    is_apart = local.parts.any() and not can_meet([item for body in block.bodies for item in body], local)
    if is_apart and (len(set(graph.parts[wires])) > 1 or not block.can_widen):
        local = Graph(len(wires))
    elif is_apart:
        support = np.isin(np.arange(graph.size), wires).astype(np.uint8)[None]
        wires = wires + [wire for wire in spanned_qubits(graph, support).tolist() if wire not in wires]
        local = graph.induced(np.array(wires))
    bodies = [list(_walk(body, LayoutTracker(local, cache), context, False, fits)) for body in block.bodies]
    return ControlFlowBlock(block.instruction, tuple(wires), bodies, block.can_widen)

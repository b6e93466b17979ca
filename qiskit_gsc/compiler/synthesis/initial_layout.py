"""Choose the physical qubits that a circuit starts on."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain, pairwise
from typing import Any

import numpy as np
from scipy import sparse

from ...core import Graph, are_dense
from ...devices.device import Device
from ...devices.layouts import chains, interactions, propose_layouts, without_poor_edges
from ...formulas import TermGroup
from ..context import Context
from ..items import ControlFlowBlock, Item, OpaqueOperation, PlannedItem, SweepRun, couples
from ..planning.paths import common_path
from ..reading.operations import opaque_operations
from ..strategies.registry import useful_shapes
from .cache import SolutionCache
from .choosing.groups import leading_run
from .tracker import LayoutTracker

# How much it matters that the qubits of an opaque operation are close, squared, where those of a term count 1.
_OPAQUE_WEIGHT = 0.5
# A compact layout can beat one that merely connects every term, but is not worth more work than this.
_QUICK_LAYOUT_WORK = 1e8
_MOST_QUICK_TERMS = 20


def choose_initial_layout(
    items: Sequence[PlannedItem], width: int, device: Device, context: Context, cache: SolutionCache, borrows: bool
) -> tuple[np.ndarray, LayoutTracker]:
    """Propose some layouts for a circuit, and take the one on which its first term group has the best program.

    Args:
        items: The circuit.
        width: The number of its wires, which must fit in one connected part of the device.
        device: The context's device, less the edges to avoid.
        context: The options.
        cache: Searches for the solutions.
        borrows: Whether spare qubits may get wires after those, where the circuit has only one term group to route.

    Returns:
        The physical qubit of each wire, and a tracker on those that knows the first group's solution already.
    """
    coupled, count = list(filter(couples, items)), context.effort.layouts
    runs = [item for item in coupled if isinstance(item, SweepRun)]
    path = common_path(run.terms for run in runs) if any(run.goal.may_reverse for run in runs) else None
    pairs = _interactions(items, width) if path is None else _linked(list(pairwise(path.tolist())), width)
    chip, work = device.graph_for(width), context.effort.for_layout(width, pairs.nnz // 2)
    first = coupled[0] if coupled and isinstance(coupled[0], SweepRun) else None
    # A layout that suits the first group alone may be taken only if nothing else cares.
    is_alone = first is not None and all(isinstance(item, SweepRun) and item.key == first.key for item in coupled)
    enough = None if is_alone and work < _QUICK_LAYOUT_WORK else _interactions(items, width, chains)
    usual, count = count, _number_of_layouts(first.terms, count) if first and is_alone else 1
    work *= count / usual
    first = leading_run(first, context) if first and first.formula.target else first
    first = first if first and first.terms.entangling_terms else None
    shapes = useful_shapes(first.terms) if first and is_alone and context.options.solver == "auto" else []
    borrows &= is_alone and not any(run.formula.target or run.formula.is_to_fit for run in runs)
    layouts = propose_layouts(device, pairs, count, context.workers, work, enough, shapes, borrows)
    if first is None:
        return layouts[0], LayoutTracker(chip.induced(layouts[0]), cache)
    first = first._replace(goal=first.goal._replace(layout=first.goal.layout._replace(free_initial=is_alone)))
    # A router takes every edge that it is given.
    offers = [
        (each, graph) for each in layouts for graph in (without_poor_edges(device, each), chip.induced(each)) if graph
    ]
    solution, wires, found = cache.search(first, np.array(first.wires), [graph for _, graph in offers])
    layout, graph = offers[found.graph]
    layout, tracker = layout[found.start], LayoutTracker(graph.induced(found.start), cache)
    tracker.remember(first, solution, wires)
    return layout, tracker


def _number_of_layouts(terms: TermGroup, usual: int) -> int:
    """One frame serves dense terms in a free order wherever they are, and each layout takes a whole search to judge."""
    is_slow = len(terms.paulis) > _MOST_QUICK_TERMS and are_dense(terms.paulis) and not terms.precedence.any()
    return max(usual // 4, 1) if is_slow else usual


def can_meet(items: Sequence["Item | PlannedItem"], graph: Graph) -> bool:
    """Return whether all wires that some items couple are connected in a graph of those wires."""
    a, b = _interactions(items, graph.size).nonzero()
    return bool((graph.parts[a] == graph.parts[b]).all())


def _interactions(items: Sequence[Any], width: int, of_groups: Callable[..., Any] = interactions) -> sparse.csr_array:
    """For each two wires, how much it matters that they are close."""
    groups, links = {}, list[tuple[int, int]]()
    for item, wires in _coupling(items, range(width)):
        if isinstance(item, OpaqueOperation):
            links += pairwise(wires)
        else:
            groups[wires, item.terms.shape] = item.terms if wires == item.wires else replace(item.terms, wires=wires)
    pairs = of_groups(list(groups.values()), width)
    return sparse.csr_array(pairs + (_OPAQUE_WEIGHT * _linked(links, width)).sqrt() if links else pairs)


def _linked(links: list[tuple[int, int]], width: int) -> sparse.csr_array:
    """For each two wires, how many of some links join them."""
    a, b = np.array(links, np.int32).T
    return sparse.csr_array((np.ones(2 * len(a)), (np.append(a, b), np.append(b, a))), shape=(width, width))


def _coupling(items: Iterable[Any], outer: Sequence[int]) -> Iterator[tuple[Any, tuple[int, ...]]]:
    """The items that couple wires, with control flow opened, each with its wires in the outermost circuit."""
    for item in filter(couples, items):
        wires = tuple([outer[wire] for wire in item.wires])
        if isinstance(item, ControlFlowBlock):
            yield from _coupling(chain.from_iterable(item.bodies), wires)
        elif isinstance(item, OpaqueOperation) and item.instruction.is_control_flow():
            yield from _coupling(chain.from_iterable(map(opaque_operations, item.instruction.operation.blocks)), wires)
        else:
            yield item, wires

"""Compile steps for a device, placed or to be placed."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import sparse

from ..arrays import Array
from ..core.graph import Graph
from ..core.steiner import spanned_qubits
from ..devices.calibration import ResourceUsage
from ..devices.device import Device
from ..devices.embedding import embed
from ..devices.layouts import chains, interactions, propose_layouts
from ..formulas.choice.target import Budgeted
from ..formulas.term_group import Step
from ..options import Options
from ..solvers.workers import Workers
from .assembly.usage import resource_usage
from .assembly.verification import verify_run
from .effort import EFFORTS
from .items import Compiled, ControlFlowBlock, Item, OpaqueOperation, Piece, Run, couples
from .planning.goals import Goals
from .planning.sweeps import in_layers
from .portfolio.search import Race
from .strategies.constructions import useful_shapes
from .synthesis.formula_choice import Chooser
from .synthesis.swaps import bring_together
from .synthesis.tracker import Sequencer

# How much it matters that the qubits of a stop are close, squared, where those of a term count 1.
_STOP_WEIGHT = 0.5
# A compact layout can beat one that merely connects every term, but is not worth more work than this.
_QUICK_PLACING_WORK = 1e8


class Compiler:
    """Compiles for one device, on one clock: a ``time_limit`` runs from when it is made."""

    def __init__(self, options: Options, device: Device, workers: Workers | None = None) -> None:
        self._effort, self._device = EFFORTS[options.effort], device
        self._workers = workers or Workers(options.seed, options.time_limit, options.progress)
        self._options, self._noise = options, device.calibration
        self._race = Race(options, device, self._workers)

    def with_objective(self, objective: str) -> "Compiler":
        """Another compiler on the same clock."""
        return Compiler(replace(self._options, objective=objective), self._device, self._workers)

    @property
    def expired(self) -> bool:
        """Whether the ``time_limit`` has passed."""
        return self._workers.expired

    def placed(self, items: Sequence[Item], graph: Graph, *, permute: bool, route: bool = False) -> Compiled:
        """Compile with wire ``i`` starting on physical qubit ``i`` of a graph.

        Args:
            items: What to compile.
            graph: The edges among the wires.
            permute: Whether qubits may end on other wires.
            route: Whether stops get the swaps that they need, and those that are swaps are absorbed.
        """
        items = in_layers(items)
        compiled = self._follow(items, *self._sequencing(items, graph, permute), route)
        return replace(compiled, faults=self._noise.faults(self._usage(compiled), graph.origins))

    def unplaced(self, items: Sequence[Item], width: int, *, permute: bool) -> Compiled:
        """Choose a physical qubit for each of so many wires, which must fit in one part of the device, and compile.

        Stops are routed if qubits may end on other wires.
        """
        items = in_layers(items)
        device, pairs = self._device.without_broken_edges(width), _interactions(items, width)
        chip, coupled, count = device.graph_for(width), list(filter(couples, items)), self._effort.layouts
        work = self._effort.for_placing(width, pairs.nnz // 2)
        # A layout that suits the first step alone may be taken only if nothing else cares.
        first = coupled[0] if coupled and isinstance(coupled[0], Step) else None
        alone = first is not None and all(isinstance(item, Step) and item.key == first.key for item in coupled)
        enough = None if alone and work < _QUICK_PLACING_WORK else _interactions(items, width, chains)
        count, work = (count, work) if alone else (1, work / count)
        sequencer, chooser = self._sequencing(items, Graph(width), permute)
        first = chooser.lead(first) if isinstance(first, Budgeted) else first
        first = first if first is not None and first.entangling_terms else None
        shapes = useful_shapes(first.paulis, first.groups) if first and alone and self._options.solver == "auto" else []
        layouts = propose_layouts(device, pairs, count, self._workers, work, enough, shapes)
        sequencer.graph = chip.induced(layouts[0])
        physical_qubits = layouts[0] if first is None else sequencer.place(first, chip, layouts, movable=alone)
        compiled = self._follow(items, sequencer, chooser, permute)
        usage = self._usage(compiled)
        physical_qubits = (
            self._least_noisy(device, usage, physical_qubits) if device.has_uneven_noise else physical_qubits
        )
        return replace(
            compiled, physical_qubits=physical_qubits, faults=self._noise.faults(usage, chip.origins[physical_qubits])
        )

    def _sequencing(self, items: Sequence[Item], graph: Graph, permute: bool) -> tuple[Sequencer, Chooser]:
        sequencer = Sequencer(self._race, self._device, graph, goals := Goals(items, permute))
        return sequencer, Chooser(sequencer, goals, self._race, self._effort.drafts)

    def _usage(self, compiled: Compiled) -> ResourceUsage:
        return resource_usage(compiled.pieces, len(compiled.ends), self._noise.readout_layers)

    def _least_noisy(self, device: Device, usage: ResourceUsage, physical_qubits: Array) -> Array:
        """The best place for a finished circuit that has the shape of its present one."""
        if (device.graph_for(0).distances[*physical_qubits[usage.pairs].T] != 1).any():
            return physical_qubits
        if not usage.readouts.any():
            # Whoever runs it will add the measurements.
            usage = usage._replace(readouts=np.ones(len(physical_qubits)))
        other = embed(device, usage, self._workers.budget(self._effort.for_embedding(len(physical_qubits))))
        return physical_qubits if other is None else min(physical_qubits, other, key=partial(self._noise.faults, usage))

    def _follow(self, items: Sequence[Item], sequencer: Sequencer, chooser: Chooser, route: bool) -> Compiled:
        pieces: list[Piece] = []
        for index, item in enumerate(items):
            if isinstance(item, Step):
                for step in chooser.layers(item) if isinstance(item, Budgeted) else [item]:
                    sequencer.add(step)
                continue
            if index and isinstance(items[index - 1], Step):
                pieces.append(self._flush(sequencer))
            where, graph = sequencer.where, sequencer.graph
            if isinstance(item, ControlFlowBlock):
                pieces.append(self._nest(item, where[list(item.wires)].tolist(), graph))
            elif route and item.is_swap:
                where[list(item.wires)] = where[list(item.wires[::-1])]
            else:
                if route and item.couples and len(item.wires) == 2 and not graph.complete:
                    pieces += bring_together(items, index, graph, where)
                pieces.append(item._replace(wires=tuple(where[list(item.wires)].tolist())))
        return Compiled([*pieces, self._flush(sequencer)], sequencer.where)

    def _flush(self, sequencer: Sequencer) -> Run:
        run = sequencer.flush()
        if self._options.verify:
            verify_run(run, sequencer.graph, sequencer.where)
        return run

    def _nest(self, nest: ControlFlowBlock[Item], wires: list[int], graph: Graph) -> ControlFlowBlock[Piece]:
        local = graph.induced(np.array(wires))
        if local.parts.any():
            if len(set(graph.parts[wires])) > 1 or not nest.can_widen:
                local = Graph(len(wires))
            else:
                support = np.zeros((1, graph.size), np.uint8)
                support[0, wires] = 1
                wires = wires + [
                    physical for physical in spanned_qubits(graph, support).tolist() if physical not in wires
                ]
                local = graph.induced(np.array(wires))
        blocks = [self.placed(block, local, permute=False).pieces for block in nest.blocks]
        return ControlFlowBlock(nest.source, tuple(wires), blocks, nest.can_widen)


def can_meet(items: Sequence[Item], graph: Graph) -> bool:
    """Whether all wires that the items couple are connected in a graph."""
    a, b = _interactions(items, graph.size).nonzero()
    return bool((graph.parts[a] == graph.parts[b]).all())


def _interactions(items: Sequence[Item], width: int, of_steps: Callable[..., Any] = interactions) -> sparse.csr_array:
    """For each two wires, how much it matters that they are close."""
    steps = {item.key: item for item in items if isinstance(item, Step) and item.entangling_terms}
    total = of_steps(list(steps.values()), width)
    others = [item.wires for item in items if isinstance(item, OpaqueOperation | ControlFlowBlock) and couples(item)]
    links = np.array([pair for wires in others for pair in pairwise(wires)], np.int32).reshape(-1, 2)
    stops = sparse.csr_array((np.full(len(links), _STOP_WEIGHT), tuple(links.T)), shape=(width, width))
    return sparse.csr_array(total + (stops + stops.T).sqrt())

"""Compile the items of a whole circuit for one placement, given or chosen."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from qiskit.circuit import QuantumCircuit
from qiskit.transpiler import Layout, PropertySet
from scipy import sparse

from ..compiler.placement import interactions
from ..compiler.race import Race
from ..compiler.sequence import Sequencer
from ..compiler.step import Step
from ..core.graph import Graph
from ..core.jit import Array
from .reading import Branching, Item, steps_in
from .writing import is_coupling, write


@dataclass(frozen=True)
class Compiled:
    """A circuit on the original's wires.

    Attributes:
        circuit: The gates.
        ends: The wire on which the qubit that starts on each wire ends.
        placement: The site of the device that each wire is meant for, if any.
    """

    circuit: QuantumCircuit
    ends: Array
    placement: Array | None = None

    def report_permutation(self, property_set: PropertySet) -> None:
        """Tell Qiskit where the qubits end, on top of what earlier passes have told it."""
        qubits, ends = self.circuit.qubits, self.ends.tolist()
        if ends == sorted(ends):
            return
        # Before layout and after it, Qiskit keeps the permutation under two opposite conventions.
        if property_set["layout"] is None:
            new = Layout({qubits[end]: start for start, end in enumerate(ends)})
            old = property_set["virtual_permutation_layout"]
            property_set["virtual_permutation_layout"] = new if old is None else new.compose(old, qubits)
        else:
            new = Layout({qubits[start]: end for start, end in enumerate(ends)})
            old = property_set["final_layout"]
            property_set["final_layout"] = new if old is None else old.compose(new, qubits)


def compile_in_place(
    items: Sequence[Item], like: QuantumCircuit, race: Race, graph: Graph, permute: bool, route: bool
) -> Compiled:
    """Compile with wire ``i`` on site ``i`` of a graph."""
    sequencer = Sequencer(race, graph, list(steps_in(items)), permute)
    return Compiled(write(items, sequencer, race, like, route), sequencer.where)


def compile_anywhere(items: Sequence[Item], like: QuantumCircuit, race: Race, permute: bool) -> Compiled:
    """Choose a placement, and compile for it. The circuit must fit in one part of the device."""
    width = like.num_qubits
    placements = race.placements(circuit_interactions(items, width))
    graph = race.device.graph_for(width).induced(placements[0])
    sequencer, placement = Sequencer(race, graph, list(steps_in(items)), permute), placements[0]
    coupled = [item for item in items if _couples(item)]
    if coupled and isinstance(first := coupled[0], Step):
        # A placement that suits the first step alone may be taken only if nothing else cares.
        alone = all(isinstance(item, Step) and item.key == first.key for item in coupled)
        placement = sequencer.place(first, placements if alone else placements[:1], movable=alone)
    return Compiled(write(items, sequencer, race, like, permute), sequencer.where, placement)


def _couples(item: Item) -> bool:
    return bool(item.entangling_rows) if isinstance(item, Step) else isinstance(item, Branching) or is_coupling(item)


def circuit_interactions(items: Sequence[Item], width: int) -> sparse.csr_array:
    """For each two wires, how much it matters that they are close."""
    steps = {item.key: item for item in items if isinstance(item, Step) and item.entangling_rows}
    total = sum((interactions(step, width) for step in steps.values()), sparse.csr_array((width, width)))
    others = [item.wires for item in items if not isinstance(item, Step) and _couples(item)]
    links = np.array([pair for wires in others for pair in pairwise(wires)], np.int32).reshape(-1, 2)
    chains = sparse.csr_array((np.full(len(links), 0.5), tuple(links.T)), shape=(width, width))
    return sparse.csr_array(total + (chains + chains.T).sqrt())

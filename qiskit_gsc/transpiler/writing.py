"""Write a circuit's items out again, with its steps compiled."""

from collections.abc import Sequence
from itertools import islice
from typing import Any

import numpy as np
from qiskit.circuit import CircuitInstruction, ControlFlowOp, QuantumCircuit, Qubit
from qiskit.circuit.library import SwapGate

from ..compiler.race import Race
from ..compiler.sequence import Sequencer
from ..compiler.step import Step
from ..compiler.strategies.frames import spanned_sites
from ..core.graph import UNREACHABLE, Graph
from .reading import Branching, Item, steps_in
from .unwrap import Unwrapped

_LOOKAHEAD = 12


def is_coupling(item: Item) -> bool:
    """Whether an item is an ordinary gate that needs its qubits to be adjacent."""
    return isinstance(item, Unwrapped) and len(item.wires) > 1 and not getattr(item.operation, "_directive", False)


def write(items: Sequence[Item], sequencer: Sequencer, race: Race, like: QuantumCircuit, route: bool) -> QuantumCircuit:
    """The items as a circuit with the bits of another.

    If ``route``, ordinary two-qubit gates get the swaps that they need, and swap gates are absorbed.
    Otherwise they stay as they are, on the wires where their qubits are by then.
    """
    circuit = like.copy_empty_like()
    qubits = circuit.qubits
    for index, item in enumerate(items):
        if isinstance(item, Step):
            sequencer.add(item)
            continue
        sequencer.flush_into(circuit, qubits)
        operation, where = item.operation, sequencer.where
        if route and isinstance(operation, SwapGate):
            where[list(item.wires)] = where[list(item.wires[::-1])]
            continue
        if route and len(item.wires) == 2 and is_coupling(item) and not sequencer.graph.complete:
            ahead = (other.wires for other in islice(items, index, index + 8 * _LOOKAHEAD) if is_coupling(other))
            _bring_together([wires[:2] for wires in islice(ahead, _LOOKAHEAD)], sequencer, circuit, race.device.fence)
        wires = where[list(item.wires)].tolist()
        if isinstance(item, Branching):
            operation, wires = _write_blocks(item, wires, sequencer.graph, race)
        circuit._append(CircuitInstruction(operation, [qubits[wire] for wire in wires], item.clbits))
    sequencer.flush_into(circuit, qubits)
    return circuit


def _bring_together(
    pairs: list[tuple[int, ...]], sequencer: Sequencer, circuit: QuantumCircuit, fence: str | None
) -> None:
    """Swap until the first pair is adjacent, by the steps that best suit the other pairs."""
    graph, where = sequencer.graph, sequencer.where
    weights = 0.7 ** np.arange(len(pairs))

    def spread(swap: tuple[int, int]) -> float:
        sites = where[np.array(pairs)]
        moved = np.where(sites == swap[0], swap[1], np.where(sites == swap[1], swap[0], sites))
        return float(weights @ graph.distances[*moved.T])

    while 1 < (gap := graph.distances[*where[list(pairs[0])]]) < UNREACHABLE:
        ends = where[list(pairs[0])].tolist()
        swaps = [(a, int(c)) for a, b in (ends, ends[::-1]) for c in graph.around(a) if graph.distances[c, b] < gap]
        a, b = min(swaps, key=spread)
        on_a, on_b = where == a, where == b
        where[on_a], where[on_b] = b, a
        # Qiskit would take a swap gate out again, and with it the reason for it.
        circuit.cx([a, b], [b, a])
        if fence is not None:
            circuit.barrier(a, b, label=fence)
        circuit.cx(a, b)


def _write_blocks(item: Branching, wires: list[int], graph: Graph, race: Race) -> tuple[Any, list[int]]:
    """The operation with its blocks compiled, and its wires, which grow if its own are not connected."""
    local, blocks = graph.induced(np.array(wires)), item.operation.blocks
    if len(set(local.parts)) > 1:
        support = np.zeros((1, graph.size), np.uint8)
        support[0, wires] = 1
        if len(set(graph.parts[wires])) > 1 or _can_jump(item.operation):
            local = Graph(len(wires))
        else:
            wires = wires + [site for site in spanned_sites(graph, support).tolist() if site not in wires]
            local = graph.induced(np.array(wires))
    written = []
    for block, items in zip(blocks, item.blocks):
        like = block.copy_empty_like()
        like.add_bits([Qubit() for _ in range(len(wires) - block.num_qubits)])
        written.append(write(items, Sequencer(race, local, list(steps_in(items)), False), race, like, False))
    return item.operation.replace_blocks(written), wires


def _can_jump(operation: Any) -> bool:
    """Whether there is a ``break`` or ``continue`` inside, which must span just the wires that it does."""
    if isinstance(operation, ControlFlowOp):
        return any(_can_jump(gate.operation) for block in operation.blocks for gate in block.data)
    return operation.name in ("break_loop", "continue_loop")

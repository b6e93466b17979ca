"""Read a circuit as evolutions to compile, control flow to enter, and everything else."""

import logging
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple, TypeAlias, TypeGuard

import numpy as np
from qiskit.circuit import ControlFlowOp, QuantumCircuit
from qiskit.circuit.library import PauliEvolutionGate

from ...formulas import Evolution, Terms, UnsupportedError, checked_time, read_evolution, terms_of_list
from ..context import Context
from ..items import ControlFlowBlock, OpaqueOperation
from .operations import block_of, dependencies, opaque_instruction, opaque_of
from .source import Source
from .unwrap import MOST_POWER, UnwrappedOperation, holds_evolution, is_evolution, unwrap_one, wires_of

_STANDARD_ROTATIONS = {"rx": "X", "ry": "Y", "rz": "Z", "rxx": "XX", "ryy": "YY", "rzz": "ZZ", "rzx": "ZX"}


class EvolutionRun(NamedTuple):
    """Evolutions and rotation gates with no other operation between them, which may therefore be compiled together.

    Attributes:
        evolutions: All of them, in order.
    """

    evolutions: list[Evolution]


class FoundGate(NamedTuple):
    """An evolution of the circuit, as the report lists it.

    Attributes:
        operation: The gate, or the operation that hides it.
        qubits: Its qubits in the outermost circuit.
        reason: Why it is left to Qiskit, or ``None`` if it is ours to compile.
        log_level: The level at which that reason is logged.
        runs: How often it runs, which matters only under ``max_error``.
    """

    operation: Any
    qubits: Sequence[int]
    reason: str | None = None
    log_level: int = logging.WARNING
    runs: float = 1


ReadItem: TypeAlias = "EvolutionRun | OpaqueOperation | ControlFlowBlock[ReadItem]"


class Reading(NamedTuple):
    """The result of the Read stage.

    Attributes:
        source: What was read.
        items: The circuit, in an order that is equal to its own. It is empty if the circuit has no evolution.
        gates: Its evolutions in their given order. The ``number`` of an :class:`.Evolution` is an index into these.
    """

    source: Source
    items: list[ReadItem]
    gates: list[FoundGate]


def read(source: Source, context: Context) -> Reading:
    """Find the evolutions of a circuit, inside wrappers, annotations and control flow too, and check them.

    Raises:
        ValueError: If an evolution is invalid or past a limit; or, for a strict source, not one that we compile.
    """
    reader = _Reader(source, context)
    return Reading(source, reader.read(source.circuit, source.qubits) if source.survey.found else [], reader.gates)


def with_runs_replaced(items: Sequence[ReadItem], replacement: Callable[[EvolutionRun], Iterable[Any]]) -> list[Any]:
    """Return some items with each run of evolutions, at any depth, replaced by the items that a function gives."""
    result: list[Any] = []
    for item in items:
        if isinstance(item, ControlFlowBlock):
            item = item._replace(bodies=[with_runs_replaced(body, replacement) for body in item.bodies])
        result += replacement(item) if isinstance(item, EvolutionRun) else [item]
    return result


class _Reader:
    """Reads a circuit and its blocks, and lists each evolution in ``gates`` as it is met."""

    def __init__(self, source: Source, context: Context) -> None:
        self._source, self._context, self.gates = source, context, list[FoundGate]()

    def read(self, circuit: QuantumCircuit, outer: Sequence[int]) -> list[ReadItem]:
        """Gather rotations into runs. Other operations go before a run if they can, and otherwise after it."""
        items, run, after = list[ReadItem](), list[Evolution | OpaqueOperation](), list[ReadItem]()
        in_run, behind = set[object](), set[object]()
        for item in self._items(circuit, outer):
            if isinstance(item, Evolution) or (self._context.optimises_across_gates and _is_rotation(item)):
                if not behind.isdisjoint(item.wires):
                    items += [*_as_items(run), *after]
                    run, after, in_run, behind = [], [], set(), set()
                run.append(item)
                in_run.update(item.wires)
            elif in_run.isdisjoint(touched := dependencies(item)) and behind.isdisjoint(touched):
                items.append(item)
            else:
                after.append(item)
                behind.update(touched)
        return [*items, *_as_items(run), *after]

    def _items(self, circuit: QuantumCircuit, outer: Sequence[int]) -> Iterator["Evolution | ReadItem"]:
        wires = wires_of(circuit)
        for gate in circuit.data:
            if gate.is_standard_gate() or gate.name == "measure":
                yield opaque_instruction(gate, wires)
            else:
                for entry in unwrap_one(gate, wires, self._context.opaque_names):
                    yield self._item(entry, [outer[wire] for wire in entry.wires])

    def _item(self, entry: UnwrappedOperation, outer: list[int]) -> "Evolution | ReadItem":
        operation = entry.operation
        if operation.name in self._context.native_names and is_evolution(operation):
            self.gates.append(FoundGate(operation, outer, "the device runs it whole", logging.INFO))
        elif is_evolution(operation):
            try:
                return self._evolution(entry, outer)
            except UnsupportedError as reason:
                if self._source.is_strict:
                    raise
                self.gates.append(FoundGate(operation, outer, str(reason)))
        elif holds_evolution(operation, self._context.opaque_names):
            if isinstance(operation, ControlFlowOp) and not (entry.controls or entry.inverse):
                return block_of(opaque_of(entry), [self.read(body, outer) for body in operation.blocks])
            why = f"it is under an annotated power that is not a whole number up to {MOST_POWER}"
            self.gates.append(FoundGate(operation, outer, why))
        return opaque_of(entry)

    def _evolution(self, entry: UnwrappedOperation, outer: list[int]) -> Evolution:
        (gate, wires, _, controls, inverse), source, runs = entry, self._source, 1.0
        if isinstance(gate, PauliEvolutionGate):
            share, runs = source.share_of(gate) if source.share_of else (None, runs)
            if self._context.options.fit and not isinstance(time := checked_time(gate.time), float):
                raise ValueError(f"fit=True needs a numeric time, since the fitted angles depend on it; got {time}")
            evolution = read_evolution(gate, self._context.options.preserve_order, len(controls), share is not None)
            evolution = evolution._replace(share=share, needs_fixed_order=source.needs_fixed_order(gate))
        else:
            evolution = _rotation(gate)
        self.gates.append(FoundGate(gate, outer, runs=runs))
        return evolution._replace(wires=wires, number=len(self.gates) - 1, controls=controls, inverse=inverse)


def _as_items(run: list[Evolution | OpaqueOperation]) -> Sequence[ReadItem]:
    """Plain rotation gates are ours only in the company of an evolution."""
    if len(gates := [item for item in run if isinstance(item, OpaqueOperation)]) == len(run):
        return gates
    return [
        EvolutionRun([e if isinstance(e, Evolution) else _rotation(e.instruction)._replace(wires=e.wires) for e in run])
    ]


def _rotation(gate: Any) -> Evolution:
    angle = checked_time(gate.params[0], f"angle of {gate.name}")
    if label := _STANDARD_ROTATIONS.get(gate.name):
        return Evolution.in_order(terms_of_list([(label, range(len(label)), angle)], len(label)))
    pauli = gate.pauli()
    return Evolution.in_order(
        Terms(np.array([pauli.x + 2 * pauli.z], np.uint8), [-angle if pauli.phase == 2 else angle])
    )


def _is_rotation(item: object) -> TypeGuard[OpaqueOperation]:
    if not isinstance(item, OpaqueOperation):
        return False
    return (gate := item.instruction).name in _STANDARD_ROTATIONS and gate.is_standard_gate() and gate.label is None

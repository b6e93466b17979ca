"""Read a circuit as steps to compile, control flow to enter, and everything else."""

import logging
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from qiskit.circuit import CircuitInstruction, ControlFlowOp, QuantumCircuit, Qubit
from qiskit.circuit.library import PauliEvolutionGate, SwapGate

from ...devices.device import Device
from ...formulas.angles import checked_time
from ...formulas.evolution import Formula, Share, UnsupportedError, controlled, in_order, inverted, without_idle_terms
from ...formulas.term_group import Step
from ...formulas.terms import Terms, terms_of_list
from ...options import Options
from ..items import ControlFlowBlock, Item, OpaqueOperation
from ..planning.evolutions import formula_of, step_of, with_fixed_order
from ..planning.merging import arrange_run
from ..report import LOGGER, Report
from .controls import with_controls_annotated
from .error_shares import Shares
from .survey import Survey
from .unwrap import MOST_POWER, UnwrappedOperation, holds_evolution, is_evolution, unwrap_one, wires_of

_STANDARD_ROTATIONS = {"rx": "X", "ry": "Y", "rz": "Z", "rxx": "XX", "ryy": "YY", "rzz": "ZZ", "rzx": "ZX"}
_KEEP_BASIS_STATES = ("x", "id", "cx", "swap", "barrier", "reset", "measure")


class Reader:
    """Reads one circuit, and notes each evolution in its report.

    Args:
        circuit: What to read.
        device: What it is for.
        options: The user's.
        opaque: The names of gates that must not be opened.
        infidelity: A rotation that is this close to the identity is dropped.
        native: The names of evolutions that the device runs whole.
    """

    def __init__(
        self,
        circuit: QuantumCircuit,
        device: Device,
        options: Options,
        opaque: Collection[str],
        infidelity: float = 0.0,
        native: Collection[str] = (),
    ) -> None:
        circuit = circuit if options.max_error is None else with_controls_annotated(circuit, opaque)
        self.survey, self.report = Survey(circuit, opaque), Report(options, device)
        ours = [(gate, runs) for gate, runs in self.survey.runs if gate.name not in native]
        self._shares = None if options.max_error is None else Shares(ours, Share(1.0, options.max_error))
        if self._shares is not None and not ours:
            LOGGER.warning("max_error has no effect: the circuit has no PauliEvolutionGate whose formula could change.")
        self.circuit, self.device, self._options = circuit, device, options
        self.opaque, self.infidelity, self.native = opaque, infidelity, native
        # Qiskit drops diagonal gates before a measurement at the levels where it drops small ones.
        self._drops_diagonals = self.report.is_rounded_later = infidelity > 0

    def read(self) -> list[Item]:
        """The circuit's items, in an order that is equal to its own; or none, if it has no evolution."""
        if not self.survey.found:
            return []
        items = self._read(self.circuit, range(self.circuit.num_qubits))
        for index, item in enumerate(items):
            if isinstance(item, Step):
                items[index] = replace(item, on_basis_state=True)
            if isinstance(item, Step) or item.source.name not in _KEEP_BASIS_STATES:
                break
        return items

    def stops(self) -> Iterator[OpaqueOperation]:
        """The circuit's operations one by one, evolutions or not, as they are asked for."""
        return opaque_operations(self.circuit, self._drops_diagonals)

    def _read(self, circuit: QuantumCircuit, outer: Sequence[int]) -> list[Item]:
        """Gather rotations into runs. Other gates go before a run if they can, else after it."""
        items: list[Item] = []
        run: list[Step | OpaqueOperation] = []
        after: list[Item] = []
        in_run: set[object] = set()
        behind: set[object] = set()

        def close() -> None:
            items.extend([*self._steps_of(run), *after])
            for collection in (run, after, in_run, behind):
                collection.clear()

        for item, wires in self._items(circuit, outer):
            if isinstance(item, Step) or (isinstance(item, OpaqueOperation) and _is_standard_rotation(item.source)):
                if not behind.isdisjoint(wires):
                    close()
                run.append(item)
                in_run.update(wires)
                continue
            touched = dependencies(item)
            if in_run.isdisjoint(touched) and behind.isdisjoint(touched):
                items.append(item)
            else:
                after.append(item)
                behind.update(touched)
        close()
        return items

    def _items(self, circuit: QuantumCircuit, outer: Sequence[int]) -> Iterator[tuple[Item, tuple[int, ...]]]:
        wires = wires_of(circuit)
        for gate in circuit.data:
            if gate.is_standard_gate() or gate.name == "measure":
                stop = _plain_stop(gate, wires, self._drops_diagonals and circuit is self.circuit)
                yield stop, stop.wires
            else:
                for entry in unwrap_one(gate, wires, self.opaque):
                    yield self._item(entry, [outer[wire] for wire in entry.wires]), entry.wires

    def _steps_of(self, run: list[Step | OpaqueOperation]) -> Sequence[Item]:
        """Plain rotation gates are ours only in the company of an evolution."""
        if all(isinstance(item, OpaqueOperation) for item in run):
            return list(run)
        return arrange_run([s if isinstance(s, Step) else step_of(self._rotation(s.source), s.wires) for s in run])

    def _item(self, entry: UnwrappedOperation, outer: list[int]) -> Item:
        operation = entry.operation
        if operation.name in self.native and is_evolution(operation):
            self.report.leave(operation, outer, "the device runs it whole", logging.INFO)
        elif is_evolution(operation):
            try:
                return self._step(entry, outer)
            except UnsupportedError as reason:
                self.report.leave(operation, outer, str(reason))
        elif holds_evolution(operation, self.opaque):
            if isinstance(operation, ControlFlowOp) and not (entry.controls or entry.inverse):
                return block_of(opaque_of(entry), [self._read(block, outer) for block in operation.blocks])
            why = f"it is under an annotated power that is not a whole number up to {MOST_POWER}"
            self.report.leave(operation, outer, why)
        return opaque_of(entry)

    def _step(self, entry: UnwrappedOperation, outer: list[int]) -> Step:
        gate, runs = entry.operation, 1.0
        if isinstance(gate, PauliEvolutionGate):
            share, runs = (None, runs) if self._shares is None else self._shares.of(gate)
            formula = formula_of(gate, self._options, len(entry.controls), self.infidelity, share)
            formula = with_fixed_order(formula) if self.survey.is_annotated(gate) else formula
        else:
            formula = self._rotation(gate)
        formula = inverted(formula) if entry.inverse else formula
        formula = controlled(formula, entry.controls) if entry.controls else formula
        self.device.require_room_for_terms(formula.terms.paulis)
        return step_of(formula, entry.wires, self.report.take(gate, outer, formula, runs))

    def _rotation(self, gate: Any) -> Formula:
        angle = checked_time(gate.params[0], f"angle of {gate.name}")
        if paulis := _STANDARD_ROTATIONS.get(gate.name):
            terms = terms_of_list([(paulis, range(len(paulis)), angle)], len(paulis))
        else:
            pauli = gate.pauli()
            terms = Terms(np.array([pauli.x + 2 * pauli.z], np.uint8), [-angle if pauli.phase == 2 else angle])
        return without_idle_terms(in_order(terms), self.infidelity)


def opaque_of(entry: UnwrappedOperation) -> OpaqueOperation:
    """An operation for the compiler to work round. Its source is an instruction that lacks only its qubits."""
    instruction = CircuitInstruction(operation := entry.annotated(), (), entry.clbits)
    couples = len(entry.wires) > 1 and not instruction.is_directive()
    return OpaqueOperation(instruction, entry.wires, couples, isinstance(operation, SwapGate))


def opaque_operations(circuit: QuantumCircuit, drops_diagonals: bool = False) -> Iterator[OpaqueOperation]:
    """Each of a circuit's operations, unopened."""
    wires = wires_of(circuit)
    return (_plain_stop(gate, wires, drops_diagonals) for gate in circuit.data)


def _plain_stop(gate: CircuitInstruction, wires: Mapping[Qubit, int], drops_diagonals: bool) -> OpaqueOperation:
    on = tuple([wires[qubit] for qubit in gate.qubits])
    if len(on) > 1:
        return OpaqueOperation(gate, on, not gate.is_directive(), gate.name == "swap" and gate.is_standard_gate())
    return OpaqueOperation(gate, on, False, False, measures := gate.name == "measure", measures and drops_diagonals)


def block_of(stop: OpaqueOperation, blocks: list[list[Item]]) -> ControlFlowBlock[Item]:
    """A box, branch or loop, given the items of its blocks."""
    return ControlFlowBlock(stop.source, stop.wires, blocks, can_widen=not _can_jump(stop.source.operation))


def dependencies(item: Item) -> tuple[object, ...]:
    """An item's wires; and one more for all that may depend on each other through classical bits and variables."""
    quantum = isinstance(item, Step) or not (item.source.clbits or item.source.is_control_flow())
    return item.wires if quantum and item.wires else (*item.wires, "classical")


def _can_jump(operation: Any) -> bool:
    """Whether there is a ``break`` or ``continue`` inside, which must span just the wires that it does."""
    if isinstance(operation, ControlFlowOp):
        return any(_can_jump(gate.operation) for block in operation.blocks for gate in block.data)
    return operation.name in ("break_loop", "continue_loop")


def _is_standard_rotation(gate: CircuitInstruction) -> bool:
    return gate.name in _STANDARD_ROTATIONS and gate.is_standard_gate() and gate.label is None

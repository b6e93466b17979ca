"""Read a circuit as steps to compile, control flow to enter, and everything else."""

import logging
from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
from qiskit.circuit import CircuitInstruction, ControlFlowOp, QuantumCircuit
from qiskit.circuit.library import PauliEvolutionGate, SwapGate

from ..compiler import Item, Nest, Stop, step_of, steps_in, with_fixed_order
from ..devices.device import Device
from ..formulas.formula import (
    Formula,
    UnsupportedError,
    checked_time,
    controlled,
    inverted,
    operators_of,
    read_formula,
)
from ..formulas.runs import arrange_run
from ..formulas.step import Step
from ..formulas.terms import Terms, terms_of_list, terms_of_operators
from .unwrap import MOST_POWER, Unwrapped, holds_evolution, is_evolution, unwrap

LOGGER = logging.getLogger("qiskit_gsc")
_STANDARD_ROTATIONS = {"rx": "X", "ry": "Y", "rz": "Z", "rxx": "XX", "ryy": "YY", "rzz": "ZZ", "rzx": "ZX"}


class Reader:
    """Reads one circuit, and logs each evolution that it leaves to Qiskit."""

    def __init__(self, device: Device, preserve_order: bool, opaque: Collection[str]) -> None:
        self._device, self._preserve_order, self._opaque = device, preserve_order, opaque
        self._annotated: set[bytes] = set()
        self._left_any = False

    def read(self, circuit: QuantumCircuit) -> list[Item]:
        """The circuit's items, in an order that is equal to its own."""
        self._note_annotated(circuit)
        items = self._read(circuit)
        if not self._left_any and next(steps_in(items), None) is None:
            LOGGER.warning(
                "gsc found no PauliEvolutionGate in circuit %r, and leaves it to Qiskit. "
                "If it is an ansatz, build it with flatten=False and do not decompose it.",
                circuit.name,
            )
        return items

    def _note_annotated(self, circuit: QuantumCircuit) -> None:
        for entry in unwrap(circuit, self._opaque):
            if isinstance(entry.operation, PauliEvolutionGate) and (entry.controls or entry.inverse):
                self._annotated.add(_operator_key(entry.operation))
            for block in entry.operation.blocks if isinstance(entry.operation, ControlFlowOp) else ():
                self._note_annotated(block)

    def _read(self, circuit: QuantumCircuit) -> list[Item]:
        """Gather rotations into runs. Other gates go before a run if they can, else after it."""
        items: list[Item] = []
        run: list[tuple[Unwrapped, Step | None]] = []
        after: list[Item] = []
        in_run: set[object] = set()
        behind: set[object] = set()

        def close() -> None:
            items.extend([*self._steps_of(run), *after])
            for collection in (run, after, in_run, behind):
                collection.clear()

        for entry in unwrap(circuit, self._opaque):
            step = self._step(entry) if is_evolution(entry.operation) else None
            if step is not None or _is_standard_rotation(entry):
                if not behind.isdisjoint(entry.wires):
                    close()
                run.append((entry, step))
                in_run.update(entry.wires)
                continue
            # Operations may also depend on each other through classical bits and variables.
            quantum = not entry.clbits and not isinstance(entry.operation, ControlFlowOp) and entry.wires
            touched = {*entry.wires, *(() if quantum else ["classical"])}
            if in_run.isdisjoint(touched) and behind.isdisjoint(touched):
                items.append(self._other(entry))
            else:
                after.append(self._other(entry))
                behind.update(touched)
        close()
        return items

    def _steps_of(self, run: list[tuple[Unwrapped, Step | None]]) -> Sequence[Item]:
        """Plain rotation gates are ours only in the company of an evolution."""
        if all(step is None for _, step in run):
            return [stop_of(entry) for entry, _ in run]
        return arrange_run([step or step_of(_rotation_formula(entry.operation), entry.wires) for entry, step in run])

    def _other(self, entry: Unwrapped) -> Item:
        operation = entry.operation
        if not is_evolution(operation) and holds_evolution(operation, self._opaque):
            if isinstance(operation, ControlFlowOp):
                blocks = list(map(self._read, operation.blocks))
                return Nest(stop_of(entry).source, entry.wires, blocks, can_widen=not _can_jump(operation))
            self._leave(entry, f"it is under an annotated power that is not a whole number up to {MOST_POWER}")
        return stop_of(entry)

    def _step(self, entry: Unwrapped) -> Step | None:
        gate = entry.operation
        try:
            if isinstance(gate, PauliEvolutionGate):
                formula = read_formula(gate, self._preserve_order, len(entry.controls))
                if self._annotated and _operator_key(gate) in self._annotated:
                    # A gate and its annotated inverse or control must agree on the order.
                    formula = with_fixed_order(formula)
            else:
                formula = _rotation_formula(gate)
        except UnsupportedError as reason:
            self._leave(entry, str(reason))
            return None
        self._device.require_room(len(entry.wires))
        formula = inverted(formula) if entry.inverse else formula
        return step_of(controlled(formula, entry.controls) if entry.controls else formula, entry.wires)

    def _leave(self, entry: Unwrapped, reason: str) -> None:
        self._left_any = True
        log_left(entry.operation, entry.wires, reason)


def stop_of(entry: Unwrapped) -> Stop:
    """An operation for the compiler to work round. Its source is an instruction that lacks only its qubits."""
    instruction = CircuitInstruction(operation := entry.annotated(), (), entry.clbits)
    couples = len(entry.wires) > 1 and not instruction.is_directive()
    return Stop(instruction, entry.wires, couples, isinstance(operation, SwapGate))


def _can_jump(operation: Any) -> bool:
    """Whether there is a ``break`` or ``continue`` inside, which must span just the wires that it does."""
    if isinstance(operation, ControlFlowOp):
        return any(_can_jump(gate.operation) for block in operation.blocks for gate in block.data)
    return operation.name in ("break_loop", "continue_loop")


def log_left(operation: Any, wires: Sequence[int], reason: str) -> None:
    """Say which gate is left to Qiskit, and why."""
    label = getattr(operation, "label", None) or operation.name
    LOGGER.warning("gsc leaves '%.60s' on qubits %s to Qiskit: %s.", label, list(wires), reason)


def _operator_key(gate: PauliEvolutionGate) -> bytes:
    return terms_of_operators(operators_of(gate)).letters.tobytes()


def _is_standard_rotation(entry: Unwrapped) -> bool:
    gate = entry.operation
    is_standard = gate.name in _STANDARD_ROTATIONS and CircuitInstruction(gate).is_standard_gate()
    return is_standard and gate.label is None and not entry.controls and not entry.inverse


def _rotation_formula(gate: Any) -> Formula:
    angle = checked_time(gate.params[0], f"angle of {gate.name}")
    if gate.name in _STANDARD_ROTATIONS:
        terms = terms_of_list([(_STANDARD_ROTATIONS[gate.name], range(gate.num_qubits), angle)], gate.num_qubits)
    else:
        pauli = gate.pauli()
        terms = Terms(np.array([pauli.x + 2 * pauli.z], np.uint8), [-angle if pauli.phase == 2 else angle])
    return Formula(terms, [(False, 1.0)], True)

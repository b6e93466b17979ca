"""Open gates down to Cliffords and rotations: standard gates, wrappers, controls, inverses and powers."""

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
from qiskit.circuit import (
    AnnotatedOperation,
    CircuitInstruction,
    ControlModifier,
    Gate,
    InverseModifier,
    QuantumCircuit,
)
from qiskit.circuit.library import PauliEvolutionGate, PermutationGate, get_standard_gate_name_mapping
from qiskit.synthesis import QDrift, synth_permutation_basic

from ...formulas import MOST_LIFTED, MOST_PROJECTORS, UnsupportedError, checked_time, read_evolution
from ..items import Item, OpaqueOperation
from ..reading.controls import base_of, is_its_definition
from ..reading.unwrap import wires_of
from .folding import fold
from .operations import (
    IS_THE_LIMIT,
    NAMES,
    CliffordGate,
    Operation,
    PauliRotation,
    UnliftedError,
    as_rotations,
    controlled,
    inverse,
    phase,
    rewired,
)
from .skeleton import find_skeleton
from .standard_gates import ROTATIONS_OF_GATE

_CLIFFORDS = {name: index for index, name in enumerate(NAMES)}
_STANDARD = get_standard_gate_name_mapping()


def require_few(count: float, what: str = "rotations and Cliffords") -> None:
    """Raise :class:`UnliftedError` if a count is past the limit for lifting.

    The message calls the things counted ``what``.
    """
    if count > MOST_LIFTED:
        raise UnliftedError(f"it has more than {MOST_LIFTED:,} {what}, {IS_THE_LIMIT}")


class Opener:
    """Opens gates into Cliffords and Pauli rotations, each distinct wrapper only once.

    Args:
        opaque: The names of gates that must not be opened.
    """

    def __init__(self, opaque: Collection[str]) -> None:
        self._opaque = opaque
        # Each operation is held, so that no other takes its id.
        self._known: dict[int, tuple[Any, Sequence[Operation] | None]] = {}

    def open(self, item: Item) -> Sequence[Operation]:
        """Return the operations that an item is the product of; or just the item, if it cannot be opened."""
        opened = self._instruction(item.instruction, item.wires) if isinstance(item, OpaqueOperation) else None
        return [item] if opened is None else opened

    def _instruction(self, gate: CircuitInstruction, wires: tuple[int, ...]) -> Sequence[Operation] | None:
        if not gate.is_standard_gate():
            inner = None if gate.clbits or gate.is_control_flow() else self._remembered(gate.operation)
        elif gate.label is not None and gate.label != _STANDARD[gate.name].label:  # noise models look for it
            return None
        elif (name := gate.name) in _CLIFFORDS:
            return [CliffordGate(_CLIFFORDS[name], wires)]
        elif name in ROTATIONS_OF_GATE:
            try:
                return ROTATIONS_OF_GATE[name](wires, *map(checked_time, gate.params))
            except ValueError:
                return None
        else:
            inner = self._circuit(gate.operation.definition) if gate.params else self._remembered(_STANDARD[name])
        return None if inner is None else [rewired(operation, wires) for operation in inner]

    def _remembered(self, operation: Any) -> Sequence[Operation] | None:
        if id(operation) not in self._known:
            self._known[id(operation)] = operation, self._operation(operation)
        return self._known[id(operation)][1]

    def _operation(self, operation: Any) -> Sequence[Operation] | None:
        if operation is _STANDARD.get(operation.name) and isinstance(operation, Gate):
            return self._circuit(operation.definition)
        if operation.name in self._opaque:
            return None
        if isinstance(operation, AnnotatedOperation):
            return self._modified(operation.base_op, operation.modifiers)
        if isinstance(operation, PauliEvolutionGate):
            return _evolution(operation)
        if isinstance(operation, PermutationGate):
            return self._circuit(synth_permutation_basic(operation.pattern))
        if (base := base_of(operation)) is not None:
            control = ControlModifier(operation.num_ctrl_qubits, operation.ctrl_state)
            if (opened := self._modified(base, [control])) is not None:
                return opened
        return self._circuit(operation.definition) if is_its_definition(operation) else None

    def _circuit(self, circuit: QuantumCircuit | None) -> list[Operation] | None:
        if circuit is None:
            return None
        wires, result = wires_of(circuit), list[Operation]([phase(circuit.global_phase)])
        for gate in circuit.data:
            on = tuple([wires[qubit] for qubit in gate.qubits])
            result += self.open(OpaqueOperation(gate, on, len(on) > 1 and not gate.is_directive()))
            require_few(len(result))
        return result

    def _modified(self, base: Any, modifiers: Sequence[Any]) -> Sequence[Operation] | None:
        """Controls, inverses and whole powers, of an operation that can be read through and through."""
        width = base.num_qubits
        opened = self._instruction(CircuitInstruction(base), tuple(range(width))) or []
        operations = [operation for operation in opened if isinstance(operation, CliffordGate | PauliRotation)]
        controls = sum(modifier.num_ctrl_qubits for modifier in modifiers if isinstance(modifier, ControlModifier))
        if not opened or len(operations) < len(opened) or controls > MOST_PROJECTORS:
            return None
        for modifier in modifiers:
            if isinstance(modifier, ControlModifier):
                try:
                    operations = [*_controlled(operations, width, modifier)]
                except UnliftedError:
                    return None
                width += modifier.num_ctrl_qubits
            elif float(power := -1 if isinstance(modifier, InverseModifier) else modifier.power).is_integer():
                require_few(len(operations) * abs(power))
                operations = (inverse(operations) if power < 0 else operations) * abs(int(power))
            else:
                return None
        return operations


def _controlled(operations: Sequence[Operation], width: int, modifier: ControlModifier) -> list[PauliRotation]:
    """The controls come first. Cliffords that undo each other need none, so they are folded away before."""
    count = modifier.num_ctrl_qubits
    folded = fold(find_skeleton(operations, width, False), width).operations
    shifted = (rewired(operation, range(count, count + width)) for operation in folded)
    rotations = [
        rotation
        for operation in shifted
        if isinstance(operation, CliffordGate | PauliRotation)
        for rotation in as_rotations(operation)
    ]
    require_few(len(rotations) << count)
    for control in range(count):
        rotations = controlled(rotations, control, modifier.ctrl_state >> control & 1)
    return rotations


def _evolution(gate: PauliEvolutionGate) -> list[PauliRotation] | None:
    """Qiskit's own product, which the flat definition of whatever holds the gate has too."""
    if isinstance(gate.synthesis, QDrift):  # it would draw another sample
        return None
    try:
        (paulis, angles), sweeps, *_ = read_evolution(gate, preserve_order=True).expanded()
    except UnsupportedError:
        return None
    require_few(len(angles) * len(sweeps))
    axes = [(tuple(term[term != 0].tolist()), tuple(np.flatnonzero(term).tolist())) for term in paulis]
    terms = list(zip(axes, angles))
    rotations = ((axis, weight * angle) for _, back, weight in sweeps for axis, angle in terms[:: -1 if back else 1])
    return [PauliRotation(*axis, angle) if axis[0] else phase(-angle / 2) for axis, angle in rotations]

"""See through ``control()``, whose definition is flat, to the gate that it was called on."""

from collections.abc import Collection
from typing import Any

from qiskit.circuit import (
    AnnotatedOperation,
    ControlFlowOp,
    ControlledGate,
    ControlModifier,
    Gate,
    Instruction,
    ParameterExpression,
    QuantumCircuit,
)
from qiskit.circuit.library import QFTGate, UGate, get_standard_gate_name_mapping

from .unwrap import definition_of, holds_evolution, is_evolution, is_of_qiskits_library

_STANDARD = get_standard_gate_name_mapping()


def with_controls_annotated(circuit: QuantumCircuit, opaque: Collection[str]) -> QuantumCircuit:
    """Return an equal circuit in which each control that buries an evolution is an annotation.

    It is the same object if there is none. Gates whose names are ``opaque`` are not looked into.
    """
    result = circuit
    for index, gate in enumerate(circuit.data):
        if not gate.is_standard_gate() and (new := _annotated(old := gate.operation, opaque)) is not old:
            result = circuit.copy() if result is circuit else result
            result.data[index] = gate.replace(operation=new)
    return result


def has_controlled_evolution(circuit: QuantumCircuit, opaque: Collection[str]) -> bool:
    """Return whether ``control()`` has buried an evolution anywhere outside the gates whose names are ``opaque``."""
    is_plain = circuit.count_ops().keys() <= {*_STANDARD, "barrier"}
    return not is_plain and with_controls_annotated(circuit, opaque) is not circuit


def _annotated(operation: Any, opaque: Collection[str]) -> Any:
    if is_evolution(operation) or (operation.name in opaque and not isinstance(operation, ControlFlowOp)):
        return operation
    if isinstance(operation, AnnotatedOperation):
        base = _annotated(operation.base_op, opaque)
        return operation if base is operation.base_op else AnnotatedOperation(base, list(operation.modifiers))
    if (base := base_of(operation)) is not None and holds_evolution(base := _annotated(base, opaque), opaque):
        return AnnotatedOperation(base, ControlModifier(operation.num_ctrl_qubits, operation.ctrl_state))
    is_flow = isinstance(operation, ControlFlowOp)
    old = [
        block for block in (operation.blocks if is_flow else [definition_of(operation, opaque)]) if block is not None
    ]
    new = [with_controls_annotated(block, opaque) for block in old]
    if all(a is b for a, b in zip(old, new)):
        return operation
    if is_flow:
        return operation.replace_blocks(new)
    name, width, bits = operation.name, operation.num_qubits, operation.num_clbits
    wrapper = Gate(name, width, []) if isinstance(operation, Gate) else Instruction(name, width, bits, [])
    wrapper.definition = new[0]
    return wrapper


def base_of(operation: Any) -> Any:
    """Return the gate that ``control()`` was called on to make an operation, or ``None``.

    Its parameters have the values that have been bound since.
    """
    if type(operation) is not ControlledGate or (base := operation.base_gate) is None:
        return None
    if operation.num_qubits != operation.num_ctrl_qubits + base.num_qubits:
        return None
    if isinstance(base, UGate) and len(base.params) == len(_STANDARD["cu"].params):
        # Under further controls, Qiskit leaves the phase of a cu as a fourth parameter of its base.
        phased, (*angles, phase) = Gate("phased_u", 1, []), base.params
        phased.definition = QuantumCircuit(1, global_phase=phase).compose(UGate(*angles))
        return phased
    if not is_its_definition(base) or base.definition is None:
        return base
    # Binding a controlled gate changes its base's values, but not its base's definition.
    inner = list(base.definition.parameters)
    outer = {p for value in base.params if isinstance(value, ParameterExpression) for p in value.parameters}
    if not inner or inner == base.params:
        return base
    if len(inner) != len(base.params) or outer.intersection(inner):
        return None
    bound = Gate(base.name, base.num_qubits, [])
    bound.definition = base.definition.assign_parameters(base.params)
    return bound


def is_its_definition(operation: Any) -> bool:
    """Return whether Qiskit has no better synthesis for an operation than its definition.

    It has one for most gates of its library.
    """
    if not isinstance(operation, Instruction):
        return False
    kind = operation.base_class
    has_open_controls = isinstance(operation, ControlledGate) and operation.name.rpartition("_o")[0] in _STANDARD
    is_wrapper = kind in (Gate, Instruction, ControlledGate, QFTGate) or not is_of_qiskits_library(kind)
    return is_wrapper or has_open_controls

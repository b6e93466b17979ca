"""What a program may rely on in the baseline beyond its unitary. Our circuit must then have it too."""

from collections.abc import Iterator

from qiskit.circuit import CircuitInstruction, QuantumCircuit
from qiskit.transpiler import Target

from ...devices.angle_limits import AngleLimits, SymbolicAngles, is_symbolic


def is_as_usable(
    ours: QuantumCircuit, baseline: QuantumCircuit | None, target: Target | None, limits: AngleLimits
) -> bool:
    """Return whether a transpiled circuit can be run and used wherever the baseline can.

    Args:
        ours: The circuit.
        baseline: The baseline. If there is none, the circuit must be right for the device by itself.
        target: The device's target, if any.
        limits: The angles that the device takes.
    """
    for holds in (lambda each: _has_wide_gates_in_place(each, target), lambda each: _has_legal_angles(each, limits)):
        if not holds(ours) and (baseline is None or holds(baseline)):
            return False
    if baseline is None:
        return True
    if limits.is_fractional and _has(ours, "rzz") and not _has(baseline, "rzz"):
        return False  # only the baseline could be twirled
    return _box_widths(ours) <= _box_widths(baseline) and all(
        _is_covered(ours, baseline, name) for name in limits.limited
    )


def _has_wide_gates_in_place(circuit: QuantumCircuit, target: Target | None) -> bool:
    """Qiskit does not route native gates of three or more qubits, and raises no error."""
    if target is None:
        return True
    names = {name for name in circuit.count_ops() if name in target and any(len(on or ()) > 2 for on in target[name])}
    gates = (gate for name in names for gate in circuit.get_instructions(name))
    return all(tuple(circuit.find_bit(q).index for q in gate.qubits) in target[gate.name] for gate in gates)


def _has_legal_angles(circuit: QuantumCircuit, limits: AngleLimits) -> bool:
    """Whether the device takes each numeric angle, and no symbolic one is on a gate that has only one."""
    for name in limits.limited:
        for gate in _named(circuit, name):
            is_open = any(map(is_symbolic, gate.params))
            if name in limits.fixed if is_open else not limits.takes(name, [*map(float, gate.params)]):
                return False
    return True


def _is_covered(ours: QuantumCircuit, baseline: QuantumCircuit, name: str) -> bool:
    """Whether one gate's symbolic angles are in range for all values for which the baseline's are."""
    own, given = (
        (angle for gate in _named(each, name) for angle in gate.params if is_symbolic(angle))
        for each in (ours, baseline)
    )
    return all(map(SymbolicAngles(given).covers, own))


def _box_widths(circuit: QuantumCircuit) -> int:
    """A box's annotations, such as twirling, apply to all of its qubits."""
    return sum(len(box.qubits) for box in _named(circuit, "box"))


def _has(circuit: QuantumCircuit, name: str) -> bool:
    return next(_named(circuit, name), None) is not None


def _named(circuit: QuantumCircuit, name: str) -> Iterator[CircuitInstruction]:
    """The instructions of one name, at any depth."""
    if not circuit.has_control_flow_op():
        yield from circuit.get_instructions(name) if name in circuit.count_ops() else ()
        return
    for gate in circuit.data:
        if gate.name == name:
            yield gate
        for block in gate.operation.blocks if gate.is_control_flow() else ():
            yield from _named(block, name)

"""Decide which rotations of two qubits become the device's own gate, where that gate takes only some angles.

A rotation that does not become that gate is two Clifford entanglers, which take any angle. The aim is that a device
which takes the baseline takes our circuit too, whatever values its parameters get.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
from qiskit.circuit import QuantumCircuit
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.synthesis import QDrift

from ...core import TERM, X, Z
from ...devices.angle_limits import SymbolicAngles, is_symbolic
from ...devices.device import Device
from ...formulas import Angle, UnsupportedError, read_evolution
from ...programs import BoundProgram, fuse_pair_rotations
from ..reading.unwrap import definition_of

# Qiskit translates each of these into one rotation of two qubits, by this factor on its angle.
_FACTORS = dict.fromkeys(["rxx", "ryy", "rzz", "rzx"], 1.0) | dict.fromkeys(["cp", "crx", "cry", "crz"], -0.5)


class NativeRotations:
    """The choice for one circuit, on a device whose two-qubit rotation is among its limited gates.

    Args:
        circuit: The baseline; or if that is not known, the circuit as it was given.
        device: The device.
    """

    def __init__(self, circuit: QuantumCircuit, device: Device) -> None:
        self._circuit, self._limits, self._gate = circuit, device.angle_limits, str(device.pair_gate)

    def used_in(self, bound: BoundProgram) -> BoundProgram:
        """Return an equal program, in which the gate stands for each rotation that it safely can."""
        if self._limits.is_fractional and not self._given:
            # The baseline may then be one that can be twirled.
            return bound
        rotations = list(zip(bound.program.ops[:, TERM].tolist(), bound.program.scales.tolist()))
        signs = {(term, scale): self._sign(scale * bound.angles[term]) for term, scale in set(rotations) if term >= 0}
        program = fuse_pair_rotations(bound.program, np.array([signs.get(each, 0) for each in rotations], bool))
        return bound._replace(program=program, negated=frozenset(each for each in signs if signs[each] < 0))

    def _sign(self, angle: Angle) -> int:
        """The sign with which the gate takes an angle, or 0 if it takes neither."""
        return next((sign for sign in (1, -1) if self._is_safe(sign * angle)), 0)

    def _is_safe(self, angle: Angle) -> bool:
        if is_symbolic(angle):
            return self._limits.takes(self._gate, [0.0]) and self._symbolic.covers(angle)
        return self._limits.takes(self._gate, [float(angle) / _FACTORS[self._gate]])

    @cached_property
    def _given(self) -> list[Angle]:
        return list(_pair_angles(self._circuit))

    @cached_property
    def _symbolic(self) -> SymbolicAngles:
        return SymbolicAngles(filter(is_symbolic, self._given))


def _pair_angles(circuit: QuantumCircuit) -> Iterator[Angle]:
    """The angles of the rotations that Qiskit would translate into the device's two-qubit rotation."""
    for gate in circuit.data:
        if gate.is_standard_gate():
            yield from [_FACTORS[gate.name] * gate.params[0]] if gate.name in _FACTORS else ()
        elif isinstance(operation := gate.operation, PauliEvolutionGate):
            yield from _angles_of_evolution(operation)
        else:
            blocks = operation.blocks if gate.is_control_flow() else [definition_of(operation, ())]
            yield from (angle for block in blocks if block is not None for angle in _pair_angles(block))


def _angles_of_evolution(gate: Any) -> Iterator[Angle]:
    if isinstance(gate.synthesis, QDrift):  # reading it would draw another sample
        return
    try:
        (paulis, angles), sweeps, *_ = read_evolution(gate, preserve_order=True)
    except UnsupportedError:
        return
    weights = {sweep.weight for sweep in sweeps}
    for term in np.flatnonzero(np.count_nonzero(paulis, axis=1) == 2).tolist():
        codes = set(paulis[term][paulis[term] != 0].tolist())
        if codes == {X, Z} or (len(codes) == 1 and max(codes) <= (X | Z)):
            yield from (weight * angles[term] for weight in weights)

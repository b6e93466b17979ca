"""Spell a program in Qiskit's standard gates."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from qiskit.circuit import Barrier, CircuitInstruction, QuantumCircuit, Qubit
from qiskit.circuit.library import get_standard_gate_name_mapping

from ..core.local_cliffords import FIRST_LOCAL, GATE_NAMES, INVERSES, OF_GATE, PRODUCTS, TABLES, WORDS
from ..core.moves import NEGATIVE, X, Z
from ..core.phase import CLIFFORD_NAMES, CX, clifford_phase
from ..kernels.jit import Array, integers, kernel, subroutine
from .program import GATE, ROW, A, B, Program
from .simplify import axes, carry_frames

_STANDARD = get_standard_gate_name_mapping()
_NAMES = (*CLIFFORD_NAMES, "rx", "rz", "ry", "rzz")
_RZZ, _FENCE = len(_NAMES) - 1, len(_NAMES)
_H, _S, _SX = (GATE_NAMES.index(name) for name in ("h", "s", "sx"))


class Stretch(NamedTuple):
    """Consecutive steps as one program, with the angle of each of its rows and a global phase."""

    program: Program
    angles: Sequence[Any]
    phase: Any

    def write(self, circuit: QuantumCircuit, qubits: Sequence[Qubit], fence: str | None = None) -> None:
        """Append the gates to a circuit of our own, with site ``i`` on ``qubits[i]``.

        With a ``fence``, a barrier of that label breaks up each run of gates that could amount to a swap.
        """
        phase = self.phase
        if len(self.program.ops):
            phase += _write(self.program, self.angles, circuit, qubits, fence)
        if phase != 0:
            circuit.global_phase += phase


def _write(
    program: Program, angles: Sequence[Any], circuit: QuantumCircuit, qubits: Sequence[Qubit], fence: str | None
) -> float:
    """Append a program's gates, and return the phase to add to them."""
    size, ops = len(program.final), program.ops
    gates, signs = integers(3 * len(ops) + 2 * size, 3), program.signs.copy()
    gates = gates[: _spell(ops, axes(ops), signs, integers(size), gates)]
    phase = -clifford_phase(size, gates[gates[:, 0] <= CX])
    if fence is not None:
        thirds = _third_on_a_pair(gates)
        gates = np.insert(gates, thirds, np.column_stack([np.full(len(thirds), _FENCE), gates[thirds, 1:]]), axis=0)

    # A circuit has few distinct gates, angles aside, so each is prepared once.
    keys = (gates[:, 0] * size + gates[:, 1]) * size + gates[:, 2]
    _, first, which = np.unique(keys, return_index=True, return_inverse=True)
    signed = iter(replace(program, scales=program.scales * signs).rotations(angles)[1])

    def appender(gate: int, a: int, b: int) -> Callable[[], object]:
        on = (qubits[a],) if a == b else (qubits[a], qubits[b])
        if CX < gate <= _RZZ:
            rotate = getattr(circuit, _NAMES[gate])
            return lambda: rotate(next(signed), *on)
        operation = Barrier(2, fence) if gate == _FENCE else _STANDARD[_NAMES[gate]]
        # Despite its name, this is public: Qiskit documents it as the appender that checks nothing.
        return partial(circuit._append, CircuitInstruction(operation, on))

    appenders = [appender(*gate) for gate in gates[first].tolist()]
    for index in which.tolist():
        appenders[index]()
    return phase


def _third_on_a_pair(gates: Array) -> Array:
    """The two-qubit gates that directly follow two others on the same pair."""
    paired = np.flatnonzero(gates[:, 1] != gates[:, 2])
    sites = gates[paired, 1:].ravel()
    by_site = np.argsort(sites, kind="stable")
    previous = np.full(len(sites), -1)
    previous[by_site[1:]] = np.where(np.diff(sites[by_site]) == 0, by_site[:-1] // 2, -1)
    on_a, on_b = previous.reshape(-1, 2).T
    repeats = (on_a == on_b) & (on_a >= 0)
    return np.asarray(paired[repeats & repeats[on_a]])


@subroutine
def _put(gates: Array, length: int, gate: int, a: int, b: int) -> int:
    gates[length, 0], gates[length, 1], gates[length, 2] = gate, a, b
    return length + 1


@subroutine
def _align(gates: Array, length: int, frames: Array, site: int, axis: int, wanted: int) -> int:
    """Add the gate, if one is needed, that turns an axis of the program into ``+-wanted``."""
    image = TABLES[frames[site], axis] & 3
    if image == wanted:
        return length
    gate = _H if image ^ wanted == X ^ Z else _S if wanted == X else _SX
    frames[site] = PRODUCTS[OF_GATE[gate], frames[site]]
    return _put(gates, length, gate, site, site)


@kernel
def _spell(ops: Array, axes: Array, signs: Array, frames: Array, gates: Array) -> int:
    # The state that the gates make is `frames` times the state that the program makes.
    length = 0
    for index in range(len(ops)):
        a, b, axis_a, axis_b = ops[index, A], ops[index, B], axes[index, 0], axes[index, 1]
        if axis_a == 0:
            frames[a] = PRODUCTS[frames[a], INVERSES[ops[index, GATE] - FIRST_LOCAL]]
            continue
        image_a, image_b = TABLES[frames[a], axis_a], TABLES[frames[b], axis_b]
        if a == b:
            signs[index] *= 1 - 2 * (image_a >= NEGATIVE)
            length = _put(gates, length, CX + (image_a & 3), a, a)
            continue
        if (image_a & 3 == Z) + (image_b & 3 == X) < (image_b & 3 == Z) + (image_a & 3 == X):
            a, b, axis_a, axis_b = b, a, axis_b, axis_a
        is_move = ops[index, ROW] < 0
        length = _align(gates, length, frames, a, axis_a, Z)
        length = _align(gates, length, frames, b, axis_b, X if is_move else Z)
        image_a, image_b = TABLES[frames[a], axis_a], TABLES[frames[b], axis_b]
        if is_move:
            carry_frames(frames, a, b, image_a, image_b)
        else:
            signs[index] *= 1 - 2 * (image_a ^ image_b >= NEGATIVE)
        length = _put(gates, length, CX if is_move else _RZZ, a, b)
    for site in range(len(frames)):
        for place in range(2):
            if WORDS[INVERSES[frames[site]], place] >= 0:
                length = _put(gates, length, WORDS[INVERSES[frames[site]], place], site, site)
    return length

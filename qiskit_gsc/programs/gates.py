"""Write a program in Qiskit's standard gates."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from types import MappingProxyType
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from qiskit.circuit import CircuitInstruction, Instruction, ParameterExpression, QuantumCircuit, Qubit
from qiskit.circuit.library import get_standard_gate_name_mapping

from ..core import (
    CLIFFORD_NAMES,
    CX,
    FIRST_LOCAL,
    GATE,
    GATE_NAMES,
    INVERSES,
    NEGATIVE,
    OF_GATE,
    PRODUCTS,
    TABLES,
    TERM,
    WORDS,
    A,
    B,
    X,
    Y,
    Z,
    clifford_phase,
    integers,
)
from ..kernels import kernel, subroutine
from ..qiskit_internals import instruction_maker
from .approximation import Approximation
from .program import Program
from .scheduling import late_on_a_pair
from .simplify import axes, carry_frames

#: The gates that a rotation of two qubits can be one of, the best first, each with its two axes.
PAIR_GATES = {"rzz": (Z, Z), "rxx": (X, X), "ryy": (Y, Y), "rzx": (Z, X), "cp": (Z, Z), "crz": (Z, Z)}

_STANDARD = get_standard_gate_name_mapping()
_NAMES = (*CLIFFORD_NAMES, "rx", "rz", "ry")
_PAIR, _CLIFFORDS = len(_NAMES), [CircuitInstruction(_STANDARD[name]) for name in CLIFFORD_NAMES]
_INTO_Z = {"rx": (("h",), ("h",)), "ry": (("sx",), ("sxdg",))}
_H, _S, _SX, _X, _Z = (GATE_NAMES.index(name) for name in ("h", "s", "sx", "x", "z"))


class BoundProgram(NamedTuple):
    """A program, with all that it takes to write it into a circuit.

    Attributes:
        program: The program.
        wires: The wire of the circuit for each of its qubits.
        angles: The angle of each of its terms.
        phase: A global phase.
        pair_gate: Which of ``PAIR_GATES`` its rotations of two qubits are to be.
        negated: The term and the factor of each such rotation that is to be written with minus its angle.
        only_rz: Whether all rotations of one qubit are to be ``rz``.
        approximations: By their places among its rotations, Clifford+T gates to write for some of those of one qubit.
    """

    program: Program
    wires: np.ndarray
    angles: Sequence[Any]
    phase: Any
    pair_gate: str | None = None
    negated: frozenset[tuple[int, float]] = frozenset()
    only_rz: bool = False
    approximations: Mapping[int, Approximation] = MappingProxyType({})

    def gate_angles(self) -> list[Any]:
        """Return the angle that each of its rotation gates has, in their order."""
        return [self._angle(*each) for each in _gate_sequence(self.program, self.pair_gate or "rzz").rotations]

    def write(self, circuit: QuantumCircuit, qubits: Sequence[Qubit], fence: Instruction | None = None) -> None:
        """Append the gates to a circuit, and add to its global phase.

        Args:
            circuit: A circuit of our own making, since nothing is checked.
            qubits: Its qubit for each wire.
            fence: An instruction on one qubit, to break up each run of gates that could amount to a swap.
        """
        sequence, phase = _gate_sequence(self.program, self.pair_gate or "rzz"), self.phase
        local = [qubits[wire] for wire in self.wires.tolist()]
        rotations = enumerate(sequence.rotations)

        def appender(gate: int, a: int, b: int) -> Callable[[], object]:
            on = (local[a],) if a == b else (local[a], local[b])
            if gate <= CX:
                # Despite its name, this is public: Qiskit documents it as the appender that checks nothing.
                return partial(circuit._append, _CLIFFORDS[gate].replace(qubits=on))
            if gate == _PAIR:
                return lambda: self._rotate_pair(circuit, next(rotations)[1], *on)
            if self.approximations or self.only_rz:
                return lambda: self._rotate(circuit, _NAMES[gate], *next(rotations), *on)
            with_angles = instruction_maker(_STANDARD[_NAMES[gate]], on)
            return lambda: circuit._append(with_angles([self._angle(*next(rotations)[1])]))

        appenders = [appender(*gate) for gate in sequence.kinds]
        for index, kind in enumerate(sequence.sequence):
            if fence is not None and index in sequence.thirds:
                circuit._append(CircuitInstruction(fence, (local[sequence.kinds[kind][1]],)))
            appenders[kind]()
        # A symbolic zero is added too, since it keeps its parameter in the circuit.
        if isinstance(phase := phase + sequence.phase, ParameterExpression) or phase != 0:
            circuit.global_phase += phase

    def _angle(self, term: int, factor: float) -> Any:
        return self.angles[term] if factor == 1 else factor * self.angles[term]

    def _rotate(
        self, circuit: QuantumCircuit, name: str, place: int, rotation: tuple[int, float], qubit: Qubit
    ) -> None:
        if (approximation := self.approximations.get(place)) is None and not (self.only_rz and name in _INTO_Z):
            getattr(circuit, name)(self._angle(*rotation), qubit)
            return
        before, after = _INTO_Z.get(name, ((), ()))
        _append_all(circuit, before, qubit)
        if approximation is None:
            circuit.rz(self._angle(*rotation), qubit)
        else:
            _append_all(circuit, approximation.gates, qubit)
            circuit.global_phase += approximation.phase
        _append_all(circuit, after, qubit)

    def _rotate_pair(self, circuit: QuantumCircuit, rotation: tuple[int, float], a: Qubit, b: Qubit) -> None:
        name, (term, factor), is_negated = self.pair_gate or "rzz", rotation, rotation in self.negated
        flip = circuit.x if PAIR_GATES[name][0] == Z else circuit.z
        rotate = partial(_rzz_by_control, circuit, name) if name in ("cp", "crz") else getattr(circuit, name)
        if is_negated:
            flip(a)
        rotate(self._angle(term, -factor if is_negated else factor), a, b)
        if is_negated:
            flip(a)


def _append_all(circuit: QuantumCircuit, names: Sequence[str], qubit: Qubit) -> None:
    for name in names:
        circuit._append(CircuitInstruction(_STANDARD[name], (qubit,)))


def _rzz_by_control(circuit: QuantumCircuit, name: str, angle: Any, a: Qubit, b: Qubit) -> None:
    if name == "cp":
        circuit.cp(-2 * angle, a, b)
        circuit.p(angle, a)
    else:
        circuit.crz(-2 * angle, a, b)
    circuit.rz(angle, b)


class _GateSequence(NamedTuple):
    """A circuit has few distinct gates, angles aside, so its ``sequence`` indexes their ``kinds``."""

    kinds: list[list[int]]
    sequence: list[int]
    thirds: set[int]
    #: The term of each rotation, and the factor on its angle.
    rotations: list[tuple[int, float]]
    phase: float


# A small program may stand in a circuit thousands of times.
_GATE_SEQUENCES: WeakKeyDictionary[Program, dict[str, _GateSequence]] = WeakKeyDictionary()


def _gate_sequence(program: Program, pair_gate: str) -> _GateSequence:
    if not len(program.ops):
        return _GateSequence([], [], set(), [], 0.0)
    if pair_gate not in (known := _GATE_SEQUENCES.setdefault(program, {})):
        size, ops = len(program.final), program.ops
        gates, signs = integers(4 * len(ops) + 2 * size, 3), program.signs.copy()
        gates = gates[: _spell(ops, axes(ops), signs, integers(size), gates, *PAIR_GATES[pair_gate])]
        keys = (gates[:, 0] * size + gates[:, 1]) * size + gates[:, 2]
        _, first, sequence = np.unique(keys, return_index=True, return_inverse=True)
        rotations = list(zip(program.order.tolist(), (program.scales * signs)[ops[:, TERM] >= 0].tolist()))
        phase = -clifford_phase(size, gates[gates[:, 0] <= CX])
        thirds = set(late_on_a_pair(gates[:, 1:], 2).tolist())
        known[pair_gate] = _GateSequence(gates[first].tolist(), sequence.tolist(), thirds, rotations, phase)
    return known[pair_gate]


@subroutine
def _put(gates: np.ndarray, length: int, gate: int, a: int, b: int) -> int:
    gates[length, 0], gates[length, 1], gates[length, 2] = gate, a, b
    return length + 1


@subroutine
def _align(gates: np.ndarray, length: int, frames: np.ndarray, qubit: int, axis: int, wanted: int) -> int:
    """Add the gate, if one is needed, that turns an axis of the program into ``+-wanted``."""
    image = TABLES[frames[qubit], axis] & 3
    if image == wanted:
        return length
    gate = _H if image ^ wanted == X ^ Z else _S if image ^ wanted == X ^ Y else _SX
    frames[qubit] = PRODUCTS[OF_GATE[gate], frames[qubit]]
    return _put(gates, length, gate, qubit, qubit)


@kernel
def _spell(
    ops: np.ndarray,
    axes: np.ndarray,
    signs: np.ndarray,
    frames: np.ndarray,
    gates: np.ndarray,
    native_a: int,
    native_b: int,
) -> int:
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
        is_move = ops[index, TERM] < 0
        length = _align(gates, length, frames, a, axis_a, Z if is_move else native_a)
        length = _align(gates, length, frames, b, axis_b, X if is_move else native_b)
        image_a, image_b = TABLES[frames[a], axis_a], TABLES[frames[b], axis_b]
        if is_move:
            carry_frames(frames, a, b, image_a, image_b)
        else:
            if (signs[index] < 0) != (image_a ^ image_b >= NEGATIVE):
                # The angle keeps the sign that the user gave, since a symbolic one cannot be folded into a range.
                flip = _X if native_a == Z else _Z
                frames[a] = PRODUCTS[OF_GATE[flip], frames[a]]
                length = _put(gates, length, flip, a, a)
            signs[index] = 1
        length = _put(gates, length, CX if is_move else _PAIR, a, b)
    for qubit in range(len(frames)):
        for place in range(2):
            if WORDS[INVERSES[frames[qubit]], place] >= 0:
                length = _put(gates, length, WORDS[INVERSES[frames[qubit]], place], qubit, qubit)
    return length

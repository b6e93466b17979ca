"""Check a result by Clifford propagation, at any width.

For each wire we keep the Paulis on the *input* that its X and its Z have become. A rotation gate
then shows which Pauli of the input it turns about. This shares only the gates' tables and the phase
tracker with the compiler.
"""

import cmath
from collections import deque
from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np
from qiskit.circuit import ParameterExpression

from ..core.moves import LETTERS, NAMED_GATES, NEGATIVE, X, Y, Z, clifford_table
from ..core.phase import CLIFFORD_NAMES, clifford_phase
from ..programs.result import SynthesisResult

# (x, z, k) is i^k times the Hermitian Pauli with those bit masks.
_Pauli = tuple[int, int, int]
_ROTATION_AXES = {"rx": X, "ry": Y, "rz": Z, "rzz": Z + 4 * Z}
_TOLERANCE = 1e-9


class VerificationError(ValueError):
    """A circuit is not what its result says that it is."""


def verify(result: SynthesisResult) -> bool:
    """Check that a circuit is the product of the reported rotations and lies on its coupling map.

    The order, the angles, both layouts and the global phase are all checked. Symbolic angles are
    compared at two generic values of their parameters.

    Returns:
        ``True``.

    Raises:
        VerificationError: With the first thing that is wrong.
    """
    circuit, start, end = result.circuit, result.initial_layout, result.final_layout
    size, wires = circuit.num_qubits, {qubit: wire for wire, qubit in enumerate(circuit.qubits)}
    if sorted(start) != sorted(end) or len(set(start)) != len(start) or not set(start) <= set(range(size)):
        raise VerificationError(f"the layouts {start} and {end} are not orders of the same wires of the circuit")
    edges = None if result.coupling_map is None else set(map(frozenset, result.coupling_map.get_edges()))
    expected = deque(
        (_reported(letters, qubits, start), angle) for letters, qubits, angle in result.rotations if letters
    )
    frame = [[(1 << wire, 0, 0), (0, 1 << wire, 0)] for wire in range(size)]
    cliffords = []
    for index, gate in enumerate(circuit.data):
        name, on = gate.name, [wires[qubit] for qubit in gate.qubits]
        if len(on) == 2 and edges is not None and frozenset(on) not in edges:
            raise VerificationError(f"gate {index}, {name} on {on}, is not on the coupling map")
        generators = [pauli for wire in on for pauli in frame[wire]]
        if name in _ROTATION_AXES:
            _tick_off(expected, _pull_back(generators, _ROTATION_AXES[name]), gate.params[0], index)
        elif name in CLIFFORD_NAMES:
            for place, image in _inverse_images(name):
                frame[on[place // 2]][place % 2] = _pull_back(generators, image)
            cliffords.append((CLIFFORD_NAMES.index(name), on[0], on[-1]))
        else:
            raise VerificationError(f"gate {index} is {name}, which the compiler never emits")
    if expected:
        raise VerificationError(f"{len(expected)} of the reported rotations are not in the circuit")

    sources = {wire: wire for wire in range(size)} | dict(zip(end, start))
    for wire, source in sources.items():
        if frame[wire] != [(1 << source, 0, 0), (0, 1 << source, 0)]:
            raise VerificationError(f"the qubit that starts on wire {source} does not end, unchanged, on wire {wire}")
    phase = circuit.global_phase + clifford_phase(size, np.array(cliffords, np.int64).reshape(-1, 3))
    reported = sum((-angle / 2 for letters, _, angle in result.rotations if not letters), 0.0)
    for found, wanted in zip(_samples(phase), _samples(reported)):
        if not abs(cmath.exp(1j * found) - cmath.exp(1j * wanted)) <= _TOLERANCE * max(1, abs(wanted)):
            raise VerificationError(f"the global phase is off by {found - wanted:.6g}")
    return True


def _reported(letters: str, qubits: Sequence[int], start: Sequence[int]) -> tuple[int, int]:
    if not (set(letters) <= set(LETTERS) and set(qubits) <= set(range(len(start))) and len(letters) == len(qubits)):
        raise VerificationError(f"the rotation {letters} on {qubits} is not a Pauli on the operator's qubits")
    codes = [(LETTERS.index(letter), start[qubit]) for letter, qubit in zip(letters, qubits)]
    return sum((code & 1) << wire for code, wire in codes), sum(code >> 1 << wire for code, wire in codes)


@cache
def _inverse_images(name: str) -> list[tuple[int, int]]:
    """Which of ``X_a, Z_a, X_b, Z_b`` the inverse of a gate changes, and into which signed code."""
    table = clifford_table(NAMED_GATES[name].conj().T).tolist()
    return [(place, table[1 << place]) for place in range(4) if table[1 << place] != 1 << place]


def _pull_back(generators: Sequence[_Pauli], code: int) -> _Pauli:
    """What a signed two-site code has become, given what ``X_a, Z_a, X_b, Z_b`` have."""
    x = z = 0
    quarters = 2 * (code >= NEGATIVE) + (code & code >> 1 & 5).bit_count()
    for place, (other_x, other_z, other_quarters) in enumerate(generators):
        if code >> place & 1:
            quarters += other_quarters + (other_x & other_z).bit_count() + 2 * (z & other_x).bit_count()
            x, z = x ^ other_x, z ^ other_z
    return x, z, (quarters - (x & z).bit_count()) % 4


def _tick_off(expected: deque[tuple[tuple[int, int], Any]], axis: _Pauli, angle: Any, index: int) -> None:
    """Remove a rotation from those expected. It may overtake only those that it commutes with."""
    x, z, quarters = axis
    for place, ((other_x, other_z), wanted) in enumerate(expected):
        if (other_x, other_z) == (x, z):
            found = -angle if quarters else angle
            pairs = [] if found == wanted else zip(_samples(found), _samples(wanted))
            if not all(abs(a - b) <= _TOLERANCE * abs(b) for a, b in pairs):
                raise VerificationError(f"gate {index} turns by {found}, where {wanted} is reported")
            del expected[place]
            return
        if (x & other_z ^ z & other_x).bit_count() % 2:
            break
    raise VerificationError(f"gate {index} is a rotation that is not reported at this point of the order")


def _samples(angle: Any) -> list[float]:
    if not isinstance(angle, ParameterExpression):
        return [float(angle)] * 2
    # Each parameter gets values of its own between 0 and 1, the same in every expression.
    values = [{p: (p.uuid.int >> shift) % 1009 / 1100 + 0.05 for p in angle.parameters} for shift in (0, 20)]
    return [float(angle.bind(binding)) for binding in values]

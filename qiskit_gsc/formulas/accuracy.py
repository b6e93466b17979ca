"""Estimate the Trotter error of a result."""

import math
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from qiskit.circuit import Parameter, ParameterExpression
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.quantum_info import PauliList, SparsePauliOp
from qiskit.synthesis import QDrift
from scipy.sparse.linalg import expm_multiply

from ..kernels.jit import Array
from ..programs.result import SynthesisResult
from .angles import checked_time
from .commutators import leading_errors
from .formula import operators_of
from .terms import Terms, expand_projectors, terms_of_list, terms_of_operators

_METHODS = ("auto", "statevector", "commutators")
_MOST_SIMULATED_QUBITS = 20
# The most amplitudes times rotations that "auto" simulates: a few seconds.
_MOST_SIMULATED_WORK = 2e8


class TrotterError(NamedTuple):
    """Errors against ``exp(-iHt)``, as the root mean square of ``|(U - exp(-iHt)) state|`` over all states.

    Attributes:
        chosen: Of the result's circuit.
        given: Of Qiskit's own synthesis, in the order that was given.
        method: ``"statevector"`` or ``"commutators"``.
    """

    chosen: float
    given: float
    method: str


def trotter_error(
    result: SynthesisResult, values: Mapping[Parameter, float] | None = None, *, method: str = "auto"
) -> TrotterError:
    """Estimate the error of a result's order of rotations, and of the order that was given.

    ``"statevector"`` evolves random states, and is exact up to 5 qubits. ``"commutators"`` works at
    any width: it takes the leading term of one step's error times the number of steps, which holds
    for short times and overestimates at long ones. For Suzuki orders above 2 it gives the larger
    figure of order 2. ``"auto"`` simulates if that is quick.

    Args:
        result: What :func:`synthesize` returned.
        values: A value for each parameter of the time.
        method: ``"auto"``, ``"statevector"`` or ``"commutators"``.

    Example:
        >>> from qiskit.quantum_info import SparsePauliOp
        >>> from qiskit_gsc import synthesize, trotter_error
        >>> round(trotter_error(synthesize(SparsePauliOp(["XX", "ZI"]), 0.1)).chosen, 3)
        0.01
    """
    if method not in _METHODS:
        raise ValueError(f"method must be one of {_METHODS}, got {method!r}")
    gate, width = result.evolution, result.evolution.num_qubits
    time = _bound(gate.time, values or {})
    hamiltonian = expand_projectors(terms_of_operators(operators_of(gate)))[0]
    rotations = [(letters, qubits, _bound(angle, values or {})) for letters, qubits, angle in result.rotations]
    if method == "auto":
        quick = width <= _MOST_SIMULATED_QUBITS and (len(rotations) + 30 * len(hamiltonian.factors)) << width
        method = "statevector" if quick and quick <= _MOST_SIMULATED_WORK else "commutators"
    if method == "statevector" and width > _MOST_SIMULATED_QUBITS:
        raise ValueError(f"{width} qubits are too many for a state vector; the limit is {_MOST_SIMULATED_QUBITS}")
    chosen = terms_of_list(rotations, width)
    if method == "commutators":
        return TrotterError(*_from_commutators(result, hamiltonian, chosen, time), method)
    given = chosen
    if not isinstance(gate.synthesis, QDrift):
        expanded = gate.synthesis.expand(PauliEvolutionGate(gate.operator, time, label=""))
        given = expand_projectors(terms_of_list(expanded, width))[0]
    return TrotterError(*_from_states(hamiltonian, time, [chosen, given]), method)


def _bound(angle: Any, values: Mapping[Parameter, float]) -> float:
    if isinstance(angle, ParameterExpression):
        if missing := [parameter.name for parameter in angle.parameters if parameter not in values]:
            raise ValueError(f"the error depends on the time, so values must have the parameter {missing[0]}")
        angle = angle.bind({parameter: values[parameter] for parameter in angle.parameters})
    return float(checked_time(angle))


def _from_states(hamiltonian: Terms, time: float, sequences: Sequence[Terms]) -> tuple[float, float]:
    width = hamiltonian.letters.shape[1]
    states = np.eye(1 << width, dtype=complex) if width <= 5 else _random_states(width)
    paulis = PauliList.from_symplectic(hamiltonian.letters >> 1, hamiltonian.letters & 1)
    exact = expm_multiply(-1j * time * SparsePauliOp(paulis, hamiltonian.factors).to_matrix(sparse=True), states)
    chosen, given = (np.linalg.norm(_evolved(states, terms) - exact) / np.linalg.norm(states) for terms in sequences)
    return float(chosen), float(given)


def _random_states(width: int) -> Array:
    return np.asarray(np.exp(2j * np.pi * np.random.default_rng(0).random((1 << width, max(1, 2048 >> width)))))


def _evolved(states: Array, rotations: Terms) -> Array:
    basis, powers = np.arange(len(states)), 1 << np.arange(rotations.letters.shape[1])
    masks = zip(((rotations.letters & 1) @ powers).tolist(), ((rotations.letters >> 1) @ powers).tolist())
    for (x, z), angle in zip(masks, rotations.factors):
        phases = (-1j) ** ((x & z).bit_count() + 1) * (1.0 - 2 * (np.bitwise_count(basis & z) & 1))
        states = math.cos(angle / 2) * states + (math.sin(angle / 2) * phases)[:, None] * states[basis ^ x]
    return states


def _totals(terms: Terms, factor: float) -> dict[bytes, float]:
    """The summed factor of each Pauli, in the order of first appearance."""
    totals: dict[bytes, float] = {}
    for letters, value in zip(map(bytes, terms.letters), terms.factors):
        totals[letters] = totals.get(letters, 0.0) + factor * value
    return totals


def _from_commutators(result: SynthesisResult, hamiltonian: Terms, chosen: Terms, time: float) -> tuple[float, float]:
    synthesis, ours, width = result.evolution.synthesis, _totals(chosen, 0.5), chosen.letters.shape[1]
    if isinstance(synthesis, QDrift):
        wanted = _totals(hamiltonian, time)
        sampling = math.hypot(*(ours.get(key, 0.0) - wanted.get(key, 0.0) for key in sorted({*ours, *wanted})))
        return sampling, sampling

    def error(paulis: Array, angles: Array, mirrored: bool) -> float:
        first, symmetric = leading_errors(paulis, angles)
        reps = synthesis.reps
        if synthesis.order > 1:
            return float(symmetric / reps**2)
        if mirrored:
            return math.hypot(reps // 2 * symmetric * (2 / reps) ** 3, reps % 2 * first / reps**2)
        return float(first / reps)

    mirrored = all(a != b for (a, _), (b, _) in pairwise(result._passes))
    in_our_order = np.frombuffer(b"".join(ours), np.uint8).reshape(-1, width), np.array([*ours.values()])
    return error(*in_our_order, mirrored), error(hamiltonian.letters, time * np.array(hamiltonian.factors), False)

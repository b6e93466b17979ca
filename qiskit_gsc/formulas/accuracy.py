"""Estimate the Trotter error of a result."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from qiskit.circuit import Parameter, ParameterExpression
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.synthesis import QDrift

from ..programs import SynthesisResult
from .angles import checked_time
from .errors.estimator import COMMUTATORS, MOST_SIMULATED_QUBITS, STATEVECTOR, Estimator
from .errors.simulation import Simulation
from .evolution import read_evolution, whole_angles
from .formula import to_formula
from .rotations import RotationSequence
from .schedule import Schedule, Sweep
from .terms import Terms, angle_totals, expand_projectors, terms_of_list

_METHODS = ("auto", STATEVECTOR, COMMUTATORS)
#: A product formula, or fitted rotations.
_Product = Schedule | RotationSequence


class TrotterError(NamedTuple):
    """Errors against ``exp(-iHt)``, each the root mean square of ``|(U - exp(-iHt)) state|`` over all states.

    Attributes:
        chosen: The error of the result's circuit.
        given: The error of Qiskit's own synthesis, in the order that was given. It is NaN if ``max_error`` has replaced
            a ``QDrift``, which then drew no sample.
        method: How both were found: ``"statevector"`` or ``"commutators"``.
    """

    chosen: float
    given: float
    method: str


def trotter_error(
    result: SynthesisResult, values: Mapping[Parameter, float] | None = None, *, method: str = "auto"
) -> TrotterError:
    """Estimate the Trotter error of a result, and that of the product formula that was given.

    The error is a mean over all states. That of one state, such as a Hartree-Fock state, can be a few times larger.

    Args:
        result: What :func:`synthesize` returned.
        values: A value for each parameter of the time.
        method: ``"statevector"`` evolves random states, on up to 20 qubits, and is exact up to 6. ``"commutators"``
            works at any width: it covers the operator with small patches of terms that fail to commute, simulates each,
            and adds up their errors. It is an estimate, and no bound. ``"auto"`` takes the first if that needs no more
            than a few seconds.

    Returns:
        Both errors, and the method that was used.

    Raises:
        ValueError: If the method is unknown, a parameter has no value, or the operator is too large for the method.

    Example:
        >>> from qiskit.quantum_info import SparsePauliOp
        >>> from qiskit_gsc import synthesize, trotter_error
        >>> round(trotter_error(synthesize(SparsePauliOp(["XX", "ZI"]), 0.1)).chosen, 3)
        0.01
    """
    if method not in _METHODS:
        raise ValueError(f"method must be one of {_METHODS}, got {method!r}")
    gate, width, values = result.evolution, result.evolution.num_qubits, values or {}
    if method == STATEVECTOR and width > MOST_SIMULATED_QUBITS:
        raise ValueError(f"{width} qubits are too many for a state vector; the limit is {MOST_SIMULATED_QUBITS}")
    time = _bound(gate.time, values)
    wanted = whole_angles(gate, time)
    chosen = terms_of_list([(paulis, on, _bound(angle, values)) for paulis, on, angle in result.rotations], width)
    bound = PauliEvolutionGate(gate.operator, time, label="", synthesis=gate.synthesis)
    is_sampled = isinstance(gate.synthesis, QDrift)
    ours = _ours(result, chosen, values)
    formulas = [ours] if is_sampled else [ours, _given(bound, ours[0])]
    if method == "auto":
        is_quick = width <= MOST_SIMULATED_QUBITS and all(_is_quick(*each) for each in formulas)
        method = STATEVECTOR if is_quick else COMMUTATORS
    if method == STATEVECTOR:
        given = [] if is_sampled else [expand_projectors(terms_of_list(gate.synthesis.expand(bound), width))[0]]
        errors = _from_states(wanted, [chosen, *given])
    elif is_sampled and result.formula is None:
        run, exact = angle_totals(chosen), angle_totals(wanted)
        errors = [math.hypot(*(run.get(key, 0.0) - exact.get(key, 0.0) for key in sorted({*run, *exact}))) / 2]
    else:
        errors = [_from_patches(*each) for each in formulas]
    return TrotterError(errors[0], math.nan if is_sampled and result.formula else errors[-1], method)


def _is_quick(estimator: Estimator, product: _Product) -> bool:
    if isinstance(product, Schedule):
        return estimator.method_for(product) == STATEVECTOR
    return estimator.can_simulate_rotations(product.repeats * len(product.terms))


def _from_patches(estimator: Estimator, product: _Product) -> float:
    if isinstance(product, Schedule):
        return estimator.careful(product, COMMUTATORS).error
    return estimator.of_rotations(product, prefers_patches=True).error


def _bound(angle: Any, values: Mapping[Parameter, float]) -> float:
    if isinstance(angle, ParameterExpression):
        if missing := [parameter.name for parameter in angle.parameters if parameter not in values]:
            raise ValueError(f"the error depends on the time, so values must have the parameter {missing[0]}")
        angle = angle.bind({parameter: values[parameter] for parameter in angle.parameters})
    return float(checked_time(angle))


def _ours(result: SynthesisResult, chosen: Terms, values: Mapping[Parameter, float]) -> tuple[Estimator, _Product]:
    one_sweep = *chosen, Schedule([np.arange(len(chosen.factors))], [Sweep()])
    paulis, angles, schedule = result._product or one_sweep
    return Estimator(paulis, np.array([_bound(angle, values) for angle in angles], float)), schedule


def _given(gate: PauliEvolutionGate, known: Estimator) -> tuple[Estimator, Schedule]:
    """Qiskit's own formula. A known estimator is used again if its terms are the same, which halves the time."""
    formula = to_formula(read_evolution(gate, preserve_order=True))
    paulis, angles, schedule = formula.in_order(formula.schedule.groups[0])
    totals = np.array(angles, float)
    is_known = np.array_equal(paulis, known.paulis) and np.allclose(totals, known.angles, rtol=1e-14, atol=0)
    return known if is_known else Estimator(paulis, totals), schedule


def _from_states(wanted: Terms, sequences: Sequence[Terms]) -> list[float]:
    """The identity is taken out of the operator, whose simulation it would only slow."""
    turns, angles = wanted.paulis.any(axis=1), np.array(wanted.factors, float)
    simulation, identity = (
        Simulation(wanted.paulis[turns], angles[turns]),
        np.zeros((1, wanted.paulis.shape[1]), np.uint8),
    )
    with_phases = (
        RotationSequence.of_terms(np.vstack([paulis, identity]), np.array([*factors, -angles[~turns].sum()]))
        for paulis, factors in sequences
    )
    return [*map(simulation.error_of, with_phases)]

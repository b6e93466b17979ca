"""Read the product formula of a ``PauliEvolutionGate`` as a step and its passes."""

import copy
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from qiskit.circuit import ParameterExpression
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.synthesis import LieTrotter, QDrift, SuzukiTrotter

from ..checks import is_integer
from ..core.tableau import count_blockers
from ..kernels.jit import Array, integers
from .limits import MOST_PROJECTORS, require_size
from .step import Angle, Step, make_step
from .terms import CODES, PLUS, Terms, expand_projectors, terms_of_list, terms_of_operators

Passes = list[tuple[bool, float]]


class UnsupportedError(ValueError):
    """A sound gate that we do not compile. In a circuit, it is left to Qiskit."""


class Formula(NamedTuple):
    """The terms of one pass with their angles, and whether they must stay in this order."""

    terms: Terms
    passes: Passes
    ordered: bool


def checked_time(time: object, name: str = "time") -> Angle:
    """A float, or an expression with free parameters."""
    if isinstance(time, ParameterExpression):
        if time.parameters:
            return time
        time = time.numeric()
    if not isinstance(time, int | float | np.integer | np.floating):
        raise ValueError(f"the {name} must be a real number or a ParameterExpression, got {time!r}")
    if not math.isfinite(time):
        raise ValueError(f"the {name} must be finite, got {time}")
    return float(time)


def operators_of(gate: PauliEvolutionGate) -> list[object]:
    """The gate's operator, or operators, as a list."""
    return gate.operator if isinstance(gate.operator, list) else [gate.operator]


def read_formula(gate: PauliEvolutionGate, preserve_order: bool, controls: int = 0) -> Formula:
    """Check a gate, which may be about to get some controls, and read it.

    Raises:
        UnsupportedError: If it asks for something other than a plain product of rotations.
        ValueError: If it is unsound or too large.
    """
    time, synthesis = checked_time(gate.time), gate.synthesis
    if type(synthesis) not in (LieTrotter, SuzukiTrotter, QDrift):
        raise UnsupportedError(f"its synthesis is {type(synthesis).__name__}, not LieTrotter, SuzukiTrotter or QDrift")
    if synthesis.atomic_evolution is not None:
        raise UnsupportedError("its synthesis has a custom atomic_evolution")
    if synthesis.insert_barriers:
        raise UnsupportedError("its synthesis has insert_barriers=True")
    for name in ("reps", "order"):
        if not is_integer(value := getattr(synthesis, name)) or value < 1:
            raise ValueError(f"the product formula's {name} must be a positive integer, got {value!r}")
    letters, coefficients = terms_of_operators(operators_of(gate))
    if (most := controls + np.count_nonzero(letters >= PLUS, axis=1).max(initial=0)) > MOST_PROJECTORS:
        raise UnsupportedError(f"a term has {most} projectors or controls, and the limit is {MOST_PROJECTORS}")
    if isinstance(time, float) and not math.isfinite(2 * time * sum(map(abs, coefficients))):
        raise ValueError(f"the rotation angles are not finite: the time, {time}, times the coefficients overflows")

    if isinstance(synthesis, QDrift):
        if not isinstance(time, float):
            raise UnsupportedError("QDrift needs a numeric time")
        reach = min(abs(time) * sum(map(abs, coefficients)), 1e9)
        require_size(math.ceil(2 * reach**2 * synthesis.reps), gate.num_qubits)
        return Formula(terms_of_list(synthesis.expand(gate), gate.num_qubits), [(False, 1.0)], True)
    reps, order = synthesis.reps, synthesis.order
    require_size(len(letters), gate.num_qubits, reps * (1 if order == 1 else 2 * 5 ** (order // 2 - 1)))
    if preserve_order and (not synthesis.preserve_order or (order > 1 and _has_noncommuting_part(gate))):
        # Qiskit's order is then neither the given one nor symmetric, so we follow it term by term.
        single = copy.copy(synthesis)
        single.reps = 1
        expanded = single.expand(PauliEvolutionGate(gate.operator, time / reps, label=""))
        return Formula(terms_of_list(expanded, gate.num_qubits), [(False, 1.0)] * reps, True)
    terms = Terms(letters, [2 * coefficient * time for coefficient in coefficients])
    if order == 1:
        return Formula(terms, [(rep % 2 == 1 and not preserve_order, 1 / reps) for rep in range(reps)], preserve_order)
    halves = [(backwards, share / (2 * reps)) for share in _suzuki_shares(order) for backwards in (False, True)]
    return Formula(terms, halves * reps, preserve_order)


def _suzuki_shares(order: int) -> list[float]:
    """The times of the second-order steps that make up one of a higher order."""
    if order == 2:
        return [1.0]
    outer = 1 / (4 - 4 ** (1 / (order - 1)))
    return [a * b for a in (outer, outer, 1 - 4 * outer, outer, outer) for b in _suzuki_shares(order - 2)]


def _commute(paulis: Array) -> bool:
    return not count_blockers(paulis, np.arange(len(paulis))).any()


def _has_noncommuting_part(gate: PauliEvolutionGate) -> bool:
    parts = (expand_projectors(terms_of_operators([part]))[0] for part in operators_of(gate))
    return isinstance(gate.operator, list) and not all(_commute(part.letters) for part in parts)


def controlled(formula: Formula, state: str) -> Formula:
    """The formula with a control qubit put first for each ``"0"`` or ``"1"`` of the state."""
    letters, angles = formula.terms
    controls = np.tile(np.array([CODES[bit] for bit in state], np.uint8), (len(letters), 1))
    return formula._replace(terms=Terms(np.concatenate([controls, letters], axis=1), angles))


def inverted(formula: Formula) -> Formula:
    """The exact inverse of a formula whose order is fixed."""
    letters, angles = formula.terms
    terms = Terms(letters[::-1], [-angle for angle in angles[::-1]])
    return formula._replace(terms=terms, passes=formula.passes[::-1])


def to_step(formula: Formula, wires: Sequence[int]) -> Step:
    """A formula on some wires. One with projectors must be ordered, so that their Paulis stay together."""
    (paulis, angles), origins = expand_projectors(formula.terms)
    require_size(len(paulis), len(wires), len(formula.passes))
    step = make_step(wires, paulis, origins if formula.ordered else integers(len(origins)), angles)
    passes, total = formula.passes, round(math.fsum(factor for _, factor in formula.passes))
    step = replace(step, identity_angle=total * step.identity_angle)
    if len(passes) > 1 and _commute(step.paulis):
        return replace(step, angles=[total * angle for angle in step.angles])
    return replace(step, passes=passes)

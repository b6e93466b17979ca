"""Read the product formula of a ``PauliEvolutionGate`` as a step and its sweeps."""

import copy
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.synthesis import LieTrotter, QDrift, SuzukiTrotter

from ..arrays import Array
from ..checks import is_integer
from ..core.tableau import count_blockers
from .angles import checked_time, known_values
from .limits import MOST_PROJECTORS, require_size
from .reordering import commute
from .term_group import Step, make_step
from .terms import CODES, PLUS, Terms, expand_projectors, terms_of_list, terms_of_operators

Sweeps = list[tuple[bool, float]]


class UnsupportedError(ValueError):
    """A sound gate that we do not compile. In a circuit, it is left to Qiskit."""


class Share(NamedTuple):
    """The fraction of a circuit's ``max_error`` that each run of one gate may have."""

    fraction: float
    of: float

    @property
    def error(self) -> float:
        """What that comes to."""
        return self.fraction * self.of


class Formula(NamedTuple):
    """A product formula.

    Attributes:
        terms: Those of one pass, with their angles.
        sweeps: For each, whether it runs backwards, and the factor on the angles.
        groups: Ascending. A term must follow those of earlier groups, unless they commute.
        ranks: The place of each term in the order that was given.
        reversible: Whether the reverse of that order would do as well.
        mirrored: Whether some sweeps run backwards that were given forwards.
        share: Of ``max_error``. If there is one, the terms have their whole angles, and the sweeps are ours to choose.
        choice: Plain data for that choice, once it is made.
        basis: What the choice was made from, which equal gates share for as long as it is held.
        conserves: Whether terms that flip the same qubits must stay together.
        has_projectors: Whether some terms are projectors, or were before they were expanded.
    """

    terms: Terms
    sweeps: Sweeps
    groups: Array
    ranks: Array
    reversible: bool = False
    mirrored: bool = False
    share: Share | None = None
    choice: dict[str, Any] | None = None
    basis: object = None
    conserves: bool = False
    has_projectors: bool = False

    def rearranged(self, order: Array, groups: Array) -> "Formula":
        """With the terms in a new order, and in new groups."""
        terms = Terms(self.terms.paulis[order], [self.terms.factors[term] for term in order.tolist()])
        return self._replace(terms=terms, groups=groups, ranks=self.ranks[order])

    def expanded(self) -> "Formula":
        """With each projector as its Paulis, which stay in its group."""
        terms, origins = expand_projectors(self.terms)
        return self._replace(terms=terms, groups=self.groups[origins], ranks=self.ranks[origins])


def in_order(terms: Terms, reps: int = 1) -> Formula:
    """Terms that must stay in their order, run so many times."""
    ranks = np.arange(len(terms.paulis))
    return Formula(terms, [(False, 1.0)] * reps, ranks, ranks)


def operators_of(gate: PauliEvolutionGate) -> list[Any]:
    """The gate's operator, or operators, as a list."""
    return gate.operator if isinstance(gate.operator, list) else [gate.operator]


def whole_angles(gate: PauliEvolutionGate, time: float) -> Terms:
    """A gate's Paulis, with the angle that each turns by in a time."""
    paulis, coefficients = expand_projectors(terms_of_operators(operators_of(gate)))[0]
    return Terms(paulis, [2 * time * coefficient for coefficient in coefficients])


def read_formula(gate: PauliEvolutionGate, preserve_order: bool, controls: int = 0, once: bool = False) -> Formula:
    """Check a gate, which may be about to get some controls, and read it; if ``once``, as one pass of a numeric time.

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
    paulis, coefficients = terms_of_operators(operators_of(gate))
    if (most := controls + np.count_nonzero(paulis >= PLUS, axis=1).max(initial=0)) > MOST_PROJECTORS:
        raise UnsupportedError(f"a term has {most} projectors or controls, and the limit is {MOST_PROJECTORS}")
    if isinstance(time, float) and not math.isfinite(2 * time * sum(map(abs, coefficients))):
        raise ValueError(f"the rotation angles are not finite: the time, {time}, times the coefficients overflows")

    if once:
        if not isinstance(time, float):
            raise ValueError(f"max_error needs a numeric time, since the error depends on it; got {time}")
        synthesis = LieTrotter()
    if isinstance(synthesis, QDrift):
        if not isinstance(time, float):
            raise UnsupportedError("QDrift needs a numeric time")
        reach = min(abs(time) * sum(map(abs, coefficients)), 1e9)
        require_size(math.ceil(2 * reach**2 * synthesis.reps), gate.num_qubits)
        return in_order(terms_of_list(synthesis.expand(gate), gate.num_qubits))
    reps, order = int(synthesis.reps), int(synthesis.order)
    require_size(len(paulis), gate.num_qubits, reps * (1 if order == 1 else 2 * 5 ** (order // 2 - 1)))
    if preserve_order and (not synthesis.preserve_order or (order > 1 and _has_noncommuting_part(gate))):
        # Qiskit's order is then neither the given one nor symmetric, so we follow it term by term.
        single = copy.copy(synthesis)
        single.reps = 1
        expanded = single.expand(PauliEvolutionGate(gate.operator, time / reps, label=""))
        return in_order(terms_of_list(expanded, gate.num_qubits), reps)
    formula = in_order(Terms(paulis, [2 * coefficient * time for coefficient in coefficients]))
    if not preserve_order:
        # A list is an order that the user wrote, so only the terms within each element are free.
        sizes = [len(part) for part in operators_of(gate)]
        formula = formula._replace(groups=np.repeat(np.arange(len(sizes)), sizes))
        formula = formula._replace(reversible=len(sizes) == 1 or _groups_commute(formula.expanded()))
    if order == 1:
        mirrored = formula.reversible and reps > 1
        return formula._replace(
            sweeps=[(mirrored and rep % 2 == 1, 1 / reps) for rep in range(reps)], mirrored=mirrored
        )
    halves = [(backwards, share / (2 * reps)) for share in suzuki_shares(order) for backwards in (False, True)]
    return formula._replace(sweeps=halves * reps)


def _groups_commute(formula: Formula) -> bool:
    return not count_blockers(formula.terms.paulis, formula.groups).any()


def suzuki_shares(order: int) -> list[float]:
    """The times of the second-order steps that make up one of a higher order."""
    if order == 2:
        return [1.0]
    outer = 1 / (4 - 4 ** (1 / (order - 1)))
    return [a * b for a in (outer, outer, 1 - 4 * outer, outer, outer) for b in suzuki_shares(order - 2)]


def _has_noncommuting_part(gate: PauliEvolutionGate) -> bool:
    parts = (expand_projectors(terms_of_operators([part]))[0] for part in operators_of(gate))
    return isinstance(gate.operator, list) and not all(commute(part.paulis) for part in parts)


def controlled(formula: Formula, state: str) -> Formula:
    """The formula with a control qubit put first for each ``"0"`` or ``"1"`` of the state."""
    paulis, angles = formula.terms
    controls = np.tile(np.array([CODES[bit] for bit in state], np.uint8), (len(paulis), 1))
    return formula._replace(terms=Terms(np.concatenate([controls, paulis], axis=1), angles))


def inverted(formula: Formula) -> Formula:
    """The exact inverse of a formula whose order is fixed. Like any formula, it begins with a forward pass."""
    negated = formula._replace(terms=formula.terms._replace(factors=[-angle for angle in formula.terms.factors]))
    if formula.sweeps[-1][0]:
        return negated._replace(sweeps=[(not backwards, factor) for backwards, factor in formula.sweeps[::-1]])
    reverse = negated.rearranged(np.arange(len(formula.ranks))[::-1], formula.groups)
    return reverse._replace(sweeps=formula.sweeps[::-1], ranks=-reverse.ranks)


def largest_idle_angle(infidelity: float) -> float:
    """That of a rotation on two qubits, which has a little more infidelity to the identity than one on one qubit."""
    return min(2 * math.asin(min(infidelity / 0.8, 1) ** 0.5), 2)


def without_idle_terms(formula: Formula, infidelity: float) -> Formula:
    """With a phase for each term whose every rotation is within an average infidelity of the identity."""
    if not infidelity:
        return formula
    (paulis, angles), factors = formula.terms, np.unique(np.abs([factor for _, factor in formula.sweeps]))
    values = known_values(angles) * factors[-1]
    turns = np.rint(values / (2 * np.pi)) * (len(factors) == 1) * (paulis < PLUS).all(axis=1)
    idle = (np.abs(values - 2 * np.pi * turns) < largest_idle_angle(infidelity)) & paulis.any(axis=1)
    if not idle.any():
        return formula
    phases = (2 * np.pi * turns / factors[-1]).tolist()
    angles = [phase if is_idle else angle for angle, phase, is_idle in zip(angles, phases, idle.tolist())]
    return formula._replace(terms=Terms(paulis * ~idle[:, None], angles))


def to_step(formula: Formula, wires: Sequence[int], gate: int) -> Step:
    """A formula on some wires, as that of the gate with some number. Projectors need a fixed order."""
    (paulis, angles), sweeps, groups, ranks, *_ = formula.expanded()
    require_size(len(paulis), len(wires), len(sweeps))
    step = make_step(wires, paulis, groups, angles, np.column_stack([np.full(len(ranks), gate), ranks]))
    total, reversible = round(math.fsum(factor for _, factor in sweeps)), formula.reversible or step.reversible
    step = replace(step, identity_angle=total * step.identity_angle, reversible=reversible)
    if len(sweeps) > 1 and commute(step.paulis):
        return replace(step, angles=[total * angle for angle in step.angles])
    return replace(step, sweeps=sweeps)

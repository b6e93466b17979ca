"""An evolution: what one ``PauliEvolutionGate`` or rotation gate asks for, before it is made a formula."""

import copy
import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.synthesis import LieTrotter, QDrift, SuzukiTrotter

from ..checks import is_integer
from ..core import count_blockers
from .angles import checked_time
from .limits import MOST_PROJECTORS, require_size
from .reordering import commute
from .schedule import Sweep
from .terms import PLUS, Terms, expand_projectors, sorting_keys, terms_of_list, terms_of_operators


class UnsupportedError(ValueError):
    """A gate is valid, but not one that we compile. In a circuit, such a gate is left to Qiskit."""


class ErrorShare(NamedTuple):
    """The part of a circuit's ``max_error`` that each run of one gate may have.

    Attributes:
        fraction: That part, as a fraction.
        of: The whole.
        measure: If the error is not the mean over all states: makes the ``Estimator`` of that error, from the Paulis
            of a formula's terms, their whole angles and their wires.
    """

    fraction: float
    of: float
    measure: Callable[[np.ndarray, np.ndarray, Sequence[int]], Any] | None = None

    @property
    def error(self) -> float:
        """The error that this comes to."""
        return self.fraction * self.of


class Evolution(NamedTuple):
    """The terms and the sweeps of one gate. Unlike a formula's, its terms may be projectors, equal, or the identity.

    Attributes:
        terms: The terms, with their angles.
        sweeps: The sweeps over all of them. The first runs forwards.
        precedence: As in a :class:`.TermGroup`.
        positions: The position of each term in the order that the user gave.
        wires: The wire of each of its controls, and then of each of its qubits.
        reversible: Whether the reverse of its order would do as well.
        mirrored: Whether some sweeps run backwards that the user gave forwards.
        number: Its index among the gates of the report, or -1 for a plain rotation gate.
        controls: A ``"0"`` or ``"1"`` for each control that is yet to be applied to the terms.
        inverse: Whether it is yet to be inverted.
        needs_fixed_order: Whether it must agree exactly with a controlled or inverted use of its operator.
        share: Its share of ``max_error``, if any. The terms then have their whole angles, and the sweeps are ours.
        choice: Under ``max_error``, the description of its sweeps if they could be chosen before synthesis.
        estimator: What that choice was made with. Equal gates reuse the choice for as long as this is held.
        has_projectors: Whether its operator has projectors, even if they have been expanded since.
        is_whole: Whether its terms are those of a gate's operator, each once, and not a sample or one rotation.
    """

    terms: Terms
    sweeps: Sequence[Sweep]
    precedence: np.ndarray
    positions: np.ndarray
    wires: tuple[int, ...]
    reversible: bool = False
    mirrored: bool = False
    number: int = -1
    controls: str = ""
    inverse: bool = False
    needs_fixed_order: bool = False
    share: ErrorShare | None = None
    choice: dict[str, Any] | None = None
    estimator: object = None
    has_projectors: bool = False
    is_whole: bool = False

    @staticmethod
    def in_order(terms: Terms, steps: int = 1) -> "Evolution":
        """Return the evolution that sweeps some terms so many times, in just their order, on wires from 0 up."""
        (count, width), has_projectors = terms.paulis.shape, bool((terms.paulis >= PLUS).any())
        order, wires = np.arange(count), tuple(range(width))
        return Evolution(terms, [Sweep()] * steps, order, order, wires, has_projectors=has_projectors)

    def rearranged(self, order: np.ndarray, precedence: np.ndarray) -> "Evolution":
        """Return it with its terms in a new order, and with a new precedence for the terms in that order."""
        terms = Terms(self.terms.paulis[order], [self.terms.factors[term] for term in order.tolist()])
        return self._replace(terms=terms, precedence=precedence, positions=self.positions[order])

    def expanded(self) -> "Evolution":
        """Return it with each projector written as a sum of Paulis, which share that term's precedence."""
        terms, origins = expand_projectors(self.terms)
        return self._replace(terms=terms, precedence=self.precedence[origins], positions=self.positions[origins])


def operators_of(gate: PauliEvolutionGate) -> list[Any]:
    """Return a gate's operators as a list, even if it has only one."""
    return gate.operator if isinstance(gate.operator, list) else [gate.operator]


def whole_angles(gate: PauliEvolutionGate, time: float) -> Terms:
    """Return the Paulis of a gate's operator, with the angle that each rotates by over a time."""
    paulis, coefficients = expand_projectors(terms_of_operators(operators_of(gate)))[0]
    return Terms(paulis, [2 * time * coefficient for coefficient in coefficients])


def read_evolution(gate: PauliEvolutionGate, preserve_order: bool, controls: int = 0, once: bool = False) -> Evolution:
    """Check a gate, and read its terms and the product formula that it asks for.

    Args:
        gate: The gate. If its synthesis is a ``QDrift``, reading draws a sample.
        preserve_order: Whether the terms must keep the order that Qiskit would give them.
        controls: How many controls it will get, which count towards the limit on projectors.
        once: Ignore its product formula and read one sweep, as ``max_error`` needs. The time must be a number.

    Raises:
        UnsupportedError: If it asks for something other than a plain product of rotations.
        ValueError: If it is invalid or past a limit.
    """
    time, synthesis = checked_time(gate.time), gate.synthesis
    _require_plain(synthesis)
    paulis, coefficients = terms_of_operators(operators_of(gate))
    if (most := controls + np.count_nonzero(paulis >= PLUS, axis=1).max(initial=0)) > MOST_PROJECTORS:
        raise UnsupportedError(f"a term has {most} projectors or controls, and the limit is {MOST_PROJECTORS}")
    if isinstance(time, float) and not math.isfinite(2 * time * sum(map(abs, coefficients))):
        raise ValueError(f"the rotation angles are not finite: the time, {time}, times the coefficients overflows")

    if once and not isinstance(time, float):
        raise ValueError(f"max_error needs a numeric time, since the error depends on it; got {time}")
    if isinstance(synthesis := LieTrotter() if once else synthesis, QDrift):
        if not isinstance(time, float):
            raise UnsupportedError("QDrift needs a numeric time")
        reach = min(abs(time) * sum(map(abs, coefficients)), 1e9)
        require_size(math.ceil(2 * reach**2 * synthesis.reps), gate.num_qubits)
        return Evolution.in_order(terms_of_list(synthesis.expand(gate), gate.num_qubits))
    reps, order = int(synthesis.reps), int(synthesis.order)
    require_size(len(paulis), gate.num_qubits, reps * (1 if order == 1 else 2 * 5 ** (order // 2 - 1)))
    if preserve_order and (not synthesis.preserve_order or (order > 1 and _has_noncommuting_part(gate))):
        # Qiskit's order is then neither the given one nor symmetric, so we follow it term by term.
        single = copy.copy(synthesis)
        single.reps = 1
        expanded = single.expand(PauliEvolutionGate(gate.operator, time / reps, label=""))
        return Evolution.in_order(terms_of_list(expanded, gate.num_qubits), reps)
    evolution = Evolution.in_order(Terms(paulis, [2 * coefficient * time for coefficient in coefficients]))
    if not preserve_order:
        # A list is an order that the user wrote, so only the terms within each element are free. Those are sorted,
        # since some libraries list them in an order that changes with the process.
        sizes = [len(part) for part in operators_of(gate)]
        precedence = np.repeat(np.arange(len(sizes)), sizes)
        evolution = evolution.rearranged(np.lexsort((coefficients, sorting_keys(paulis), precedence)), precedence)
        evolution = evolution._replace(reversible=len(sizes) == 1 or _has_free_order(evolution.expanded()))
    return evolution._replace(sweeps=formula_sweeps(order, reps), is_whole=True)


def formula_sweeps(order: int, reps: int) -> list[Sweep]:
    """Return the sweeps of some Lie-Trotter steps, if ``order`` is 1, or else of Suzuki's steps of that order."""
    if order == 1:
        return [Sweep(weight=1 / reps)] * reps
    return [Sweep(0, back, share / (2 * reps)) for share in suzuki_shares(order) for back in (False, True)] * reps


def _require_plain(synthesis: Any) -> None:
    if type(synthesis) not in (LieTrotter, SuzukiTrotter, QDrift):
        raise UnsupportedError(f"its synthesis is {type(synthesis).__name__}, not LieTrotter, SuzukiTrotter or QDrift")
    if synthesis.atomic_evolution is not None:
        raise UnsupportedError("its synthesis has a custom atomic_evolution")
    if synthesis.insert_barriers:
        raise UnsupportedError("its synthesis has insert_barriers=True")
    for name in ("reps", "order"):
        if not is_integer(value := getattr(synthesis, name)) or value < 1:
            raise ValueError(f"the product formula's {name} must be a positive integer, got {value!r}")


def _has_free_order(evolution: Evolution) -> bool:
    return not count_blockers(evolution.terms.paulis, evolution.precedence).any()


def _has_noncommuting_part(gate: PauliEvolutionGate) -> bool:
    parts = (expand_projectors(terms_of_operators([part]))[0] for part in operators_of(gate))
    return isinstance(gate.operator, list) and not all(commute(part.paulis) for part in parts)


def suzuki_shares(order: int) -> list[float]:
    """Return the times, as shares of 1, of the second-order steps in one step of Suzuki's formula of an even order."""
    if order == 2:
        return [1.0]
    outer = 1 / (4 - 4 ** (1 / (order - 1)))
    return [a * b for a in (outer, outer, 1 - 4 * outer, outer, outer) for b in suzuki_shares(order - 2)]

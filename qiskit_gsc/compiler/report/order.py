"""What the report says of the order of a gate's terms: whether it changed, what is outside, and what it conserves."""

from collections import Counter
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
from qiskit.synthesis import QDrift

from ...formulas import (
    Evolution,
    TermGroup,
    commute,
    conserves,
    displaced,
    has_bundles,
    has_bundles_across_parts,
    parts_that_leak,
    whole_angles,
)
from ...formulas.choice.summary import listed
from ...programs import outermost
from ..assembly.candidate import Candidate
from ..assembly.segments import CompiledFormula


class OrderFacts:
    """The order that a formula was compiled in.

    The formula may hold several gates, which are known here by their rank in it. Formulas with an equal :meth:`key`
    have the same facts.

    Args:
        compiled: The formula and its order.

    Attributes:
        given: The indices of its terms in the order that the user gave.
    """

    def __init__(self, compiled: CompiledFormula) -> None:
        self._terms, self._is_mirror_image = compiled.formula.terms, compiled.is_mirror_image
        self._ranks, self.given = _ranks(self._terms), self._terms.as_given()
        self._order, self._outer = self._rotated(compiled.order), dict[object, list[Any]]()

    @staticmethod
    def key(compiled: CompiledFormula) -> object:
        """Return a hashable value of all that the facts depend on."""
        terms = compiled.formula.terms
        arrays = compiled.order, _ranks(terms), terms.origins[:, 1], terms.zero_terms
        return terms.key, compiled.is_mirror_image, *(each.tobytes() for each in arrays)

    @cached_property
    def reordered(self) -> set[int]:
        """The gates in which terms that do not commute have changed places."""
        return set(self._ranks[displaced(self._terms.paulis, self._rotated(self.given), self._order)].tolist())

    @cached_property
    def parted(self) -> set[int]:
        """The gates in which other terms come between those of a bundle."""
        return parts_that_leak(self._terms.paulis, self._order, self._ranks)

    def outer_terms(self, rank: int, wires: tuple[int, ...]) -> list[Any]:
        """Return the terms that commute to the start of a gate's forward sweep, each as its label and its qubits.

        Args:
            rank: The gate.
            wires: The wire of each of its qubits.
        """
        if (rank, wires) not in self._outer:
            paulis, order = self._terms.paulis, self._order[:: -1 if self._is_mirror_image else 1]
            own, qubit_of = order[self._ranks[order] == rank], {wire: qubit for qubit, wire in enumerate(wires)}
            columns = np.flatnonzero((paulis := paulis[own]).any(axis=0))
            paulis, qubits = (
                np.take(paulis, columns, axis=1),
                np.array([qubit_of[self._terms.wires[c]] for c in columns.tolist()]),
            )
            outer = own[:0] if commute(paulis) else outermost(paulis, np.arange(len(own)))
            outer = outer[np.argsort(own[outer])]
            self._outer[rank, wires] = [term[:2] for term in listed(paulis[outer], 0 * outer, qubits)]
        return self._outer[rank, wires]

    def _rotated(self, order: np.ndarray) -> np.ndarray:
        return np.asarray(order[~np.isin(order, self._terms.zero_terms)])


def _ranks(terms: TermGroup) -> np.ndarray:
    return np.unique(terms.origins[:, 0], return_inverse=True)[1]


def is_another_formula(candidate: Candidate, evolutions: Mapping[int, Evolution]) -> bool:
    """Return whether a candidate reorders or mirrors the terms of some evolutions that it sweeps more than once."""
    formulas = [each for each in candidate.formulas if each.formula.terms.has_open_order]
    uses = Counter(each.formula.terms.key for each in formulas)
    return any(
        each.is_mirror_image
        or OrderFacts(each).reordered
        or any(evolutions[number].mirrored for number in set(each.formula.terms.origins[:, 0].tolist()) - {-1})
        for each in formulas
        if each.is_repeated or uses[each.formula.terms.key] > 1
    )


def has_merged_terms_apart(evolution: Evolution) -> bool:
    """Return whether equal terms of a free order were merged past others, which the formula no longer shows."""
    if np.diff(evolution.precedence).all():
        return False
    paulis = evolution.expanded().terms.paulis
    paulis = paulis[paulis.any(axis=1)]
    return len(set(map(bytes, paulis))) < len(paulis) and not commute(paulis)


def may_conserve(gate: Any, evolution: Evolution, choice: dict[str, Any] | None, was_asked: bool) -> bool:
    """Return whether a gate keeps its diagonal symmetries, provided that synthesis parts none of its bundles.

    Args:
        gate: The gate.
        evolution: What it was read and planned as.
        choice: Under ``max_error``, the description of its formula.
        was_asked: Whether the option ``conserve`` is on.
    """
    is_thinned = choice is not None and (choice["dropped"] or choice["rates"]) and not was_asked
    if is_thinned or (choice is None and _is_sampled(gate)):
        # The terms of a bundle then run with different weights.
        return not has_bundles(whole_angles(gate, 1.0).paulis)
    return not has_bundles_across_parts(evolution) or conserves(evolution, as_given=False)


def conserves_in_qiskit(gate: Any, evolution: Evolution, is_as_given: bool) -> bool:
    """Return whether a gate that Qiskit compiles is sure to keep its diagonal symmetries.

    Args:
        gate: The gate.
        evolution: What it was read and planned as.
        is_as_given: Whether Qiskit keeps the given order.
    """
    if _is_sampled(gate):
        return not has_bundles(whole_angles(gate, 1.0).paulis)
    return conserves(evolution) if is_as_given else not has_bundles(evolution.expanded().terms.paulis)


def _is_sampled(gate: Any) -> bool:
    return isinstance(getattr(gate, "synthesis", None), QDrift)

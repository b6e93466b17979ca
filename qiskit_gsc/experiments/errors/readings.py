"""How much a product formula changes what is read of one patch of a circuit, or of the whole."""

import hashlib
from collections.abc import Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ...formulas.errors.states import applied, evolved, rotated
from ...formulas.schedule import Restriction
from ...reductions.operations import Reducible
from .simulation import LocalTerms, PatchCircuit

#: For each quantity, its components. Each is a sum of Paulis: their masks and their coefficients.
Quantities: TypeAlias = Sequence[Sequence[tuple[np.ndarray, np.ndarray]]]


class Readout(NamedTuple):
    """Expectation values that are read at the end of a circuit.

    Attributes:
        circuit: The circuit.
        later: Its operations after the evolution in question.
        quantities: What is read.
    """

    circuit: PatchCircuit
    later: Sequence[Reducible]
    quantities: Quantities

    def values(self, state: np.ndarray) -> np.ndarray:
        """Return the values, ``[quantity, component]``, given the state just after the evolution."""
        state = self.circuit.after(state, self.later)
        values = np.zeros((len(self.quantities), max(map(len, self.quantities), default=0)))
        for row, components in zip(values, self.quantities):
            row[: len(components)] = [np.vdot(state, applied(state, *each)).real for each in components]
        return values


class PatchError:
    """Compares product formulas for one evolution with the exact one, on a patch.

    Args:
        start: The state just before the evolution.
        terms: Its terms on the patch.
        angles: The whole angles of all of its terms.
        readout: What is read; or ``None`` for the state just after the evolution, up to a phase.
        known: Results, which are shared with the patches that are alike, as those of a uniform lattice are.
    """

    def __init__(
        self, start: np.ndarray, terms: LocalTerms, angles: np.ndarray, readout: Readout | None, known: dict[Any, Any]
    ) -> None:
        self._terms, self._readout, self._known = terms, readout, known
        self._angles = angles[terms.indices] * terms.factors
        read = [array for each in readout.quantities for part in each for array in part] if readout else []
        digest = hashlib.sha256(
            b"|".join(each.tobytes() for each in (start, terms.masks, self._angles, *read))
        ).digest()
        self._key = digest, readout.circuit if readout and readout.later else None
        self._start = known.setdefault((digest, "start"), start)

    def of(self, restrict: Restriction) -> float:
        """Return the error of the formula whose schedule a restriction has: the largest distance of any quantity."""
        schedule = restrict(self._terms.indices)
        if (key := (self._key, schedule.key)) not in self._known:
            terms, weights = schedule.period()
            self._known[key] = self.of_rotations(
                self._terms.masks[terms], self._angles[terms] * weights, schedule.repeats
            )
        return float(self._known[key])

    def of_rotations(self, masks: np.ndarray, angles: np.ndarray, repeats: int) -> float:
        """Return the same for any rotations on the patch.

        Args:
            masks: Their Paulis.
            angles: Their angles.
            repeats: How often they run.
        """
        return self._distance(rotated(self._start, masks, angles, repeats), self._exact())

    def _exact(self) -> np.ndarray:
        if self._key not in self._known:
            state = evolved(self._start, self._terms.masks, self._angles / 2) if self._angles.any() else self._start
            self._known[self._key] = state if self._readout is None else self._readout.values(state)
        return np.asarray(self._known[self._key])

    def _distance(self, state: np.ndarray, exact: np.ndarray) -> float:
        if self._readout is None:
            return float(np.linalg.norm(state - exact * np.exp(1j * np.angle(np.vdot(exact, state)))))
        return float(np.linalg.norm(self._readout.values(state) - exact, axis=1).max(initial=0))

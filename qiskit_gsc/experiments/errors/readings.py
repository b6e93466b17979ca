"""How much a product formula changes what is read of one patch of a circuit, or of the whole."""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from ...core import Axis
from ...formulas.errors.states import applied, evolved, rotated
from ...formulas.schedule import Restriction
from ...reductions.operations import Reducible
from .simulation import PatchCircuit

#: Gives a state's readings, ``[quantity, component]``. The error is the largest distance of any quantity.
Reader = Callable[[np.ndarray], np.ndarray]


class PatchError:
    """Compares product formulas for one evolution of a circuit with the exact one, on a patch.

    Args:
        circuit: The circuit on that patch.
        index: The index of the evolution in it.
        axes: The evolution's terms.
        angles: Their whole angles.
        reader: What is read at the end; or ``None`` for the state just after the evolution, up to a phase.
        later: The operations that come before that is read.
    """

    def __init__(
        self,
        circuit: PatchCircuit,
        index: int,
        axes: Sequence[Axis],
        angles: np.ndarray,
        reader: Reader | None,
        later: Sequence[Reducible],
    ) -> None:
        self._circuit, self._index, self._reader, self._later = circuit, index, reader, later
        self._terms = circuit.terms(axes)
        self._angles = angles[self._terms.indices] * self._terms.factors

    def of(self, restrict: Restriction) -> float:
        """Return the error of the formula whose schedule a restriction has."""
        schedule = restrict(self._terms.indices)
        terms, weights = schedule.period()
        state = rotated(self._start, self._terms.masks[terms], self._angles[terms] * weights, schedule.repeats)
        if self._reader is None:
            overlap = np.vdot(self._exact, state)
            return float(np.linalg.norm(state - self._exact * np.exp(1j * np.angle(overlap))))
        return float(np.linalg.norm(self._read(state) - self._exact, axis=1).max(initial=0))

    @cached_property
    def _start(self) -> np.ndarray:
        return self._circuit.state_before(self._index)

    @cached_property
    def _exact(self) -> np.ndarray:
        state = evolved(self._start, self._terms.masks, self._angles / 2) if self._angles.any() else self._start
        return state if self._reader is None else self._read(state)

    def _read(self, state: np.ndarray) -> np.ndarray:
        assert self._reader is not None
        return self._reader(self._circuit.after(state, self._later))


def expectation_values(quantities: Sequence[Sequence[tuple[np.ndarray, np.ndarray]]]) -> Reader:
    """Return a reader of some quantities, each of whose components is a sum of Paulis: its masks and coefficients."""

    def read(state: np.ndarray) -> np.ndarray:
        values = np.zeros((len(quantities), max(map(len, quantities), default=0)))
        for row, components in zip(values, quantities):
            row[: len(components)] = [np.vdot(state, applied(state, *each)).real for each in components]
        return values

    return read

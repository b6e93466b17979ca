"""The error of any product formula: from a simulation of the whole where that is quick, and of patches beyond."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..rotations import RotationSequence
from ..schedule import Schedule
from .entangled_patches import tested_on_patches
from .lattice import Lattice
from .patches.cover import Cover, saturated
from .patches.flips import FlipGroups
from .patches.margin import margin_of
from .simulation import Simulation

STATEVECTOR, COMMUTATORS, ENTANGLED_PATCHES = "statevector", "commutators", "entangled patches"
MOST_SIMULATED_QUBITS = 20
#: Finding which terms anticommute takes time in the square of their number, which is small only up to here.
MOST_ESTIMATED_TERMS = 30_000
#: No two unitaries are further apart.
LARGEST_ERROR = 2.0
# In the units of `Simulation.work`. A search makes about a hundred quick estimates, and a few careful ones.
_QUICK_WORK, _QUICK_PATCH_WORK, _CAREFUL_WORK = 5e8, 5e7, 1e10
# Many terms take long to compile in any case, so their patches may take this much work for each.
_CAREFUL_WORK_PER_TERM = 4e6
_PATCH_QUBITS = (8, 10, 12, 14)
# An estimate times its margin is seldom below the truth; see docs/explanations/error-estimates.md.
_MARGIN_OF_ALL_STATES, _MARGIN_OF_ONE_STATE = 1.002, 1.02
# A quick estimate from patches gets about the margin that a careful one is likely to have.
_MARGIN_OF_A_SAMPLE = 1.15
# Larger patches are tried until the margin is no more than this.
_SMALL_MARGIN = 1.25
# A fit stops just within the error that is allowed, so it is checked on more random states than a formula is.
_BITS_FOR_A_FIT = 14
# Entangled patches grow until they leave less doubt than this factor. Each size takes this multiple of the work.
_ENTANGLED_PATCH_QUBITS, _SMALL_DOUBT, _WORK_OF_A_LARGER_PATCH = (9, 11, 13), 1.05, 5
_MARGIN_OF_ENTANGLED_PATCHES = 1.15


class PatchSize(NamedTuple):
    """A size of patch that was simulated.

    Attributes:
        qubits: That size.
        patches: How many such patches cover the operator.
        error: The error that they gave.
    """

    qubits: int
    patches: int
    error: float


class Estimate(NamedTuple):
    """An error, and how it was found.

    Attributes:
        error: The expected root mean square over states of the distance from the evolution.
        method: Its name in the report.
        cautious: A figure that the true error is unlikely to be above.
        work: What it took, in the units of :meth:`Simulation.work`.
        patches: The sizes of patch that a careful estimate simulated, from the smallest. The error is the last one's.
    """

    error: float
    method: str
    cautious: float
    work: float = 0
    patches: tuple[PatchSize, ...] = ()


class Estimator:
    """Estimates the errors of product formulas for ``exp(-i sum(angle P) / 2)``.

    Args:
        paulis: The code of each term's Pauli on each qubit. No term is the identity.
        angles: The whole angle of each term. For :meth:`of_rotations` alone, they may be ``[term, stage]``, which
            stands for several evolutions in a row.

    Attributes:
        paulis: As given.
        stages: The angles as ``[term, stage]``.
        angles: Their sum over the stages.
    """

    def __init__(self, paulis: np.ndarray, angles: np.ndarray) -> None:
        self.paulis, self.stages = paulis, np.atleast_2d(angles.T).T
        self.angles = self.stages.sum(axis=1)
        self._covers: dict[int, Cover] = {}

    def method_for(self, schedule: Schedule) -> str:
        """Return the method of a schedule's careful estimate: a simulation of the whole, if that is quick."""
        return STATEVECTOR if self._can_simulate(schedule, _CAREFUL_WORK) else COMMUTATORS

    def quick(self, schedule: Schedule) -> Estimate:
        """Return an estimate to guide a search. It may come from a sample of small patches, so it is never reported."""
        if self._can_simulate(schedule, _QUICK_WORK):
            return self._from_statevector(schedule)
        square, work = self._cover(_PATCH_QUBITS[0]).sample(schedule, _QUICK_PATCH_WORK)
        return _with_margin(saturated(square), COMMUTATORS, _MARGIN_OF_A_SAMPLE, work)

    def careful(self, schedule: Schedule, method: str | None = None) -> Estimate:
        """Return an estimate of a schedule's error that accounts for every term.

        The method is by default that of :meth:`method_for`.
        """
        if (method := method or self.method_for(schedule)) == STATEVECTOR:
            return self._from_statevector(schedule)
        return self._from_patches(schedule) if len(self.angles) else Estimate(0.0, method, 0.0)

    def can_check(self, rotations: int) -> bool:
        """Return whether :meth:`of_rotations` can take so many rotations in all."""
        return self.can_simulate_rotations(rotations) or self.lattice.is_local

    def of_rotations(self, rotations: RotationSequence, prefers_patches: bool = False) -> Estimate:
        """Return an estimate of the error of any rotations, such as fitted ones, on states that no fit sees.

        It simulates the whole if that is quick, unless it ``prefers_patches`` and the operator is a lattice.
        """
        is_quick = self.can_simulate_rotations(rotations.repeats * len(rotations.terms))
        if (is_quick and not prefers_patches) or not self.lattice.is_local:
            margin = _MARGIN_OF_ALL_STATES if self._finer_simulation.is_exact else _MARGIN_OF_ONE_STATE
            return _with_margin(self._finer_simulation.error_of(rotations), STATEVECTOR, margin, 0)
        operator, sizes, work = RotationSequence.of_terms(self.paulis, self.stages), list[PatchSize](), 0.0
        for qubits in _ENTANGLED_PATCH_QUBITS:
            found = tested_on_patches(self.lattice, operator, rotations, qubits)
            # An error that still grows with the patch is taken to grow as much again.
            growth = max(found.error / (sizes[-1].error or math.inf), 1) if sizes else math.inf
            doubt, work = growth * found.doubt, work + found.work
            sizes.append(PatchSize(found.qubits, found.patches, found.error))
            if doubt < _SMALL_DOUBT or (len(sizes) > 1 and _WORK_OF_A_LARGER_PATCH * found.work > _CAREFUL_WORK):
                break
        margin, error = _MARGIN_OF_ENTANGLED_PATCHES * doubt, min(sizes[-1].error, LARGEST_ERROR)
        return _with_margin(error, ENTANGLED_PATCHES, margin, work)._replace(patches=tuple(sizes))

    @cached_property
    def lattice(self) -> Lattice:
        """The operator's qubits as a lattice."""
        return Lattice(self.paulis)

    @cached_property
    def groups(self) -> FlipGroups:
        """The terms, by the qubits that they flip. Raises ``ValueError`` if there are too many."""
        if len(self.paulis) > MOST_ESTIMATED_TERMS:
            raise ValueError(
                f"the error of {len(self.paulis):,} terms cannot be estimated; the limit is {MOST_ESTIMATED_TERMS:,}"
            )
        return FlipGroups(self.paulis, self.angles)

    @cached_property
    def _simulation(self) -> Simulation:
        return Simulation(self.paulis, self.angles)

    @cached_property
    def _finer_simulation(self) -> Simulation:
        return Simulation(self.paulis, self.stages, _BITS_FOR_A_FIT)

    def can_simulate_rotations(self, rotations: int) -> bool:
        """Return whether a simulation of the whole is quick for so many rotations in all."""
        if self.paulis.shape[1] > MOST_SIMULATED_QUBITS:
            return False
        return (
            max(self._finer_simulation.first_work, rotations << max(self.paulis.shape[1], _BITS_FOR_A_FIT))
            <= _CAREFUL_WORK
        )

    def _cover(self, qubits: int) -> Cover:
        if qubits not in self._covers:
            self._covers[qubits] = Cover(self.groups, qubits)
        return self._covers[qubits]

    def _can_simulate(self, schedule: Schedule, most_work: float) -> bool:
        if not len(self.angles):
            return True
        is_narrow = self.paulis.shape[1] <= MOST_SIMULATED_QUBITS
        return (
            is_narrow and self._simulation.first_work <= _CAREFUL_WORK and self._simulation.work(schedule) <= most_work
        )

    def _from_statevector(self, schedule: Schedule) -> Estimate:
        if not len(self.angles):
            return Estimate(0.0, STATEVECTOR, 0.0)
        margin = _MARGIN_OF_ALL_STATES if self._simulation.is_exact else _MARGIN_OF_ONE_STATE
        return _with_margin(self._simulation.error(schedule), STATEVECTOR, margin, self._simulation.work(schedule))

    def _from_patches(self, schedule: Schedule) -> Estimate:
        """Cover the operator with ever larger patches, until the margin is small or the next size would be slow."""
        most_work = max(_CAREFUL_WORK, _CAREFUL_WORK_PER_TERM * len(self.angles))
        covers = [self._cover(_PATCH_QUBITS[0])]
        results = [covers[0].read(schedule)]
        for qubits in _PATCH_QUBITS[1:]:
            # Each qubit about doubles the work, which is known before the larger patches are even chosen.
            likely_work = 2 ** (qubits - covers[-1].qubits) * (covers[-1].first_work + results[-1].work)
            if margin_of(results) <= _SMALL_MARGIN or likely_work > most_work:
                break
            # At long times it is far more, since only the smallest patches can be diagonalised.
            if (cover := self._cover(qubits)).first_work > 2 * most_work:
                break
            covers.append(cover)
            results.append(cover.read(schedule))
        sizes = tuple(PatchSize(each.qubits, len(each), saturated(read.square)) for each, read in zip(covers, results))
        work = sum(result.work for result in results)
        return _with_margin(sizes[-1].error, COMMUTATORS, margin_of(results), work)._replace(patches=sizes)


def _with_margin(error: float, method: str, margin: float, work: float) -> Estimate:
    return Estimate(error, method, min(error * margin, LARGEST_ERROR), work)

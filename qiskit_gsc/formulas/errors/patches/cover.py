"""Add up the errors of the patches that cover an operator.

In the mean over all states, errors in different places add in squares. Patches overlap, so each is simulated with and
without the terms that are new in it, and answers for the difference. Nothing is carried from one patch to another.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ....core import X
from ...schedule import Restriction, Schedule
from ..simulation import Simulation
from .flips import FlipGroups
from .growth import Patch, covering_patches

# What it takes to set up one simulation, in the units of `Simulation.work`.
_WORK_PER_CALL = 150_000
_FEWEST_SAMPLED = 6
# How an error grows with the scale is found by raising that by this factor. It is taken to be a power in this range.
_NUDGE, _POWERS = 1.1, (1, 10)
_GOLDEN_RATIO = (math.sqrt(5) - 1) / 2


class CoverResult(NamedTuple):
    """What a cover finds for one product formula.

    Attributes:
        square: The sum of the squared errors of all patches, which grows without bound. See :func:`saturated`.
        boundary_effect: The factor that the uncertain part of the patches' boundary scales has on the error.
        witnesses: The number of patches with equal shares that would be as much evidence.
        work: What the simulations took, in the units of :meth:`Simulation.work`.
    """

    square: float
    boundary_effect: float
    witnesses: float
    work: float


class Cover:
    """Patches of one size that hold all the terms of an operator.

    Args:
        groups: The operator.
        qubits: The size of a patch.

    Attributes:
        qubits: That size.
    """

    def __init__(self, groups: FlipGroups, qubits: int) -> None:
        self.qubits, self._groups = qubits, groups
        patches = enumerate(covering_patches(groups, qubits))
        self._patches = [_SimulatedPatch(patch, qubits, seed, patch.scale.total) for seed, patch in patches]
        self._terms, self._owners = _flattened([np.concatenate(patch.terms) for patch in self._patches])
        self._new_terms, self._new_owners = _flattened([each.patch.terms[each.patch.is_new] for each in self._patches])

    def __len__(self) -> int:
        return len(self._patches)

    @property
    def first_work(self) -> float:
        """What the exact evolutions of all patches take, once."""
        return sum(simulation.first_work for patch in self._patches for simulation in patch.simulations)

    def work(self, schedule: Schedule) -> np.ndarray:
        """Return the most work that each patch takes for a schedule."""
        sweeps = schedule.repeats * schedule.sum_by_term(len(self._groups.angles), counting=True)
        return np.bincount(self._owners, sweeps[self._terms], len(self)) * 2.0**self.qubits + 2 * _WORK_PER_CALL

    def read(self, schedule: Schedule) -> CoverResult:
        """Simulate a schedule on every patch, and return what is found."""
        restrict = Restriction(schedule, len(self._groups.angles))
        squares = np.array([patch.square(restrict) for patch in self._patches])
        square, work = float(squares.sum()) + self._missing_diagonal(schedule), float(self.work(schedule).sum())
        if not squares.any():
            return CoverResult(square, 1.0, math.inf, work)
        shares = squares / square
        in_phase = math.exp(shares @ np.log([each.patch.scale.in_phase for each in self._patches]))
        power = self._power_of_scale(int(np.argmax(squares)), squares.max(), restrict)
        return CoverResult(square, in_phase**power, 1 / max(float(shares @ shares), 1e-9), work)

    def sample(self, schedule: Schedule, most_work: float) -> tuple[float, float]:
        """Estimate the ``square`` of :meth:`read` from as many patches as ``most_work`` allows.

        Return it, and the work taken.
        """
        restrict, work = Restriction(schedule, len(self._groups.angles)), self.work(schedule)
        chosen, weights = _priority_sample(self._sizes(schedule), work, most_work)
        square = weights @ np.array([self._patches[index].square(restrict) for index in chosen])
        return float(square) + self._missing_diagonal(schedule), float(work[chosen].sum())

    def _power_of_scale(self, index: int, square: float, restrict: Restriction) -> float:
        """The power of its scale that a patch's error grows with. That is about the order of the formula, or more."""
        patch = self._patches[index].patch
        stronger = _SimulatedPatch(patch, self.qubits, index, _NUDGE * patch.scale.total).square(restrict)
        return float(np.clip(math.log(stronger / square or 1) / 2 / math.log(_NUDGE), *_POWERS))

    def _sizes(self, schedule: Schedule) -> np.ndarray:
        """A guess at each patch's share of the error. Each part of a formula, and what it drops, count alike."""
        kinds = np.zeros(len(self._groups.angles), np.int64)
        for index, terms in enumerate(schedule.groups, 1):
            kinds[terms] = index
        kinds, weights = kinds[self._new_terms], self._groups.weights[self._new_terms]
        shares = weights / np.bincount(kinds, weights)[kinds]
        return np.bincount(self._new_owners, shares + 1 / max(len(shares), 1), len(self))

    def _missing_diagonal(self, schedule: Schedule) -> float:
        """The squared error of leaving out diagonal terms, or part of their angles. Patches hold only the rest."""
        groups = self._groups
        missing = groups.angles * (1 - schedule.repeats * schedule.sum_by_term(len(groups.angles)))
        _, pauli_of = np.unique(groups.phase_keys[groups.is_diagonal], return_inverse=True)
        return float(np.square(np.bincount(pauli_of, missing[groups.is_diagonal]) / 2).sum())


class _SimulatedPatch:
    """A patch with and without its new terms. Both start in one state, so that its noise leaves their difference."""

    def __init__(self, patch: Patch, qubits: int, seed: int, scale: float) -> None:
        self.patch, self._scale = patch, scale
        angles = patch.angles * np.where((patch.paulis & X).any(axis=1), scale, 1)
        subsets = [np.ones_like(patch.is_new), ~patch.is_new]
        self.terms = [patch.terms[subset] for subset in subsets]
        self.simulations = [Simulation(patch.paulis[subset], angles[subset], qubits, seed) for subset in subsets]

    def square(self, restrict: Restriction) -> float:
        """The squared error that the new terms add to a formula. Their own scale is divided out again."""
        whole = self.simulations[0].error(restrict(self.terms[0]))
        # Two errors that are both near the largest possible differ by nothing, so the patch then counts in full.
        earlier = self.simulations[1].error(restrict(self.terms[1])) if whole < 1 else 0
        return max(_unsaturated(whole) - _unsaturated(earlier), 0) / self._scale**2


def _flattened(lists: Sequence[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """The entries of some lists, and the index of the list that each is in."""
    lengths = np.array([*map(len, lists)], np.int64)
    return np.concatenate([np.zeros(0, np.int64), *lists]), np.repeat(np.arange(len(lists)), lengths)


def _priority_sample(sizes: np.ndarray, work: np.ndarray, most_work: float) -> tuple[np.ndarray, np.ndarray]:
    """As many patches as some work allows, and weights for their sum (Duffield, Lund and Thorup, J. ACM 54, 2007).

    The random numbers are the same for all formulas, so that similar formulas are compared on the same patches.
    """
    priorities = sizes / (np.arange(1, len(sizes) + 1) * _GOLDEN_RATIO % 1)
    order = np.argsort(-priorities, kind="stable")
    count = max(int(np.searchsorted(np.cumsum(work[order]), most_work)), _FEWEST_SAMPLED)
    threshold = priorities[order[count]] if count < len(sizes) else 0
    return order[:count], np.maximum(threshold / sizes[order[:count]], 1)


def saturated(square: float) -> float:
    """Return the error that many small ones come to, given the sum of their squares.

    It ends at that of unrelated states.
    """
    return math.sqrt(-2 * math.expm1(-square / 2))


def _unsaturated(error: float) -> float:
    return -2 * math.log1p(-min(error**2 / 2, 0.99))

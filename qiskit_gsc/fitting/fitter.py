"""Run fits for one evolution within a budget of work, and check each on states that it has not seen."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..formulas import RotationSequence
from ..formulas.errors.estimator import Estimate, Estimator
from ..solvers.workers import Workers
from .ansatz import Ansatz
from .distance import EvolvedStates, FitDistance, FitProblem, problem_on_patches, whole_problem
from .minimiser import descent
from .preconditioner import preconditioner

# A lattice of more qubits than the first figure is fitted on patches. Anything else is fitted whole up to the second.
_WIDEST_WHOLE_LATTICE, _WIDEST_WHOLE = 13, 18
# One fit may take this share of the work that is left. It is not begun unless that pays for so many iterations.
_SHARE_FOR_ONE_FIT, _FEWEST_ITERATIONS = 0.4, 20
# A fit that has just started can gain this many times as fast later on, once it has left the product formula.
_OPTIMISM = 1.5
# It may stall before that. So it gets this share of all work to do so, up to so many iterations, unless its error is
# over this many times its goal.
_SHARE_FOR_PATIENCE, _MOST_PATIENCE, _FAR_OFF = 0.015, 100, 10
# Rounding in single precision is a hundredth of this error.
_LEAST_ERROR_IN_SINGLE_PRECISION = 1e-4
# A fit with no goal seldom gains more than the first factor, and ends once it has less than the second left to gain.
_LIKELY_GAIN, _LEAST_GAIN = 30, 1.03
# A check that fails delays the next until the fit has gained this factor more than it seems to need.
_CAUTION = 1.01
# A fit that gives up is still checked if it seems to be within this factor of its goal.
_NEAR_MISS = 1.3
# Larger errors do not grow in proportion to those that a fit sees.
_SATURATED = 0.5
# The product formula may be a saddle point. So a fit starts this many times its error away from it, at random.
_NUDGE = 0.6
_WORK_PER_COORDINATE = 200
#: How often a fitter ticks, if it spends all of its work.
PERCENT = 100


class FitEffort(NamedTuple):
    """The ``work`` for all fits of an evolution, and the most ``iterations`` of each."""

    work: float
    iterations: int


class FittedAngles(NamedTuple):
    """The result of one fit.

    Attributes:
        ansatz: The ansatz, with the fitted angles.
        error: A cautious figure for its error; or if it is far from its goal, a guess.
        estimate: The check of it on states that the fit did not see, unless it is far from its goal.
    """

    ansatz: Ansatz
    error: float
    estimate: Estimate | None = None


class AngleFitter:
    """Fits ansatzes to ``exp(-i sum(angle P) / 2)``.

    Args:
        estimator: Has the operator's terms and their angles, and checks a fit.
        effort: How long all fits may take.
        workers: The threads, the seed and the clock.
        tick: Called each time that another hundredth of the work is spent.

    Attributes:
        estimator: As given.
        is_on_patches: Whether the operator is fitted on patches.
    """

    def __init__(self, estimator: Estimator, effort: FitEffort, workers: Workers, tick: Callable[[], Any]) -> None:
        self.estimator, self._effort, self._workers, self._tick = estimator, effort, workers, tick
        self.is_on_patches = is_on_patches(estimator)
        self._spent, self._states = 0.0, EvolvedStates()
        # What a check gives for each slice, as a multiple of the error that a fit sees.
        self._ratio: float | None = None

    @property
    def is_spent(self) -> bool:
        """Whether the work or the time is up."""
        return self._spent >= self._effort.work or self._workers.expired

    def is_out_of_reach(self, rotations: int) -> bool:
        """Return whether it is plain that a slice of so many rotations would take too long to fit."""
        work = _FEWEST_ITERATIONS * rotations * 2.0 ** self.estimator.paulis.shape[1] if not self.is_on_patches else 0
        return work > _SHARE_FOR_ONE_FIT * self._effort.work

    def iterations_for(self, ansatz: Ansatz) -> int:
        """Return how many iterations a fit of an ansatz would get now, or 0 if it would not be begun."""
        return self._iterations(self._problem(ansatz), ansatz)

    def fit(self, ansatz: Ansatz, goal: float | None) -> FittedAngles | None:
        """Fit an ansatz until its error is within a goal, or is unlikely to get there.

        With no goal, it is fitted for as long as that gains. The result is ``None`` if the fit would take too long.
        """
        if not (iterations := self._iterations(problem := self._problem(ansatz), ansatz)):
            return None
        distance, first_error = self._distance(problem, None if goal is None else goal / ansatz.slices)
        whole_angles = self.estimator.angles / ansatz.slices
        basis = preconditioner(ansatz.rotations, whole_angles, distance.parameters, first_error)
        transposed, errors, point = basis.T.tocsr(), list[float](), np.zeros(size := len(distance.parameters))

        def function(coordinates: np.ndarray) -> tuple[float, np.ndarray]:
            square, gradient = distance(nudge + basis @ coordinates)
            return square, transposed @ gradient

        def fitted() -> Ansatz:
            return ansatz._replace(angles=ansatz.angles + distance.changes(nudge + basis @ point))

        nudge = np.random.default_rng(self._workers.budget(0).seed).normal(0, _NUDGE * first_error / size**0.5, size)
        patience = min(_SHARE_FOR_PATIENCE * self._effort.work / problem.work, _MOST_PATIENCE)
        for point, square in descent(function, np.zeros(size), 2.0):  # noqa: B007
            errors.append(max(ansatz.slices * math.sqrt(square), 1e-300))
            self.spend(problem.work + _WORK_PER_COORDINATE * size)
            seems_done = goal and (self._ratio or 1) * errors[-1] <= goal
            if goal and seems_done and (result := self._checked(fitted(), errors[-1])).error <= goal:
                return result
            is_hopeless = _is_hopeless(errors, iterations, patience, goal and goal / (self._ratio or 1))
            if is_hopeless or len(errors) >= iterations or self.is_spent:
                break
        if goal and self._ratio and (error := self._ratio * errors[-1]) > _NEAR_MISS * goal:
            return FittedAngles(fitted(), error)
        return self._checked(fitted(), errors[-1])

    def spend(self, work: float) -> None:
        """Count some work against the budget."""
        before, self._spent = self._spent, self._spent + work
        done, now = (min(int(PERCENT * each / self._effort.work), PERCENT) for each in (before, self._spent))
        for _ in range(done, now):
            self._tick()

    def _checked(self, ansatz: Ansatz, seen: float) -> FittedAngles:
        estimate = self.estimator.of_rotations(ansatz.rotations)
        self.spend(estimate.work)
        if 0 < estimate.cautious < _SATURATED:
            self._ratio = _CAUTION * estimate.cautious / seen
        return FittedAngles(ansatz, estimate.cautious, estimate)

    def _problem(self, ansatz: Ansatz) -> FitProblem:
        operator = RotationSequence.of_terms(self.estimator.paulis, self.estimator.stages / ansatz.slices)
        if self.is_on_patches:
            return problem_on_patches(operator, ansatz, self.estimator.lattice)
        return whole_problem(operator, ansatz)

    def _iterations(self, problem: FitProblem, ansatz: Ansatz) -> int:
        work = (self._effort.work - self._spent) * _SHARE_FOR_ONE_FIT
        iterations = min(int(work / problem.work), self._effort.iterations)
        can_run = iterations >= _FEWEST_ITERATIONS and self.estimator.can_check(ansatz.slices * len(ansatz.angles))
        return iterations if can_run and not self._workers.expired else 0

    def _distance(self, problem: FitProblem, goal: float | None) -> tuple[FitDistance, float]:
        """The function to minimise, in the lowest precision that will do for one slice's goal; and the first error."""
        for precision in (np.complex64, np.complex128):
            distance = FitDistance(problem, self._states, precision, self._workers.run_all)
            error = math.sqrt(distance(np.zeros(len(distance.parameters)))[0])
            if (goal or error / _LIKELY_GAIN) >= _LEAST_ERROR_IN_SINGLE_PRECISION:
                break
        return distance, error


def can_fit(estimator: Estimator) -> bool:
    """Return whether an operator is narrow enough to be fitted whole, or can be fitted on patches."""
    return estimator.paulis.shape[1] <= _WIDEST_WHOLE or estimator.lattice.is_local


def is_on_patches(estimator: Estimator) -> bool:
    """Return whether an operator is better fitted on patches than whole."""
    return estimator.paulis.shape[1] > _WIDEST_WHOLE_LATTICE and estimator.lattice.is_local


def _is_hopeless(errors: list[float], iterations: int, patience: float, goal: float | None) -> bool:
    """Whether a fit would miss its goal, or gain little, if it went on as in the last half of its iterations."""
    if len(errors) < _FEWEST_ITERATIONS or (len(errors) < patience and not (goal and errors[-1] > _FAR_OFF * goal)):
        return False
    gain = (errors[len(errors) // 2] / errors[-1]) ** (_OPTIMISM * math.log2(iterations / len(errors)))
    return bool(gain < (errors[-1] / goal if goal else _LEAST_GAIN))

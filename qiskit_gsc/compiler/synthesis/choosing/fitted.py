"""Look for a circuit that is cheaper than the best product formula, and is within the error once its angles are fitted.

How much a fit gains cannot be foreseen: it ranges from a tenth to a factor of hundreds. So circuits are tried by
bisection: brickwork by its layers, and product formulas by the error that they have before the fit.
"""

import math
from collections.abc import Callable, Sequence
from functools import cache, cached_property, partial

import numpy as np

from ....core import GATE
from ....fitting.ansatz import Ansatz
from ....fitting.brickwork import Brickwork, brickwork_pairs
from ....fitting.fitter import AngleFitter, FittedAngles, can_fit
from ....formulas.choice.calibration import CalibratedEstimates
from ....formulas.choice.rate_groups import RateDrafter
from ....formulas.choice.recipe import CostedGroup, Recipe, cost_of
from ....formulas.choice.schemes import HIGHER_ORDERS, Scheme
from ....formulas.choice.search import RecipeSearch, TriedRecipe
from ....formulas.choice.summary import describe, listed
from ....formulas.errors.estimator import Estimator
from ....programs import Program, late_on_a_pair
from ...context import Context
from ...routing.colouring import edge_colours
from ..fitted_programs import (
    FittedProgram,
    PlacedAnsatz,
    fit_with_free_rotations,
    fitted_program,
    fitter_for,
    placed_sweeps,
)
from ..tracker import solver_of
from .groups import DraftedGroups, GroupSolver, Solved, scheduled_runs, solved_for, target_of
from .plain import PlainChoice

_BRICKWORK = Scheme("brickwork", 2, ())
# A slice has up to so many periods of brickwork: if it is fitted whole, and if its light cone must fit in a patch.
_MOST_PERIODS = {False: 12, True: 7}
# A slice stands for up to so many sweeps of the best product formula, or so many of its rotations; but for no fewer
# sweeps than the last figure.
_MOST_SWEEPS, _MOST_ROTATIONS, _FEWEST_SWEEPS = 40, 6000, 6
# The first gain that is tried, and the factor on it for as long as fits succeed.
_FIRST_GAIN, _GAIN_STEP = 2.0, 3.0
# Bisection ends once the layers, or the gains, that pass and that fail are within these factors.
_CLOSE_LAYERS, _CLOSE_GAINS = 1.03, 1.12
_MOST_TRIALS = 12
# The least gain that a draft counts on, and the most that a scheme of higher order may need.
_LEAST_GAIN, _MOST_GAIN_OF_A_HIGHER_ORDER = 1.4, 10
# A cost that is guessed may be this much too high.
_DOUBT_OF_A_COST = 1.1
# Fits from a larger error seldom find their way.
_LARGEST_FIRST_ERROR = 1.0
# The factor between the gains that two drafts count on; and the work that a draft counts as, for each of its terms.
_DRAFT_STEP, _WORK_PER_DRAFTED_TERM = 1.2, 4e6


def cheapest_fitted(
    solver: GroupSolver, plain: PlainChoice, is_inverse: bool, context: Context, fits: int
) -> FittedProgram | None:
    """Return the cheapest fitted circuit that is found within a formula's error, if it beats the best product formula.

    Args:
        solver: Has the formula.
        plain: That product formula.
        is_inverse: Whether to fit the inverse of the evolution.
        context: The options and the device.
        fits: How many fits the circuit's work for fitting is shared among.
    """
    estimator = target_of(solver.whole).estimator
    if not any(group.cost.one for group in plain.best.groups) or context.workers.expired or not can_fit(estimator):
        return None
    estimator = Estimator(estimator.paulis, -estimator.angles) if is_inverse else estimator
    with fitter_for(estimator, context, fits) as fitter:
        # Even a slice of one sweep, over the share of the terms that a fit might keep, can be too much.
        if fitter.is_out_of_reach(sum(len(group.terms) for group in plain.best.groups) // 2):
            return None
        search = _FittedSearch(solver, plain, fitter, context)
        search.try_brickwork()
        search.try_product_formulas()
        return search.best and search.best()


class _FittedSearch:
    """Keeps in ``best`` a function that completes the cheapest fit so far, since that takes another estimate."""

    def __init__(self, solver: GroupSolver, plain: PlainChoice, fitter: AngleFitter, context: Context) -> None:
        self._solver, self._plain, self._fitter, self._context = solver, plain, fitter, context
        self._whole, self._target, self._tracker = solver.whole, target_of(solver.whole), solver.tracker
        self._paulis, self._angles = fitter.estimator.paulis, fitter.estimator.angles
        self.best: Callable[[], FittedProgram] | None = None
        self._bound, self._gains, self._failures = self._cost_of_plain(), list[float](), set[object]()
        self._is_too_slow = False

    def try_brickwork(self) -> None:
        """Bisect on the layers of brickwork, if the terms lie on the device's edges."""
        if (brickwork := self._brickwork()) is None:
            return
        period, wires = len(brickwork.period), self._tracker.layout[list(self._whole.wires)]

        def placed(layers: int, slices: int = 1) -> PlacedAnsatz:
            return PlacedAnsatz(brickwork.ansatz(layers, slices), wires, np.arange(len(wires)))

        @cache
        def misses(layers: int, slices: int) -> bool:
            return bool(self._error_if_missed(placed(layers, slices), Recipe(_BRICKWORK, layers), []))

        failed, passed = max(brickwork.period), math.ceil(self._bound / self._cost(placed(period)) * period) + 1
        while passed > max(failed + 1, _CLOSE_LAYERS * failed) and not self._fitter.is_spent:
            layers = (failed + passed) // 2
            slices = math.ceil(layers / period / _MOST_PERIODS[self._fitter.is_on_patches])
            own = layers if slices == 1 else math.ceil(layers / slices / period) * period
            failed, passed = (layers, passed) if misses(own, slices) else (failed, layers)

    def try_product_formulas(self) -> None:
        """Bisect on the formulas over the groups that are known, and then over drafts for the gains that are seen."""
        self._bisect(self._plain.offered, _FIRST_GAIN)
        self._try_higher_orders(self._plain.offered[0].solved)
        if (
            (drafter := self._plain.drafter)
            and self._plain.best.recipe.rates
            and self._slices == 1
            and not self._is_too_slow
        ):
            self._try_drafts(drafter)

    def _try_drafts(self, drafter: RateDrafter) -> None:
        """Rates have few steps between them, but a draft can move any number of terms from one rate to another."""
        error, gain = self._target.share.error, max(min(self._gains, default=1), _LEAST_GAIN)
        for _ in range(self._context.effort.drafts):
            to_beat = self._plain.best._replace(cost=_DOUBT_OF_A_COST * self._bound)
            if self._fitter.is_spent or not (drafts := drafter.drafts(error, to_beat, gain)):
                return
            self._fitter.spend(_WORK_PER_DRAFTED_TERM * len(self._target.kept))
            drafted, bound = self._solver.drafted(drafts[0]), self._bound
            schedule = drafts[0].recipe.schedule([group for group, _ in drafted.solved])
            self._bisect([drafted], _CLOSE_GAINS * self._estimates.estimate(schedule).cautious / error)
            has_missed = self._bound == bound and drafts[0].cost < bound
            gain = gain / _DRAFT_STEP if has_missed else gain * _DRAFT_STEP

    def _bisect(self, offered: Sequence[DraftedGroups], gain: float) -> None:
        """A *gain* is the factor by which a fit has to lower a formula's error."""
        passed, failed, error = 1.0, math.inf, self._target.share.error / self._slices
        for _ in range(_MOST_TRIALS):
            if self._fitter.is_spent or failed < _CLOSE_GAINS * passed or passed * error >= _LARGEST_FIRST_ERROR:
                return
            search = RecipeSearch(self._estimates, min(gain * error, _LARGEST_FIRST_ERROR))
            for each in offered:
                each.offer_to(search)
            if (tried := search.best) and self._recipe_fails(tried, solved_for(tried, offered)):
                failed = min(gain, tried.estimate.cautious / error)
            else:
                passed = gain
            gain = _GAIN_STEP * passed if failed == math.inf else math.sqrt(passed * failed)

    def _try_higher_orders(self, solved: Solved) -> None:
        """A scheme with a larger error before the fit can have a smaller one after it, from another minimum."""
        groups, error = [group for group, _ in solved], self._target.share.error / self._slices
        for scheme in HIGHER_ORDERS if self._plain.best.recipe.scheme.order > 2 else ():
            one_step = self._slices * cost_of(Recipe(scheme, 1).schedule(groups), groups)
            if (steps := math.ceil(self._bound / one_step) - 1) and not self._fitter.is_spent:
                schedule = (recipe := Recipe(scheme, steps)).schedule(groups)
                tried = TriedRecipe(
                    recipe, groups, schedule, cost_of(schedule, groups), self._estimates.estimate(schedule)
                )
                if tried.estimate.cautious < _MOST_GAIN_OF_A_HIGHER_ORDER * error:
                    self._recipe_fails(tried, solved)

    def _recipe_fails(self, tried: TriedRecipe, solved: Solved) -> bool:
        """Try a recipe for one slice, and return whether a deeper one is needed."""
        if not tried.schedule.rotations or tried.schedule.key in self._failures:
            return True
        if self._slices * tried.cost > _DOUBT_OF_A_COST * self._bound:
            return False
        if (placed := self._placed(tried, solved, self._slices)) is None:
            return False
        if not (error := self._error_if_missed(placed, tried.recipe, tried.groups)):
            return False
        self._gains.append(self._slices * tried.estimate.cautious / error)
        self._failures.add(tried.schedule.key)
        return True

    def _error_if_missed(self, placed: PlacedAnsatz, recipe: Recipe, groups: Sequence[CostedGroup]) -> float | None:
        """Fit an ansatz, and keep it if it is within the error.

        Returns:
            Its error, if that is too large. Otherwise ``None``, as also where it is no cheaper than the best or would
            take too long: in all those cases, what is left to try is a shallower circuit.
        """
        if (cost := self._cost(placed)) >= self._bound:
            return None
        fitter, goal = self._fitter, self._target.share.error
        fitted = (
            fit_with_free_rotations(placed, goal, fitter, self._context) if groups else fitter.fit(placed.ansatz, goal)
        )
        self._is_too_slow |= fitted is None
        if fitted is None or fitted.error > goal:
            return fitted and fitted.error
        self.best, self._bound = partial(self._completed, placed, fitted, recipe, groups), cost
        return None

    def _completed(
        self, placed: PlacedAnsatz, fitted: FittedAngles, recipe: Recipe, groups: Sequence[CostedGroup]
    ) -> FittedProgram:
        ansatz, _, estimate = fitted
        assert estimate is not None
        terms, rotations = self._whole.terms, ansatz.rotations
        as_given = terms.as_given(~np.isin(self._whole.indices, rotations.terms))
        dropped = listed(terms.paulis[as_given], self._angles[as_given], self._target.qubits)
        choice = describe(recipe, groups, estimate, self._target.share, dropped)
        rates = [rate | {"passes": ansatz.slices * rate["passes"]} for rate in choice["rates"]]
        choice |= {"steps": ansatz.slices * choice["steps"], "rates": rates}
        return fitted_program(placed, fitted, self._fitter.estimator)._replace(choice=choice)

    def _brickwork(self) -> Brickwork | None:
        kept, conserve = self._target.kept, self._context.options.conserve
        if not self._whole.terms.reversible or not self._context.objective.has_free_rotations:
            return None
        if (pairs := brickwork_pairs(self._paulis[kept], conserve)) is None:
            return None
        graph, wires = self._tracker.graph, self._tracker.layout[list(self._whole.wires)]
        if not graph.complete and (graph.distances[*wires[pairs].T] != 1).any():
            return None
        angles = self._angles * np.isin(self._whole.indices, kept)
        return Brickwork(self._paulis, angles, pairs, edge_colours(len(wires), pairs), conserve)

    def _placed(self, tried: TriedRecipe, solved: Solved, slices: int) -> PlacedAnsatz | None:
        """A recipe for one slice as an ansatz; or ``None`` if several slices would not start from the same layout."""
        tracker, runs = self._tracker.copy(), scheduled_runs(tried.schedule, solved, self._angles / slices)
        first = tracker.advance_all(runs, None)
        if slices > 1 and (tracker.layout != self._tracker.layout).any():
            return None
        here = self._tracker.layout[list(self._whole.wires)]
        sweeps, wires, qubits = placed_sweeps(first + tracker.advance_all(runs * (slices - 1), runs[-1]), here)
        ansatz = Ansatz.of_sweeps(self._paulis, sweeps, slices, self._context.options.conserve)
        return PlacedAnsatz(ansatz, wires, qubits, solver_of(first))

    def _cost(self, placed: PlacedAnsatz) -> float:
        return self._cost_of_program(
            placed.ansatz._replace(angles=np.ones(len(placed.ansatz.angles))).program(), placed.wires
        )

    def _cost_of_program(self, program: Program, wires: np.ndarray) -> float:
        return self._context.objective.of_program(program, self._tracker.graph.induced(wires)).value

    def _cost_of_plain(self) -> float:
        """Qiskit makes two gates of a longer run on one pair, such as two couplings with only fields between them."""
        placed = self._placed(self._plain.best, solved_for(self._plain.best, self._plain.offered), 1)
        assert placed is not None
        program = placed.ansatz.program()
        past_three, past_four = (len(late_on_a_pair(program.ops[:, :GATE], count)) for count in (3, 4))
        is_merged = self._context.is_optimised_later and self._context.objective.has_free_rotations
        merged = (2 * past_three - past_four) * is_merged
        return self._cost_of_program(program, placed.wires) * (1 - merged / max(program.count, 1))

    @cached_property
    def _slices(self) -> int:
        schedule = self._plain.best.schedule
        sweeps = schedule.repeats * schedule.sum_by_term(len(self._angles), counting=True)
        by_size = min(math.ceil(schedule.rotations / _MOST_ROTATIONS), sweeps[sweeps > 0].min() // _FEWEST_SWEEPS)
        return int(max(math.ceil(sweeps.max() / _MOST_SWEEPS), 1 if self._fitter.is_on_patches else by_size))

    @cached_property
    def _estimates(self) -> CalibratedEstimates:
        """Of the errors of one slice."""
        if self._slices == 1:
            return self._plain.estimates
        return CalibratedEstimates(Estimator(self._paulis, self._angles / self._slices))

"""Choose the formulas of one circuit: the cheapest product formula, or any cheaper circuit that a fit finds."""

import numpy as np

from ...context import Context
from ...items import SweepRun
from ..fitted_programs import FittedProgram, fitted_run, is_backwards_in_time
from ..tracker import LayoutTracker, SynthesisedRun
from .fitted import cheapest_fitted
from .groups import DraftedGroups, GroupSolver, target_of
from .plain import PlainChoice, cheapest_plain, runs_of


class FormulaChooser:
    """Chooses what to run for each formula with a target. Equal formulas in the same place get the same.

    Args:
        tracker: Says where the qubits are, and keeps the solutions that are found.
        context: The options and the device.
        fits: How many fits the circuit's work for fitting is shared among.
    """

    def __init__(self, tracker: LayoutTracker, context: Context, fits: int) -> None:
        self._tracker, self._context, self._fits = tracker, context, fits
        self._drafts: dict[object, list[DraftedGroups]] = {}
        self._plain: dict[object, PlainChoice] = {}
        self._fitted: dict[object, FittedProgram | None] = {}

    def choose(self, whole: SweepRun, before: SweepRun | None) -> list[SynthesisedRun]:
        """Return what runs in place of a formula with a target, and move the qubits as that does.

        Args:
            whole: The formula's only run.
            before: As :meth:`.LayoutTracker.advance` takes it.

        Raises:
            ValueError: If no schedule is within the error.
        """
        solver, target = GroupSolver(whole, self._tracker, self._context), target_of(whole)

        def key_of(angles: np.ndarray) -> object:
            return solver.situation, angles.tobytes(), target.share.error, target.share.measure

        if (key := key_of(angles := target.estimator.angles)) not in self._plain:
            self._plain[key] = cheapest_plain(solver, self._drafts, self._context)
        if target.may_fit:
            # An evolution and its inverse share one fit, so that they undo each other exactly.
            is_inverse = is_backwards_in_time(angles) and not (whole.goal.layout.free_final or target.share.measure)
            if (shared := key_of(-angles if is_inverse else angles)) not in self._fitted:
                self._fitted[shared] = cheapest_fitted(solver, self._plain[key], is_inverse, self._context, self._fits)
            if (fitted := self._fitted[shared]) is not None:
                run = fitted_run(fitted.inverse() if is_inverse else fitted, [whole.formula])
                return [self._tracker.follow(run)]
        return self._tracker.advance_all(runs_of(whole, self._plain[key]), before)

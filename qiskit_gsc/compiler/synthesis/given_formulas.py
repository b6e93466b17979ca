"""Fit the angles of formulas that the user gave, and keep their two-qubit gates. This is ``fit=True`` by itself."""

from collections.abc import Sequence
from itertools import groupby

import numpy as np

from ...fitting.ansatz import Ansatz
from ...fitting.fitter import can_fit
from ...formulas import Formula, RotationSequence, commute, period_of
from ...formulas.errors.estimator import Estimator
from ...programs import ProgramSweep, concatenate
from ..context import Context
from .fitted_programs import (
    FittedProgram,
    PlacedAnsatz,
    PlannedFits,
    fit_with_free_rotations,
    fitted_program,
    fitted_run,
    fitter_for,
    is_backwards_in_time,
    placed_sweeps,
)
from .tracker import SynthesisedRun, solver_of

# A longer formula repeats a fitted slice of up to so many sweeps over each term: if it is fitted whole, and on patches.
_MOST_SWEEPS = {False: 40, True: 16}


class GivenFormulaFitter:
    """Fits the formulas of one circuit that are marked for it. Equal ones in the same place get the same angles.

    Args:
        context: The options and the device.
        fits: What is to be fitted in the whole circuit.
    """

    def __init__(self, context: Context, fits: PlannedFits) -> None:
        self._context, self._fits, self._known = context, fits, dict[object, FittedProgram | None]()

    def fitted(self, runs: Sequence[SynthesisedRun], starts: dict[Formula, np.ndarray]) -> list[SynthesisedRun]:
        """Return some consecutive runs, with those of each formula that is to be fitted replaced, if a fit gains.

        Args:
            runs: The runs.
            starts: For each such formula, the wires that its qubits are on before it.
        """
        result, entangling = list[SynthesisedRun](), sum(each.run.terms.entangling_terms for each in runs)
        for is_to_fit, group in groupby(runs, lambda each: fit_kind(each.run.formula)):
            own = list(group)
            formulas = [*dict.fromkeys(each.run.formula for each in own)]
            is_alone = entangling == sum(each.run.terms.entangling_terms for each in own)
            fitted = self._of_equal_terms(own, starts[formulas[0]], is_alone) if is_to_fit else None
            result += own if fitted is None else [fitted_run(fitted, formulas)]
        return result

    def _of_equal_terms(self, runs: Sequence[SynthesisedRun], here: np.ndarray, is_alone: bool) -> FittedProgram | None:
        """Formulas in a row that have the same terms are fitted as one, since their gates and their errors cancel."""
        formulas = [*dict.fromkeys(each.run.formula for each in runs)]
        terms, stages, (sweeps, wires, qubits) = formulas[0].terms, _stages(formulas), placed_sweeps(runs, here)
        is_symmetric = _is_symmetric(formulas[0])
        # An evolution and its inverse share one fit, so that they undo each other exactly.
        is_inverse = (
            is_symmetric and not formulas[1:] and is_backwards_in_time(stages[:, 0]) and _returns_qubits(sweeps)
        )
        sign = -1 if is_inverse else 1
        sweeps = [sweep._replace(factors=sign * sweep.factors) for sweep in sweeps]
        gates = ((sweep.program.ops.tobytes(), sweep.terms.tobytes(), sweep.factors.tobytes()) for sweep in sweeps)
        if (key := (terms.key, here.tobytes(), wires.tobytes(), is_alone, len(formulas), *gates)) not in self._known:
            given = Ansatz.of_sweeps(terms.paulis, sweeps, 1, self._context.options.conserve)
            estimator = Estimator(terms.paulis, sign * stages)
            fitted = self._fit(PlacedAnsatz(given, wires, qubits, solver_of(runs)), estimator, is_alone)
            # Where a first-order step is mirrored by a later gate, their errors cancel, which a fit may spoil.
            is_mirrored_later = terms.reversible and len(formulas) < self._fits.uses[terms.key]
            if fitted and is_mirrored_later and len(formulas) % 2 and not is_symmetric:
                fitted = fitted if _is_better_mirrored(fitted.rotations, given.rotations, estimator) else None
            self._known[key] = fitted
        fitted = self._known[key]
        return fitted.inverse() if fitted and is_inverse else fitted

    def _fit(self, placed: PlacedAnsatz, estimator: Estimator, is_alone: bool) -> FittedProgram | None:
        """Free rotations would keep gates from cancelling with others, so only a single slice by itself gets any."""
        if not can_fit(estimator) or self._context.workers.expired:
            return None
        sweeps, context = placed.ansatz.sweeps, self._context
        with fitter_for(estimator, context, self._fits.distinct) as fitter:
            counts = _numbers_of_slices(sweeps, estimator.paulis, _MOST_SWEEPS[fitter.is_on_patches])
            for slices in counts if estimator.stages.shape[1] == 1 else [1]:
                placed = placed._replace(
                    ansatz=Ansatz.of_sweeps(estimator.paulis, sweeps, slices, context.options.conserve)
                )
                may_add = is_alone and slices == 1
                fitted = (
                    fit_with_free_rotations(placed, None, fitter, context)
                    if may_add
                    else fitter.fit(placed.ansatz, None)
                )
                if fitted is not None:
                    program = fitted_program(placed, fitted, estimator)
                    return program if program.summary["error"] < program.summary["error_before"] else None
        return None


def fit_kind(formula: Formula) -> object:
    """Return what formulas in a row must share to be fitted as one; or ``False`` for one that is not to be fitted."""
    return formula.is_to_fit and (formula.terms.key, is_backwards_in_time(_whole_angles(formula)))


def _whole_angles(formula: Formula) -> np.ndarray:
    angles = np.array(formula.terms.angles, float)
    return np.asarray(angles * formula.schedule.repeats * formula.schedule.sum_by_term(len(angles)))


def _stages(formulas: Sequence[Formula]) -> np.ndarray:
    """The whole angles, ``[term, stage]``, of some formulas. Those in a row that differ only in their time are one."""
    stages = list[np.ndarray]()
    for angles in map(_whole_angles, formulas):
        if stages and np.allclose(stages[-1] * angles[0], angles * stages[-1][0], 1e-12, 0):
            angles = angles + stages.pop()
        stages.append(angles)
    return np.column_stack(stages)


def _is_symmetric(formula: Formula) -> bool:
    """Whether it ends in the mirror image of its start."""
    return formula.schedule.sweeps[0].backwards != formula.schedule.sweeps[-1].backwards


def _is_better_mirrored(fitted: RotationSequence, given: RotationSequence, estimator: Estimator) -> bool:
    """Whether a fit still lowers the error where its mirror image follows it."""
    twice, errors = Estimator(estimator.paulis, np.hstack([estimator.stages, estimator.stages[:, ::-1]])), []
    for paulis, *parts, repeats in (fitted, given):
        terms, angles = (np.append(np.tile(each, repeats), np.tile(each[::-1], repeats)) for each in parts)
        errors.append(twice.of_rotations(RotationSequence(paulis, terms, angles)).error)
    return errors[0] < errors[1]


def _returns_qubits(sweeps: Sequence[ProgramSweep]) -> bool:
    final = concatenate([sweep.program for sweep in sweeps]).final
    return bool((final == np.arange(len(final))).all())


def _numbers_of_slices(sweeps: Sequence[ProgramSweep], paulis: np.ndarray, most_sweeps: int) -> list[int]:
    """The numbers of equal slices that some sweeps fall into, from the fewest that are short enough."""
    commutes = {key: commute(paulis[terms]) for key, terms in {s.terms.tobytes(): s.terms for s in sweeps}.items()}
    keys = [
        (key := sweep.terms.tobytes(), sweep.factors.tobytes(), commutes[key] or sweep.program.order.tobytes())
        for sweep in sweeps
    ]
    periods, rest = divmod(len(sweeps), period_of(keys, twice_will_do=True))
    fewest = len(sweeps) / len(commutes) / most_sweeps
    counts = [count for count in range(1, 1 + (1 if rest else periods)) if periods % count == 0]
    return [count for count in counts if count >= fewest] or counts[-1:]

"""Fit the angles of formulas that the user gave, and keep their two-qubit gates. This is ``fit=True`` by itself."""

from collections.abc import Sequence
from itertools import groupby, islice
from typing import Any, NamedTuple

import numpy as np

from ...fitting.ansatz import Ansatz
from ...fitting.fitter import can_fit
from ...formulas import Formula, RotationSequence, commute, period_of
from ...formulas.errors.estimator import Estimator
from ...programs import ProgramSweep, concatenate, join
from ..context import Context
from .fitted_programs import (
    FittedProgram,
    PlacedAnsatz,
    fit_with_free_rotations,
    fitted_run,
    fitter_for,
    is_backwards_in_time,
    placed_sweeps,
    summary_of,
)
from .tracker import SynthesisedRun, solver_of

# A longer formula repeats a fitted slice of up to so many sweeps over each term: if it is fitted whole, and on patches.
_MOST_SWEEPS = {False: 40, True: 16}


class GivenFormulaFitter:
    """Fits the formulas of one circuit that are marked for it. Equal ones in the same place get the same angles.

    Args:
        context: The options and the device.
        fits: How many fits the circuit's work for fitting is shared among.
    """

    def __init__(self, context: Context, fits: int) -> None:
        self._context, self._fits, self._known = context, fits, dict[object, FittedProgram | None]()

    def fitted(self, runs: Sequence[SynthesisedRun], starts: dict[Formula, np.ndarray]) -> list[SynthesisedRun]:
        """Return some consecutive runs, with those of each formula that is to be fitted replaced, if a fit gains.

        Args:
            runs: The runs.
            starts: For each such formula, the wires that its qubits are on before it.
        """

        def kind(each: SynthesisedRun) -> object:
            formula = each.run.formula
            return formula.is_to_fit and (formula.terms.key, is_backwards_in_time(_whole_angles(formula)))

        result, entangling = list[SynthesisedRun](), sum(each.run.terms.entangling_terms for each in runs)
        for is_to_fit, group in groupby(runs, kind):
            own = list(group)
            formulas = [*dict.fromkeys(each.run.formula for each in own)]
            is_alone = entangling == sum(each.run.terms.entangling_terms for each in own)
            fitted = self._of_equal_terms(own, starts[formulas[0]], is_alone) if is_to_fit else None
            result += own if fitted is None else [fitted_run(fitted, formulas)]
        return result

    def _of_equal_terms(self, runs: Sequence[SynthesisedRun], here: np.ndarray, is_alone: bool) -> FittedProgram | None:
        """Formulas that have the same terms become one program, so that the gates where they meet still cancel."""
        evolutions, formula = _evolutions(runs), runs[0].run.formula
        sweeps, wires, qubits = placed_sweeps(runs, here)
        placed = PlacedAnsatz(Ansatz.of_sweeps(formula.terms.paulis, sweeps, 1, False), wires, qubits, solver_of(runs))
        # An evolution and its inverse share one fit, so that they undo each other exactly.
        is_symmetric = len(evolutions) == 1 and (formula.terms.reversible or formula.schedule.sweeps[-1].backwards)
        is_inverse = is_symmetric and is_backwards_in_time(evolutions[0].angles) and _returns_qubits(sweeps)
        sign = -1 if is_inverse else 1
        sweeps = [sweep._replace(factors=sign * sweep.factors) for sweep in sweeps]
        gates = ((sweep.program.ops.tobytes(), sweep.terms.tobytes(), sweep.factors.tobytes()) for sweep in sweeps)
        sizes = tuple((each.sweeps, each.formulas) for each in evolutions)
        if (key := (formula.terms.key, here.tobytes(), wires.tobytes(), is_alone, sizes, *gates)) not in self._known:
            remaining, parts = iter(sweeps), []
            for angles, count, _ in evolutions:
                estimator, own = Estimator(formula.terms.paulis, sign * angles), [*islice(remaining, count)]
                parts.append(self._of_one_evolution(placed, own, estimator, is_alone and len(evolutions) == 1))
            self._known[key] = _joined(placed, parts, evolutions)
        fitted = self._known[key]
        return fitted.inverse() if fitted and is_inverse else fitted

    def _of_one_evolution(
        self, placed: PlacedAnsatz, sweeps: list[ProgramSweep], estimator: Estimator, may_add: bool
    ) -> "_Part":
        """Free rotations would keep gates from cancelling with others', so only a formula that is alone may add any."""
        conserve = self._context.options.conserve
        given = Ansatz.of_sweeps(estimator.paulis, sweeps, 1, conserve)
        if not can_fit(estimator) or self._context.workers.expired:
            return _Part(given, None)
        with fitter_for(estimator, self._context, self._fits) as fitter:
            for slices in _numbers_of_slices(sweeps, estimator.paulis, _MOST_SWEEPS[fitter.is_on_patches]):
                placed = placed._replace(ansatz=Ansatz.of_sweeps(estimator.paulis, sweeps, slices, conserve))
                is_free = may_add and slices == 1
                fitted = (
                    fit_with_free_rotations(placed, None, fitter, self._context)
                    if is_free
                    else fitter.fit(placed.ansatz, None)
                )
                if fitted is not None:
                    summary = summary_of(placed.ansatz, fitted, estimator)
                    if summary["error"] < summary["error_before"]:
                        return _Part(fitted.ansatz, summary)
                    break
        return _Part(given, None)


class _ExactEvolution(NamedTuple):
    """Formulas in a row that stand for one evolution: its whole ``angles``, and how many sweeps and formulas."""

    angles: np.ndarray
    sweeps: int
    formulas: int


class _Part(NamedTuple):
    """What runs for such an evolution. It has no ``summary`` for the report if its angles are the given ones."""

    ansatz: Ansatz
    summary: dict[str, Any] | None


def _whole_angles(formula: Formula) -> np.ndarray:
    angles = np.array(formula.terms.angles, float)
    return np.asarray(angles * formula.schedule.repeats * formula.schedule.sum_by_term(len(angles)))


def _evolutions(runs: Sequence[SynthesisedRun]) -> list[_ExactEvolution]:
    found = list[_ExactEvolution]()
    for formula, own in groupby(runs, lambda each: each.run.formula):
        angles, sweeps = _whole_angles(formula), sum(len(each.run.sweeps) if each.wires else 1 for each in own)
        if found and np.allclose((last := found[-1]).angles * angles[0], angles * last.angles[0], 1e-12, 0):
            found[-1] = _ExactEvolution(last.angles + angles, last.sweeps + sweeps, last.formulas + 1)
        else:
            found.append(_ExactEvolution(angles, sweeps, 1))
    return found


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


def _joined(
    placed: PlacedAnsatz, parts: Sequence[_Part], evolutions: Sequence[_ExactEvolution]
) -> FittedProgram | None:
    if not any(part.summary for part in parts):
        return None
    rotations, *others = (part.ansatz.rotations for part in parts)
    if others:
        terms, angles = zip(
            *((np.tile(e.terms, e.repeats), np.tile(e.angles, e.repeats)) for e in (rotations, *others))
        )
        rotations = RotationSequence(rotations.paulis, np.concatenate(terms), np.concatenate(angles))
    program = join([sweep for part in parts for sweep in part.ansatz.bound()], len(rotations.paulis))[0]
    summaries = [part.summary for part, each in zip(parts, evolutions) for _ in range(each.formulas)]
    return FittedProgram(program, placed.wires, placed.solver, rotations, summaries)

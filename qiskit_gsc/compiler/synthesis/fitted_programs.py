"""Between synthesis and a fit: make an ansatz of synthesised runs, and one run of the fitted result."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ...core import integers, positions
from ...fitting.ansatz import Ansatz
from ...fitting.fitter import PERCENT, AngleFitter, FitEffort, FittedAngles
from ...fitting.free_rotations import with_free_rotations
from ...formulas import FitRecord, Formula, RotationSequence, TermGroup
from ...formulas.errors.estimator import Estimator
from ...programs import Program, ProgramSweep
from ..context import Context
from ..items import PlannedItem, SweepRun, of_type
from .solutions import GroupSolution
from .sweeps_on_wires import SweepOnWires, append_sweeps
from .tracker import SynthesisedRun

# Free rotations pay only in a long fit, and seldom by more than this factor.
_ITERATIONS_FOR_FREE_ROTATIONS, _MOST_GAIN_OF_FREE_ROTATIONS = 300, 4


class PlannedFits(NamedTuple):
    """What is to be fitted in one circuit.

    Attributes:
        distinct: How many fits its work for fitting is shared among.
        uses: By the key of their terms, how many formulas are to be fitted.
    """

    distinct: int
    uses: Counter[object]

    @staticmethod
    def of(items: Sequence[PlannedItem]) -> "PlannedFits":
        """Count them in a circuit. Equal formulas share a fit, unless each has an error of its own in an experiment."""
        formulas = {run.formula for run in of_type(items, SweepRun) if run.formula.target or run.formula.is_to_fit}
        distinct = {(f.terms.key, *map(abs, f.terms.angles), f.target and f.target.share.measure) for f in formulas}
        return PlannedFits(len(distinct), Counter(formula.terms.key for formula in formulas))


class PlacedAnsatz(NamedTuple):
    """An ansatz on some wires.

    Attributes:
        ansatz: The ansatz.
        wires: The wire for each qubit of its programs.
        qubits: The qubit of its programs on which each qubit of the operator starts.
        solver: The name of the solver or the strategy that found its gates.
    """

    ansatz: Ansatz
    wires: np.ndarray
    qubits: np.ndarray
    solver: str = "blocks"


class FittedProgram(NamedTuple):
    """A circuit with fitted angles.

    Attributes:
        program: Its gates, whose scales are their angles.
        wires: The wire for each qubit of that.
        solver: The name of the solver or the strategy that found the gates.
        rotations: The rotations that were checked, whose ``paulis`` are the program's terms.
        summary: What the report says of the fit.
        choice: Under ``max_error``, what the report says of the formula.
    """

    program: Program
    wires: np.ndarray
    solver: str
    rotations: RotationSequence
    summary: dict[str, Any]
    choice: dict[str, Any] | None = None

    def inverse(self) -> "FittedProgram":
        """Return the inverse of one that leaves each qubit where it was."""
        (_, terms, angles, _), choice = self.rotations, self.choice
        return self._replace(
            program=self.program.mirrored().scaled(np.full(len(self.rotations.paulis), -1.0)),
            rotations=self.rotations._replace(terms=terms[::-1], angles=-angles[::-1]),
            choice=choice and choice | {"dropped": [[*axis, -angle] for *axis, angle in choice["dropped"]]},
        )


def fitted_program(placed: PlacedAnsatz, fitted: FittedAngles, estimator: Estimator) -> FittedProgram:
    """Return the circuit that a fit has found.

    Args:
        placed: What it started from.
        fitted: Its result, which has been checked.
        estimator: Finds the error from before it.
    """
    ansatz, _, estimate = fitted
    assert estimate is not None
    summary = {
        "error_before": estimator.of_rotations(placed.ansatz.rotations).error,
        "error": estimate.error,
        "method": estimate.method,
        "angles": len(ansatz.angles),
        "slices": ansatz.slices,
    }
    return FittedProgram(ansatz.program(), placed.wires, placed.solver, ansatz.rotations, summary)


def is_backwards_in_time(angles: np.ndarray) -> bool:
    """Return ``True`` for just one of any evolution and its inverse, given the angles of their terms."""
    return bool(angles[0] < 0)


@contextmanager
def fitter_for(estimator: Estimator, context: Context, fits: int) -> Iterator[AngleFitter]:
    """Yield a fitter, and show its progress if that is asked for.

    Args:
        estimator: That of the evolution.
        context: The options.
        fits: How many fits the circuit's work for fitting is shared among.
    """
    effort = FitEffort(context.effort.fitting_work / fits, context.effort.fitting_iterations)
    with context.workers.bar(PERCENT, "gsc fit", "%") as tick:
        yield AngleFitter(estimator, effort, context.workers, tick)


def placed_sweeps(
    runs: Sequence[SynthesisedRun], here: np.ndarray
) -> tuple[list[ProgramSweep], np.ndarray, np.ndarray]:
    """Return the sweeps of some runs over the same terms, with their angles as their factors.

    Args:
        runs: The runs, whose angles are numbers.
        here: The wire that each qubit of their formula is on before them.

    Returns:
        The sweeps, and the ``wires`` and the ``qubits`` of a :class:`PlacedAnsatz` of them.
    """
    on_wires, angles = list[SweepOnWires](), list[np.ndarray]()
    for each in runs:
        append_sweeps(on_wires, each, 0)
        angles += [np.array(each.run.terms.angles, float)] * (len(on_wires) - len(angles))
    wires = np.array(sorted(set(here.tolist()).union(*{sweep.wires for sweep in on_wires})))
    qubit_of = {wire: qubit for qubit, wire in enumerate(wires.tolist())}
    embedded = {sweep: sweep.embedded(qubit_of) for sweep in set(on_wires)}
    sweeps = [embedded[each]._replace(factors=embedded[each].factors * own) for each, own in zip(on_wires, angles)]
    return sweeps, wires, positions(here, wires)


def fit_with_free_rotations(
    placed: PlacedAnsatz, goal: float | None, fitter: AngleFitter, context: Context
) -> FittedAngles | None:
    """Fit the angles of a product formula; and if that falls short, go on with its free rotations too.

    Args:
        placed: The formula.
        goal: The error to reach; or ``None`` to get as near as can be, with the same gates after Qiskit's passes.
        fitter: Runs the fits.
        context: The options and the device.

    Returns:
        The better result, or ``None`` if a fit would take too long.
    """
    first, ansatz = fitter.fit(placed.ansatz, goal), placed.ansatz
    if first is None or (goal and not goal < first.error < _MOST_GAIN_OF_FREE_ROTATIONS * goal):
        return first
    # Any of them between two CX would keep those from being the device's own rotation.
    if not context.objective.has_free_rotations or context.device.pair_gate or ansatz.has_ties:
        return first
    richer = with_free_rotations(first.ansatz, placed.qubits, fitter.is_on_patches, spares_blocks=goal is None)
    enough = min(_ITERATIONS_FOR_FREE_ROTATIONS, context.effort.fitting_iterations)
    if len(richer.paulis) == len(ansatz.paulis) and len(richer.angles) <= len(ansatz.angles):
        return first
    second = fitter.fit(richer, goal) if fitter.iterations_for(richer) >= enough else None
    return second if second and second.error < first.error else first


def fitted_run(fitted: FittedProgram, formulas: Sequence[Formula]) -> SynthesisedRun:
    """Return one run of a fitted circuit, in place of some formulas in a row that have the same terms."""
    paulis, numbers = fitted.rotations.paulis, [int(each.terms.origins[0, 0]) for each in formulas]
    order = np.arange(len(paulis))
    origins = np.column_stack([np.full(len(paulis), numbers[0]), order])
    terms = TermGroup(formulas[0].wires, paulis, integers(len(paulis)), [1.0] * len(paulis), origins, False)
    record = FitRecord(fitted.rotations, fitted.summary, numbers)
    formula = Formula.of(terms, identity_angle=sum(each.identity_angle for each in formulas))
    run = SweepRun.whole(replace(formula, choice=fitted.choice, fit=record))._replace(key=object())
    solution = GroupSolution((fitted.program, fitted.program.mirrored()), paulis, fitted.solver)
    return SynthesisedRun(run, solution, tuple(fitted.wires.tolist()))

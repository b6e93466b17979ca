"""Keep our circuit only where it is no worse than the baseline, and spend on finding out in proportion to the doubt.

That takes nothing where ours is far below the least that the baseline needs; a pilot run of the baseline where ours is
well below it; one trial run of the baseline where ours is already in its final form; and otherwise one of each.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property, partial
from itertools import chain

import numpy as np
from qiskit.circuit import QuantumCircuit
from qiskit.transpiler import PassManagerConfig

from ...devices.objectives import Count, Faults, GatesAndWaits
from ...formulas import Formula, conserves
from ..approach import Version
from ..assembly.candidate import Candidate
from ..context import Context
from ..items import of_type
from ..lifting.attempt import LiftingAttempt
from ..planning.evolutions import Plan
from ..reading.source import Source
from .baseline import Trials
from .baseline_estimate import least_work, may_collapse
from .laid_out import is_final, is_in_place, is_on_edges, is_routed, most_growth
from .pilot_estimate import PilotRuns
from .requirements import is_as_usable
from .selectors import Candidates, Selection

# Where the evolutions are a smaller share of the two-qubit gates, we could save less than the luck of Qiskit's
# router is worth, and a comparison would take three times as long as the whole call. Short circuits are quick anyway.
_LEAST_SHARE, _FEWEST_GATES_TO_SPARE = 0.03, 500
#: What the report says of evolutions that are left for that reason.
TOO_FEW_GATES = f"the evolutions are under {_LEAST_SHARE:.0%} of the circuit's two-qubit gates"
# A trial run on more gates than this takes over a second, which a `time_limit` that has passed has no room for.
_MOST_GATES_PAST_THE_LIMIT = 5000
# If Qiskit will merge more of our gates than this share, our estimate of the faults is off.
_LEAST_MERGEABLE_SHARE = 0.03
# The one-qubit gates of a circuit are typical once Qiskit has merged them, which level 0 does not; and only if it has
# enough two-qubit gates, and not too many others for each.
_FEWEST_TYPICAL_GATES, _MOST_GATES_PER_PAIR = 100, 8


def has_minor_evolutions(source: Source, context: Context) -> bool:
    """Return whether a circuit's evolutions are too small a part of it to compile, unless the rest is lifted."""
    survey, options = source.survey, context.options
    if not survey.found or options.conserve or options.free_layout is False or options.max_error or options.fit:
        return False
    others = source.circuit.num_nonlocal_gates() - len(survey.found)
    return bool(others > _FEWEST_GATES_TO_SPARE and 0 < survey.ladder_gates < _LEAST_SHARE * others)


def select_against_baseline(
    trials: Trials,
    config: PassManagerConfig,
    plan: Plan,
    context: Context,
    lift: Callable[[], LiftingAttempt],
    candidates: Candidates,
) -> Selection:
    """Choose the best of our candidates and the baseline. With its first two arguments bound, it is a ``Selector``.

    Args:
        trials: Runs the later passes of the pass manager.
        config: The settings of that pass manager.
        plan: The circuit with its evolutions as formulas.
        context: The options and the device.
        lift: Tries to lift the other gates.
        candidates: Makes our candidates.
    """
    comparison, selections = _Comparison(trials, config, plan, context, candidates), []

    def is_late() -> bool:
        return context.workers.expired and plan.source.survey.ladder_gates > _MOST_GATES_PAST_THE_LIMIT

    if plan.evolutions and not has_minor_evolutions(plan.source, context):
        selections.append(comparison.decide(Version(plan.items), is_late))
    lifted, reason = LiftingAttempt() if is_late() else lift()
    if lifted is not None:
        selections.append(comparison.decide(lifted, lambda: False))
    ours = [selection for selection in selections if selection.winner]
    best = comparison.best_of(ours) if len(ours) > 1 else [Selection(None), *selections, *ours][-1]
    if is_baseline := best.winner is None and bool(selections or plan.evolutions):
        plan.source.survey.rewind()
    return best._replace(is_baseline=is_baseline, why_not_lifted=reason, faults=comparison.faults_of(best.finished))


class _Comparison:
    """Compares the candidates for one circuit with its baseline.

    A circuit's *values* are its costs by each objective.
    """

    def __init__(
        self, trials: Trials, config: PassManagerConfig, plan: Plan, context: Context, candidates: Candidates
    ) -> None:
        self._trial_runs, self._config, self._plan, self._context = trials, config, plan, context
        self._candidates = candidates
        self._pilot_runs = PilotRuns(trials, context.device)
        # By the identities of candidates and of circuits, which the entries keep alive.
        self._tried, self._valued = dict[int, Selection](), dict[int, tuple[QuantumCircuit, list[float]]]()
        self._keeps_layout, self._objectives = context.options.free_layout is False, [context.objective]
        # Typical error rates are too weak a reason to give anyone more gates than the baseline has.
        is_typical = context.options.objective == "auto" and not context.device.calibration.known
        if is_typical and isinstance(context.objective, Faults):
            self._objectives.append(Count(context.device))

    def decide(self, version: Version, has_no_time: Callable[[], bool]) -> Selection:
        """The best candidate of a version that is no worse than the baseline, or else the baseline."""
        context = self._context
        if not (self._plan.evolutions or context.options.lift):
            context = replace(context, is_optional=True, baseline_gates=self._pilot_runs.likely_gates(context.level))
        if context.device.has_limited_pair_gate and not has_no_time():
            context = replace(context, baseline=self._baseline)
        first = next(others := self._candidates(version, context))
        if has_no_time():
            return Selection(first)
        # With no evolution, nothing is asked of us but to do better.
        most, is_asked = self._most(first), bool(self._plan.evolutions)
        if math.isfinite(most[0]) and (winner := self._beyond_doubt(first, most)) is not None:
            return winner
        limits = self._values(baseline := self._baseline)
        if version.lifted:
            limits[0] = np.nextafter(limits[0], -math.inf)
        if math.isfinite(most[0]) and (most <= limits).all() and is_final(first, self._context.device):
            return self._without_doubt(first)
        tried = self._usable(chain([first], () if context.is_hurried else others))
        for is_met in self._demands() if is_asked else ():
            if meeting := [entry for entry in tried if is_met(entry[1].finished)]:
                # A user has no use for a cheaper circuit that does not meet the demand.
                tried, limits = meeting, limits if is_met(baseline) else self._values(None)
        has_fewer_faults = any(values[0] < limits[0] for values, _ in tried)
        if has_fewer_faults and not any((values <= limits).all() for values, _ in tried):
            # Ours have more gates, so try for the fewest.
            by_count = replace(context, options=replace(context.options, objective="count"))
            tried += self._usable(self._candidates(version, by_count))
        fit = [(values[0], selection) for values, selection in tried if (values <= limits).all()]
        return min(fit, key=lambda entry: entry[0])[1] if fit else Selection(None, baseline, rejected=first)

    def _demands(self) -> Iterator[Callable[[QuantumCircuit | None], bool]]:
        """Tests of a transpiled circuit that count for more than its cost."""
        if self._keeps_layout:
            yield partial(is_in_place, config=self._config)
        if not self._trial_runs.is_predictable and (graph := self._context.device.graph) is not None:
            # Nothing may be left to route it.
            yield lambda circuit: circuit is not None and is_on_edges(circuit, graph)

    def _usable(self, candidates: Iterator[Candidate]) -> list[tuple[np.ndarray, Selection]]:
        """The trials of the candidates that can be used wherever the baseline can; or of all, if nothing else can."""
        tried = list(self._trials(candidates))
        return [entry for entry in tried if self._is_usable(entry[1])] or (tried if self._baseline is None else [])

    def _is_usable(self, selection: Selection) -> bool:
        ours, limits = selection.finished, self._context.device.angle_limits
        return ours is not None and is_as_usable(ours, self._baseline, self._config.target, limits)

    def best_of(self, ours: list[Selection]) -> Selection:
        """The first of some winners that no other beats."""
        tried = [self._trial(each.winner) if each.finished is None and each.winner else each for each in ours]
        in_place = [each for each in tried if self._keeps_layout and is_in_place(each.finished, self._config)]
        return min(in_place or tried, key=lambda each: self._values(each.finished)[0])

    def faults_of(self, finished: QuantumCircuit | None) -> float | None:
        """The expected faults of a transpiled circuit, if those are what is compared."""
        is_compared = finished is not None and isinstance(self._objectives[0], Faults)
        return float(self._values(finished)[0]) if is_compared else None

    def _without_doubt(self, winner: Candidate) -> Selection:
        if id(winner) in self._tried:
            return self._trial(winner)
        if self._context.is_optimised_later and isinstance(self._objectives[0], Faults):
            mergeable, total = winner.mergeable_gates()
            if mergeable / (total or 1) > _LEAST_MERGEABLE_SHARE:
                return self._trial(winner)
        return Selection(winner)

    def _most(self, candidate: Candidate) -> np.ndarray:
        """The highest values that a candidate could end up with."""
        circuit, device = candidate.circuit, self._context.device
        if not self._trial_runs.is_predictable or device.angle_limits.limited or self._context.options.max_layers:
            return self._values(None)
        if not (is_routed(candidate, device) and (growth := most_growth(circuit, self._config, device))):
            return self._values(None)
        if isinstance(self._objectives[0], Faults) and device.calibration.has_pulses:
            pairs = circuit.num_nonlocal_gates()
            if self._context.level == 0 or pairs < _FEWEST_TYPICAL_GATES or len(circuit) > _MOST_GATES_PER_PAIR * pairs:
                return self._values(None)
        return np.array([growth * each.at_most(circuit, candidate.expected_faults) for each in self._objectives])

    def _beyond_doubt(self, ours: Candidate, most: np.ndarray) -> Selection | None:
        """The selection of a candidate, if it is below a low estimate of the baseline."""
        if self._chooses_formulas or "_baseline" in vars(self) or self._config.approximation_degree != 1:
            return None
        evolutions = [(each, self._plan.gates[number].qubits) for number, each in self._plan.evolutions.items()]
        device, survey = self._context.device, self._plan.source.survey
        if evolutions and self._is_usual:
            work = least_work(evolutions, device, not self._context.options.preserve_order)
            if (most <= self._least(work, ours)).all():
                return self._without_doubt(ours)
        if not is_final(ours, device) or not self._context.level or survey.has_samplers or may_collapse(evolutions):
            return None
        for least in (self._least(work, ours) for work in self._pilot_runs.low_estimates()):
            if (most <= least).all():
                return self._without_doubt(ours)
            # Our own trial run is needed in any case, and leaves no margin for our one-qubit gates.
            could_pass = isinstance(self._objectives[0], Faults) and ours.expected_faults <= least[0]
            if could_pass and (self._values((tried := self._trial(ours)).finished) <= least).all():
                return tried
        return None

    def _least(self, work: GatesAndWaits, ours: Candidate) -> np.ndarray:
        """The lowest values of a baseline that has some gates and waits."""
        circuit = self._plan.source.circuit
        layout = np.arange(circuit.num_qubits) if ours.initial_layout is None else ours.initial_layout
        readouts = circuit.count_ops().get("measure", 0)
        return np.array([each.of_any(work, layout, readouts) for each in self._objectives])

    def _values(self, finished: QuantumCircuit | None) -> np.ndarray:
        if finished is None:
            return np.full(len(self._objectives), math.inf)
        if id(finished) not in self._valued:
            self._valued[id(finished)] = finished, [each.of_circuit(finished) for each in self._objectives]
        return np.array(self._valued[id(finished)][1])

    @cached_property
    def _baseline(self) -> QuantumCircuit | None:
        """Qiskit's own result; or ``None`` if it fails, or does not do what the options ask."""
        evolutions = self._plan.evolutions.values()
        must_conserve = self._context.options.conserve and evolutions
        if self._chooses_formulas or (must_conserve and not (self._is_usual and all(map(conserves, evolutions)))):
            return None
        self._plan.source.survey.rewind()
        return self._trial_runs.baseline()

    def _trial(self, candidate: Candidate) -> Selection:
        if id(candidate) not in self._tried:
            self._tried[id(candidate)] = Selection(candidate, self._trial_runs.of(candidate))
        return self._tried[id(candidate)]

    def _trials(self, candidates: Iterator[Candidate]) -> Iterator[tuple[np.ndarray, Selection]]:
        """Try candidates until one shows that no later one can gain."""
        for candidate in candidates:
            finished = (selection := self._trial(candidate)).finished
            yield self._values(finished), selection
            in_place = self._keeps_layout and is_in_place(finished, self._config)
            is_settled = in_place or (finished is not None and is_final(candidate, self._context.device))
            if is_settled and self._went_as_planned(selection) and self._is_usable(selection):
                return

    def _went_as_planned(self, selection: Selection) -> bool:
        """Whether the passes have put a candidate where it was compiled for."""
        if (
            self._trial_runs.is_predictable
            or (candidate := selection.winner) is None
            or candidate.initial_layout is None
        ):
            return True
        layout, planned = getattr(selection.finished, "layout", None), candidate.initial_layout
        return np.array_equal(planned, np.arange(len(planned)) if layout is None else layout.initial_index_layout(True))

    @property
    def _chooses_formulas(self) -> bool:
        """Under ``max_error`` or ``fit``, the baseline is no rival, since it has another error."""
        is_fitted = any(formula.is_to_fit for formula in of_type(self._plan.items, Formula))
        return is_fitted or any(evolution.share is not None for evolution in self._plan.evolutions.values())

    @property
    def _is_usual(self) -> bool:
        """Whether the baseline's CX ladders are the ones that we can foresee."""
        plugins = self._config.hls_config
        return not (plugins and "PauliEvolution" in plugins.methods) and self._plan.source.survey.has_plain_ladders

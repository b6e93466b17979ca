"""Compile the experiments of one series onto one layout."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from qiskit.circuit import QuantumCircuit
from qiskit.transpiler import StagedPassManager

from ..compiler.context import Context
from ..compiler.selection.selectors import Selection
from ..options import Options
from ..qiskit_internals import Preset
from ..reductions.operations import Marker, Reducible, likely_gates_in, rotation_count
from ..reductions.writing import CircuitWriter
from ..transpiler.pass_manager import with_our_pass
from .errors.truncation import truncated
from .orders import candidate_orders, orders_for_fitting
from .pubs import naming_the_pub
from .reducing import ReducedExperiment, ReducedSeries, reduce_series, unreduced
from .series import ReadExperiment, may_mirror
from .synthesis_pass import ExperimentSynthesis, Job, Precedent
from .trimming import TRIMMED, TrimEnds, Trimmed

# Qiskit is tried too, unless the reduced circuit is likely to have under this share of the given one's gates, and fewer
# still by more than the luck of a router.
_SAFE_SHARE, _LUCKY_GATES = 0.75, 12
_MOST_SEARCH_SCALE = 2.0
# A fit is not tried if the light cone drops this many rotations for each one that it keeps.
_MOST_GAIN_OF_A_FIT = 2.0


class CompiledExperiment(NamedTuple):
    """An experiment that lacks only its layers and its scheduling.

    Attributes:
        reduced: What was compiled.
        series: Its series, as that was reduced.
        wires: The wire of the user's circuit for each qubit of the circuit that was compiled.
        job: What it was compiled with.
        circuit: The result.
        trimmed: What was done to its ends, and its observables.
        selection: The choice between our candidates and the baseline.
    """

    reduced: ReducedExperiment
    series: ReducedSeries
    wires: Sequence[int]
    job: Job
    circuit: QuantumCircuit
    trimmed: Trimmed
    selection: Selection


class SeriesCompiler:
    """Compiles series for one device.

    Args:
        usual: Qiskit's preset pass manager. Its scheduling stage is left out.
        preset: Its settings.
        options: Our options.

    Attributes:
        context: The options and the device.
    """

    def __init__(self, usual: StagedPassManager, preset: Preset, options: Options) -> None:
        self._pass, self._config = ExperimentSynthesis(options, *preset), preset.config
        self._knows_start, self.context = bool(self._config.qubits_initially_zero), self._pass.first_context()
        self._manager = with_our_pass(usual, self._pass, TrimEnds(self._pass, self._knows_start))
        self._manager.scheduling = None

    def compile(self, series: Sequence[ReadExperiment]) -> list[CompiledExperiment]:
        """Compile a series. Its first circuit, the deepest, is compiled in a few ways, and the rest follow the best.

        Raises:
            ValueError: If a circuit is invalid, or does not fit the device even when it is reduced.
        """
        if (max_error := self.context.options.max_error) is not None:
            series = truncated(series, max_error, self.context.options.verify)
        context = replace(self.context, in_series=len(series) > 1, mirrors_steps=may_mirror(series))
        with naming_the_pub(series[0].experiment.position):
            first, *others = self._attempts(series, context)
        if others:
            first = min(first, *others, key=lambda each: each.job.context.objective.of_circuit(each.circuit))
        compiled, precedent = [first], self._precedent_of(first)
        for member in first.series.members[1:]:
            with naming_the_pub(member.given.experiment.position):
                compiled.append(self._compiled(member, first.series, first.wires, context, precedent))
            if (winner := compiled[-1].selection.winner) is not None:
                precedent = precedent._replace(solved=winner.solved)
        return compiled

    def _attempts(self, series: Sequence[ReadExperiment], context: Context) -> Iterator[CompiledExperiment]:
        """The first circuit under each order of terms that fits the device; and as Qiskit has it, if that may win."""
        given, width, size = unreduced(series), series[0].experiment.circuit.num_qubits, context.device.size
        fewest_qubits, is_in_doubt, options = width, True, context.options
        for reduced in self._reductions(given, context):
            wires = range(width) if self._keeps_wires(width, context) else reduced.wires() or range(min(width, 1))
            fewest_qubits, operations = min(fewest_qubits, len(wires)), reduced.members[0].circuit.operations
            if len(wires) <= size:
                is_safe = (
                    likely_gates_in(operations) <= _SAFE_SHARE * likely_gates_in(series[0].operations) - _LUCKY_GATES
                )
                is_in_doubt &= not is_safe
                is_ours = (is_safe or bool(options.max_layers and reduced.lies_on_edges)) and _only_evolutions_entangle(
                    operations
                )
                yield self._compiled(reduced.members[0], reduced, wires, context, Precedent(True) if is_ours else None)
        if fewest_qubits > size:
            raise ValueError(
                f"what is read of the circuit depends on {fewest_qubits} of its {width} qubits, but the device has "
                f"only {size}"
            )
        has_baseline = not (options.max_error or options.fit or options.conserve or options.max_layers)
        if is_in_doubt and has_baseline and width <= context.device.room:
            yield self._compiled(given.members[0], given, range(width), context, Precedent(is_ours=False))

    def _reductions(self, given: ReducedSeries, context: Context) -> Iterator[ReducedSeries]:
        """The series in each order of terms. Fitted angles need whole evolutions, which forgo most of the pruning."""
        series, options, is_first = [each.given for each in given.members], context.options, True
        if options.fit and options.max_error is None:
            yield reduce_series(given, {}, context, self._knows_start)
            return
        for orders in candidate_orders(series, context, self._knows_start):
            yield (reduced := reduce_series(given, orders, context, self._knows_start))
            circuit, fewer = reduced.members[0].circuit, orders_for_fitting(series, orders)
            can_pay = circuit.outside_cone < _MOST_GAIN_OF_A_FIT * sum(map(rotation_count, circuit.operations))
            if context.fits and is_first and can_pay and len(fewer) < len(orders):
                yield reduce_series(given, fewer, context, self._knows_start)
            is_first = False

    def _keeps_wires(self, width: int, context: Context) -> bool:
        """Whether the user has said where each qubit goes, so that all must keep their numbers."""
        config, is_trivial = self._config, context.level == 0 or context.options.free_layout is False
        is_trivial = is_trivial or config.layout_method == "trivial"
        return config.initial_layout is not None or (is_trivial and width <= context.device.size)

    def _compiled(
        self,
        member: ReducedExperiment,
        series: ReducedSeries,
        wires: Sequence[int],
        context: Context,
        precedent: Precedent | None,
    ) -> CompiledExperiment:
        experiment, operations = member.given.experiment, member.circuit.operations
        circuit = CircuitWriter(wires, context.options.preserve_order).write(operations, experiment.circuit)
        observables = member.observables.on(wires)
        context = replace(context, search_scale=_search_scale(member, series), borrows_qubits=False)
        context = context if experiment.is_unread else self._knowing_the_end(context, observables.wires)
        share_of = None if member.errors is None else member.errors.for_synthesis(operations, member.observables, wires)
        trims = not experiment.is_unread and series.is_reduced
        self._pass.job = Job(context, observables if trims else None, member.most_groups, precedent, share_of, [])
        circuit = self._manager.run(circuit)
        trimmed = self._manager.property_set[TRIMMED] or Trimmed(observables)
        return CompiledExperiment(member, series, wires, self._pass.job, circuit, trimmed, self._pass.selection)

    def _knowing_the_end(self, context: Context, observed: Sequence[int]) -> Context:
        """The observables follow the qubits, so those may end in a permutation even where the device has no layouts."""
        options, is_plain = context.options, not context.device.has_map and self._config.initial_layout is None
        if is_plain and options.free_layout is None and context.level != 0:
            options = replace(options, free_layout=True)
        return replace(context, options=options, observed=observed)

    def _precedent_of(self, first: CompiledExperiment) -> Precedent:
        has_layout = first.circuit.layout is not None and self.context.device.graph is not None
        layout = first.circuit.layout.initial_index_layout(filter_ancillas=True) if has_layout else None
        if (winner := first.selection.winner) is None:
            return Precedent(not first.selection.is_baseline and first.series.is_reduced, layout)
        approach = winner.approach
        is_routed = approach.layout.free_initial or approach.initial_layout is not None
        return Precedent(True, layout, bool(approach.version.lifted), is_routed, winner.solved)


def _only_evolutions_entangle(operations: Sequence[Reducible]) -> bool:
    """Ordinary gates may be better lifted, or routed by Qiskit, which only a comparison shows."""
    return all(len(each.wires) < 2 or isinstance(each, Marker) for each in operations)


def _search_scale(member: ReducedExperiment, series: ReducedSeries) -> float:
    """Terms on edges leave nothing to search for. Tapered ones get the time that Qiskit would take for the given."""
    if series.lies_on_edges or not series.tapered:
        return float(not series.lies_on_edges)
    given, reduced = (likely_gates_in(each.operations) for each in (member.given, member.circuit))
    return min(given / (reduced or 1), _MOST_SEARCH_SCALE)

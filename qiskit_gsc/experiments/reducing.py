"""Apply all reductions to the circuits of one series."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ..compiler.context import Context
from ..core import Axis
from ..devices.embedding import can_embed
from ..formulas import ErrorShare
from ..reductions.cancellation import without_undone_cliffords
from ..reductions.known_start import from_known_start
from ..reductions.layering import in_marked_layers, pairs_of
from ..reductions.light_cone import within_light_cone
from ..reductions.merging import with_sweeps_merged
from ..reductions.observables import Observables
from ..reductions.operations import Reducible, Unitary, rotation_count, wires_in_use
from ..reductions.ordering import OperatorKey, TermOrder, in_order
from ..reductions.tapering import tapered
from .errors.choice import ErrorBudget
from .pubs import naming_the_pub
from .series import ReadExperiment

# Grouping terms is a heuristic, so this stays a little under the promised half as many again.
_GROUPS_PER_GIVEN_GROUP, _SPARE_GROUPS = 1.45, 0.1
_PREPARING_GATES_PER_QUBIT = 2


class PrunedCircuit(NamedTuple):
    """A circuit less what cannot matter.

    Attributes:
        operations: What is left.
        outside_cone: How many rotations and gates were dropped since they are outside the light cone.
        at_start: How many fewer there are since the start is known.
    """

    operations: list[Reducible]
    outside_cone: int = 0
    at_start: int = 0

    def pruned(
        self, observed: Sequence[Axis], context: Context, knows_start: bool, is_compiled: bool = False
    ) -> "PrunedCircuit":
        """Return it less what lies outside a light cone, and less what does nothing to its start.

        Args:
            observed: The Paulis that are read at its end.
            context: The options.
            knows_start: Whether it starts in ``|0...0>``.
            is_compiled: Whether it has been through synthesis, so that no CX ladder is left to lift.
        """
        verifies, given = context.options.verify, self.operations
        keeps_ladders = not is_compiled and _may_have_ladders(given)
        seen = started = kept = within_light_cone(given, observed, verifies)
        if knows_start and (started := from_known_start(seen, keeps_ladders, verifies)) != seen:
            kept = within_light_cone(started, observed, verifies)
        at_start = _count(seen) - _count(started)
        outside_cone = _count(given) - _count(kept) - at_start
        if context.optimises_across_gates and len(kept) < len(given):
            kept = without_undone_cliffords(kept)
        return PrunedCircuit(with_sweeps_merged(kept), self.outside_cone + outside_cone, self.at_start + at_start)


def _may_have_ladders(operations: Sequence[Reducible]) -> bool:
    """Whether there are more entangling Cliffords than the preparation of a state is likely to have."""
    gates = [each.wires for each in operations if isinstance(each, Unitary) and each.clifford and len(each.wires) > 1]
    return len(gates) > _PREPARING_GATES_PER_QUBIT * len(set().union(*gates))


def _count(operations: Sequence[Reducible]) -> int:
    return sum(map(rotation_count, operations))


class ReducedExperiment(NamedTuple):
    """An experiment less what cannot matter. It is still on the wires of the user's circuit.

    Attributes:
        given: The experiment as it was read.
        circuit: What is left of its circuit.
        observables: The observables for that.
        most_groups: The most groups of measurements that its observables may come to need.
        errors: Under ``max_error``, the shares of its evolutions.
    """

    given: ReadExperiment
    circuit: PrunedCircuit
    observables: Observables
    most_groups: int
    errors: ErrorBudget | None = None


class ReducedSeries(NamedTuple):
    """A series of reduced experiments.

    Attributes:
        members: The experiments, the deepest first.
        orders: The orders of terms that were settled before the search.
        tapered: The wires that have been tapered off.
        lies_on_edges: Whether only terms on pairs entangle, in a settled order, and those pairs fit the device's edges.
        is_reduced: False for the series as it was given.
    """

    members: list[ReducedExperiment]
    orders: Mapping[OperatorKey, TermOrder]
    tapered: Sequence[int] = ()
    lies_on_edges: bool = False
    is_reduced: bool = True

    def wires(self) -> list[int]:
        """Return the wires that any circuit or observable still acts on."""
        used = (wires_in_use(each.circuit.operations).union(each.observables.wires) for each in self.members)
        return sorted(set[int]().union(*used))

    def with_circuits(self, circuits: Sequence[list[Reducible]]) -> "ReducedSeries":
        """Return it with other operations for each member."""
        pairs = zip(self.members, circuits)
        return self._replace(
            members=[each._replace(circuit=each.circuit._replace(operations=new)) for each, new in pairs]
        )


def unreduced(series: Sequence[ReadExperiment]) -> ReducedSeries:
    """Return a series as it stands."""
    members = []
    for each in series:
        most_groups = int(_GROUPS_PER_GIVEN_GROUP * each.experiment.observables.measurement_groups() + _SPARE_GROUPS)
        members.append(
            ReducedExperiment(each, PrunedCircuit(each.operations), each.experiment.observables, most_groups)
        )
    return ReducedSeries(members, {}, is_reduced=False)


def reduce_series(
    series: ReducedSeries, orders: Mapping[OperatorKey, TermOrder], context: Context, knows_start: bool
) -> ReducedSeries:
    """Prune and taper the circuits of a series. Under ``max_error``, choose the formulas that are pruned term by term.

    Args:
        series: The result of :func:`unreduced`.
        orders: The order of each operator whose steps are to be pruned term by term.
        context: The options, the device, and whether steps are mirrored.
        knows_start: Whether the circuits start in ``|0...0>``.
    """
    series = ReducedSeries([_pruned(each, orders, context, knows_start) for each in series.members], orders)
    if knows_start and not series.members[0].given.experiment.is_unread:
        series = _tapered(series, context)
    circuits = [each.circuit.operations for each in series.members]
    if (pairs := pairs_of(circuits)) is None or not can_embed(context.device, pairs):
        return series
    series = series.with_circuits(in_marked_layers(circuits)) if context.options.max_layers else series
    # With all pairs joined, a common frame can still save gates.
    return series._replace(lies_on_edges=bool(context.options.max_layers) or not context.device.graph_for(2).complete)


def _pruned(
    member: ReducedExperiment, orders: Mapping[OperatorKey, TermOrder], context: Context, knows_start: bool
) -> ReducedExperiment:
    (experiment, operations, _, truncation), max_error, errors = member.given, context.options.max_error, None
    with naming_the_pub(experiment.position):
        if max_error is not None:
            share = ErrorShare(context.formula_share - truncation.error / max_error, max_error)
            errors = ErrorBudget(member.given, share, context, knows_start)
            operations = errors.with_formulas_chosen(orders)
        circuit = PrunedCircuit(in_order(operations, orders, context.mirrors_steps))
        return member._replace(circuit=circuit.pruned(experiment.observed_axes(), context, knows_start), errors=errors)


def _tapered(series: ReducedSeries, context: Context) -> ReducedSeries:
    circuits, observables = zip(*((each.circuit.operations, each.observables) for each in series.members))
    if (tapering := tapered(circuits, observables, context.options.verify)) is None:
        return series
    if any(new.measurement_groups() > each.most_groups for each, new in zip(series.members, tapering.observables)):
        return series
    members = [
        each._replace(circuit=each.circuit.pruned(new.axes(), context, True), observables=new)
        for each, new in zip(series.with_circuits(tapering.circuits).members, tapering.observables)
    ]
    return series._replace(members=members, tapered=tapering.wires)

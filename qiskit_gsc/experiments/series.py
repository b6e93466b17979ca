"""Tell which experiments of a call are a series, and so must share one layout and one product formula."""

from collections.abc import Sequence
from typing import NamedTuple

from ..reductions.operations import Immovable, Marker, Reducible, Rotations, likely_gates_in
from ..reductions.ordering import first_order_steps
from ..reductions.reading import GivenEvolution
from .pubs import Experiment


class Truncation(NamedTuple):
    """What a circuit has lost since it is too far from the observables.

    Attributes:
        error: A bound on the error that this causes.
        dropped: The number of terms and gates.
    """

    error: float = 0.0
    dropped: int = 0


class ReadExperiment(NamedTuple):
    """An experiment, and its circuit as it has been read.

    Attributes:
        experiment: The experiment.
        operations: The operations of its circuit.
        evolutions: The gates that the ``number`` of some of those refers to.
        truncation: What both have lost under ``max_error``.
    """

    experiment: Experiment
    operations: list[Reducible]
    evolutions: list[GivenEvolution]
    truncation: Truncation = Truncation()


def in_series(experiments: Sequence[ReadExperiment]) -> list[list[ReadExperiment]]:
    """Sort experiments into series, whose circuits have one width and the same couplings, and read the same qubits.

    They may differ in their steps, angles, starts and observables. One with no couplings, such as that for time zero,
    joins the first series that it could be a part of. In each series, the deepest circuit comes first.
    """
    found: dict[object, dict[frozenset[object], list[ReadExperiment]]] = {}
    for each in experiments:
        found.setdefault(_what_is_read(each), {}).setdefault(_couplings(each.operations), []).append(each)
    for by_couplings in found.values():
        if len(by_couplings) > 1:
            uncoupled = by_couplings.pop(frozenset(), [])
            next(iter(by_couplings.values())).extend(uncoupled)
    every = (series for by_couplings in found.values() for series in by_couplings.values())
    return [sorted(series, key=lambda each: -likely_gates_in(each.operations)) for series in every]


def may_mirror(series: Sequence[ReadExperiment]) -> bool:
    """Return whether the first-order steps of a series may be mirrored.

    An even number of mirrored steps has an error of second order, and an odd number does not. So a curve over counts
    that differ is smooth only if all are even.
    """
    counts = [first_order_steps(each.operations) for each in series]
    by_operator = ({count[key] for count in counts} - {0} for key in set().union(*counts))
    return all(len(steps) == 1 or not any(count % 2 for count in steps) for steps in by_operator)


def _what_is_read(read: ReadExperiment) -> object:
    kept = (wire for each in read.operations if isinstance(each, Immovable) for wire in each.wires)
    return (
        read.experiment.circuit.num_qubits,
        read.experiment.is_unread,
        *read.experiment.observables.wires,
        frozenset(kept),
    )


def _couplings(operations: Sequence[Reducible]) -> frozenset[object]:
    evolutions = {id(each.axes): each.axes for each in operations if isinstance(each, Rotations)}
    terms = ((axis.x, axis.z) for axes in evolutions.values() for axis in axes if len(axis.wires) > 1)
    others = (each for each in operations if not isinstance(each, Rotations | Marker) and len(each.wires) > 1)
    return frozenset([*terms, *((each.instruction.name, each.wires) for each in others)])

"""The error that a product formula causes in one experiment: in its expectation values, or in its final state."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...core import Axis, X, Y, Z, widened
from ...formulas import RotationSequence, Schedule
from ...formulas.errors.estimator import (
    LARGEST_ERROR,
    MOST_SIMULATED_QUBITS,
    STATEVECTOR,
    Estimate,
    Estimator,
    PatchSize,
)
from ...formulas.errors.states import masks_of, series_length
from ...formulas.schedule import Restriction
from ...reductions.observables import Observables
from ...reductions.operations import Reducible, Rotations, axis_of, codes_of, wires_in_use
from .neighbourhoods import InteractionGraph, Neighbourhood
from .readings import PatchError, Quantities, Readout
from .simulation import PatchCircuit, can_simulate, prepared_qubits

#: The names in the report of the methods for a circuit that is too wide to simulate.
PATCHES, MEAN_OF_ALL_STATES = "patches", "mean of all states"
# In amplitudes that are updated. A search makes about a hundred quick estimates, and a few careful ones.
_QUICK_WORK, _CAREFUL_WORK = 1e8, 1e10
_QUICK_QUBITS, _CAREFUL_QUBITS, _MOST_QUICK_PATCHES = 8, (10, 14), 6
_LONGEST_LOCAL_TERM = 4
# See docs/explanations/experiments.md.
_MARGIN_OF_THE_WHOLE, _MARGIN_OF_AN_UNKNOWN_START = 1.002, 4.0
_LEAST_MARGIN_OF_PATCHES = 1.15
# The margins take a lower order to be this one, for safety.
_LEAST_ORDER, _MOST_WEIGHTS_AT_FOURTH_ORDER = 3, 7
# Two states at a distance d differ by at most 2d in an observable of norm 1.
_VALUE_PER_DISTANCE = 2.0
#: How far an error that is read may be above the mean distance over all states, for a start that is not known.
MARGIN_OF_ANY_START = _VALUE_PER_DISTANCE * _MARGIN_OF_AN_UNKNOWN_START


class SimulatedExperiment:
    """One experiment at one value of its parameters. It keeps the states that are found, for all of its evolutions.

    Args:
        operations: Its circuit.
        observables: Its observables, each divided by the error that it may have in units of ``max_error``.
        knows_start: Whether the circuit starts in ``|0...0>``.

    Attributes:
        operations: As given.
        observables: As given.
        knows_start: As given.
        wires: The wires that matter to it.
    """

    def __init__(self, operations: Sequence[Reducible], observables: Observables, knows_start: bool) -> None:
        self.operations, self.observables, self.knows_start = operations, observables, knows_start
        self.wires = sorted(wires_in_use(operations).union(observables.wires))
        self._circuits, self._covers = dict[tuple[int, ...], PatchCircuit](), dict[object, list[Neighbourhood]]()

    @cached_property
    def terms(self) -> list[Axis]:
        """The distinct Paulis of its observables."""
        return [axis for axis in dict.fromkeys(self.observables.axes()) if axis.wires]

    @cached_property
    def can_simulate(self) -> list[bool]:
        """For each operation, whether it can be simulated."""
        return [*map(can_simulate, self.operations)]

    def on(self, wires: Sequence[int]) -> PatchCircuit:
        """Return its circuit on a patch."""
        if (key := tuple(sorted(wires))) not in self._circuits:
            self._circuits[key] = PatchCircuit(self.operations, key, self._outside)
        return self._circuits[key]

    def cover(self, size: int, is_local: bool) -> list[Neighbourhood]:
        """Return patches of some size that cover all wires; or if ``is_local``, all that can reach its observables.

        The first sets of wires that those serve are then the ``terms``.
        """
        if (key := (size, is_local)) not in self._covers:
            supports = [axis.wires for axis in self.terms] * is_local
            supports += [
                (wire,) for wire in (self.graph.within_reach(self.observables.wires) if is_local else self.wires)
            ]
            self._covers[key] = list(self.graph.cover(supports, size, size // (3 if is_local else 2)))
        return self._covers[key]

    @cached_property
    def _outside(self) -> dict[int, np.ndarray]:
        return prepared_qubits(self.operations)

    @cached_property
    def graph(self) -> InteractionGraph:
        """How near its wires are."""
        return InteractionGraph(self.operations, self._outside)


class Case(NamedTuple):
    """An evolution at one value of the parameters: its ``experiment``, and the whole ``angles`` of its terms there."""

    experiment: SimulatedExperiment
    angles: np.ndarray


class ExperimentEstimator(Estimator):
    """Estimates the largest error that a formula for one evolution causes at any value of the parameters.

    It simulates the whole circuit where that is quick, and otherwise patches of it. Where it can do neither, it takes
    the mean over all states, with a wide margin.

    Args:
        axes: The evolution's terms.
        wires: The wires that those act on, in the order of the columns of ``paulis``.
        index: Its index in the circuit.
        cases: It at each value of the parameters, that of the largest angles first.
    """

    def __init__(self, axes: Sequence[Axis], wires: Sequence[int], index: int, cases: Sequence[Case]) -> None:
        super().__init__(codes_of(axes, wires), cases[0].angles)
        self._wires = wires
        self._axes, self._index, self._cases, self._first = axes, index, cases, cases[0].experiment
        self._errors, self._known = dict[object, list[PatchError]](), dict[object, object]()
        later = self._first.operations[index + 1 :]
        self._is_sampled = not len(self._first.observables.paulis)
        self._knows_start = self._first.knows_start and all(self._first.can_simulate[:index])
        # What other formulas will make of an error is not known yet, so it is then the state that must be right.
        is_last = not any(isinstance(each, Rotations) and each.steps for each in later)
        self._reads_values = is_last and not self._is_sampled and all(self._first.can_simulate[index:])
        self._is_local = not self._is_sampled and all(len(t.wires) <= _LONGEST_LOCAL_TERM for t in self._first.terms)

    def quick(self, schedule: Schedule) -> Estimate:
        """Return an estimate to guide a search."""
        if self._whole_work(schedule.rotations) * len(self._cases) <= _QUICK_WORK:
            return self._of_the_whole(schedule)
        if not self._has_patches:
            return self._of_any_state(super().quick(schedule), _order_of(schedule))
        error = self._of_patches(schedule, _QUICK_QUBITS, self._cases[:1], _MOST_QUICK_PATCHES).error
        return Estimate(error, PATCHES, min(error * self._margin_of_patches(schedule), LARGEST_ERROR), _QUICK_WORK)

    def careful(self, schedule: Schedule, method: str | None = None) -> Estimate:
        """Return an estimate that accounts for all that is read."""
        if self._whole_work(schedule.rotations) <= _CAREFUL_WORK:
            return self._of_the_whole(schedule)
        if not self._has_patches:
            return self._of_any_state(super().careful(schedule), _order_of(schedule))
        sizes = tuple(self._of_patches(schedule, qubits, self._cases) for qubits in _CAREFUL_QUBITS)
        small, large = (size.error for size in sizes)
        # An error that still grows with the patch is taken to grow as much again.
        cautious = self._margin_of_patches(schedule) * max(small, 2 * large - small)
        return Estimate(large, PATCHES, min(cautious, LARGEST_ERROR), patches=sizes)

    def of_rotations(self, rotations: RotationSequence, prefers_patches: bool = False) -> Estimate:
        """Return an estimate for fitted rotations. Where those are cut from their neighbours, no reading is right."""
        if self._whole_work(rotations.repeats * len(rotations.terms)) > _CAREFUL_WORK:
            return self._of_any_state(super().of_rotations(rotations), _LEAST_ORDER)
        qubits = np.searchsorted(self._first.wires, self._wires)
        masks = masks_of(widened(rotations.paulis, qubits, len(self._first.wires)))[rotations.terms]
        error = self._scaled(
            max(each.of_rotations(masks, rotations.angles, rotations.repeats) for each in self._wholes)
        )
        return Estimate(error, STATEVECTOR, error * _MARGIN_OF_THE_WHOLE)

    @cached_property
    def _wholes(self) -> list[PatchError]:
        return [*map(self._whole, self._cases)]

    @cached_property
    def _has_patches(self) -> bool:
        return self._knows_start and self._first.graph.is_local

    def _whole_work(self, rotations: int) -> float:
        if not self._knows_start or (width := len(self._first.wires)) > MOST_SIMULATED_QUBITS:
            return math.inf
        # The exact evolution is found only once, which is allowed what ten formulas are.
        exact = series_length(float(np.abs(self.angles).sum() / 2)) * len(self.angles) / 10
        return float(max(rotations + len(self._first.observables.paulis), exact) * 2**width)

    def _scaled(self, distance_or_value: float) -> float:
        return distance_or_value * (1 if self._is_sampled or self._reads_values else _VALUE_PER_DISTANCE)

    def _of_the_whole(self, schedule: Schedule) -> Estimate:
        restrict = Restriction(schedule, len(self.angles))
        error = self._scaled(max(each.of(restrict) for each in self._wholes))
        return Estimate(error, STATEVECTOR, error * _MARGIN_OF_THE_WHOLE, self._whole_work(schedule.rotations))

    def _whole(self, case: Case) -> PatchError:
        circuit, (_, coefficients, owners) = case.experiment.on(self._first.wires), self._first.observables
        indices, masks, _ = circuit.terms(self._first.observables.axes())
        own = (owners[indices] == owner for owner in np.unique(owners))
        quantities = [[(masks[is_own], coefficients[indices[is_own]])] for is_own in own]
        return self._compared(
            case, circuit, circuit.state_before(self._index), quantities if self._reads_values else None
        )

    def _compared(
        self, case: Case, circuit: PatchCircuit, start: np.ndarray, quantities: Quantities | None
    ) -> PatchError:
        later = case.experiment.operations[self._index + 1 :]
        readout = None if quantities is None else Readout(circuit, later, quantities)
        return PatchError(start, circuit.terms(self._axes), case.angles, readout, self._known)

    def _of_patches(self, schedule: Schedule, qubits: int, cases: Sequence[Case], most: float = math.inf) -> PatchSize:
        restrict, cover = Restriction(schedule, len(self.angles)), self._first.cover(qubits, self._is_local)
        stride = math.ceil(len(cover) / most) or 1
        if (key := (qubits, len(cases))) not in self._errors:
            patches = cover[stride // 2 :: stride]
            self._errors[key] = [each for case in cases for patch in patches for each in self._around(patch, case)]
        errors = np.array([each.of(restrict) for each in self._errors[key]]).reshape(len(cases), -1)
        if self._is_local:
            return PatchSize(qubits, len(cover), self._scaled(float(errors.max(initial=0))))
        # The errors of a state in different places add in squares.
        distance = math.sqrt(np.square(errors).mean(axis=1).max() * len(cover))
        return PatchSize(qubits, len(cover), distance * (1 if self._is_sampled else _VALUE_PER_DISTANCE))

    def _margin_of_patches(self, schedule: Schedule) -> float:
        """Couplings that are cut make a patch's dynamics slower. Its error falls with that to the formula's order."""
        shares = [patch.share_inside for patch in self._first.cover(_CAREFUL_QUBITS[-1], self._is_local)]
        return float(_LEAST_MARGIN_OF_PATCHES / np.mean(shares or [1]) ** ((_order_of(schedule) + 1) / 2))

    def _around(self, patch: Neighbourhood, case: Case) -> Iterator[PatchError]:
        circuit = case.experiment.on(patch.wires)
        quantities = self._local_quantities(patch, circuit) if self._is_local and self._reads_values else None
        yield self._compared(case, circuit, circuit.state_before(self._index), quantities)
        if self._is_local and patch.share_inside < 1:
            # A patch may be at rest until something arrives from outside, as from a domain wall.
            yield self._compared(case, circuit, circuit.random_state(), quantities)

    def _local_quantities(self, patch: Neighbourhood, circuit: PatchCircuit) -> Quantities:
        """One value can be right by chance on a patch, so the whole state of each inner qubit must be right too."""
        terms, inner = self._first.terms, sorted(patch.wires[: (len(patch.wires) + 1) // 2])
        quantities = [[terms[index]] for index in patch.served if index < len(terms)]
        quantities += [[axis_of((pauli,), (wire,)) for pauli in (X, Y, Z)] for wire in inner]
        return [[circuit.terms([axis])[1:] for axis in axes] for axes in quantities]

    def _of_any_state(self, mean: Estimate, order: int) -> Estimate:
        """The errors of higher orders reach further than a small patch does, so its doubt counts more for those."""
        factor = 1 if self._is_sampled else _VALUE_PER_DISTANCE
        doubt = (mean.cautious / mean.error if mean.error else 1) ** (order / _LEAST_ORDER - 1)
        cautious = min(factor * _MARGIN_OF_AN_UNKNOWN_START * doubt * mean.cautious, LARGEST_ERROR)
        return mean._replace(error=factor * mean.error, method=MEAN_OF_ALL_STATES, cautious=cautious)


def _order_of(schedule: Schedule) -> int:
    """Only schemes above second order have negative weights, and only those above the fourth have many different."""
    weights = {sweep.weight for sweep in schedule.sweeps}
    return _LEAST_ORDER if min(weights, default=0) >= 0 else 4 if len(weights) <= _MOST_WEIGHTS_AT_FOURTH_ORDER else 6

"""Share ``max_error`` among the evolutions of one experiment, and choose the formulas that must be known to prune."""

import math
from collections.abc import Mapping, Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np
from qiskit.circuit import Parameter, QuantumCircuit

from ...compiler.context import Context
from ...compiler.reading.controls import with_controls_annotated
from ...compiler.reading.error_shares import ErrorShares
from ...compiler.reading.source import ShareOf
from ...compiler.reading.survey import Survey
from ...formulas import ErrorShare, typical_values
from ...formulas.choice.calibration import CalibratedEstimates
from ...formulas.choice.recipe import CostedGroup, SweepCosts
from ...formulas.choice.search import RecipeSearch
from ...formulas.choice.summary import best_of, describe
from ...reductions.commuting_groups import terms_commute
from ...reductions.observables import Observables
from ...reductions.operations import Immovable, Reducible, Rotations, Unitary, axes_of, likely_gates, wires_in
from ...reductions.ordering import OperatorKey, TermOrder, key_of, with_formulas
from ...reductions.writing import LABEL, CircuitWriter
from ..series import ReadExperiment
from .estimator import MARGIN_OF_ANY_START, Case, ExperimentEstimator, SimulatedExperiment
from .values import bindings_of, bound_at

_MOST_GUESSED_STEPS = 50


def with_guessed_steps(operations: Sequence[Reducible], max_error: float) -> list[Reducible]:
    """Return a circuit in which each evolution has about the steps that an error needs, for its order to be chosen.

    Evolutions that follow each other under one operator become one.
    """
    result = list[Reducible]()
    for each in operations:
        if isinstance(each, Rotations) and each.steps is not None:
            if result and isinstance(last := result[-1], Rotations) and last[:2] == each[:2] and last.steps:
                each = last._replace(time=last.time + each.time)
                result.pop()
            reach = abs(typical_values([each.time])[0]) * max(map(abs, each.coefficients))
            steps = min(math.ceil(reach * max_error**-0.25) or 1, _MOST_GUESSED_STEPS)
            each = each._replace(steps=each.steps and each.steps._replace(order=2, reps=steps))
        result.append(each)
    return result


class ErrorBudget:
    """The shares of ``max_error`` in one experiment. Errors of different evolutions are taken to add up.

    Args:
        given: The experiment. Each of its evolutions that has ``steps`` gets a share.
        whole: The error to share.
        context: Has the names of the gates that must not be opened.
        knows_start: Whether the circuit starts in ``|0...0>``.

    Attributes:
        choices: By the number of each evolution whose formula has been chosen here, its description for the report.
    """

    def __init__(self, given: ReadExperiment, whole: ErrorShare, context: Context, knows_start: bool) -> None:
        self._experiment, self._knows_start, self.choices = given.experiment, knows_start, dict[int, dict[str, Any]]()
        self._operations, observables = given.operations, given.experiment.observables
        self._allowances = np.maximum(
            np.bincount(observables.owners, np.abs(observables.coefficients) * observables.paulis.any(axis=1)), 1
        )
        # At second order, these shares give the fewest gates in all.
        claims = {
            each.number: len(each.axes) ** (2 / 3) * math.hypot(*each.coefficients) * self._longest(each.time)
            for each in with_formulas(given.operations)
        }
        hidden = _hidden_evolutions(given, context)
        part = whole.fraction / (2 if claims and hidden else 1)
        self._hidden = ErrorShares(hidden, whole._replace(fraction=part / MARGIN_OF_ANY_START), for_dropping=False)
        total = math.fsum(claims.values()) or 1.0
        self._shares = {
            number: whole._replace(fraction=part * (claim / total or 1)) for number, claim in claims.items()
        }

    def with_formulas_chosen(self, orders: Mapping[OperatorKey, TermOrder]) -> list[Reducible]:
        """Return the circuit with the sweeps of each evolution chosen, if its operator has one of some orders.

        Raises:
            ValueError: If an error cannot be met, or depends on a parameter that has no value.
        """
        result, simulated = list(self._operations), self._simulated(self._operations, self._experiment.observables)
        for index, each in enumerate(self._operations):
            if isinstance(each, Rotations) and each.steps is not None and key_of(each) in orders:
                times = [bound_at(each.time, values) for values in self._bindings]
                if not isinstance(times[0], float):
                    raise ValueError(f"max_error depends on the time, {each.time}, so the PUB must have values for it")
                cases = [Case(one, 2 * time * np.array(each.coefficients)) for one, time in zip(simulated, times)]
                cases.sort(key=lambda case: -np.abs(case.angles).sum())
                result[index] = self._chosen(
                    each, orders[key_of(each)], ExperimentEstimator(each.axes, wires_in(each.axes), index, cases)
                )
        return result

    def for_synthesis(self, operations: Sequence[Reducible], observables: Observables, wires: Sequence[int]) -> ShareOf:
        """Return what gives their shares to the evolutions whose formulas are left to synthesis.

        Args:
            operations: The reduced circuit.
            observables: Its observables.
            wires: The wire of each qubit of the circuit that is written of it.
        """
        simulated = self._simulated(operations, observables)

        def estimator(index: int, paulis: np.ndarray, angles: np.ndarray, on: Sequence[int]) -> ExperimentEstimator:
            axes = axes_of(paulis, own := [wires[qubit] for qubit in on])
            return ExperimentEstimator(axes, own, index, [Case(each, angles) for each in simulated])

        shares = {
            f"{LABEL}{each.number}": self._shares[each.number]._replace(measure=partial(estimator, index))
            for index, each in enumerate(operations)
            if isinstance(each, Rotations) and each.steps is not None and not terms_commute(each.axes)
        }
        return lambda gate: (shares.get(gate.label), 1) if gate.label.startswith(LABEL) else self._hidden.of(gate)

    def _chosen(self, rotations: Rotations, order: TermOrder, estimator: ExperimentEstimator) -> Rotations:
        share = self._shares[rotations.number]
        gates = [likely_gates(rotations.axes[index] for index in group) for group in order.groups]
        # Where two sweeps meet, their groups there run once.
        costs = SweepCosts(sum(gates), 2 * sum(gates) - gates[-1], 2 * sum(gates) - gates[-1] - gates[0])
        search = RecipeSearch(CalibratedEstimates(estimator), share.error)
        search.try_schemes([CostedGroup(np.concatenate(order.groups), costs)])
        search.confirm()
        best = best_of(search, share)
        self.choices[rotations.number] = describe(best.recipe, best.groups, best.estimate, share, [])
        sweeps = [*best.schedule.sweeps] * best.schedule.repeats
        return rotations._replace(steps=rotations.steps and rotations.steps._replace(chosen=sweeps))

    def _longest(self, time: Any) -> float:
        values = [bound_at(time, binding) for binding in self._bindings]
        return float(np.abs(typical_values(values)).max())

    @cached_property
    def _bindings(self) -> list[dict[Parameter, float]]:
        return bindings_of(self._experiment)

    def _simulated(self, operations: Sequence[Reducible], observables: Observables) -> list[SimulatedExperiment]:
        scaled = observables._replace(coefficients=observables.coefficients / self._allowances[observables.owners])
        circuits = ([_at(each, values) for each in operations] for values in self._bindings)
        return [SimulatedExperiment(circuit, scaled, self._knows_start) for circuit in circuits]


def _hidden_evolutions(given: ReadExperiment, context: Context) -> list[tuple[Any, float]]:
    """The evolutions that were not read term by term, such as those under a control, and how often each runs."""
    circuit, opaque = given.experiment.circuit, context.opaque_names
    others = [each for each in given.operations if isinstance(each, Unitary | Immovable)]
    others = [each for each in others if not each.instruction.is_standard_gate()]
    rest = with_controls_annotated(CircuitWriter(range(circuit.num_qubits)).write(others, circuit), opaque)
    return [(gate, runs) for gate, runs in Survey(rest, opaque).runs if gate.name not in context.native_names]


def _at(operation: Reducible, values: Mapping[Parameter, float]) -> Reducible:
    """An operation at some values of the circuit's parameters."""
    if isinstance(operation, Rotations):
        return operation._replace(time=bound_at(operation.time, values))
    if not isinstance(operation, Unitary) or not values or operation.clifford is not None:
        return operation
    circuit = QuantumCircuit(len(operation.wires))
    circuit.append(operation.instruction.operation, circuit.qubits)
    return operation._replace(instruction=circuit.assign_parameters(values, strict=False).data[0])

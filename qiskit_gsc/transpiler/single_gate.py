"""Compile one gate for Qiskit's high-level synthesis, which gives it no way to report a layout."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, partial
from typing import Any

import numpy as np
from qiskit.circuit import QuantumCircuit
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.quantum_info import Pauli
from qiskit.transpiler.passes import HighLevelSynthesis, HLSConfig
from qiskit.transpiler.passes.synthesis.plugin import HighLevelSynthesisPlugin

from ..compiler.approach import Approach, Version
from ..compiler.assembly.candidate import Candidate
from ..compiler.assembly.fences import new_fence
from ..compiler.context import Context
from ..compiler.driver import run_stages
from ..compiler.items import of_type
from ..compiler.planning.evolutions import Plan
from ..compiler.reading.error_shares import ErrorShares
from ..compiler.reading.source import RotationError, Source
from ..compiler.reading.survey import Survey
from ..compiler.reading.unwrap import opaque_names
from ..compiler.report import Report
from ..compiler.selection.baseline import dropped_infidelity
from ..compiler.selection.selectors import Candidates, Selection
from ..core import Graph, LayoutPolicy
from ..devices.device import Device, largest_part
from ..devices.targets import read_device
from ..formulas import ErrorShare, Formula
from ..options import Options, read_options
from ..qiskit_internals import dag_being_synthesised
from .results import NEEDS_A_WHOLE_CIRCUIT

# Qiskit merges all that happens on two qubits into three gates, so precision is cheap there.
_NARROW_SHARE = 0.1


class GateCompiler:
    """Compiles the gates that the plugin is given. It keeps nothing from one circuit to the next."""

    def __init__(self) -> None:
        self._scope: _CircuitScope | None = None

    def run(
        self, gate: Any, coupling_map: Any, target: Any, qubits: Sequence[int] | None, given: dict[str, Any]
    ) -> QuantumCircuit | None:
        """Return the circuit for a gate, or ``None`` to leave it to Qiskit.

        Args:
            gate: The gate.
            coupling_map: The device's edges, if any.
            target: The device's target, if any.
            qubits: The physical qubits that the gate is on, or ``None`` before layout.
            given: Our options, with those that Qiskit adds for every plugin.
        """
        options = read_options({name: value for name, value in given.items() if name not in _options_from_qiskit()})
        if options.max_layers is not None:
            raise ValueError(NEEDS_A_WHOLE_CIRCUIT)
        if not isinstance(gate, PauliEvolutionGate):
            return None
        dag, scope, width = dag_being_synthesised(), self._scope, gate.num_qubits
        if dag is None or scope is None or scope.dag is not dag:
            self._scope = scope = _CircuitScope(dag, options, coupling_map, target)
        # Only in the init stage is the level that Qiskit passes the user's.
        level, wires = (
            given.get("optimization_level") if qubits is None else None,
            given.get("input_qubits", range(width)),
        )
        # Under an annotation Qiskit hides the device, yet the gate must keep its order. One of two qubits
        # may have its controlled twin in an earlier stage, where we cannot see it.
        is_fixed = width <= 2 or (scope.survey is not None and scope.survey.is_annotated(gate))
        source = Source.of_gate(gate, wires, scope.shares[width > 2].of if scope.shares else None, is_fixed)
        infidelity, device = 0.0 if is_fixed else dropped_infidelity(level), scope.device(coupling_map, target)
        context = Context.start(options, device, negligible_infidelity=infidelity, level=level)
        if scope.shares and context.approximates_rotations and not is_fixed:
            own = scope.shares[width > 2].of(gate)[0].error / scope.formula_share
            source = source._replace(rotation_error=RotationError(own))
        # Level 0 always takes the trivial layout.
        graph, layout = _graph_and_policy(device, width, wires if level == 0 else qubits)
        # Only a translation stage will take fences out again.
        fence = new_fence() if context.is_optimised_later and opaque_names(target) else None

        def approaches(version: Version) -> list[Approach]:
            return [Approach(version, graph, layout, source.circuit, fence=fence)]

        select = partial(scope.select, (graph.key, layout, device, repr(options), fence is None))
        winner = run_stages(source, context, scope.report, approaches, select).winner
        scope.metadata["gsc"] = scope.report.data()
        return None if winner is None else winner.circuit


class _CircuitScope:
    """What is known while one ``HighLevelSynthesis`` pass works on one circuit."""

    def __init__(self, dag: DAGCircuit | None, options: Options, coupling_map: Any, target: Any) -> None:
        self.dag, self._devices, self._known = dag, dict[object, tuple[Device, Any, Any]](), dict[object, Candidate]()
        self.survey = None if dag is None else Survey(dag_to_circuit(dag, copy_operations=False), ())
        # The pass holds the DAG, so only its dictionary can change.
        self.metadata = (
            dag.metadata if dag is not None and dag.metadata is not None and _dags_own_their_metadata() else {}
        )
        earlier, context = self.metadata.get("gsc"), Context.start(options, self.device(coupling_map, target))
        self.formula_share = context.formula_share
        self.shares = (
            _shares(self.survey, ErrorShare(context.formula_share, options.max_error)) if options.max_error else None
        )
        self.report = Report(context, earlier if isinstance(earlier, dict) else None)

    def device(self, coupling_map: Any, target: Any) -> Device:
        if (key := (id(coupling_map), id(target))) not in self._devices:
            # Both are held, so that no other object takes their ids.
            self._devices[key] = read_device(coupling_map, target), coupling_map, target
        return self._devices[key][0]

    def select(
        self, setting: object, plan: Plan, context: Context, lift: Callable[..., Any], candidates: Candidates
    ) -> Selection:
        """A selector that compiles a gate only once, however often it recurs with other angles in one setting."""
        if (formula := next(of_type(plan.items, Formula), None)) is None:
            return Selection(None)
        # Under max_error, the angles decide the gates.
        angles: object = formula.target and (formula.target.estimator.angles.tobytes(), formula.target.share)
        # So do a fit, Clifford+T gates, and which rotations can be a gate that takes only some angles.
        if formula.is_to_fit or plan.source.rotation_error or context.device.has_limited_pair_gate:
            angles = angles, plan.source.rotation_error, *map(str, formula.terms.angles)
        if (
            key := (setting, plan.source.circuit.num_qubits, formula.terms.key, formula.schedule.sweeps, angles)
        ) not in self._known:
            self._known[key] = next(candidates(Version(plan.items), context))
        return Selection(_with_angles_of(self._known[key], formula))


def _shares(survey: Survey | None, whole: ErrorShare) -> tuple[ErrorShares, ErrorShares]:
    """The shares among the gates of up to two qubits, and among the wider ones.

    Qiskit leaves the first kind to a later stage, which cannot know what the others have used.
    """
    runs = survey.runs if survey else []
    narrow, wide = ([entry for entry in runs if (entry[0].num_qubits > 2) == side] for side in (False, True))
    late = ErrorShares(narrow, whole._replace(fraction=whole.fraction * _NARROW_SHARE), for_dropping=False)
    return late, ErrorShares(wide, whole._replace(fraction=whole.fraction * (1 - _NARROW_SHARE * late.is_needed)))


def _graph_and_policy(device: Device, width: int, physical_qubits: Sequence[int] | None) -> tuple[Graph, LayoutPolicy]:
    if device.graph is not None and physical_qubits is not None:
        return device.graph.bridged(np.array(physical_qubits)), LayoutPolicy()
    # Any layout will do, since the layout stage looks for one that needs no swaps.
    return Graph(width), LayoutPolicy(
        free_initial=device.graph is not None and width <= len(largest_part(device.graph))
    )


def _with_angles_of(candidate: Candidate, formula: Formula) -> Candidate:
    """The candidate for one gate, as that for another which differs only in its angles and its global phase."""
    (segment,) = candidate.segments
    bound, formulas = segment.bound._replace(phase=-formula.identity_angle / 2), segment.formulas
    if formula.target is None and not formula.is_to_fit:
        bound = bound._replace(angles=formula.terms.angles)
        formulas = [each._replace(formula=replace(each.formula, terms=formula.terms)) for each in formulas]
    return replace(candidate, items=[segment._replace(bound=bound, formulas=formulas)])


@cache
def _dags_own_their_metadata() -> bool:
    """In Qiskit 2.4 a DAG's dictionary is that of the user's circuit, which is not ours to change."""
    circuit = QuantumCircuit(metadata={"probe": True})
    return circuit_to_dag(circuit).metadata is not circuit.metadata


@cache
def _options_from_qiskit() -> frozenset[str]:
    """What Qiskit adds to the options of every plugin, as seen by one that was given none."""
    seen: set[str] = set()

    class Listener(HighLevelSynthesisPlugin):
        def run(self, _: Any, coupling_map: Any = None, target: Any = None, qubits: Any = None, **options: Any) -> Any:
            seen.update(options)
            return QuantumCircuit(1)

    circuit = QuantumCircuit(1)
    circuit.append(PauliEvolutionGate(Pauli("Z")), [0])
    HighLevelSynthesis(HLSConfig(PauliEvolution=[Listener()]))(circuit)
    return frozenset(seen)

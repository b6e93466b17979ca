"""Compile one gate for Qiskit's high-level synthesis, which gives it no way to report a layout."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from qiskit.circuit import QuantumCircuit
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.quantum_info import Pauli
from qiskit.transpiler.passes import HighLevelSynthesis, HLSConfig
from qiskit.transpiler.passes.synthesis.plugin import HighLevelSynthesisPlugin

from ..compiler.driver import Compiler
from ..compiler.items import Compiled, Run
from ..compiler.planning.evolutions import formula_of, step_of, with_fixed_order
from ..compiler.reading.error_shares import Shares
from ..compiler.reading.survey import Survey
from ..compiler.reading.unwrap import opaque_names
from ..compiler.report import Report
from ..compiler.selection.baseline import dropped_infidelity
from ..core.graph import Graph
from ..devices.device import Device, largest_part
from ..devices.targets import read_device
from ..formulas.choice.target import Budgeted
from ..formulas.evolution import Share, UnsupportedError
from ..formulas.term_group import Step
from ..options import Options, read_options
from ..qiskit_internals import dag_being_synthesised
from .layout_injection import new_fence

# Qiskit merges all that happens on two qubits into three gates, so precision is cheap there.
_NARROW_SHARE = 0.1


class _Scope(NamedTuple):
    """What is known while one pass works on one circuit. No other circuit's result may depend on it."""

    dag: DAGCircuit | None
    survey: Survey | None
    report: Report
    devices: list[tuple[Any, Any, Device]]
    solved: dict[object, Compiled]
    #: Of ``max_error``, among the gates of up to two qubits and among the wider ones.
    shares: tuple[Shares, Shares] | None

    @property
    def metadata(self) -> dict[str, Any]:
        """That of the circuit, if we may change it. The pass holds the DAG, so only its dictionary can change."""
        ours = self.dag is not None and self.dag.metadata is not None and _dags_own_their_metadata()
        return self.dag.metadata if ours and self.dag is not None else {}

    def publish(self) -> None:
        self.metadata["gsc"] = self.report.data()


class GateCompiler:
    """Solves a gate that recurs in a circuit only once."""

    def __init__(self) -> None:
        self._scope: _Scope | None = None

    def run(
        self, gate: Any, coupling_map: Any, target: Any, qubits: Sequence[int] | None, given: dict[str, Any]
    ) -> QuantumCircuit | None:
        """A circuit for a gate that is on physical ``qubits``, or if there are none, not yet placed."""
        options = read_options({name: value for name, value in given.items() if name not in _options_from_qiskit()})
        if not isinstance(gate, PauliEvolutionGate):
            return None
        scope, width = self._scope_for(options, coupling_map, target), gate.num_qubits
        device, wires = _device_for(scope.devices, coupling_map, target), given.get("input_qubits", range(width))
        # Only in the init stage is the level that Qiskit passes the user's.
        level = given.get("optimization_level") if qubits is None else None
        # Under an annotation Qiskit hides the device, yet the gate must keep its order. One of two qubits
        # may have its controlled twin in an earlier stage, where we cannot see it.
        fixed = width <= 2 or (scope.survey is not None and scope.survey.is_annotated(gate))
        scope.report.is_rounded_later = level in (2, 3)
        share, runs = scope.shares[width > 2].of(gate) if scope.shares else (None, 1)
        try:
            formula = formula_of(gate, options, infidelity=0.0 if fixed else dropped_infidelity(level), share=share)
        except UnsupportedError as reason:
            scope.report.leave(gate, wires, str(reason))
            scope.publish()
            return None
        formula = with_fixed_order(formula) if fixed else formula
        device.require_room_for_terms(formula.terms.paulis)
        step = step_of(formula, range(width), scope.report.take(gate, wires, formula, runs))
        # Level 0 always takes the trivial layout.
        compiled = _compiled(step, width, device, wires if level == 0 else qubits, options, scope.solved)
        scope.report.fill_in(compiled)
        scope.publish()
        circuit = QuantumCircuit(width)
        # Only a translation stage will take fences out again.
        fenced = level in (2, 3) and opaque_names(target)
        compiled.runs[0].bound_program.write(circuit, circuit.qubits, new_fence() if fenced else None)
        return circuit

    def _scope_for(self, options: Options, coupling_map: Any, target: Any) -> _Scope:
        dag, scope = dag_being_synthesised(), self._scope
        if dag is None or scope is None or scope.dag is not dag:
            survey = None if dag is None else Survey(dag_to_circuit(dag, copy_operations=False), ())
            devices: list[tuple[Any, Any, Device]] = []
            report = Report(options, _device_for(devices, coupling_map, target))
            self._scope = scope = _Scope(dag, survey, report, devices, {}, _shares(survey, options.max_error))
            # An earlier stage may have begun the report.
            if isinstance(earlier := scope.metadata.get("gsc"), dict):
                report.gates += earlier.get("gates", [])
                report.expected_faults = earlier.get("expected_faults")
                report.earlier_error = earlier.get("expected_error") or 0.0
        return scope


def _shares(survey: Survey | None, max_error: float | None) -> tuple[Shares, Shares] | None:
    """Qiskit leaves gates of up to two qubits to a later stage, which cannot know what the wider ones have used."""
    if max_error is None:
        return None
    runs = survey.runs if survey else []
    narrow, wide = ([entry for entry in runs if (entry[0].num_qubits > 2) == side] for side in (False, True))
    late = Shares(narrow, Share(_NARROW_SHARE, max_error), for_dropping=False)
    return late, Shares(wide, Share(1 - _NARROW_SHARE * late.is_needed, max_error))


def _device_for(devices: list[tuple[Any, Any, Device]], coupling_map: Any, target: Any) -> Device:
    for known_map, known_target, device in devices:
        if known_map is coupling_map and known_target is target:
            return device
    devices.append((coupling_map, target, read_device(coupling_map, target)))
    return devices[-1][2]


def _compiled(
    step: Step,
    width: int,
    device: Device,
    qubits: Sequence[int] | None,
    options: Options,
    known: dict[object, Compiled],
) -> Compiled:
    graph = Graph(width) if device.graph is None or qubits is None else device.graph.bridged(np.array(qubits))
    unplaced = qubits is None and device.graph is not None and width <= len(largest_part(device.graph))
    # Under max_error, the angles decide the gates.
    own = (step.estimator.angles.tobytes(), step.share) if isinstance(step, Budgeted) else ()
    key = (step.key, *step.sweeps, own, unplaced, graph.key, device, repr(options))
    if key not in known:
        # Any qubits will do, since the layout stage looks for those that need no swaps.
        compiler = Compiler(options, device)
        if unplaced:
            known[key] = compiler.unplaced([step], width, permute=False)
        else:
            known[key] = compiler.placed([step], graph, permute=False)
    (run,) = known[key].runs
    if isinstance(step, Budgeted):
        return replace(known[key], pieces=[_as_gate_of(run, step)])
    bound_program = run.bound_program._replace(angles=step.angles, phase=-step.identity_angle / 2)
    return replace(
        known[key],
        pieces=[run._replace(bound_program=bound_program, uses=[use._replace(step=step) for use in run.uses])],
    )


def _as_gate_of(run: Run, step: Budgeted) -> Run:
    """A run whose formula was chosen for an equal step of another gate, with the phase and the number of this one."""
    (chosen,), number = run.chosen, int(step.places[0, 0])
    places = np.column_stack([np.full(len(chosen.places), number), chosen.places[:, 1]])
    chosen = replace(chosen, source=step, places=places, identity_angle=step.identity_angle)
    bound_program, uses = (
        run.bound_program._replace(phase=-step.identity_angle / 2),
        [u._replace(step=chosen) for u in run.uses],
    )
    return run._replace(bound_program=bound_program, uses=uses, chosen=[chosen])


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

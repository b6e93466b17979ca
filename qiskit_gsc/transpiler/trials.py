"""Trial runs of one circuit, and of our candidates for it, through the passes that follow ours."""

import copy
from collections.abc import Callable

import numpy as np
from qiskit.circuit import QuantumCircuit
from qiskit.converters import dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import PassManagerConfig, PropertySet
from qiskit.transpiler.passes import SabreLayout

from ..compiler.assembly.candidate import Candidate
from ..compiler.context import Context
from .pipeline import FollowingPasses, TrialRun
from .results import hand_over


class PresetTrials:
    """The :class:`.Trials` of a preset pass manager.

    Args:
        dag: The circuit as our pass is given it, which is not changed.
        properties: The property set at that point, which is not changed either.
        following: The passes after ours.
        config: The settings of their pass manager.
        context: The options and the device.
        in_layers: Makes a finished circuit meet ``max_layers``, or raises a ``ValueError``.

    Attributes:
        following: As given.
        is_predictable: Whether the stages up to routing are as we made them.
    """

    def __init__(
        self,
        dag: DAGCircuit,
        properties: PropertySet,
        following: FollowingPasses,
        config: PassManagerConfig,
        context: Context,
        in_layers: Callable[[QuantumCircuit], QuantumCircuit],
    ) -> None:
        self._dag, self._properties, self._device = dag, properties, context.device
        self._in_layers, self._runs = in_layers, list[tuple[QuantumCircuit, TrialRun]]()
        self._config = config
        # How far the baseline has been run.
        self._latest_stage: str | None = None
        self._latest_dag, self._latest_properties = dag, properties
        self.following, self.is_predictable = following, following.is_predictable

    def baseline(self) -> QuantumCircuit | None:
        """Return what the passes make of the circuit without us, or ``None`` if they fail."""
        return self._finished(self._latest_dag, self._latest_properties, self._latest_stage)

    def baseline_after(self, stage: str) -> QuantumCircuit | None:
        """Return what the stages up to ``"init"`` or ``"layout"`` make of the circuit, if all are Qiskit's defaults.

        The next run of the baseline goes on from there, so the stages must be asked for in their order.
        """
        config = self._config
        methods = config.routing_method, config.translation_method, config.optimization_method
        if not self.following.is_unedited or any(method not in (None, "default") for method in methods):
            return None
        run = self.following.trial_run(self._latest_dag, self._latest_properties, self._latest_stage, stage)
        if run is None:
            return None
        self._latest_stage, self._latest_dag, self._latest_properties = stage, run.dag, run.properties
        return run.circuit

    def roughly_routed_baseline(self) -> QuantumCircuit | None:
        """Return the init stage's result after a single try of Qiskit's router, if that is to choose the layout."""
        config, graph = self._config, self._device.graph
        is_usual = config.initial_layout is None and config.layout_method in (None, "default")
        if self._latest_stage != "init" or graph is None or graph.parts.any() or not is_usual:
            return None
        chip = config.coupling_map if config.target is None else config.target
        router = SabreLayout(chip, seed=0, max_iterations=2, swap_trials=1, layout_trials=1)
        return dag_to_circuit(router.run(copy.deepcopy(self._latest_dag)), copy_operations=False)

    def of(self, candidate: Candidate) -> QuantumCircuit | None:
        """Return what the passes make of a candidate, or ``None`` if they fail."""
        hand_over(candidate, properties := PropertySet(self._properties), self._device)
        return self._finished(candidate.dag(), properties)

    def layout_of_baseline(self) -> np.ndarray:
        """Return the physical qubit that the layout stage gives each wire without us, or else the wire's index."""
        width, run = self._dag.num_qubits(), self.following.trial_run(self._dag, self._properties, up_to="layout")
        if run is None or run.circuit.layout is None:
            return np.arange(width)
        return np.array(run.circuit.layout.initial_index_layout()[:width])

    def run_of(self, finished: QuantumCircuit | None) -> TrialRun | None:
        """Return the trial run that gave a circuit, if there is one."""
        return next((run for circuit, run in self._runs if circuit is finished), None)

    def _finished(self, dag: DAGCircuit, properties: PropertySet, after: str | None = None) -> QuantumCircuit | None:
        if (run := self.following.trial_run(dag, properties, after)) is None:
            return None
        try:
            self._runs.append((finished := self._in_layers(run.circuit), run))
        except ValueError:
            return None
        return finished

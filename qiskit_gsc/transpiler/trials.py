"""Trial runs of one circuit, and of our candidates for it, through the passes that follow ours."""

from collections.abc import Callable

import numpy as np
from qiskit.circuit import QuantumCircuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import PropertySet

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
        context: Context,
        in_layers: Callable[[QuantumCircuit], QuantumCircuit],
    ) -> None:
        self._dag, self._properties, self._device = dag, properties, context.device
        self._in_layers, self._runs = in_layers, list[tuple[QuantumCircuit, TrialRun]]()
        self.following, self.is_predictable = following, following.is_predictable

    def baseline(self) -> QuantumCircuit | None:
        """Return what the passes make of the circuit without us, or ``None`` if they fail."""
        return self._finished(self._dag, self._properties)

    def of(self, candidate: Candidate) -> QuantumCircuit | None:
        """Return what the passes make of a candidate, or ``None`` if they fail."""
        hand_over(candidate, properties := PropertySet(self._properties), self._device)
        return self._finished(candidate.dag(), properties)

    def layout_of_baseline(self) -> np.ndarray:
        """Return the physical qubit that the layout stage gives each wire without us, or else the wire's index."""
        width, run = self._dag.num_qubits(), self.following.trial_run(self._dag, self._properties, True)
        if run is None or run.circuit.layout is None:
            return np.arange(width)
        return np.array(run.circuit.layout.initial_index_layout()[:width])

    def run_of(self, finished: QuantumCircuit | None) -> TrialRun | None:
        """Return the trial run that gave a circuit, if there is one."""
        return next((run for circuit, run in self._runs if circuit is finished), None)

    def _finished(self, dag: DAGCircuit, properties: PropertySet) -> QuantumCircuit | None:
        if (run := self.following.trial_run(dag, properties)) is None:
            return None
        try:
            self._runs.append((finished := self._in_layers(run.circuit), run))
        except ValueError:
            return None
        return finished

"""The transpiler pass, for pass managers of your own."""

import copy
from functools import partial
from typing import Any

import numpy as np
from qiskit.circuit import AncillaRegister, QuantumCircuit, QuantumRegister
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import CouplingMap, PropertySet, Target, TransformationPass
from qiskit.transpiler.passes import ApplyLayout, EnlargeWithAncilla

from ..compiler.approach import Approach, Version
from ..compiler.context import Context
from ..compiler.driver import run_stages
from ..compiler.items import OpaqueOperation
from ..compiler.reading.source import Source
from ..compiler.reading.unwrap import opaque_names
from ..compiler.report import Report
from ..compiler.synthesis.initial_layout import can_meet
from ..core import FIXED_LAYOUT, FREE_LAYOUT, Graph, LayoutPolicy
from ..devices.targets import read_device
from ..devices.timeline import expected_faults
from ..layers.padding import with_few_layers
from ..options import read_options
from .layout_injection import as_layout
from .results import report_permutation, with_figures, with_report


class GSCSynthesis(TransformationPass):
    """Compile every evolution of a circuit onto a device, and leave all other gates as they are, unless ``lift=True``.

    By default wire ``i`` is qubit ``i`` of the device, before and after. A circuit narrower than the
    device is widened only if its own wires are not connected.

    With ``free_layout=True``, the pass may end in a permutation; and unless an earlier pass has set
    a layout, it chooses one and applies it. The circuit's ``layout`` reports both.

    In a staged pass manager it must run before the init stage, which would synthesise the evolutions. With a
    device and ``free_layout=True`` it must replace the layout stage, which would overwrite its layout.

    Args:
        coupling_map: The device. With neither this nor a target, it is all-to-all.
        target: The device, with its gates and error rates; or a backend.
        **options: See :class:`Options`.

    Example:
        >>> from qiskit import QuantumCircuit
        >>> from qiskit.circuit.library import PauliEvolutionGate
        >>> from qiskit.quantum_info import SparsePauliOp
        >>> from qiskit.transpiler import CouplingMap, PassManager
        >>> from qiskit_gsc import GSCSynthesis
        >>> circuit = QuantumCircuit(3)
        >>> _ = circuit.append(PauliEvolutionGate(SparsePauliOp(["XXI", "YYI", "IZZ"]), 0.1), range(3))
        >>> PassManager([GSCSynthesis(CouplingMap.from_line(3))]).run(circuit).count_ops()["cx"]
        4
    """

    def __init__(self, coupling_map: CouplingMap | None = None, *, target: Target | None = None, **options: Any):
        super().__init__()
        self._options = read_options(options, free_layout=False)
        self._device = read_device(coupling_map, target)
        self._opaque = opaque_names(target)
        self._last_properties: PropertySet | None = None
        self.property_set: PropertySet

    def __call__(self, circuit: QuantumCircuit, property_set: Any = None) -> QuantumCircuit:
        """Compile a circuit. Unlike Qiskit's own passes, it takes no layout over from the call before."""
        if property_set is None and self.property_set is self._last_properties:
            self.property_set = PropertySet()
        return super().__call__(circuit, property_set)

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        """Compile a DAG.

        Args:
            dag: The circuit, which is left as it was.

        Returns:
            A new DAG, whose ``metadata["gsc"]`` is the report.

        Raises:
            ValueError: If an evolution is invalid or past a limit, the circuit does not fit the device, or
                ``max_layers`` cannot be met.
        """
        self._last_properties = self.property_set
        context = Context.start(self._options, self._device, opaque_names=self._opaque)
        source, report = Source.of_circuit(dag_to_circuit(dag, copy_operations=False), context), Report(context)
        lifting = LayoutPolicy(free_final=bool(self._options.free_layout)) if self._options.lift else None
        winner = run_stages(source, context, report, partial(self._approaches, source.circuit), lifting=lifting).winner
        if winner is None:
            return self._finished(with_report(copy.copy(dag), report))
        report_permutation(winner, self.property_set)
        result = with_report(winner.dag(), report)
        layout = winner.initial_layout
        return self._finished(result if layout is None else self._laid_out(result, layout.tolist()))

    def _finished(self, dag: DAGCircuit) -> DAGCircuit:
        circuit = dag_to_circuit(dag, copy_operations=False)
        if self._options.max_layers is None:
            return with_figures(dag, circuit, None)
        (circuit,) = with_few_layers([circuit], self._options.max_layers)
        faults_of = partial(expected_faults, calibration=self._device.calibration)
        return with_figures(circuit_to_dag(circuit, copy_operations=False), circuit, faults_of)

    def _approaches(self, circuit: QuantumCircuit, version: Version) -> list[Approach]:
        """The one approach: a layout of our own, or the circuit's wires, or the whole device if those are apart."""
        is_free, width = bool(self._options.free_layout), circuit.num_qubits
        chip = self._device.graph_for(width)
        chooses_layout = is_free and self._device.graph is not None and self.property_set["layout"] is None
        if chooses_layout or width > chip.size:
            self._device.require_room(width, "circuit")
        if chooses_layout:
            return [Approach(version, Graph(width), FREE_LAYOUT, circuit)]
        own = chip.induced(np.arange(width))
        if width == chip.size or can_meet(
            [item for item in version.items if not isinstance(item, OpaqueOperation)], own
        ):
            return [Approach(version, own, LayoutPolicy(free_final=is_free), circuit)]
        wider = circuit.copy_empty_like()
        wider.add_register(AncillaRegister(chip.size - width, _unused_name([r.name for r in circuit.qregs])))
        return [Approach(version, chip, FIXED_LAYOUT, wider)]

    def _laid_out(self, dag: DAGCircuit, physical_qubits: list[int]) -> DAGCircuit:
        layout, size = as_layout(dag, physical_qubits), self._device.graph_for(dag.num_qubits()).size
        if unused := sorted(set(range(size)) - set(physical_qubits)):
            ancillas = QuantumRegister(len(unused), _unused_name(dag.qregs))
            for qubit, physical in zip(ancillas, unused):
                layout[qubit] = physical
            layout.add_register(ancillas)
        self.property_set["layout"] = layout
        for qiskit_pass in (EnlargeWithAncilla(), ApplyLayout()):
            qiskit_pass.property_set = self.property_set
            dag = qiskit_pass.run(dag)
        return dag


def _unused_name(names: Any) -> str:
    return next(name for count in range(len(names) + 1) if (name := f"ancilla{count or ''}") not in names)

"""The transpiler pass, for pass managers of your own."""

import copy
from typing import Any

import numpy as np
from qiskit.circuit import AncillaRegister, QuantumCircuit, QuantumRegister
from qiskit.converters import dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import CouplingMap, Target, TransformationPass
from qiskit.transpiler.passes import ApplyLayout, EnlargeWithAncilla

from ..arrays import Array
from ..compiler.assembly.writing import with_report, write
from ..compiler.driver import Compiler, can_meet
from ..compiler.items import Compiled, Item, OpaqueOperation, steps_in
from ..compiler.lifting.attempt import is_worth_keeping, try_lifting
from ..compiler.reading.sources import Reader
from ..compiler.reading.unwrap import opaque_names
from ..core.graph import Graph
from ..devices.device import Device
from ..devices.targets import read_device
from ..options import read_options
from .layout_injection import as_layout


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

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        """Run the pass on a DAG, which is left as it was."""
        circuit = dag_to_circuit(dag, copy_operations=False)
        reader, compiler = (
            Reader(circuit, self._device, self._options, self._opaque),
            Compiler(self._options, self._device),
        )
        items, figures = reader.read(), None
        if self._options.lift and (lifted := try_lifting(reader, items, bool(self._options.free_layout))):
            compiled, like = self._compile(lifted.items, circuit, compiler)
            if is_worth_keeping(lifted, compiled, reader):
                compiled, figures = lifted.as_given(compiled), lifted.figures()
        if figures is None:
            if next(steps_in(items), None) is None:
                reader.report.warn_if_idle(circuit.name)
                return with_report(copy.copy(dag), reader.report)
            compiled, like = self._compile(items, circuit, compiler)
        reader.report.fill_in(compiled, figures)
        written = write(compiled, like)
        written.report_permutation(self.property_set)
        result = with_report(written.dag(), reader.report)
        size = self._device.graph_for(circuit.num_qubits).size
        return result if written.physical_qubits is None else self._embed(result, written.physical_qubits, size)

    def _compile(
        self, items: list[Item], circuit: QuantumCircuit, compiler: Compiler
    ) -> tuple[Compiled, QuantumCircuit]:
        """The pieces, and a circuit with the wires that they need."""
        device, free, width = self._device, bool(self._options.free_layout), circuit.num_qubits
        places = free and device.graph is not None and self.property_set["layout"] is None
        if places or width > device.graph_for(width).size:
            device.require_room(width, "circuit")
        if places:
            return compiler.unplaced(items, width, permute=True), circuit
        graph, like = _wires_needed(items, circuit, device)
        return compiler.placed(items, graph, permute=free and like is circuit), like

    def _embed(self, dag: DAGCircuit, chosen: Array, size: int) -> DAGCircuit:
        layout = as_layout(dag, chosen.tolist())
        free = sorted(set(range(size)) - set(chosen.tolist()))
        if free:
            ancillas = QuantumRegister(len(free), _unused_name(dag.qregs))
            for qubit, physical in zip(ancillas, free):
                layout[qubit] = physical
            layout.add_register(ancillas)
        self.property_set["layout"] = layout
        for step in (EnlargeWithAncilla(), ApplyLayout()):
            step.property_set = self.property_set
            dag = step.run(dag)
        return dag


def _unused_name(names: Any) -> str:
    return next(name for count in range(len(names) + 1) if (name := f"ancilla{count or ''}") not in names)


def _wires_needed(items: list[Item], circuit: QuantumCircuit, device: Device) -> tuple[Graph, QuantumCircuit]:
    """The graph among the circuit's wires; or, if a step needs more, the device and a wider circuit."""
    width = circuit.num_qubits
    graph = device.graph_for(width)
    own = graph.induced(np.arange(width))
    if width == graph.size or can_meet([item for item in items if not isinstance(item, OpaqueOperation)], own):
        return own, circuit
    wider = circuit.copy_empty_like()
    wider.add_register(AncillaRegister(graph.size - width, _unused_name([r.name for r in circuit.qregs])))
    return graph, wider

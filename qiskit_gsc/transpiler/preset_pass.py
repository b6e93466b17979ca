"""The pass that the two ``transpile`` flags run at the start of a preset pass manager.

It leaves a circuit on the original wires, with a placement for the layout stage to take. Whatever
is not yet on the device's edges, Qiskit's router then deals with.
"""

import copy
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from qiskit.circuit import QuantumCircuit
from qiskit.circuit.library import GlobalPhaseGate
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import Layout, PassManagerConfig, TransformationPass, preset_passmanagers
from qiskit.transpiler.preset_passmanagers.common import generate_unroll_3q

from ..compiler import Compiler, Item, Stop, can_meet, couples, steps_in
from ..core.graph import Graph
from ..devices.device import Device, largest_part, read_device
from ..devices.objectives import OBJECTIVES
from ..formulas.step import Step
from ..kernels.jit import Array
from ..options import Options
from .handover import COMPILED, PLACEMENT, PLACEMENT_IS_FINAL
from .qiskit_internals import routing_fence
from .reading import LOGGER, Reader, stop_of
from .unwrap import Unwrapped, holds_evolution, opaque_names, unwrap
from .writing import Written, write

_QISKITS_ROUTERS = (None, "default", "sabre", "basic", "lookahead")


class PresetSynthesis(TransformationPass):
    """Compile the evolutions, knowing the rest of the preset if there is a ``level``."""

    def __init__(self, options: Options, config: PassManagerConfig, level: int | None) -> None:
        super().__init__()
        self._options, self._config, self._level = options, config, level

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        """Run the pass on a DAG, which is left as it was."""
        self.property_set[COMPILED] = True
        config, circuit = self._config, dag_to_circuit(dag, copy_operations=False)
        device = read_device(config.coupling_map, config.target)
        device = replace(device, native_rzz=device.native_rzz or "rzz" in (config.basis_gates or ()))
        opaque = opaque_names(config.target) | set(config.hls_config.methods if config.hls_config else ())
        items = Reader(device, self._options.preserve_order, opaque).read(circuit)
        if next(steps_in(items), None) is None:
            return dag
        if circuit.num_qubits > device.graph_for(circuit.num_qubits).size:
            device.require_room(circuit.num_qubits, "circuit")
        options = self._compilations(items, circuit, device, opaque)
        if len(options) > 1:
            objective = OBJECTIVES[self._options.objective](device)
            options.sort(key=lambda written: objective.of_circuit(self._finished(written)))
        if (written := options[0]).circuit is circuit:
            LOGGER.warning("gsc leaves circuit %r to Qiskit, whose result has fewer two-qubit gates.", circuit.name)
            return dag
        written.report_permutation(self.property_set)
        if written.sites is not None:
            self.property_set[PLACEMENT] = written.sites.tolist()
            self.property_set[PLACEMENT_IS_FINAL] = not (device.errors and self._options.free_layout)
        return circuit_to_dag(written.circuit, copy_operations=False)

    def _compilations(
        self, items: list[Item], circuit: QuantumCircuit, device: Device, opaque: frozenset[str]
    ) -> list[Written]:
        """Ours, for the device; and if Qiskit's router will have a say, the alternatives to it."""
        width, compiler, fence = circuit.num_qubits, Compiler(self._options, device), self._fence()
        graph = device.graph_for(width)
        permute = bool(self._options.free_layout) and self._config.routing_method != "none"
        mixed = any(couples(item) for item in items if not isinstance(item, Step))
        # After layout, nothing is left to route what we leave off the device's edges.
        can_compare = self._level is not None and self.property_set["layout"] is None
        untouched = Written(circuit, np.arange(width))
        sites = self._given_sites(circuit, graph.size)
        if graph.complete:
            ours = write(compiler.placed(items, Graph(width), permute=permute), circuit, fence)
            return [ours, untouched] if mixed and can_compare else [ours]

        found = []
        unrolled = self._unrolled(items, opaque)
        if sites is not None:
            own = graph.induced(sites)
            if not can_meet(items, own):
                mixed, own = True, graph.bridged(sites)
            compiled = compiler.placed(unrolled, own, permute=permute, route=permute)
            found.append(replace(write(compiled, circuit, fence), sites=sites))
        elif width <= len(largest_part(graph)):
            found.append(write(compiler.unplaced(unrolled, width, permute=permute), circuit, fence))
            if self._config.layout_method not in (None, "default"):
                mixed, found = True, [replace(found[0], sites=None)]
        if found and not (mixed and can_compare):
            return found
        found.append(write(compiler.placed(items, Graph(width), permute=permute), circuit, fence))
        return [*found, untouched] if can_compare else found

    def _fence(self) -> str | None:
        """The label of the barriers that our swaps need, if they need any and a router will remove them.

        At levels 2 and 3 the init stage turns whatever amounts to a swap into a relabelling, which would
        take our gates off the device's edges.
        """
        routed = self._config.coupling_map is not None and self._config.routing_method in _QISKITS_ROUTERS
        return routing_fence() if routed and self._level in (2, 3) and self.property_set["layout"] is None else None

    def _given_sites(self, circuit: QuantumCircuit, size: int) -> Array | None:
        """The sites of the wires, unless they are ours to choose."""
        given, width = self._config.initial_layout, circuit.num_qubits
        if given is None or self.property_set["layout"] is not None:
            trivial = self._config.layout_method == "trivial" or not self._options.free_layout
            return np.arange(width) if trivial or self.property_set["layout"] is not None else None
        if isinstance(given, Layout):
            sites = given.get_virtual_bits()
            given = [sites.get(qubit) for qubit in circuit.qubits]
        if len(given) != width or len(set(given) & set(range(size))) != width:
            raise ValueError(f"initial_layout must give each of {width} qubits its own of the device's {size}: {given}")
        return np.array(given)

    def _unrolled(self, items: Sequence[Item], opaque: frozenset[str]) -> list[Item]:
        """The items with wide ordinary gates broken up, as Qiskit is about to, so that we can route them."""
        config, result = self._config, list[Item]()
        unroll = None
        for item in items:
            if not isinstance(item, Stop) or not _is_wide_gate(item) or holds_evolution(item.source.operation, opaque):
                result.append(item)
                continue
            unroll = unroll or generate_unroll_3q(
                config.target, config.basis_gates, config.approximation_degree,
                hls_config=config.hls_config, qubits_initially_zero=False,
            )  # fmt: skip
            alone = QuantumCircuit(len(item.wires))
            alone.append(item.source.operation, alone.qubits, copy=False)
            pieces = unroll.run(alone)
            if pieces.global_phase != 0:
                result.append(stop_of(Unwrapped(GlobalPhaseGate(pieces.global_phase), ())))
            for piece in unwrap(pieces, opaque):
                result.append(stop_of(piece._replace(wires=tuple(item.wires[wire] for wire in piece.wires))))
        return result

    def _finished(self, written: Written) -> QuantumCircuit:
        """A circuit once stock Qiskit has done the rest."""
        config = copy.copy(self._config)
        config.unitary_synthesis_method, config.unitary_synthesis_plugin_config = "default", None
        config.init_method = config.scheduling_method = None
        if written.sites is not None:
            config.initial_layout = written.sites.tolist()
        return getattr(preset_passmanagers, f"level_{self._level}_pass_manager")(config).run(written.circuit)


def _is_wide_gate(stop: Stop) -> bool:
    return stop.couples and len(stop.wires) > 2 and not (stop.source.clbits or stop.source.is_control_flow())

"""The pass that the two ``transpile`` flags run at the start of a preset pass manager.

It leaves a circuit on the original wires, with a placement for the layout stage to take. Whatever
is not yet on the device's edges, Qiskit's router then deals with.
"""

import copy
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from qiskit.circuit import ControlFlowOp, QuantumCircuit
from qiskit.circuit.library import GlobalPhaseGate
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import Layout, PassManagerConfig, TransformationPass, preset_passmanagers
from qiskit.transpiler.preset_passmanagers.common import generate_unroll_3q

from ..compiler.device import Device, largest_part, read_device
from ..compiler.race import Race
from ..core.graph import Graph
from ..core.jit import Array
from ..options import Options
from .compilation import Compiled, circuit_interactions, compile_anywhere, compile_in_place
from .handover import COMPILED, PLACEMENT, PLACEMENT_IS_FINAL
from .reading import LOGGER, Branching, Item, Reader, steps_in
from .synthesis_pass import opaque_names
from .unwrap import Unwrapped, holds_evolution, unwrap
from .writing import is_coupling

# At levels 2 and 3 the init stage turns whatever amounts to a swap into a relabelling, which would
# take our gates off the device's edges. Qiskit's routing stages remove the barriers with this label.
_ROUTING_FENCE = "qiskit.transpiler.internal.routing.protection.barrier"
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
        routed = config.coupling_map is not None and config.routing_method in _QISKITS_ROUTERS
        if routed and self._level in (2, 3) and self.property_set["layout"] is None:
            device = replace(device, fence=_ROUTING_FENCE)
        opaque = opaque_names(config.target) | set(config.hls_config.methods if config.hls_config else ())
        items = Reader(device, self._options.preserve_order, opaque).read(circuit)
        if next(steps_in(items), None) is None:
            return dag
        if circuit.num_qubits > device.graph_for(circuit.num_qubits).size:
            device.require_room(circuit.num_qubits, "circuit")
        options = self._compilations(items, circuit, device, opaque)
        if len(options) > 1:
            options.sort(key=self._cost_after_preset)
        if (compiled := options[0]).circuit is circuit:
            LOGGER.warning("gsc leaves circuit %r to Qiskit, whose result has fewer two-qubit gates.", circuit.name)
            return dag
        compiled.report_permutation(self.property_set)
        if compiled.placement is not None:
            self.property_set[PLACEMENT] = compiled.placement.tolist()
            self.property_set[PLACEMENT_IS_FINAL] = not (device.errors and self._options.free_layout)
        return circuit_to_dag(compiled.circuit, copy_operations=False)

    def _compilations(
        self, items: list[Item], circuit: QuantumCircuit, device: Device, opaque: frozenset[str]
    ) -> list[Compiled]:
        """Ours, for the device; and if Qiskit's router will have a say, the alternatives to it."""
        width, race, free = circuit.num_qubits, Race(self._options, device), bool(self._options.free_layout)
        graph, permute = device.graph_for(width), free and self._config.routing_method != "none"
        mixed = any(is_coupling(item) or isinstance(item, Branching) for item in items)
        # After layout, nothing is left to route what we leave off the device's edges.
        can_compare = self._level is not None and self.property_set["layout"] is None
        untouched = Compiled(circuit, np.arange(width))
        placement = self._given_placement(circuit, graph.size)
        if graph.complete:
            ours = compile_in_place(items, circuit, race, Graph(width), permute, route=False)
            return [ours, untouched] if mixed and can_compare else [ours]

        found = []
        unrolled = self._unrolled(items, circuit, opaque)
        if placement is not None:
            own = graph.induced(placement)
            a, b = circuit_interactions(items, width).nonzero()
            if (own.parts[a] != own.parts[b]).any():
                mixed, own = True, graph.bridged(placement)
            compiled = compile_in_place(unrolled, circuit, race, own, permute, route=permute)
            found.append(replace(compiled, placement=placement))
        elif width <= len(largest_part(graph)):
            found.append(compile_anywhere(unrolled, circuit, race, permute))
            if self._config.layout_method not in (None, "default"):
                mixed, found = True, [replace(found[0], placement=None)]
        if found and not (mixed and can_compare):
            return found
        found.append(compile_in_place(items, circuit, race, Graph(width), permute, route=False))
        return [*found, untouched] if can_compare else found

    def _given_placement(self, circuit: QuantumCircuit, size: int) -> Array | None:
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

    def _unrolled(self, items: Sequence[Item], circuit: QuantumCircuit, opaque: frozenset[str]) -> list[Item]:
        """The items with wide ordinary gates broken up, as Qiskit is about to, so that we can route them."""
        config, result = self._config, list[Item]()
        unroll = None
        for item in items:
            if not isinstance(item, Unwrapped) or not _is_wide_gate(item) or holds_evolution(item.operation, opaque):
                result.append(item)
                continue
            unroll = unroll or generate_unroll_3q(
                config.target, config.basis_gates, config.approximation_degree,
                hls_config=config.hls_config, qubits_initially_zero=False,
            )  # fmt: skip
            alone = QuantumCircuit(len(item.wires))
            alone.append(item.operation, alone.qubits, copy=False)
            pieces = unroll.run(alone)
            if pieces.global_phase != 0:
                result.append(Unwrapped(GlobalPhaseGate(pieces.global_phase), ()))
            result += [p._replace(wires=tuple(item.wires[w] for w in p.wires)) for p in unwrap(pieces, opaque)]
        return result

    def _cost_after_preset(self, compiled: Compiled) -> tuple[int, int]:
        """Two-qubit count and depth, the objective first, once stock Qiskit has done the rest."""
        config = copy.copy(self._config)
        config.unitary_synthesis_method, config.unitary_synthesis_plugin_config = "default", None
        config.init_method = config.scheduling_method = None
        if compiled.placement is not None:
            config.initial_layout = compiled.placement.tolist()
        done = getattr(preset_passmanagers, f"level_{self._level}_pass_manager")(config).run(compiled.circuit)
        cost = _count(done), done.depth(lambda gate: len(gate.qubits) == 2 and not gate.is_directive())
        return cost[::-1] if self._options.objective == "depth" else cost


def _is_wide_gate(item: Unwrapped) -> bool:
    return is_coupling(item) and len(item.wires) > 2 and not (item.clbits or isinstance(item.operation, ControlFlowOp))


def _count(circuit: QuantumCircuit) -> int:
    def of_gate(gate: Any) -> int:
        if gate.is_control_flow():
            return sum(map(_count, gate.operation.blocks))
        return 3 if gate.name == "swap" else len(gate.qubits) == 2 and not gate.is_directive()

    return sum(map(of_gate, circuit.data))

"""Compile one gate for Qiskit's high-level synthesis, which gives it no way to report a layout."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
from qiskit.circuit import QuantumCircuit
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.quantum_info import Pauli
from qiskit.transpiler.passes import HighLevelSynthesis, HLSConfig
from qiskit.transpiler.passes.synthesis.plugin import HighLevelSynthesisPlugin

from ..compiler import Compiler, step_of
from ..core.graph import Graph
from ..devices.device import read_device
from ..formulas.formula import UnsupportedError, read_formula
from ..formulas.step import Step, make_step
from ..options import read_options
from ..programs.program import Program
from .reading import log_left

#: For each gate that has been compiled: for what kind of place, its step and its program.
Memory = dict[object, tuple[object, Step, Program]]


def synthesize_gate(
    gate: Any, coupling_map: Any, target: Any, qubits: Sequence[int] | None, given: dict[str, Any], memory: Memory
) -> QuantumCircuit | None:
    """A circuit for a gate that is on physical ``qubits``, or if there are none, not yet placed."""
    options = read_options({name: value for name, value in given.items() if name not in _options_from_qiskit()})
    if not isinstance(gate, PauliEvolutionGate):
        return None
    device, width = read_device(coupling_map, target), gate.num_qubits
    try:
        formula = read_formula(gate, options.preserve_order)
    except UnsupportedError as reason:
        log_left(gate, given.get("input_qubits", range(width)), str(reason))
        return None
    device.require_room(width)
    if qubits is None and given.get("optimization_level") == 0:
        qubits = given["input_qubits"]  # level 0 always takes the trivial layout
    graph = Graph(width) if device.graph is None or qubits is None else device.graph.bridged(np.array(qubits))
    unplaced = device.graph is not None and qubits is None

    # Under an annotation Qiskit hides the device from us, yet the gate must keep its order.
    step, place = step_of(formula, range(width)), (unplaced, graph.key, device.native_rzz)
    key = (step.key, *step.angles, *step.passes, options.preserve_order)
    if key in memory and memory[key][0] != place:
        step = replace(_in_order(*memory[key][1:]), identity_angle=step.identity_angle)

    compiler, circuit = Compiler(options, device), QuantumCircuit(width)
    # Any sites will do, since the layout stage looks for those that need no swaps.
    if unplaced:
        stretch = compiler.unplaced([step], width, permute=False).last_stretch
    else:
        stretch = compiler.placed([step], graph, permute=False).last_stretch
    stretch.write(circuit, circuit.qubits)
    memory.setdefault(key, (place, step, stretch.program))
    return circuit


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


def _in_order(step: Step, program: Program) -> Step:
    """A step of one pass that must make a program's rotations in its order."""
    rows, angles = program.rotations(step.angles)
    return make_step(step.wires, step.paulis[rows], np.arange(len(rows)), angles)

"""Compile one gate for Qiskit's high-level synthesis, which gives it no way to report a layout."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from qiskit.circuit import QuantumCircuit
from qiskit.circuit.library import PauliEvolutionGate

from ..compiler.device import read_device
from ..compiler.formula import UnsupportedError, read_formula, to_step
from ..compiler.placement import interactions
from ..compiler.program import Program
from ..compiler.race import Race
from ..compiler.sequence import Sequencer
from ..compiler.step import Step, make_step
from ..core.graph import Graph
from ..options import read_options
from .reading import log_left

# What Qiskit writes into the options of every plugin.
_QISKIT_OPTIONS = (
    "input_qubits",
    "hls_data",
    "qubit_tracker",
    "num_clean_ancillas",
    "num_dirty_ancillas",
    "optimization_metric",
    "optimization_level",
)


#: For each gate that has been compiled: for what kind of place, its step and its program.
Memory = dict[object, tuple[object, Step, Program]]


def synthesize_gate(
    gate: Any, coupling_map: Any, target: Any, qubits: Sequence[int] | None, given: dict[str, Any], memory: Memory
) -> QuantumCircuit | None:
    """A circuit for a gate that is on physical ``qubits``, or if there are none, not yet placed."""
    options = read_options({name: value for name, value in given.items() if name not in _QISKIT_OPTIONS})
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
    step, place = to_step(formula, range(width)), (unplaced, graph.key, device.native_rzz)
    key = (step.key, *step.angles, *step.passes, options.preserve_order)
    if key in memory and memory[key][0] != place:
        step = replace(_in_order(*memory[key][1:]), identity_angle=step.identity_angle)

    race, circuit = Race(options, device), QuantumCircuit(width)
    sequencer = Sequencer(race, graph, [step], permute=False)
    if unplaced and step.entangling_rows:
        # Any placement will do, since the layout stage looks for one that needs no swaps.
        sequencer.place(step, race.placements(interactions(step, width)), movable=True)
    sequencer.add(step)
    memory.setdefault(key, (place, step, sequencer.flush_into(circuit, circuit.qubits)))
    return circuit


def _in_order(step: Step, program: Program) -> Step:
    """A step of one pass that must make a program's rotations in its order."""
    rows, angles = program.rotations(step.angles)
    return make_step(step.wires, step.paulis[rows], np.arange(len(rows)), angles)

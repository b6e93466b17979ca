"""Compile one gate for Qiskit's high-level synthesis, which gives it no way to report a layout."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from qiskit.circuit import QuantumCircuit
from qiskit.circuit.library import PauliEvolutionGate

from ..compiler.device import read_device
from ..compiler.race import Race
from ..options import read_options
from .compilation import compile_anywhere, compile_in_place
from .reading import Reader, steps_in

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


def synthesize_gate(
    gate: Any, coupling_map: Any, target: Any, qubits: Sequence[int] | None, given: dict[str, Any]
) -> QuantumCircuit | None:
    """A circuit for a gate that is on physical ``qubits``, or if there are none, not yet placed."""
    options = read_options({name: value for name, value in given.items() if name not in _QISKIT_OPTIONS})
    if not isinstance(gate, PauliEvolutionGate):
        return None
    device, circuit = read_device(coupling_map, target), QuantumCircuit(gate.num_qubits)
    circuit.append(gate, circuit.qubits, copy=False)
    items = Reader(device, options.preserve_order, ()).read(circuit)
    if next(steps_in(items), None) is None:
        return None
    race = Race(options, device)
    if device.graph is None:
        return compile_in_place(items, circuit, race, device.graph_for(gate.num_qubits), False, False).circuit
    if qubits is None and given.get("optimization_level") == 0:
        qubits = given["input_qubits"]  # level 0 always takes the trivial layout
    if qubits is None:
        # Any placement will do, since the layout stage looks for one that needs no swaps.
        return compile_anywhere(items, circuit, race, permute=False).circuit
    return compile_in_place(items, circuit, race, device.graph.bridged(np.array(qubits)), False, False).circuit

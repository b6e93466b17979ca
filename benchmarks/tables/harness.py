"""What the benchmarks share: reading Hamiltonians, measuring circuits and printing tables."""

import json
import time
from pathlib import Path

import numpy as np
from qiskit import QuantumCircuit, transpile
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.quantum_info import SparsePauliOp

SETTINGS = {"basis_gates": ["cx", "rz", "sx", "x"], "optimization_level": 3, "seed_transpiler": 7}
DENSE = ("chem", "vib", "ucc")


def read_hamiltonian(path):
    """A JSON file with ``paulis``, as Qiskit labels, and ``coeffs``."""
    record = json.loads(Path(path).read_text())
    return SparsePauliOp(record["paulis"], record["coeffs"])


def read_folder(folder):
    """By name, with coefficients of 0.01 to 0.3, since Qiskit drops rotations close to the identity."""
    operators = {path.stem: read_hamiltonian(path) for path in sorted(Path(folder).glob("*.json"))}
    if not operators:
        raise SystemExit(f"{folder} holds no .json file")
    for operator in operators.values():
        values = operator.coeffs.real
        operator.coeffs = np.copysign(np.maximum(0.3 * abs(values) / abs(values).max(), 0.01), values)
    return operators


def evolution(operator, duration=1.0, synthesis=None):
    circuit = QuantumCircuit(operator.num_qubits)
    circuit.append(PauliEvolutionGate(operator, duration, synthesis=synthesis), circuit.qubits)
    return circuit


def with_gsc(circuit, coupling_map, **options):
    options = {"objective": "count", "free_layout": True} | options
    flag = {"unitary_synthesis_method": "gsc", "unitary_synthesis_plugin_config": options}
    return transpile(circuit, coupling_map=coupling_map, **SETTINGS, **flag)


def two_qubit_cost(circuit):
    """Count and depth."""
    return circuit.num_nonlocal_gates(), circuit.depth(lambda gate: len(gate.qubits) == 2)


def timed(function, *args, **kwargs):
    start = time.perf_counter()
    return function(*args, **kwargs), time.perf_counter() - start


def markdown_table(header, rows):
    return "".join(f"| {' | '.join(map(str, row))} |\n" for row in (header, ["---"] * len(header), *rows))


def print_table(header, rows):
    print(markdown_table(header, rows), flush=True)

"""What the measurements share: reading Hamiltonians, running and timing compilers, and writing tables."""

import json
import multiprocessing
import os
import time
from pathlib import Path
from unittest.mock import patch

import numpy as np
from qiskit import QuantumCircuit, transpile
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.quantum_info import SparsePauliOp

DOCS = Path(__file__).parents[2] / "docs"
SETTINGS = {"basis_gates": ["cx", "rz", "sx", "x"], "optimization_level": 3, "seed_transpiler": 7}
DENSE = ("chem", "vib", "ucc")


class MissingInputError(Exception):
    """A measurement needs a file or a package that is not there."""


def read_hamiltonian(path):
    """A JSON file with ``paulis``, as Qiskit labels, and ``coeffs``."""
    record = json.loads(Path(path).read_text())
    return SparsePauliOp(record["paulis"], record["coeffs"])


def named_hamiltonian(folder, name):
    """The Hamiltonian of one name, from anywhere below a folder."""
    if folder is None or (path := next(folder.rglob(f"{name}.json"), None)) is None:
        raise MissingInputError(f"it needs {name}.json, in the folder given as --hamiltonians")
    return read_hamiltonian(path)


def read_folder(folder):
    """By name, with coefficients of 0.01 to 0.3, since Qiskit drops rotations close to the identity."""
    if folder is None or not (paths := sorted(folder.glob("*.json"))):
        raise MissingInputError("it needs a folder of Hamiltonians, as .json files")
    operators = {path.stem: read_hamiltonian(path) for path in paths}
    for operator in operators.values():
        values = operator.coeffs.real
        operator.coeffs = np.copysign(np.maximum(0.3 * abs(values) / abs(values).max(), 0.01), values)
    return operators


def evolution(operator, duration=1.0, synthesis=None):
    circuit = QuantumCircuit((gate := PauliEvolutionGate(operator, duration, synthesis=synthesis)).num_qubits)
    circuit.append(gate, circuit.qubits)
    return circuit


def with_gsc(circuit, coupling_map, **options):
    options = {"objective": "count", "free_layout": True} | options
    method = {"unitary_synthesis_method": "gsc", "unitary_synthesis_plugin_config": options}
    return transpile(circuit, coupling_map=coupling_map, **SETTINGS, **method)


def two_qubit_cost(circuit):
    """Count and depth."""
    return circuit.num_nonlocal_gates(), circuit.depth(lambda gate: len(gate.qubits) == 2)


def timed(function, *args, **kwargs):
    start = time.perf_counter()
    return function(*args, **kwargs), time.perf_counter() - start


def markdown_table(header, rows):
    return "".join(f"| {' | '.join(map(str, row))} |\n" for row in (header, ["---"] * len(header), *rows))


def peak_megabytes():
    import resource  # which Windows lacks

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024


def in_new_process(function, *args):
    """Call a function in a process of its own, so that the peak of memory is its own too."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(function, args)


def each_case(function, cases):
    """Call a function on the arguments of each case, two at a time, on one core each."""
    with (
        patch.dict(os.environ, RAYON_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1"),
        multiprocessing.get_context("spawn").Pool(2) as pool,
    ):
        return pool.starmap(function, cases, 1)

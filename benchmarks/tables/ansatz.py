"""Ansätze from Qiskit's libraries, compiled with unbound parameters."""

from importlib.util import find_spec

import numpy as np
import rustworkx
from models import spin_model
from qiskit import QuantumCircuit, transpile
from qiskit.circuit.library import QAOAAnsatz
from qiskit.quantum_info import Statevector
from qiskit_ibm_runtime.fake_provider import FakeTorino

from .harness import MissingInputError, markdown_table


def lithium_hydride():
    if not (find_spec("qiskit_nature") and find_spec("pyscf")):
        raise MissingInputError('it needs qiskit-nature and PySCF, which pip install ".[benchmarks]" adds')
    from qiskit_nature.second_q.circuit.library import UCCSD, HartreeFock
    from qiskit_nature.second_q.drivers import PySCFDriver
    from qiskit_nature.second_q.mappers import JordanWignerMapper

    problem, mapper = PySCFDriver(atom="Li 0 0 0; H 0 0 1.6", basis="sto3g").run(), JordanWignerMapper()
    shape = problem.num_spatial_orbitals, problem.num_particles, mapper
    return UCCSD(*shape, initial_state=HartreeFock(*shape)), mapper.map(problem.hamiltonian.second_q_op())


def expectation(compiled, observable, values):
    """By state vector, on the qubits that the circuit uses."""
    ends = compiled.layout.final_index_layout()
    used = sorted({compiled.find_bit(qubit).index for gate in compiled.data for qubit in gate.qubits} | set(ends))
    compact = QuantumCircuit(len(used))
    for gate in compiled.assign_parameters(values).data:
        compact.append(gate.operation, [used.index(compiled.find_bit(qubit).index) for qubit in gate.qubits])
    return Statevector(compact).expectation_value(observable.apply_layout(list(map(used.index, ends)), len(used))).real


def gates_and_values(_):
    """The gates of each compiler, and the expectation value that its circuit gives."""
    cost = spin_model(rustworkx.undirected_gnp_random_graph(12, 0.4, seed=1).edge_list(), 12, ["ZZ"])
    cases = {"UCCSD, LiH": lithium_hydride(), "QAOAAnsatz, 2 layers": (QAOAAnsatz(cost, reps=2), cost)}
    backend, rows = FakeTorino(), []
    for name, (circuit, observable) in cases.items():
        values = np.random.default_rng(0).uniform(-0.5, 0.5, circuit.num_parameters)
        row = [name, circuit.num_qubits]
        for method in ("default", "gsc"):
            arguments = {"optimization_level": 3, "seed_transpiler": 7, "unitary_synthesis_method": method}
            compiled = transpile(circuit, backend, **arguments)
            row += [compiled.num_nonlocal_gates(), f"{expectation(compiled, observable, values):.8f}"]
        rows.append(row)
    return markdown_table(["ansatz", "qubits", "Qiskit CZ", "expectation", "gsc CZ", "expectation"], rows)

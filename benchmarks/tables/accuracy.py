"""Several steps and whole ansätze, beside stock Qiskit. Prints Markdown.

python benchmarks/whole_circuits.py error --files FILE.json...     (generated models by default)
python benchmarks/whole_circuits.py lattice steps ansatz           (ansatz needs the benchmarks extra)
"""

import argparse
from pathlib import Path

import numpy as np
import rustworkx
from models import device, molecule, spin_model, vibration
from qiskit import QuantumCircuit, transpile
from qiskit.circuit.library import PauliEvolutionGate, QAOAAnsatz
from qiskit.quantum_info import Operator, SparsePauliOp, Statevector
from qiskit.synthesis import LieTrotter
from tables import SETTINGS, evolution, print_table, read_hamiltonian, timed, with_gsc

from qiskit_gsc import synthesize
from qiskit_gsc.compiler.portfolio.search import Race


def error(files):
    """The spectral norm of the difference from exp(-iHt), on a line."""
    operators = {path.stem: read_hamiltonian(path) for path in files}
    rows = []
    for name, operator in (operators or {"chem-jw-6": molecule(6, symmetry=1), "vib-4": vibration(4)}).items():
        line = device("line", operator.num_qubits)
        for reps in (1, 2, 4, 8):
            circuit = evolution(operator, 1.2 / np.linalg.norm(operator.coeffs), LieTrotter(reps=reps))
            exact, figures = Operator(circuit).data, []
            for compiled in (transpile(circuit, coupling_map=line, **SETTINGS), with_gsc(circuit, line)):
                figures += [compiled.count_ops()["cx"], np.linalg.norm(Operator.from_circuit(compiled).data - exact, 2)]
            stock_cx, stock_error, cx, ours = figures
            rows.append(
                [
                    name,
                    reps,
                    stock_cx,
                    f"{stock_error:.4f}",
                    cx,
                    f"{ours:.4f}",
                    f"{cx / stock_cx:.2f}",
                    f"{ours / stock_error:.2f}",
                ]
            )
    print_table(["Hamiltonian", "steps", "Qiskit CX", "error", "gsc CX", "error", "CX ratio", "error ratio"], rows)


def lattice(files):
    """An Ising chain from a Néel state: the worst error in <Z>, and the root mean square over all states."""
    width, duration = 8, 2.0
    terms = [("ZZ", (q, q + 1), 1) for q in range(width - 1)] + [("X", [q], 0.7) for q in range(width)]
    operator, line, neel = SparsePauliOp.from_sparse_list(terms, width), device("line", width), 0b01010101
    spins = 1 - 2.0 * (np.arange(2**width) >> np.arange(width)[:, None] & 1)
    exact, rows = Operator(evolution(operator, duration)).data, []
    for compiler, reps in [("Qiskit", 10), ("gsc", 20), ("gsc", 36), ("Qiskit", 20), ("gsc", 76)]:
        circuit = evolution(operator, duration, LieTrotter(reps=reps))
        compiled = with_gsc(circuit, line) if compiler == "gsc" else transpile(circuit, coupling_map=line, **SETTINGS)
        matrix = Operator.from_circuit(compiled).data
        in_z = np.abs(spins @ (np.abs(matrix[:, neel]) ** 2 - np.abs(exact[:, neel]) ** 2)).max()
        overall = np.linalg.norm(matrix - exact) / 2 ** (width / 2)
        rows.append([compiler, reps, compiled.count_ops()["cx"], f"{in_z:.4f}", f"{overall:.4f}"])
    print_table(["compiler", "steps", "CX", "error in ⟨Z⟩", "error over all states"], rows)


def steps(files):
    """The time in the search alone, and in the whole call."""
    operator, searches, run = molecule(10), [], Race.run

    def timed_run(*args, **kwargs):
        plan, seconds = timed(run, *args, **kwargs)
        searches.append(seconds)
        return plan

    Race.run, rows = timed_run, []
    for reps in (1, 1, 100):
        searches.clear()
        gate = PauliEvolutionGate(operator, synthesis=LieTrotter(reps=reps))
        _, seconds = timed(synthesize, gate, coupling_map=device("line", 10), free_layout=True)
        rows.append([reps, f"{sum(searches):.2f}", f"{seconds:.2f}"])
    Race.run = run
    print_table(["steps", "search, s", "whole call, s"], rows[1:])


def lithium_hydride():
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


def ansatz(files):
    from qiskit_ibm_runtime.fake_provider import FakeTorino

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
    print_table(["ansatz", "qubits", "Qiskit CZ", "expectation", "gsc CZ", "expectation"], rows)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (error, lattice, steps, ansatz)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("parts", nargs="+", choices=parts)
    parser.add_argument("--files", nargs="+", type=Path, default=[])
    args = parser.parse_args()
    for name in args.parts:
        parts[name](args.files)

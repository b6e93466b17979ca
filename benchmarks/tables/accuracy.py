"""Trotter error against gates, beside Qiskit's default."""

import numpy as np
from models import device
from qiskit import transpile
from qiskit.quantum_info import Operator, SparsePauliOp
from qiskit.synthesis import LieTrotter

from .harness import SETTINGS, evolution, markdown_table, named_hamiltonian, with_gsc


def molecules(arguments):
    """The spectral norm of the difference from exp(-iHt), on a line."""
    rows = []
    for name in ("chem-be2-jw-6", "chem-h2-jw-8", "vib-f2-gray-4"):
        operator = named_hamiltonian(arguments.hamiltonians, name)
        line = device("line", operator.num_qubits)
        for reps in (1, 2, 4, 8):
            circuit = evolution(operator, 1.2 / np.linalg.norm(operator.coeffs), LieTrotter(reps=reps))
            exact, both = (
                Operator(circuit).data,
                (transpile(circuit, coupling_map=line, **SETTINGS), with_gsc(circuit, line)),
            )
            gates = [each.count_ops()["cx"] for each in both]
            errors = [np.linalg.norm(Operator.from_circuit(each).data - exact, 2) for each in both]
            ratios = [f"{ours / baseline:.2f}" for baseline, ours in (gates, errors)]
            rows.append([name, reps, gates[0], f"{errors[0]:.4f}", gates[1], f"{errors[1]:.4f}", *ratios])
    header = ["Hamiltonian", "steps", "Qiskit CX", "error", "gsc CX", "error", "CX ratio", "error ratio"]
    return markdown_table(header, rows)


def ising_chain(_):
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
    return markdown_table(["compiler", "steps", "CX", "error in ⟨Z⟩", "error over all states"], rows)

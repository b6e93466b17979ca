"""Trotter error against gates, beside Qiskit's default."""

from itertools import permutations

import numpy as np
from models import device, grid_edges, molecule
from qiskit import transpile
from qiskit.quantum_info import Operator, SparsePauliOp
from qiskit.synthesis import LieTrotter, SuzukiTrotter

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


def _on(supports, width, **coefficients):
    terms = [(paulis, support, size) for support in supports for paulis, size in coefficients.items()]
    return SparsePauliOp.from_sparse_list(terms, width)


def _chains(width):
    """Models of a chain, each as the parts that a user would write."""
    bonds, sites = grid_edges(1, width), [[site] for site in range(width)]
    layers, strengths = (bonds[::2], bonds[1::2]), np.random.default_rng(0).uniform(-3, 3, width)
    disorder = sum(_on([site], width, Z=strength) for site, strength in zip(sites, strengths))
    return {f"Ising, field {h}": [_on(bonds, width, ZZ=1), _on(sites, width, X=h)] for h in (0.3, 0.7, 2)} | {
        "XX couplings, Z field": [_on(bonds, width, XX=1), _on(sites, width, Z=1)],
        "Heisenberg": [_on(layer, width, XX=1, YY=1, ZZ=1) for layer in layers],
        "XXZ, disordered": [*(_on(layer, width, XX=1, YY=1, ZZ=0.5) for layer in layers), disorder],
        "XYZ, X field": [*(_on(layer, width, XX=1, YY=0.6, ZZ=1.4) for layer in layers), _on(sites, width, X=0.8)],
    }


def outer_terms(_):
    """The error in <Z> from basis states, for our order and for the best order of each model's parts."""
    width, duration, rows = 8, 1.0, []
    line, spins = device("line", width), 1 - 2.0 * (np.arange(2**width) >> np.arange(width)[:, None] & 1)

    def outcome(operator, exact, **options):
        compiled = with_gsc(evolution(operator, duration, SuzukiTrotter(2, 6)), line, **options)
        errors = spins @ (np.abs(Operator.from_circuit(compiled).data) ** 2 - np.abs(exact) ** 2)
        return compiled.count_ops()["cx"], np.sqrt(np.mean(errors**2))

    for name, parts in _chains(width).items():
        exact = Operator(evolution(sum(parts), duration)).data
        by_hand = (outcome(list(order), exact, preserve_order=True) for order in permutations(parts))
        both = outcome(sum(parts), exact), min(by_hand, key=lambda each: each[0] ** 2 * each[1])
        rows.append([name, *(cell for gates, error in both for cell in (gates, f"{error:.4f}"))])
    return markdown_table(["model", "gsc CX", "error", "by hand CX", "error"], rows)


def _hubbard(rows, columns):
    sites = rows * columns
    hops = [range(a + spin, b + spin + 1) for a, b in map(sorted, grid_edges(rows, columns)) for spin in (0, sites)]
    terms = [(end + "Z" * (len(hop) - 2) + end, hop, -0.5) for hop in hops for end in "XY"]
    repulsion = _on([(site, site + sites) for site in range(sites)], 2 * sites, ZZ=1, ZI=-1, IZ=-1)
    return SparsePauliOp.from_sparse_list(terms, 2 * sites) + repulsion


def conserving(_):
    """The CX of four steps on a line, without conserve=True and with it."""
    models, rows = (
        {
            "Heisenberg ladder, 2 by 8": _on(grid_edges(2, 8), 16, XX=1, YY=1, ZZ=1),
            "Hubbard chain, 12 sites": _hubbard(1, 12),
            "Hubbard square, 3 by 3": _hubbard(3, 3),
            "Molecule, 8 qubits": molecule(8, "jw", 1, 2),
        },
        [],
    )
    for name, operator in models.items():
        circuit, line = evolution(operator, 0.4, LieTrotter(reps=4)), device("line", operator.num_qubits)
        free, kept = (with_gsc(circuit, line, conserve=conserve) for conserve in (False, True))
        conserves = "yes" if free.metadata["gsc"]["gates"][0]["conserves"] else "no"
        rows.append([name, free.count_ops()["cx"], conserves, kept.count_ops()["cx"]])
    return markdown_table(["model", "CX", "conserves", "CX with `conserve=True`"], rows)

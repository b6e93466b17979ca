"""Lattice models, and circuits of them."""

from qiskit import QuantumCircuit
from qiskit.quantum_info import SparsePauliOp


def chain(width):
    return [(site, site + 1) for site in range(width - 1)]


def couplings(width, letters="ZZ", strength=1.0):
    return SparsePauliOp.from_sparse_list([(letters, edge, strength) for edge in chain(width)], width)


def fields(width, letter="X", strength=0.7):
    return SparsePauliOp.from_sparse_list([(letter, [site], strength) for site in range(width)], width)


def fermions(width, hops, imaginary=0.0):
    """Hopping with a complex amplitude, and repulsion along a chain, under Jordan-Wigner."""
    ends = [("XX", 0.5), ("YY", 0.5), ("XY", imaginary), ("YX", -imaginary)]
    terms = [(p + "Z" * (b - a - 1) + q, range(a, b + 1), c) for (p, q), c in ends for a, b in hops if c]
    return SparsePauliOp.from_sparse_list(terms, width) + couplings(width) + fields(width, "Z")


def hubbard_chain(sites):
    """Under Jordan-Wigner, with all up spins before all down spins."""
    hops = [(p, (a + spin, b + spin), -0.5) for a, b in chain(sites) for spin in (0, sites) for p in ("XX", "YY")]
    repulsion = [("ZZ", (site, site + sites), 1.0) for site in range(sites)]
    return SparsePauliOp.from_sparse_list(hops + repulsion, 2 * sites) + fields(2 * sites, "Z")


def circuit_of(*gates):
    circuit = QuantumCircuit(gates[0].num_qubits)
    for gate in gates:
        circuit.append(gate, circuit.qubits)
    return circuit

"""Circuits that ffsim makes for hydrogen chains, beside a product formula of the Hamiltonian's Pauli terms."""

from importlib.util import find_spec

import numpy as np
from qiskit import QuantumCircuit, transpile
from qiskit.quantum_info import SparsePauliOp
from qiskit.synthesis import SuzukiTrotter
from qiskit.transpiler import CouplingMap
from qiskit_aer import AerSimulator
from scipy.sparse.linalg import expm_multiply

from .harness import SETTINGS, MissingInputError, evolution, markdown_table, with_gsc

ATOMS, SPACING, TIME = (4, 6, 8, 10), 1.0, 0.5
# Of the double factorisation, in hartree.
TOLERANCE = 1e-3


def _ffsim():
    if not find_spec("ffsim"):
        raise MissingInputError('it needs ffsim, which pip install ".[benchmarks]" adds')
    import ffsim

    return ffsim


def hydrogen_chain(atoms):
    """Its Hartree-Fock solution in STO-3G."""
    from pyscf import gto, scf

    return scf.RHF(gto.M(atom=[("H", (0, 0, SPACING * atom)) for atom in range(atoms)], symmetry=True, verbose=0)).run()


def _on_a_line(gate):
    """One of ffsim's gates after ffsim's own passes: as Qiskit compiles it, and as gsc does."""
    circuit = _ffsim().qiskit.PRE_INIT.run(QuantumCircuit(gate.num_qubits).compose(gate))
    line = CouplingMap.from_line(gate.num_qubits)
    return transpile(circuit, coupling_map=line, **SETTINGS), with_gsc(circuit, line)


def _error(compiled, occupied, exact):
    """The sine of the angle between the exact state and that of a compiled circuit, from some occupied qubits."""
    run = QuantumCircuit(compiled.num_qubits)
    run.x([compiled.layout.initial_index_layout()[qubit] for qubit in occupied])
    run.compose(compiled, inplace=True)
    run.save_statevector()
    state = np.asarray(AerSimulator().run(run).result().get_statevector()).reshape([2] * run.num_qubits)
    state = state.T.transpose(compiled.layout.final_index_layout()).T.ravel()
    return np.sqrt(1 - abs(np.vdot(exact, state)) ** 2)


def double_factorised(_):
    """The CX and the error of one step of second order, by either method."""
    ffsim, rows = _ffsim(), []
    for atoms in ATOMS:
        hamiltonian, electrons = ffsim.MolecularData.from_scf(hydrogen_chain(atoms)).hamiltonian, (atoms // 2,) * 2
        generator = -1j * TIME * ffsim.linear_operator(hamiltonian, atoms, electrons)
        exact = expm_multiply(generator, ffsim.hartree_fock_state(atoms, electrons), traceA=0)
        exact = ffsim.qiskit.ffsim_vec_to_qiskit_vec(exact, atoms, electrons)
        occupied = [spin * atoms + orbital for spin in range(2) for orbital in range(atoms // 2)]
        factors = ffsim.DoubleFactorizedHamiltonian.from_molecular_hamiltonian(hamiltonian, tol=TOLERANCE)
        step = ffsim.qiskit.SimulateTrotterDoubleFactorizedJW(factors, TIME, order=1)  # which is second order
        paulis = ffsim.qiskit.jordan_wigner(ffsim.fermion_operator(hamiltonian)).simplify(1e-8)
        formula = evolution(SparsePauliOp(paulis.paulis, paulis.coeffs.real), TIME, SuzukiTrotter(2))
        circuits = *_on_a_line(step), with_gsc(formula, CouplingMap.from_line(2 * atoms))
        counts = (f"{circuit.num_nonlocal_gates():,}" for circuit in circuits)
        errors = (f"{_error(circuit, occupied, exact):.4f}" for circuit in circuits[1:])
        rows.append([f"H{atoms}", 2 * atoms, *counts, *errors])
    header = ["ffsim, by Qiskit", "ffsim, by gsc", "Pauli terms, by gsc", "error of ffsim", "error of Pauli terms"]
    return markdown_table(["molecule", "qubits", *header], rows)


def cluster_jastrow(_):
    """The CX of a unitary cluster Jastrow ansatz of two layers, from the CCSD amplitudes."""
    from pyscf import cc

    ffsim, rows = _ffsim(), []
    for atoms in ATOMS:
        operator = ffsim.UCJOpSpinBalanced.from_t_amplitudes(cc.CCSD(hydrogen_chain(atoms)).run().t2, n_reps=2)
        circuits = _on_a_line(ffsim.qiskit.UCJOpSpinBalancedJW(operator))
        rows.append([f"H{atoms}", 2 * atoms, *(f"{circuit.num_nonlocal_gates():,}" for circuit in circuits)])
    return markdown_table(["molecule", "qubits", "Qiskit", "gsc"], rows)

"""Compile one Trotter step of lithium hydride for a heavy-hex chip, with and without gsc."""

import json
import time
from pathlib import Path

from qiskit import QuantumCircuit, transpile
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.quantum_info import SparsePauliOp
from qiskit.transpiler import CouplingMap

from qiskit_gsc import synthesize, verify

record = json.loads(Path(__file__).with_name("lih.json").read_text())
hamiltonian = SparsePauliOp(record["paulis"], record["coeffs"])
step = PauliEvolutionGate(hamiltonian, time=0.5)
circuit = QuantumCircuit(hamiltonian.num_qubits)
circuit.append(step, circuit.qubits)
chip = CouplingMap.from_heavy_hex(5)

print(f"LiH: {len(hamiltonian)} terms on {hamiltonian.num_qubits} qubits; a heavy-hex chip of {chip.size()}.")
verify(synthesize(step, coupling_map=chip, free_layout=True))
print("Verified: the gsc circuit is the product of the step's rotations, and lies on the chip.\n")

settings = {"coupling_map": chip, "basis_gates": ["cx", "rz", "sx", "x"], "seed_transpiler": 7}
transpile(QuantumCircuit(1), **settings)  # Qiskit loads its plugins before anything is timed
print(f"{'':8}{'CX':>6}{'CX depth':>10}{'seconds':>9}")
for name, method in (("Qiskit", "default"), ("gsc", "gsc")):
    start = time.perf_counter()
    compiled = transpile(circuit, **settings, unitary_synthesis_method=method)
    seconds = time.perf_counter() - start
    depth = compiled.depth(lambda gate: len(gate.qubits) == 2)
    print(f"{name:8}{compiled.count_ops()['cx']:6}{depth:10}{seconds:9.2f}")

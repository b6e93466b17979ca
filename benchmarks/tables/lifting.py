"""Circuits that have no evolution gate, beside Qiskit's default."""

from functools import partial

import numpy as np
from models import grid_edges, hubbard, molecule, spin_model
from qiskit import QuantumCircuit, transpile
from qiskit.circuit.library import efficient_su2, phase_estimation, zz_feature_map
from qiskit.circuit.random import random_circuit
from qiskit.synthesis import SuzukiTrotter, synth_qft_full
from qiskit_ibm_runtime.fake_provider import FakeFez

from .harness import evolution, in_new_process, markdown_table, peak_megabytes, timed, two_qubit_cost
from .programs import HEISENBERG, ISING, chain, compile_all, dynamics, excitations, lattice, qaoa


def flattened(circuit, basis=("cx", "rz", "h", "sx", "x"), level=0):
    return transpile(circuit, basis_gates=list(basis), optimization_level=level)


def in_a_loop(edges, width, model, steps):
    circuit = QuantumCircuit(width)
    for letters, qubits, coefficient in steps * spin_model(edges, width, *model).to_sparse_list():
        getattr(circuit, f"r{letters.lower()}")(0.4 * coefficient.real, *qubits)
    return circuit


def hadamard_test(inner):
    circuit = QuantumCircuit(inner.num_qubits + 1)
    circuit.h(0)
    circuit.append(inner.to_gate().control(1, annotated=False), circuit.qubits)
    circuit.h(0)
    return circuit


def flat_programs():
    spins = spin_model(chain(5), 5, *HEISENBERG)
    return {
        "Ising square in a loop of `rzz`, 6 by 6, 6 steps": ("Torino", in_a_loop(grid_edges(6, 6), 36, ISING, 6)),
        "Heisenberg ladder in layers, 2 by 10, 6 steps": ("Fez", lattice(grid_edges(2, 10), HEISENBERG, 6)["by hand"]),
        "QAOA in CX, 30 nodes, 3 layers": ("Marrakesh", flattened(qaoa(30, 0.3, 3)["program"])),
        "`zz_feature_map`, 16 qubits": ("Nighthawk", zz_feature_map(16)),
        "Hubbard square in CZ, 2 by 4, 3 steps": (
            "Fez",
            flattened(dynamics(hubbard(2, 4), 3)["program"], ["cz", "rz", "sx", "x"], 1),
        ),
        "Molecule in CX, 10 qubits, 2 steps": ("Torino", flattened(dynamics(molecule(10, "bk", 2), 2)["program"])),
        "UCC ansatz in CX, 10 qubits": ("Sherbrooke", flattened(excitations(10)["program"])),
        "Hadamard test, 5 sites, second order": ("Fez", hadamard_test(evolution(spins, 0.5, SuzukiTrotter(2, 3)))),
        "Phase estimation, 5 sites, 3 bits": ("Marrakesh", phase_estimation(3, evolution(spins, 0.3))),
        "Fourier transform, 20 qubits": ("Torino", synth_qft_full(20)),
    }


def gains(_):
    """Expected faults of flat programs on snapshots of IBM's chips."""
    programs, rows = flat_programs(), []
    for chip, circuit in programs.values():  # kernels load before the timing
        compile_all(chip, {"program": circuit}, True)
        results = compile_all(chip, {"program": circuit}, True)[1].values()
        cells = ["{:.2f} / {} / {}".format(faults, *two_qubit_cost(compiled)) for compiled, faults, _ in results]
        rows.append([chip, *cells, *(f"{seconds:.1f}" for *_, seconds in results)])
    header = ["program", "chip", "Qiskit", "gsc", "Qiskit, seconds", "gsc, seconds"]
    return markdown_table(header, [[name, *row] for name, row in zip(programs, rows)])


def overhead(_):
    """The time that is lost where lifting cannot gain."""
    random = random_circuit(20, 6200, max_operands=2, seed=1)
    ansatz = efficient_su2(100)
    circuits = {
        "`efficient_su2`, 100 qubits": ansatz,
        "The same, bound": ansatz.assign_parameters(np.random.default_rng(0).uniform(0, 7, ansatz.num_parameters)),
        "Random, 20 qubits, 100,000 gates": QuantumCircuit.from_instructions(random.data[:100_000]),
    }
    devices, rows = {"Fez": {"target": FakeFez().target}, "all-to-all": {"basis_gates": ["cz", "rz", "sx", "x"]}}, []
    for name, circuit in circuits.items():
        for device, settings in devices.items():
            call = partial(transpile, circuit, seed_transpiler=7, **settings)
            runs = [[timed(call, unitary_synthesis_method=method) for method in ("default", "gsc")] for _ in range(5)]
            (baseline, _), (ours, _) = runs[0]
            seconds = np.min([[time for _, time in run] for run in runs], axis=0)
            counts = (f"{result.num_nonlocal_gates():,}" for result in (baseline, ours))
            rows.append([name, device, *counts, *(f"{time:.3f}" for time in seconds)])
    return markdown_table(["circuit", "device", "Qiskit CZ", "gsc CZ", "Qiskit, seconds", "gsc, seconds"], rows)


def grown(model, steps):
    """The seconds, and the megabytes by which the call raises the peak of the process."""
    call = partial(transpile, target=FakeFez().target, seed_transpiler=7, unitary_synthesis_method="gsc")
    call(in_a_loop(grid_edges(3, 3), 9, model, 12))  # kernels load before the timing
    circuit, before = in_a_loop(grid_edges(6, 6), 36, model, steps), peak_megabytes()
    compiled, seconds = timed(call, circuit)
    assert compiled.metadata["gsc"]["lifted"]["fate"] == "compiled"
    return f"{seconds:.1f}", peak_megabytes() - before


def growth(_):
    """Time and memory against the number of steps."""
    rows = [[n, *in_new_process(grown, ISING, n), *in_new_process(grown, HEISENBERG, n)] for n in (10, 100, 1000)]
    return markdown_table(["steps", "Ising, seconds", "MB", "Heisenberg, seconds", "MB"], rows)

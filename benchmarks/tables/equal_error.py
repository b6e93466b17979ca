"""Whole programs again, with Qiskit given as many steps as it needs to be as accurate as gsc."""

from statistics import geometric_mean

import numpy as np
from qiskit import QuantumCircuit, transpile
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.quantum_info import SparsePauliOp
from qiskit.synthesis import LieTrotter, SuzukiTrotter
from qiskit_ibm_runtime import fake_provider

from qiskit_gsc import synthesize, trotter_error
from qiskit_gsc.devices.targets import read_device
from qiskit_gsc.devices.timeline import expected_faults

from .harness import markdown_table
from .programs import from_neel, large_programs

_FORMULAS = {1: lambda steps: LieTrotter(reps=steps), 2: lambda steps: SuzukiTrotter(2, steps)}
_MOST_STEPS = 64


def faults_on(backend, circuit, **settings):
    compiled = transpile(circuit, target=backend.target, optimization_level=3, seed_transpiler=7, **settings)
    return expected_faults(compiled, read_device(target=backend).calibration)


def by_gsc(gate, backend):
    """The error and the faults of one and the same circuit, which only ``synthesize`` can tell."""
    result = synthesize(gate, target=backend.target, free_layout=True)
    circuit = QuantumCircuit(backend.num_qubits, gate.num_qubits)
    circuit.x(result.initial_layout[::2])
    circuit.compose(result.circuit, range(result.circuit.num_qubits), inplace=True)
    circuit.barrier(result.final_layout)
    circuit.measure(result.final_layout, circuit.clbits)
    return trotter_error(result).chosen, faults_on(backend, circuit, initial_layout=range(backend.num_qubits))


def in_layers(gate):
    """The gate with its terms as Qiskit's own ``preserve_order=False`` sorts them, which makes a lattice shallow."""
    rotations = LieTrotter(preserve_order=False).expand(PauliEvolutionGate(gate.operator, 0.5))
    return PauliEvolutionGate(SparsePauliOp.from_sparse_list(rotations, gate.num_qubits), gate.time)


def by_qiskit(gate, backend, order, wanted):
    """The steps and the faults at which Qiskit's formula of one order has an error, or ``None`` if it takes too many.

    Both are interpolated between whole numbers of steps, since rounding up would count against Qiskit.
    """

    def with_steps(steps):
        return PauliEvolutionGate(gate.operator, gate.time, synthesis=_FORMULAS[order](steps))

    def error(steps):
        return trotter_error(synthesize(with_steps(steps), preserve_order=True, solver="naive")).given

    errors = [error(1)]
    if error(_MOST_STEPS) > wanted:
        return None
    while errors[-1] > wanted:
        errors.append(error(len(errors) + 1))
    steps = np.array([len(errors), max(len(errors) - 1, 1)])
    faults = [faults_on(backend, from_neel([with_steps(int(n))]).measure_all(inplace=False)) for n in steps]
    bounds = np.log(errors)[steps - 1]
    return tuple(np.exp(np.interp(np.log(wanted), bounds, np.log(values))) for values in (steps, faults))


def faults(_):
    """Every program of the table of whole programs that is one product formula."""
    rows, ratios = [], []
    for name, (chip, circuits) in large_programs().items():
        gates = [each.operation for each in circuits["program"].data if each.name == "PauliEvolution"]
        if len(gates) != 1:
            continue
        backend = getattr(fake_provider, f"Fake{chip}")()
        error, ours = by_gsc(gates[0], backend)
        formulas = {
            f"order {order}, {how}": by_qiskit(gate, backend, order, error)
            for how, gate in (("as given", gates[0]), ("sorted", in_layers(gates[0])))
            for order in _FORMULAS
        }
        best = min((formula for formula in formulas if formulas[formula]), key=lambda formula: formulas[formula][1])
        steps, baseline = formulas[best]
        ratios.append(ours / baseline)
        rows.append([name, f"{error:.3f}", best, f"{steps:.1f}", f"{baseline:.2f}", f"{ours:.2f}", f"{ratios[-1]:.2f}"])
    header = ["program", "error", "Qiskit's formula", "its steps", "its faults", "gsc's faults", "ratio"]
    summary = f"As a geometric mean, gsc has {geometric_mean(ratios):.2f} of Qiskit's expected faults at equal error."
    return f"{markdown_table(header, rows)}\n{summary}"

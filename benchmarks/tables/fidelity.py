"""The fidelity of a transpiled circuit under Aer's model of its device."""

from functools import cache

import numpy as np
from qiskit import QuantumCircuit
from qiskit.quantum_info import state_fidelity
from qiskit.transpiler import PassManager
from qiskit.transpiler.passes import ALAPScheduleAnalysis, PadDelay
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel

_noise_model = cache(NoiseModel.from_backend)


def fidelity(compiled, backend, wanted=None):
    """Of its final state with a wanted one, by default the noiseless one. Aer relaxes a qubit only during a delay."""
    bound = compiled.assign_parameters(np.linspace(0.3, 0.9, compiled.num_parameters))
    scheduled = PassManager([ALAPScheduleAnalysis(target=backend.target), PadDelay(target=backend.target)]).run(bound)
    used = {qubit for gate in bound.data for qubit in gate.qubits}
    circuit = QuantumCircuit(bound.qubits)
    for gate in (gate for gate in scheduled.data if used.issuperset(gate.qubits)):
        circuit.append(gate)
    circuit.save_density_matrix(compiled.layout.final_index_layout())
    ideal, noisy = (
        AerSimulator(method="density_matrix", noise_model=noise).run(circuit).result().data()["density_matrix"]
        for noise in (None, _noise_model(backend))
    )
    return state_fidelity(ideal if wanted is None else wanted, noisy, validate=False)

"""The results run as they are on IBM's primitives, which refuse any circuit or observable that is not the device's."""

import numpy as np
import pytest
from models import circuit_of, couplings, fermions, fields
from primitives import answers
from qiskit import ClassicalRegister, QuantumCircuit, transpile
from qiskit.circuit import Parameter
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.quantum_info import SparsePauliOp

from qiskit_gsc import transpile_pubs

runtime = pytest.importorskip("qiskit_ibm_runtime")
BACKEND = pytest.importorskip("qiskit_ibm_runtime.fake_provider").FakeManilaV2()
TIME, FAR = Parameter("t"), Parameter("u")
VALUES = {TIME: 0.6, FAR: 2.0}
OPTIONS = [{}, {"max_layers": 2, "scheduling_method": "alap"}]


def from_one_particle(operator):
    circuit = QuantumCircuit(operator.num_qubits)
    circuit.x(0)
    circuit.compose(circuit_of(PauliEvolutionGate(operator, TIME)), inplace=True)
    circuit.rz(FAR, circuit.qubits[-1])
    return circuit


@pytest.mark.parametrize("options", OPTIONS, ids=["plain", "layered and scheduled"])
def test_the_estimator_runs_pruned_and_tapered_circuits(options):
    pubs = [
        (from_one_particle(fields(9) + couplings(9) + fields(9, "Y")), ["I" * 8 + "Z", "I" * 7 + "ZZ"], VALUES),
        (from_one_particle(fermions(4, [(0, 2)])), [SparsePauliOp(["IIIZ", "IYZX"], [0.5, 0.5])], VALUES),
    ]
    results = transpile_pubs(pubs, BACKEND, preserve_order=True, seed_transpiler=1, **options)
    first, second = (result[0].metadata["gsc"]["reductions"] for result in results)
    assert first["pruned_qubits"]
    assert second["tapered_qubits"]
    estimator = runtime.EstimatorV2(BACKEND, options={"simulator": {"seed_simulator": 1}})
    for found, pub in zip(estimator.run(results, precision=0.03).result(), pubs, strict=True):
        np.testing.assert_allclose(found.data.evs, answers(pub, VALUES), atol=0.2)


@pytest.mark.parametrize("options", OPTIONS, ids=["plain", "layered and scheduled"])
def test_the_sampler_gives_the_bits_with_no_decoding(options):
    circuit = from_one_particle(fermions(4, [(0, 2)])).measure_all(inplace=False)
    results = transpile_pubs([(circuit, VALUES, 1000)], BACKEND, seed_transpiler=1, **options)
    sampler = runtime.SamplerV2(
        BACKEND, options={"simulator": {"seed_simulator": 1}, "twirling": {"enable_gates": True}}
    )
    counts = sampler.run(results).result()[0].data.meas.get_int_counts()
    np.testing.assert_allclose([counts.get(bits, 0) / 1000 for bits in range(16)], answers(circuit, VALUES), atol=0.2)


def test_rotations_that_the_keyword_drops_before_measurements_leave_their_parameters_on_a_gate():
    circuit = circuit_of(PauliEvolutionGate(SparsePauliOp(["IZZZ", "ZZZI", "ZZIZ"]), TIME))
    circuit.add_register(bits := ClassicalRegister(4, "meas"))
    circuit.measure(circuit.qubits, bits)
    compiled = transpile(circuit, BACKEND, unitary_synthesis_method="gsc", seed_transpiler=1)
    assert compiled.num_nonlocal_gates() == 0
    sampler = runtime.SamplerV2(BACKEND, options={"twirling": {"enable_gates": True}})
    assert sampler.run([(compiled, [0.3], 64)]).result()[0].data.meas.num_shots == 64

"""PUBs go in and come out in every form that the primitives take."""

import numpy as np
import pytest
from models import circuit_of, couplings, fields
from oracles import BASIS
from primitives import answers
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.primitives import StatevectorEstimator, StatevectorSampler
from qiskit.primitives.containers import BindingsArray, ObservablesArray
from qiskit.primitives.containers.estimator_pub import EstimatorPub
from qiskit.primitives.containers.sampler_pub import SamplerPub
from qiskit.quantum_info import Pauli, PauliList, SparseObservable, SparsePauliOp
from qiskit.transpiler import CouplingMap

from qiskit_gsc import transpile_pubs

TIME, FAR = Parameter("t"), Parameter("u")
ON_A_LINE = {"basis_gates": BASIS, "coupling_map": CouplingMap.from_line(6), "preserve_order": True}
SUM = SparsePauliOp(["IIIZ", "IIXY"], [0.5, -2])


def quench():
    """Its second parameter is outside the light cone of the first two qubits."""
    circuit = circuit_of(PauliEvolutionGate(fields(4) + couplings(4) + fields(4, "Y"), TIME))
    circuit.ry(FAR, 3)
    return circuit


def flat(circuit):
    return circuit.decompose(reps=2)


@pytest.mark.parametrize(
    "rest",
    [
        ("IIIZ", [0.4, 0.1]),
        (Pauli("-IIZX"), {TIME: 0.4, FAR: 0.1}, 0.0),
        (SUM, {("t", "u"): [[0.4, 0.1], [0.9, 0.2]]}),
        ({"IIIZ": 0.5, "IIII": 2}, BindingsArray({(TIME, FAR): [0.4, 0.1]})),
        (SparseObservable("IIXZ"), np.full((2, 3, 2), 0.3)),
        ("IIII", [0.4, 0.1]),
        (PauliList(["IIIZ", "IIZI"]), [0.4, 0.1]),
        ([[SUM], ["IIIX"], [{"IIZZ": 1}]], [[0.4, 0.1], [0.9, 0.2]]),
        (ObservablesArray([["IIIZ", "IIIY"]]), [0.4, 0.1]),
        (np.array(["IIIZ", "IIIY"]), [0.4, 0.1], None),
    ],
    ids=lambda rest: type(rest[0]).__name__,
)
@pytest.mark.parametrize("form", [tuple, EstimatorPub.coerce], ids=["tuple", "object"])
def test_an_estimator_gives_the_same_values_in_the_same_shape(rest, form):
    (result,) = transpile_pubs([form((quench(), *rest))], **ON_A_LINE)
    ours, wanted = (each.data.evs for each in StatevectorEstimator().run([result, (flat(quench()), *rest)]).result())
    assert type(result) is tuple
    assert ours.shape == wanted.shape
    np.testing.assert_allclose(ours, wanted, atol=1e-6)


def test_projectors_are_observables_too():
    pub = quench().assign_parameters([0.4, 0.1]), [SparseObservable("II+1"), "IIr0"]
    np.testing.assert_allclose(answers(transpile_pubs([pub], **ON_A_LINE)[0]), answers(pub), atol=1e-6)


def test_observables_come_back_as_sums_of_paulis_on_the_device():
    ((circuit, observables, values, precision),) = transpile_pubs(
        [(quench(), [["IIIZ"], [SUM]], [0.4, 0.1], 0.02)], **ON_A_LINE
    )
    assert [[(type(each), each.num_qubits) for each in row] for row in observables] == [[(SparsePauliOp, 6)]] * 2
    assert (list(circuit.parameters), values, precision) == ([TIME, FAR], [0.4, 0.1], 0.02)


@pytest.mark.parametrize("form", [tuple, SamplerPub.coerce], ids=["tuple", "object"])
@pytest.mark.parametrize("values", [[0, np.pi], {"t": 0, "u": np.pi}, {TIME: 0, FAR: np.pi}])
def test_a_sampler_keeps_its_registers_values_and_shots(form, values):
    results = transpile_pubs([form((quench().measure_all(inplace=False), values, 7))], **ON_A_LINE)
    assert StatevectorSampler().run(results).result()[0].data.meas.get_counts() == {"1000": 7}


def test_one_call_takes_bare_circuits_and_both_kinds_from_any_iterable():
    bound = quench().assign_parameters([0.4, 0.1])
    pubs = [bound.measure_all(inplace=False), (bound, "IIIZ"), (bound.measure_all(inplace=False),)]
    results = transpile_pubs(iter(pubs), **ON_A_LINE)
    assert [len(result) for result in results] == [1, 2, 1]
    for result, pub in zip(results, pubs):
        np.testing.assert_allclose(answers(result), answers(pub), atol=1e-6)
    assert transpile_pubs([], **ON_A_LINE) == []


def test_a_circuit_of_which_nothing_is_read_is_kept_whole_with_a_warning(caplog):
    ((circuit,),) = transpile_pubs([quench()], **ON_A_LINE)
    assert circuit.num_nonlocal_gates() == 6
    assert "PUB 0 has neither observables nor measurements" in caplog.text


def test_the_name_and_the_metadata_are_kept():
    given = QuantumCircuit(4, name="quench", metadata={"run": 3}).compose(quench())
    ((circuit, _),) = transpile_pubs([(given, "IIIZ")], **ON_A_LINE)
    assert (circuit.name, circuit.metadata["run"], given.metadata) == ("quench", 3, {"run": 3})


@pytest.mark.parametrize(
    ("pub", "error", "cause"),
    [
        ("IIIZ", TypeError, "must be a circuit"),
        ((quench(), "IZ"), ValueError, "has 2 qubits, but the circuit has 4"),
        ((quench(), SparsePauliOp("IIIZ", 1j)), ValueError, "Hermitian"),
        ((quench(), SparsePauliOp("IIIZ", np.nan)), ValueError, "coefficient"),
        ((quench(), "IIIZ", {TIME: 0.1}), ValueError, "values for 1 parameters"),
        ((quench(), ["IIIZ"] * 3, np.zeros((2, 2))), ValueError, "do not broadcast"),
        ((quench(), "IIIZ", None, -1), ValueError, "precision"),
        ((quench(), [0, 0], 0.5), ValueError, "shots"),
        ((quench(), "IIIZ", None, 0.1, 5), ValueError, "5 entries"),
        ((circuit_of(PauliEvolutionGate(couplings(4), np.inf)), "IIIZ"), ValueError, "time"),
        ((circuit_of(PauliEvolutionGate(fields(9), 0.3)), "Z" * 9), ValueError, "9 qubits, but the device has only 6"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_pub_is_named_by_its_index(pub, error, cause):
    with pytest.raises(error, match=f"PUB 1: .*{cause}"):
        transpile_pubs([(quench(), "IIIZ"), pub], **ON_A_LINE)


@pytest.mark.parametrize("pubs", [quench(), (quench(), "IIIZ"), None], ids=["circuit", "tuple", "none"])
def test_a_single_pub_must_be_in_a_list(pubs):
    with pytest.raises(TypeError, match="in brackets"):
        transpile_pubs(pubs, **ON_A_LINE)


def test_an_unknown_keyword_is_refused():
    with pytest.raises(ValueError, match="max_layer"):
        transpile_pubs([(quench(), "IIIZ")], max_layer=3)

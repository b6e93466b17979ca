"""``max_error`` holds for what an experiment reads, from its own start."""

import numpy as np
import pytest
from drawn_experiments import of_free_fermions, of_interacting_spins
from marks import quick_first
from models import circuit_of, couplings, fermions, fields
from oracles import BASIS, random_operator
from primitives import answers
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Parameter
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.quantum_info import SparsePauliOp
from whole_programs import CLIFFORD_T

from qiskit_gsc import transpile_pubs

QUICK = {"basis_gates": BASIS, "seed_transpiler": 1, "effort": 0}
TIME = Parameter("t")
ISING = couplings(7) + fields(7)
OPERATORS = {
    "Ising": ISING,
    "fermions": fermions(6, [(0, 2), (1, 4), (2, 5), (0, 3)]),
    "any": random_operator(5, 12, 2),
}


def quench(operator, *times):
    start = QuantumCircuit(operator.num_qubits)
    start.x(range(0, operator.num_qubits, 2))
    return start.compose(circuit_of(*(PauliEvolutionGate(operator, time) for time in times)))


def spins(width):
    return [SparsePauliOp.from_sparse_list([("Z", [site], 1)], width) for site in range(width)]


def error_of(result, pub, values=None):
    return np.abs(answers(result, values) - answers(pub, values, is_exact=True))


@pytest.mark.parametrize("name", OPERATORS)
@pytest.mark.parametrize("max_error", quick_first([0.03, 0.002]))
def test_each_expectation_value_is_within_the_error(name, max_error):
    pub = quench(OPERATORS[name], 1.2), spins(OPERATORS[name].num_qubits)
    (result,) = transpile_pubs([pub], max_error=max_error, verify=True, **QUICK)
    report = result[0].metadata["gsc"]
    assert report["gates"][0]["formula"]["method"] == "statevector"
    assert error_of(result, pub).max() == pytest.approx(report["expected_error"], abs=2e-4)
    assert max_error / 20 < report["expected_error"] <= max_error


@pytest.mark.parametrize("name", OPERATORS)
def test_a_samplers_distribution_is_within_the_distance_of_its_state(name):
    pub = quench(OPERATORS[name], 1.2).measure_all(inplace=False)
    (result,) = transpile_pubs([pub], max_error=0.02, **QUICK)
    assert error_of(result, pub).sum() / 2 <= result[0].metadata["gsc"]["expected_error"] <= 0.02


def test_a_larger_observable_may_be_off_in_proportion():
    pubs = [(quench(ISING, 1.2), factor * spins(7)[3]) for factor in (1, 50)]
    small, large = (transpile_pubs([pub], max_error=0.01, **QUICK)[0] for pub in pubs)
    assert small[0] == large[0]
    assert error_of(large, pubs[1]) <= 0.5


def test_knowing_what_is_read_saves_gates():
    circuit, config = quench(ISING, 1.2), {"max_error": 0.01, "effort": 0}
    ((ours, _),) = transpile_pubs([(circuit, spins(7)[3])], max_error=0.01, **QUICK)
    whole = transpile(
        circuit, basis_gates=BASIS, unitary_synthesis_method="gsc", unitary_synthesis_plugin_config=config
    )
    assert ours.num_nonlocal_gates() < whole.num_nonlocal_gates() / 2


def test_several_evolutions_share_the_error():
    circuit = quench(ISING, 0.7)
    circuit.ry(0.5, 3)
    circuit.compose(circuit_of(PauliEvolutionGate(couplings(7, "XX") + fields(7, "Z"), 0.9)), inplace=True)
    (result,) = transpile_pubs([pub := (circuit, spins(7))], max_error=0.02, **QUICK)
    assert error_of(result, pub).max() <= result[0].metadata["gsc"]["expected_error"] <= 0.02


def test_a_symbolic_time_is_within_the_error_at_each_of_its_values():
    pub = quench(ISING, TIME), np.reshape(["IIIZIII", "IIIIIIZ"], (2, 1)), [[0.2], [1.5], [0.9]]
    (result,) = transpile_pubs([pub], max_error=0.01, **QUICK)
    assert max(error_of(result, pub, {TIME: time}).max() for (time,) in pub[2]) <= 0.01


@pytest.mark.parametrize(("values", "cause"), [(None, "must have values"), (np.arange(300.0)[:, None], "limit")])
def test_a_symbolic_time_needs_values_and_not_too_many(values, cause):
    with pytest.raises(ValueError, match=f"PUB 0: .*{cause}"):
        transpile_pubs([(quench(ISING, TIME), "IIIZIII", values)], max_error=0.01, **QUICK)


def test_a_start_that_cannot_be_simulated_gets_a_margin_and_a_warning(caplog):
    circuit = QuantumCircuit(7, 1)
    circuit.h(3)
    circuit.measure(3, 0)
    circuit.compose(quench(ISING, 0.8), inplace=True)
    (result,) = transpile_pubs([pub := (circuit, spins(7))], max_error=0.05, **QUICK)
    assert result[0].metadata["gsc"]["gates"][0]["formula"]["method"] == "mean of all states"
    assert "is no bound" in caplog.text
    assert error_of(result, pub).max() <= 0.05


@pytest.mark.parametrize("seed", quick_first(range(4)))
def test_patches_meet_the_error_on_wide_chains(seed):
    outcome = of_free_fermions(seed, 1, is_sampled=bool(seed % 2), most_sites=50)
    assert outcome.formula["method"] != "statevector"
    assert outcome.error <= outcome.max_error


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2))
def test_patches_meet_the_error_of_interacting_spins(seed):
    outcome = of_interacting_spins(seed, is_sampled=bool(seed % 2))
    assert outcome.error <= outcome.max_error


@pytest.mark.parametrize("is_sampled", [False, True])
def test_a_fit_to_the_operator_saves_gates_and_is_checked_from_the_start(is_sampled):
    pub = quench(ISING, 2.0).measure_all(inplace=False) if is_sampled else (quench(ISING, 2.0), spins(7))
    (fitted,), (plain,) = (
        transpile_pubs([pub], max_error=0.01, fit=fit, verify=True, **QUICK) for fit in (True, False)
    )
    report, errors = fitted[0].metadata["gsc"], error_of(fitted, pub)
    assert report["gates"][0]["fit"]["error"] == report["expected_error"] <= 0.01
    assert (errors.sum() / 2 if is_sampled else errors.max()) <= report["expected_error"] + 2e-4
    assert fitted[0].count_ops()["cx"] < 0.7 * plain[0].count_ops()["cx"]


def test_a_given_formula_is_fitted_too():
    pub = quench(ISING, 0.3, 0.3, 0.3, 0.3), spins(7)
    (fitted,), (plain,) = (transpile_pubs([pub], fit=fit, **QUICK) for fit in (True, False))
    assert error_of(fitted, pub).max() < error_of(plain, pub).max() / 3


def test_on_clifford_t_the_error_covers_the_rotations():
    pub, settings = (quench(couplings(4) + fields(4), 1.0), spins(4)), QUICK | {"basis_gates": CLIFFORD_T}
    (result,) = transpile_pubs([pub], max_error=0.05, **settings)
    assert 0 < result[0].metadata["gsc"]["rotation_error"] < result[0].metadata["gsc"]["expected_error"] <= 0.05
    assert error_of(result, pub).max() <= 0.05

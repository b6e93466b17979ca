import numpy as np
import pytest
from models import couplings, fields
from oracles import free_fermion_error, pair_model, qiskit_product, random_operator, result_matrix
from qiskit.circuit import Parameter
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.quantum_info import SparsePauliOp
from qiskit.synthesis import LieTrotter, QDrift, SuzukiTrotter

from qiskit_gsc import synthesize, trotter_error

FORMULAS = [LieTrotter(), LieTrotter(reps=3), LieTrotter(reps=4), SuzukiTrotter(2, 2)]


def compiled(formula, time, width=4, terms=14, **options):
    gate = PauliEvolutionGate(random_operator(width, terms, 0), time, synthesis=formula)
    return synthesize(gate, effort=0, **options)


@pytest.mark.parametrize("formula", FORMULAS)
@pytest.mark.parametrize(("width", "tolerance"), [(4, 1e-6), (6, 1e-6), (7, 0.05)])
def test_state_vectors_match_dense_matrices(formula, width, tolerance):
    result = compiled(formula, 0.3, width)
    matrices = result_matrix(result), qiskit_product(result.evolution)
    expected = [np.linalg.norm(matrix - result.evolution.to_matrix()) / 2 ** (width / 2) for matrix in matrices]
    *errors, method = trotter_error(result)
    assert (errors, method) == (pytest.approx(expected, rel=tolerance), "statevector")


@pytest.mark.parametrize("formula", [*FORMULAS, SuzukiTrotter(4)])
@pytest.mark.parametrize("preserve_order", [False, True])
@pytest.mark.parametrize("time", [0.01, 0.3])
def test_commutators_match_state_vectors_on_a_few_qubits(formula, preserve_order, time):
    result = compiled(formula, time, preserve_order=preserve_order)
    assert trotter_error(result, method="commutators")[:2] == pytest.approx(trotter_error(result)[:2], rel=0.03)


def test_qdrift_has_one_order():
    result = compiled(QDrift(seed=1), 0.3)
    for method in ("statevector", "commutators"):
        chosen, given, _ = trotter_error(result, method=method)
        assert chosen == given > 0


def test_a_wide_operator_with_a_symbolic_time():
    time = Parameter("t")
    result = synthesize(pair_model([(q, q + 1) for q in range(69)], 70, ["XX", "ZZ"]), time, effort=0)
    short, long = (trotter_error(result, {time: value}) for value in (1e-5, 2e-5))
    assert (short.method, long.chosen) == ("commutators", pytest.approx(4 * short.chosen, rel=1e-6, abs=0))
    with pytest.raises(ValueError, match="must have the parameter t"):
        trotter_error(result)
    with pytest.raises(ValueError, match="too many for a state vector"):
        trotter_error(result, {time: 1}, method="statevector")


@pytest.mark.parametrize("formula", [LieTrotter(reps=40), LieTrotter(reps=41), SuzukiTrotter(4, 5)])
def test_a_wide_chain_at_a_long_time(formula):
    operator = couplings(60, "XX") + couplings(60, "YY", 0.4) + fields(60, "Z")
    result = synthesize(gate := PauliEvolutionGate(operator, 2, synthesis=formula), effort=0)
    expected = [free_fermion_error(rotations, operator, 2) for rotations in (result.rotations, formula.expand(gate))]
    assert trotter_error(result) == (*(pytest.approx(error, rel=0.25) for error in expected), "commutators")


def test_a_very_long_step_is_as_far_off_as_an_unrelated_state():
    result = synthesize(couplings(24, "XX") + fields(24, "Z"), 1e12, effort=0, preserve_order=True)
    assert trotter_error(result).chosen == pytest.approx(2**0.5, rel=0.01)


@pytest.mark.parametrize("width", [3, 40])
def test_terms_that_commute_have_no_error(width):
    for operator in (couplings(width), couplings(width, "XX"), SparsePauliOp("I" * width)):
        assert trotter_error(synthesize(operator, 2, effort=0))[:2] == pytest.approx((0, 0), abs=1e-10)


@pytest.mark.parametrize("method", ["statevector", "commutators"])
def test_a_chosen_formula_that_replaces_a_qdrift(method):
    result = compiled(QDrift(seed=1), 0.3, max_error=0.01)
    chosen, given, _ = trotter_error(result, method=method)
    assert chosen == pytest.approx(result.formula["error"], rel=0.03)
    assert np.isnan(given)

import numpy as np
import pytest
from oracles import pair_model, qiskit_product, random_operator, result_matrix
from qiskit.circuit import Parameter
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.synthesis import LieTrotter, QDrift, SuzukiTrotter

from qiskit_gsc import synthesize, trotter_error
from qiskit_gsc.formulas import commutators

FORMULAS = [LieTrotter(), LieTrotter(reps=3), LieTrotter(reps=4), SuzukiTrotter(2, 2)]


def compiled(formula, time, width=4, terms=14, **options):
    gate = PauliEvolutionGate(random_operator(width, terms, 0), time, synthesis=formula)
    return synthesize(gate, effort=0, **options)


@pytest.mark.parametrize("formula", FORMULAS)
@pytest.mark.parametrize(("width", "tolerance"), [(4, 1e-6), (6, 0.1)])
def test_state_vectors_match_dense_matrices(formula, width, tolerance):
    result = compiled(formula, 0.3, width)
    matrices = result_matrix(result), qiskit_product(result.evolution)
    expected = [np.linalg.norm(matrix - result.evolution.to_matrix()) / 2 ** (width / 2) for matrix in matrices]
    *errors, method = trotter_error(result)
    assert (errors, method) == (pytest.approx(expected, rel=tolerance), "statevector")


@pytest.mark.parametrize("formula", FORMULAS)
@pytest.mark.parametrize("preserve_order", [False, True])
def test_commutators_match_state_vectors_at_short_times(formula, preserve_order):
    result = compiled(formula, 0.01, preserve_order=preserve_order)
    assert trotter_error(result, method="commutators")[:2] == pytest.approx(trotter_error(result)[:2], rel=0.03)


def test_sampled_commutators_are_close_to_all_of_them(monkeypatch):
    result = compiled(SuzukiTrotter(), 0.01, 8, 150)
    exact = trotter_error(result, method="commutators")
    monkeypatch.setattr(commutators, "_MOST_TRIPLES", 1e5)
    assert trotter_error(result, method="commutators")[:2] == pytest.approx(exact[:2], rel=0.1)


def test_qdrift_has_one_order():
    result = compiled(QDrift(seed=1), 0.3)
    for method in ("statevector", "commutators"):
        chosen, given, _ = trotter_error(result, method=method)
        assert chosen == given > 0


def test_a_wide_operator_with_a_symbolic_time():
    time = Parameter("t")
    result = synthesize(pair_model([(q, q + 1) for q in range(69)], 70, ["XX", "ZZ"]), time, effort=0)
    short, long = (trotter_error(result, {time: value}) for value in (0.01, 0.02))
    assert (short.method, long.chosen) == ("commutators", pytest.approx(4 * short.chosen))
    with pytest.raises(ValueError, match="must have the parameter t"):
        trotter_error(result)
    with pytest.raises(ValueError, match="too many for a state vector"):
        trotter_error(result, {time: 1}, method="statevector")

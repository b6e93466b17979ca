from functools import partial
from itertools import count

import numpy as np
import pytest
from drawn_models import free_fermions, interacting
from marks import quick_first
from models import couplings, fields
from oracles import free_fermion_error, random_operator
from qiskit.quantum_info import SparsePauliOp
from schedules import rotations_of, strang, terms_of

from qiskit_gsc import synthesize, trotter_error
from qiskit_gsc.formulas.choice.recipe import CostedGroup, Recipe, SweepCosts
from qiskit_gsc.formulas.choice.schemes import HIGHER_ORDERS, STRANG
from qiskit_gsc.formulas.errors import estimator
from qiskit_gsc.formulas.errors.estimator import Estimate, Estimator


@pytest.fixture
def only_small_patches(monkeypatch):
    """So that no simulation holds the whole of a narrow operator."""
    monkeypatch.setattr(estimator, "MOST_SIMULATED_QUBITS", 0)
    monkeypatch.setattr(estimator, "_PATCH_QUBITS", (8, 10))


def some_formula(angles, seed):
    """In a random order: of second order, of fourth, or with weak terms that are slower and the weakest dropped."""
    order = np.random.default_rng(seed).permutation(len(angles))
    ranks = np.argsort(np.argsort(np.abs(angles[order]), kind="stable"))
    recipe, parts = [
        (Recipe(STRANG, 16), [order]),
        (Recipe(HIGHER_ORDERS[0], 4), [order]),
        (
            Recipe(STRANG, 16, (8,)),
            [order[ranks >= len(order) / 3], order[(ranks > 1) & (ranks < len(order) / 3)]],
        ),
    ][seed % 3]
    return recipe.schedule([CostedGroup(terms, SweepCosts(1, 2, 2)) for terms in parts])


def check_estimate(draw, seed):
    """On the first model from a seed on that has few enough terms for a quick test."""
    case = next(case for case in map(draw, count(100 * seed)) if len(case.operator) <= 1000)
    time = min(case.time, 2 / np.abs(case.operator.coeffs).max())
    paulis, angles = terms_of(case.operator, time)
    estimate = Estimator(paulis, angles).careful(product := some_formula(angles, seed))
    true_error = case.true_error(rotations_of(case.operator, time, product), time=time)
    assert estimate.method == "commutators"
    assert estimate.error / 1.5 < true_error <= estimate.cautious, case.description


@pytest.mark.parametrize("dimensions", [1, 2])
@pytest.mark.parametrize("seed", quick_first(range(6), 2))
def test_free_fermions(seed, dimensions, only_small_patches):
    check_estimate(partial(free_fermions, dimensions=dimensions), seed)


@pytest.mark.parametrize("seed", quick_first(range(6), 2))
def test_interacting_models(seed, only_small_patches):
    check_estimate(interacting, seed)


@pytest.mark.parametrize(
    "values",
    [[3] * 60, [3] * 17 + [-3] * 43, [5] * 20 + [0] + [5] * 39, np.linspace(-6, 6, 60)],
    ids=["uniform", "step", "vacancy", "slope"],
)
def test_a_field_that_mostly_commutes_with_the_bonds_hides_no_error(values):
    field = SparsePauliOp.from_sparse_list([("Z", [site], value) for site, value in enumerate(values)], 60)
    operator = couplings(60, "XX", 0.5) + couplings(60, "YY", 0.5) + field
    result = synthesize(operator, 1, max_error=0.01, effort=0)
    true_error = free_fermion_error(result.rotations, operator, 1)
    assert true_error <= 0.01
    assert result.formula["error"] == pytest.approx(true_error, rel=0.15)


def test_the_report_says_how_the_error_was_found():
    result = synthesize(couplings(40, "XX") + fields(40, "Z"), 1, max_error=0.01, effort=0)
    formula = result.formula
    assert formula["method"] == "commutators"
    assert [size["qubits"] for size in formula["patches"]][:2] == [8, 10]
    assert formula["patches"][0]["count"] > formula["patches"][1]["count"] >= 39 / 8
    assert formula["patches"][-1]["error"] == formula["error"] == trotter_error(result).chosen
    assert formula["error"] < formula["error"] * formula["margin"] <= 0.01
    narrow = synthesize(couplings(8, "XX") + fields(8, "Z"), 1, max_error=0.01, effort=0).formula
    assert (narrow["method"], narrow["patches"], narrow["margin"]) == ("statevector", [], pytest.approx(1.02))


def test_thin_evidence_has_a_wider_margin(monkeypatch):
    def margin(operator):
        estimate = Estimator(*terms_of(operator, 1)).careful(strang(len(operator), 10))
        return estimate.cautious / estimate.error

    chain = couplings(60, "XX") + fields(60, "Z")
    two_sizes = margin(chain)
    assert margin(random_operator(24, 100, 0, 3)) > two_sizes
    monkeypatch.setattr(estimator, "_PATCH_QUBITS", (8,))
    assert margin(chain) > two_sizes


@pytest.mark.parametrize("factor", [0.02, 0.7, 20])
def test_a_wrong_quick_estimate_costs_neither_accuracy_nor_gates(factor, monkeypatch):
    operator, quick = couplings(30, "XX") + couplings(30, "YY", 0.4) + fields(30, "Z"), Estimator.quick

    def wrong(self, product):
        estimate = quick(self, product)
        return estimate._replace(error=factor * estimate.error, cautious=factor * estimate.cautious)

    expected = synthesize(operator, 2, max_error=0.003, effort=0, preserve_order=True)
    monkeypatch.setattr(Estimator, "quick", wrong)
    result = synthesize(operator, 2, max_error=0.00301, effort=0, preserve_order=True)
    assert free_fermion_error(result.rotations, operator, 2) <= 0.00301
    assert len(result.rotations) <= 1.1 * len(expected.rotations)


def test_quick_estimates_that_say_nothing_cause_no_refusal(monkeypatch):
    monkeypatch.setattr(Estimator, "quick", lambda self, product: Estimate(0.009, "commutators", 0.009))
    operator = couplings(24, "XX") + fields(24, "Z")
    result = synthesize(operator, 1, max_error=0.01, effort=0)
    assert 0.001 < free_fermion_error(result.rotations, operator, 1) <= 0.01


def test_too_many_terms_are_refused(monkeypatch):
    monkeypatch.setattr(estimator, "MOST_ESTIMATED_TERMS", 50)
    with pytest.raises(ValueError, match="59 terms cannot be estimated; the limit is 50"):
        Estimator(*terms_of(couplings(30) + fields(30), 1)).quick(strang(59, 1))

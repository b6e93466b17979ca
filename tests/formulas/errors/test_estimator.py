import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from models import couplings, fields
from oracles import distance, exact, free_fermion_error, product_of, random_operator
from qiskit.quantum_info import SparsePauliOp

from qiskit_gsc.formulas.errors import estimator, leading
from qiskit_gsc.formulas.errors.estimator import Estimator
from qiskit_gsc.formulas.errors.patches import grow_patch
from qiskit_gsc.formulas.errors.precession import Precession
from qiskit_gsc.formulas.errors.simulation import Simulation
from qiskit_gsc.formulas.product import Product, Sweep


def rows_of(operator, time):
    return (operator.paulis.x + 2 * operator.paulis.z).astype(np.uint8), 2 * time * operator.coeffs.real


def operator_of(paulis, angles):
    return SparsePauliOp(["".join("IXZY"[code] for code in row[::-1]) for row in paulis], angles / 2)


def rotations_of(operator, time, product):
    terms = operator.to_sparse_list()
    sweeps = ((product.parts[part][:: -1 if back else 1], factor) for part, back, factor in product.sweeps)
    turns = ((row, factor) for rows, factor in sweeps for row in rows)
    return [(*terms[row][:2], 2 * time * factor * terms[row][2].real) for row, factor in turns] * product.repeats


def true_error(operator, time, product):
    period = product_of(rotations_of(operator, time, product._replace(repeats=1)), operator.num_qubits)
    return distance(np.linalg.matrix_power(period, product.repeats), exact(operator, time))


def strang(count, steps):
    return Product([np.arange(count)], [Sweep(0, False, 0.5 / steps), Sweep(0, True, 0.5 / steps)], steps)


@st.composite
def products(draw, count):
    """Rows in two parts or in none, and any sweeps."""
    order, cuts = np.array(draw(st.permutations(range(count)))), sorted(draw(st.integers(0, count)) for _ in range(2))
    sweeps = st.builds(Sweep, st.integers(0, 1), st.booleans(), st.floats(-1, 1))
    return Product(np.split(order, cuts)[:2], draw(st.lists(sweeps, max_size=5)), draw(st.sampled_from([1, 3, 500])))


@given(st.integers(1, 4), st.integers(0, 99), products(6))
def test_a_simulation_is_exact_on_a_few_qubits(width, seed, product):
    operator = random_operator(width, 6, seed)
    found = Simulation(*rows_of(operator, 0.7)).error(product)
    assert found == pytest.approx(true_error(operator, 0.7, product), abs=1e-9)


@pytest.mark.parametrize(("width", "time", "steps"), [(9, 0.01, 1), (11, 5, 100), (14, 1, 8)])
def test_one_random_state_stands_for_all(width, time, steps):
    operator = couplings(width, "XX") + couplings(width, "YY", 0.3) + fields(width, "Z")
    product = strang(len(operator), steps)
    expected = free_fermion_error(rotations_of(operator, time, product), operator, time)
    assert Estimator(*rows_of(operator, time)).estimate(product)[:2] == (pytest.approx(expected, 0.02), "statevector")


def test_the_oracle_of_free_fermions_is_that_of_matrices():
    operator = couplings(5, "XX") + couplings(5, "YY", 0.3) + fields(5, "Z")
    product = strang(len(operator), 2)._replace(parts=[np.random.default_rng(0).permutation(len(operator))])
    found = free_fermion_error(rotations_of(operator, 1, product), operator, 1)
    assert found == pytest.approx(true_error(operator, 1, product))


@given(st.integers(0, 99), products(2))
def test_the_model_is_exact_for_each_spin_of_a_pair(seed, product):
    operator = SparsePauliOp(["X", "Z"], np.random.default_rng(seed).uniform(-1, 1, 2))
    product = product._replace(parts=[product.parts[0], np.setdiff1d([0, 1], product.parts[0])])
    found = Precession(*rows_of(operator, 1)).error(product)
    assert found == pytest.approx(2**0.5 * true_error(operator, 1, product), abs=1e-9)


@given(st.integers(0, 99), st.integers(1, 5))
def test_a_patch_is_a_block_of_its_terms(seed, rank):
    paulis, angles = rows_of(random_operator(5, 25, seed), 1)
    patch = grow_patch(paulis, angles, Precession(paulis, angles), rank, rank + 1, seed)
    spectrum = np.linalg.eigvalsh(operator_of(paulis[patch.rows], angles[patch.rows]).to_matrix())
    small = np.linalg.eigvalsh(operator_of(patch.paulis, patch.angles).to_matrix())
    assert len(patch.rows) >= rank <= patch.paulis.shape[1] <= rank + 1
    assert np.abs(small[:, None] - spectrum).min(axis=1).max() < 1e-9


@pytest.mark.parametrize("seed", range(4))
def test_small_patches_calibrate_the_model(seed, monkeypatch):
    monkeypatch.setattr(estimator, "_PATCH_SIZES", estimator._PATCH_SIZES[1:])
    operator = random_operator(13, 60, seed, 2)
    estimate = Estimator(*rows_of(operator, 1)).estimate(product := strang(60, 12), "commutators")
    assert estimate.error / 1.5 < Simulation(*rows_of(operator, 1)).error(product) < estimate.cautious


def test_many_terms_are_sampled():
    operator = couplings(400, "XX") + couplings(400, "YY", 0.01) + fields(400, "Z")
    product = strang(len(operator), 10)
    expected = free_fermion_error(rotations_of(operator, 1, product), operator, 1)
    assert Estimator(*rows_of(operator, 1)).estimate(product)[:2] == (pytest.approx(expected, 0.25), "commutators")


def test_too_many_terms_are_refused(monkeypatch):
    monkeypatch.setattr(estimator, "MOST_ESTIMATED_TERMS", 50)
    with pytest.raises(ValueError, match="59 terms cannot be estimated; the limit is 50"):
        Estimator(*rows_of(couplings(30) + fields(30), 1)).estimate(strang(59, 1))


def test_the_leading_error_is_that_of_a_short_step(monkeypatch):
    operator = random_operator(5, 150, 0).simplify()
    paulis, angles = rows_of(operator, 1)
    expected = true_error(operator, 1e-3, strang(len(operator), 1)) / 1e-9
    assert leading.leading_error(paulis, angles / 2) == pytest.approx(expected, rel=0.01)
    monkeypatch.setattr(leading, "_MOST_TRIPLES", 1e5)
    assert leading.leading_error(paulis, angles / 2) == pytest.approx(expected, rel=0.15)


def test_sampled_commutators_are_close_to_all_of_them(monkeypatch):
    paulis, angles = rows_of(random_operator(8, 150, 0).simplify(), 0.01)
    everything = leading.leading_error(paulis, angles)
    monkeypatch.setattr(leading, "_MOST_TRIPLES", 1e5)
    assert leading.leading_error(paulis, angles) == pytest.approx(everything, rel=0.1)

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from models import couplings, fields
from oracles import exact, free_fermion_error, product_of, random_operator, random_state_error
from qiskit.quantum_info import SparsePauliOp, random_statevector
from schedules import products, rotations_of, strang, terms_of, true_error

from qiskit_gsc.formulas.errors import states
from qiskit_gsc.formulas.errors.simulation import Simulation


@given(st.integers(2, 6), st.integers(0, 99))
def test_states_change_as_by_matrices(width, seed):
    operator, state = random_operator(width, 8, seed), random_statevector(2**width, seed).data
    paulis, angles = terms_of(operator, 1)
    masks = states.masks_of(paulis)
    rotations = [(letters, qubits, 2 * value.real) for letters, qubits, value in operator.to_sparse_list()]
    assert states.rotated(state, masks, angles, 2) == pytest.approx(product_of(2 * rotations, width) @ state)
    assert states.applied(state, masks, angles / 2) == pytest.approx(operator.to_matrix() @ state)
    assert states.evolved(state, masks, 5 * angles) == pytest.approx(exact(operator, 10) @ state)


@given(st.integers(1, 4), st.integers(0, 99), products(6))
def test_a_simulation_is_exact_on_a_few_qubits(width, seed, product):
    operator = random_operator(width, 6, seed)
    found = Simulation(*terms_of(operator, 0.7)).error(product)
    assert found == pytest.approx(true_error(operator, 0.7, product), abs=1e-9)


@pytest.mark.parametrize(("width", "time", "steps"), [(9, 0.01, 1), (11, 5, 100), (14, 1, 8)])
def test_one_random_state_stands_for_all(width, time, steps):
    operator = couplings(width, "XX") + couplings(width, "YY", 0.3) + fields(width, "Z")
    product = strang(len(operator), steps)
    expected = free_fermion_error(rotations_of(operator, time, product), operator, time)
    assert Simulation(*terms_of(operator, time)).error(product) == pytest.approx(expected, 0.02)


def test_the_oracle_of_free_fermions_is_that_of_matrices():
    strings = [
        (p + "Z" * (b - a - 1) + q, range(a, b + 1)) for a, b in [(0, 1), (1, 4), (0, 3)] for p in "XY" for q in "XY"
    ]
    values = np.random.default_rng(0).uniform(-1, 1, len(strings))
    operator = SparsePauliOp.from_sparse_list([(*each, value) for each, value in zip(strings, values)], 5) + fields(
        5, "Z"
    )
    product = strang(len(operator), 2)._replace(groups=[np.random.default_rng(0).permutation(len(operator))])
    found = free_fermion_error(rotations_of(operator, 1, product), operator, 1)
    assert found == pytest.approx(true_error(operator, 1, product))


def test_the_oracle_of_a_random_state_is_near_that_of_matrices():
    operator, product = random_operator(8, 12, 0), strang(12, 2)
    found = random_state_error(rotations_of(operator, 1, product), operator, 1)
    assert found == pytest.approx(true_error(operator, 1, product), rel=0.1)

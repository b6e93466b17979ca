import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import product_of
from qiskit.quantum_info import random_statevector
from scipy.optimize import rosen, rosen_der

from qiskit_gsc.fitting.gradient import StateDistance
from qiskit_gsc.fitting.minimiser import descent
from qiskit_gsc.formulas.errors.states import masks_of


@given(st.integers(2, 5), st.integers(1, 6), st.integers(0, 99), st.sampled_from([np.complex64, np.complex128]))
def test_the_distance_and_its_gradient_are_those_of_dense_matrices(width, count, seed, precision):
    generator = np.random.default_rng(seed)
    paulis, angles = generator.integers(4, size=(count, width)), generator.normal(size=count)
    start, wanted = (random_statevector(2**width, seed + side).data for side in range(2))
    labels = ["".join("IXZY"[code] for code in pauli) for pauli in paulis]

    def square(at):
        matrix = product_of([(label, range(width), angle) for label, angle in zip(labels, at)], width)
        return np.linalg.norm(matrix @ start - wanted) ** 2

    found, gradient = StateDistance(masks_of(paulis), start.astype(precision), wanted.astype(precision))(angles)
    slopes = [(square(angles + step) - square(angles - step)) / 2e-5 for step in 1e-5 * np.eye(count)]
    np.testing.assert_allclose(
        [found, *gradient], [square(angles), *slopes], atol=1e-5 if precision is np.complex64 else 1e-8
    )


@pytest.mark.parametrize("size", [2, 30])
def test_the_minimiser_only_descends_and_finds_rosenbrocks_minimum(size):
    points, values = zip(*descent(lambda point: (rosen(point), rosen_der(point)), np.zeros(size), 1e-2))
    assert (np.diff(values) <= 0).all()
    assert len(values) < 60 + 10 * size + 100
    np.testing.assert_allclose(points[-1], 1, atol=1e-6)

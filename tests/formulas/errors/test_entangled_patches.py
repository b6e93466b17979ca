"""The error of rotations that are no product formula, at widths past a state vector."""

import numpy as np
import pytest
from models import couplings, fields
from oracles import distance, exact, free_fermion_error, product_of, random_operator

from qiskit_gsc.formulas import RotationSequence, terms_of_list, terms_of_operators
from qiskit_gsc.formulas.errors.estimator import Estimator


def strang_steps(operator, time, steps):
    half = [(paulis, qubits, value.real * time / steps) for paulis, qubits, value in operator.to_sparse_list()]
    return (half + half[::-1]) * steps


def estimate(operators, rotations, time, repeats=1):
    paulis, stages = terms_of_operators(operators[:1]).paulis, [each.coeffs.real for each in operators]
    own, angles = terms_of_list(rotations, paulis.shape[1])
    sequence = RotationSequence.of_terms(own, np.array(angles))._replace(repeats=repeats)
    return Estimator(paulis, 2 * time * np.column_stack(stages)).of_rotations(sequence, prefers_patches=True)


@pytest.mark.parametrize("wrong_angle", [0, 0.1])
def test_it_finds_the_error_of_a_wide_chain_and_a_single_wrong_angle(wrong_angle):
    operator = couplings(30, "XX") + fields(30, "Z")
    rotations = [*strang_steps(operator, 0.5, 6), ("YY", [11, 12], wrong_angle)]
    found, truth = estimate([operator], rotations, 0.5), free_fermion_error(rotations, operator, 0.5)
    assert found.method == "entangled patches"
    assert found.error == pytest.approx(truth, rel=0.05)
    assert truth <= found.cautious


def test_the_errors_of_slices_are_added_up():
    operator = couplings(6, "XX") + fields(6, "Z")
    one, three = (estimate([operator], strang_steps(operator, 0.4, 2), 0.4 * count, count) for count in (1, 3))
    assert three.error == pytest.approx(3 * one.error)


@pytest.mark.parametrize("strengths", [(0.2, 1.5), (0.2, 0.8, 1.5)])
def test_it_follows_an_evolution_in_stages(strengths):
    operators, wanted = [couplings(6) + fields(6, "X", strength) for strength in strengths], np.eye(64)
    for each in operators:
        wanted = exact(each, 0.3) @ wanted
    rotations = [rotation for each in operators for rotation in strang_steps(each, 0.3, 2)]
    assert estimate(operators, rotations, 0.3).error == pytest.approx(
        distance(product_of(rotations, 6), wanted), rel=0.1
    )


def test_only_a_lattice_can_be_checked_past_a_state_vector():
    for operator, is_local in ((couplings(30) + fields(30), True), (random_operator(30, 20, 0), False)):
        paulis, angles = terms_of_operators([operator])
        assert Estimator(paulis, np.array(angles)).can_check(100) == is_local

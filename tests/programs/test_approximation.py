import numpy as np
import pytest
from marks import needs_sound_gridsynth
from oracles import distance
from qiskit import QuantumCircuit
from qiskit.circuit.library import RZGate
from qiskit.quantum_info import Operator

from qiskit_gsc.programs.approximation import approximations

pytestmark = needs_sound_gridsynth


def matrix_of(approximation):
    circuit = QuantumCircuit(1, global_phase=approximation.phase)
    for name in approximation.gates:
        getattr(circuit, name)(0)
    return Operator(circuit).data


@pytest.mark.parametrize("error", [0.3, 1e-2, 1e-5])
def test_the_squared_errors_add_up_to_what_is_reported(error):
    angles = np.random.default_rng(0).uniform(-7, 7, 20).repeat(5)
    found, reported = approximations(angles, error, 0)
    errors = [distance(matrix_of(each), RZGate(angle).to_matrix()) for each, angle in zip(found, angles)]
    assert 0.9 * error < reported <= error
    assert np.linalg.norm(errors) == pytest.approx(reported, rel=0.15)


@pytest.mark.parametrize("angle", [0.3, -2.0, 1e-4])
def test_the_errors_of_equal_rotations_average_out(angle):
    found, reported = approximations(np.full(2000, angle), 0.1, 1)
    matrices = {each: matrix_of(each) for each in set(found)}
    total = sum(matrices[each] - RZGate(angle).to_matrix() for each in found)
    # Errors that added up as they stand would come to 45 times the reported one.
    assert np.linalg.norm(total) / 2**0.5 < 3 * reported

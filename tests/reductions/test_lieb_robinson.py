import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from qiskit.quantum_info import SparsePauliOp
from scipy.linalg import expm

from qiskit_gsc.core import PAULI_NAMES
from qiskit_gsc.reductions.lieb_robinson import LiebRobinsonBound
from qiskit_gsc.reductions.operations import axis_of

WIDTH = 5
TERMS = st.tuples(st.text("XYZ", min_size=1, max_size=2), st.integers(0, WIDTH - 2), st.floats(-0.5, 0.5))


def effects_of(terms, seen):
    axes = [axis_of(tuple(map(PAULI_NAMES.index, label)), tuple(wires)) for label, wires, _ in terms]
    return LiebRobinsonBound(axes).effects(np.array([2 * abs(value) for *_, value in terms]), seen)


def evolved_spin(terms):
    """Z on the first qubit after a time of 1, in the Heisenberg picture."""
    unitary = expm(-1j * SparsePauliOp.from_sparse_list(terms, WIDTH).to_matrix())
    return unitary.conj().T @ SparsePauliOp("I" * (WIDTH - 1) + "Z").to_matrix() @ unitary


@given(st.lists(TERMS, min_size=1, max_size=14), st.integers(1, WIDTH - 1))
def test_leaving_out_terms_changes_a_value_by_no_more_than_their_effects(drawn, cut):
    terms = [(label, range(first, first + len(label)), value) for label, first, value in drawn]
    effects = effects_of(terms, [i for i, (label, wires, _) in enumerate(terms) if wires[0] == 0 and label[0] != "Z"])
    is_far = np.array([wires[-1] >= cut for _, wires, _ in terms])
    near = [term for term, far in zip(terms, is_far) if not far]
    assert np.linalg.norm(evolved_spin(terms) - evolved_spin(near), 2) <= effects[is_far].sum() + 1e-12


def test_at_a_short_time_the_bound_is_near_the_true_effect():
    terms = [("X", [0], 0.02), ("ZZ", [0, 1], 0.03), ("X", [1], 0.01)]
    true = np.linalg.norm(evolved_spin(terms) - evolved_spin(terms[:2]), 2)
    # It takes the commutator at its largest for all the time, while that grows as the square.
    assert effects_of(terms, [0])[2] == pytest.approx(3 * true, rel=0.01)


def test_a_very_long_time_has_no_bound():
    assert np.isinf(effects_of([("X", [0], 1e3), ("ZZ", [0, 1], 1e3)], [0])).all()

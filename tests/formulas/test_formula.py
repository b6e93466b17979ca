import numpy as np
import pytest
from generators import coefficients, connected_maps, formulas, labels, operators, options
from hypothesis import given
from hypothesis import strategies as st
from oracles import (
    assert_close,
    assert_same_angles,
    product_of,
    qiskit_product,
    random_operator,
    result_matrix,
    two_qubit_count,
)
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.quantum_info import SparseObservable, SparsePauliOp
from qiskit.synthesis import LieTrotter, QDrift, SuzukiTrotter
from qiskit.transpiler import CouplingMap

from qiskit_gsc import synthesize, verify

LINE = CouplingMap.from_line(4)
OPERATOR = random_operator(4, 14, 0)


def error(synthesis, time, operator=OPERATOR):
    gate = PauliEvolutionGate(operator, time, synthesis=synthesis)
    result = synthesize(gate, coupling_map=LINE, free_layout=True, effort=1)
    return np.linalg.norm(result_matrix(result) - gate.to_matrix(), 2)


@given(st.data(), operators(4), formulas, options(), st.booleans())
def test_formulas_are_their_reported_products(data, operator, formula, chosen, free_layout):
    gate = PauliEvolutionGate(operator, 0.6, synthesis=formula)
    result = synthesize(gate, coupling_map=data.draw(connected_maps(4)), free_layout=free_layout, **chosen)
    assert_close(result_matrix(result), product_of(result.rotations, 4))
    assert_same_angles(result.rotations, formula.expand(gate))
    assert free_layout or result.final_layout == [0, 1, 2, 3]
    assert verify(result)


@st.composite
def observables(draw):
    chosen = draw(labels(3, "IXYZ01+-rl"))
    return SparseObservable.from_list([(label, draw(coefficients)) for label in chosen[:5]])


@given(st.data(), formulas, options(), st.booleans())
def test_preserve_order_gives_qiskits_unitary(data, formula, chosen, qiskit_preserves):
    parts = operators(3) | observables()
    formula.preserve_order = qiskit_preserves
    gate = PauliEvolutionGate(data.draw(parts | st.lists(parts, min_size=1, max_size=3)), 0.6, synthesis=formula)
    result = synthesize(gate, coupling_map=LINE, free_layout=True, preserve_order=True, **chosen)
    assert_close(result_matrix(result), qiskit_product(gate))


@pytest.mark.parametrize("order", [2, 4])
def test_suzuki_keeps_its_order_of_accuracy(order):
    """At a fixed number of steps, which fixes the order of terms, the error has one more power of the time."""
    errors = [error(SuzukiTrotter(order, 2), time) for time in (0.2, 0.1)]
    assert np.log2(errors[0] / errors[1]) == pytest.approx(order + 1, abs=0.15)


@pytest.mark.parametrize("reps", [4, 8])
def test_mirrored_steps_are_second_order(reps):
    errors = [error(LieTrotter(reps=reps), time) for time in (0.1, 0.05)]
    assert np.log2(errors[0] / errors[1]) == pytest.approx(3, abs=0.15)


def test_rotations_that_meet_are_merged():
    result = synthesize(PauliEvolutionGate(OPERATOR.simplify(), synthesis=LieTrotter(reps=4)), coupling_map=LINE)
    assert len(result.rotations) <= 4 * len(OPERATOR.simplify()) - 3
    assert result.final_layout == result.initial_layout


def test_steps_that_commute_are_one_step():
    operator = SparsePauliOp(["ZZI", "IZZ", "ZZZ"])
    result = synthesize(PauliEvolutionGate(operator, synthesis=SuzukiTrotter(4, 5)))
    assert two_qubit_count(result.circuit) == two_qubit_count(synthesize(operator).circuit)


@pytest.mark.parametrize("preserve_order", [False, True])
def test_many_steps_are_solved_once(preserve_order, searches):
    gate = PauliEvolutionGate(OPERATOR, synthesis=LieTrotter(reps=101))
    assert verify(synthesize(gate, coupling_map=LINE, free_layout=True, preserve_order=preserve_order))
    assert len(searches) == 1


def test_qdrift_keeps_its_sampled_order():
    ours, theirs = (PauliEvolutionGate(OPERATOR, 0.5, synthesis=QDrift(2, seed=3)) for _ in range(2))
    assert_close(result_matrix(synthesize(ours, coupling_map=LINE)), qiskit_product(theirs))


def test_a_controlled_step_does_nothing_when_its_control_is_off():
    gate = PauliEvolutionGate(OPERATOR + SparsePauliOp("IIII"), 0.7).control()
    matrix = result_matrix(synthesize(gate, coupling_map=CouplingMap.from_line(5)))
    assert_close(matrix[::2, ::2], np.eye(16))


def test_too_many_projectors_are_refused():
    with pytest.raises(ValueError, match="9 projectors or controls, and the limit is 8"):
        synthesize(SparseObservable("1" * 9))

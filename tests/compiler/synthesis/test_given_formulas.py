"""``fit=True`` by itself, which keeps the two-qubit gates of the user's formula."""

import numpy as np
import pytest
from entry_points import ENTRY_POINTS, compile_by, warnings_about
from generators import connected_maps, operators
from hypothesis import example, given
from hypothesis import strategies as st
from marks import quick_first
from models import circuit_of, couplings, fermions, fields
from oracles import (
    assert_close,
    distance,
    evolution,
    exact,
    free_fermion_error,
    logical_matrix,
    product_of,
    random_operator,
    result_matrix,
    two_qubit_count,
)
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.synthesis import LieTrotter, QDrift, SuzukiTrotter
from qiskit.transpiler import CouplingMap

from qiskit_gsc import synthesize, verify

ISING, LINE = couplings(4) + fields(4), CouplingMap.from_line(4)
FORMULAS = [LieTrotter(), LieTrotter(reps=3), SuzukiTrotter(reps=2), SuzukiTrotter(4)]


@given(st.data(), st.integers(2, 4), st.sampled_from(FORMULAS), st.sampled_from([-0.5, 0.9]), st.booleans())
def test_any_formula_keeps_its_gates_and_gets_no_worse(data, width, formula, time, conserve):
    gate = PauliEvolutionGate(operator := data.draw(operators(width)), time, synthesis=formula)
    settings = {
        "coupling_map": data.draw(st.none() | connected_maps(width, spare=1)),
        "conserve": conserve,
        "effort": 0,
    }
    fitted, plain = (synthesize(gate, fit=fit, verify=True, **settings) for fit in (True, False))
    assert verify(fitted)
    assert_close(result_matrix(fitted), product_of(fitted.rotations, width))
    assert two_qubit_count(fitted.circuit) <= two_qubit_count(plain.circuit)
    after, before = (distance(result_matrix(each), exact(operator, time)) for each in (fitted, plain))
    assert after <= before + 1e-12
    if fitted.fit:
        assert (fitted.fit["error"], fitted.fit["error_before"]) == pytest.approx((after, before), abs=1e-9)


@pytest.mark.parametrize("entry_point", quick_first(ENTRY_POINTS, 3))
@pytest.mark.parametrize("level", [1, 3])
def test_it_lowers_the_error_of_the_same_gates(entry_point, level):
    circuit = evolution(ISING, 1.5, SuzukiTrotter(reps=4))
    fitted, plain = (compile_by(entry_point, circuit, {"fit": fit}, level, coupling_map=LINE) for fit in (True, False))
    after, before = (distance(logical_matrix(each, 4), exact(ISING, 1.5)) for each in (fitted, plain))
    assert two_qubit_count(fitted) <= two_qubit_count(plain)
    assert after < before / 3


@pytest.mark.parametrize("scales", [[1] * 4, [0.4, 0.8, 1.2, 1.6]], ids=["equal steps", "a schedule"])
@pytest.mark.parametrize("formula", [LieTrotter(), SuzukiTrotter()], ids=["first order", "second order"])
def test_gates_in_a_row_still_cancel_where_they_meet_and_are_fitted_as_one(scales, formula):
    steps = [couplings(4, "XX") + couplings(4, "YY") + fields(4, "X", scale) for scale in scales]
    circuit, wanted = circuit_of(*(PauliEvolutionGate(each, 0.3, synthesis=formula) for each in steps)), np.eye(16)
    for each in steps:
        wanted = exact(each, 0.3) @ wanted
    fitted, plain = (
        compile_by("method", circuit, {"fit": fit, "verify": True}, coupling_map=LINE) for fit in (True, False)
    )
    assert two_qubit_count(fitted) <= two_qubit_count(plain)
    after, before = (distance(logical_matrix(each, 4), wanted) for each in (fitted, plain))
    assert [entry["fit"]["error"] for entry in fitted.metadata["gsc"]["gates"]] == pytest.approx([after] * 4)
    assert after < before / 1.25


_PARTS = st.sampled_from([couplings(3), fields(3), fields(3, "Z"), couplings(3, "XX"), couplings(3) + fields(3)])
_GATES = st.builds(
    PauliEvolutionGate,
    _PARTS | st.lists(_PARTS, min_size=2, max_size=3),
    st.sampled_from([-0.4, 0.4, 0.7]),
    synthesis=st.sampled_from(FORMULAS[:3]),
)


@given(st.lists(_GATES, min_size=1, max_size=3), st.sampled_from([{}, {"max_error": 0.02}]))
@example([PauliEvolutionGate([couplings(3), fields(3), couplings(3)], 0.7)], {})
@example([PauliEvolutionGate([couplings(3), fields(3)], 0.7), PauliEvolutionGate(fields(3), 0.4)], {})
@example([PauliEvolutionGate(couplings(3), 0.4), PauliEvolutionGate([couplings(3), fields(3)], 0.7)], {})
def test_gates_and_lists_that_have_terms_in_common_are_within_their_reported_errors(gates, options):
    compiled = compile_by("stage", circuit_of(*gates), options | {"fit": True, "effort": 0, "verify": True})
    wanted, bound = np.eye(8), 0.0
    for gate, entry in zip(gates, compiled.metadata["gsc"]["gates"], strict=True):
        operator = sum(gate.operator) if isinstance(gate.operator, list) else gate.operator
        wanted = exact(operator, gate.time) @ wanted
        bound += entry["fit"]["error"] if entry.get("fit") else 0 if commutes(operator) else 2
    assert distance(logical_matrix(compiled, 3), wanted) <= min(bound, options.get("max_error", 2)) + 1e-7


def commutes(operator):
    return all(operator.paulis.commutes(pauli).all() for pauli in operator.paulis)


def test_steps_that_mirror_each_other_across_barriers_get_no_worse():
    circuit = QuantumCircuit(4)
    for _ in range(4):
        circuit.append(PauliEvolutionGate(operator := random_operator(4, 12, 5), 0.1), circuit.qubits)
        circuit.barrier()
    fitted, plain = (compile_by("method", circuit, {"fit": fit}, coupling_map=LINE) for fit in (True, False))
    after, before = (distance(logical_matrix(each, 4), exact(operator, 0.4)) for each in (fitted, plain))
    assert after <= before + 1e-12


def test_many_steps_repeat_a_fitted_slice():
    gate = PauliEvolutionGate(operator := fermions(4, [(0, 1), (1, 2), (2, 3)]), 12, synthesis=SuzukiTrotter(reps=60))
    fitted, plain = (synthesize(gate, fit=fit, verify=True) for fit in (True, False))
    assert fitted.fit["slices"] == 3
    assert two_qubit_count(fitted.circuit) == two_qubit_count(plain.circuit)
    assert (
        distance(result_matrix(fitted), exact(operator, 12)) < distance(result_matrix(plain), exact(operator, 12)) / 2
    )


def test_a_wide_formula_is_fitted_on_patches():
    gate = PauliEvolutionGate(operator := couplings(30, "XX") + fields(30, "Z"), 1, synthesis=SuzukiTrotter(reps=3))
    fitted, plain = (synthesize(gate, fit=fit, objective="t", effort=0) for fit in (True, False))
    after, before = (free_fermion_error(each.rotations, operator, 1) for each in (fitted, plain))
    assert after < before / 1.5
    assert (fitted.fit["error"], fitted.fit["error_before"]) == pytest.approx((after, before), rel=0.2)


def test_an_inverse_undoes_its_gate():
    gate = PauliEvolutionGate(random_operator(4, 9, 1), 0.8, synthesis=SuzukiTrotter(reps=2))
    compiled = compile_by("method", circuit_of(gate, gate.inverse()), {"fit": True}, coupling_map=LINE)
    assert all(entry["fit"] for entry in compiled.metadata["gsc"]["gates"])
    assert_close(logical_matrix(compiled, 4), np.eye(16))


@pytest.mark.parametrize("entry_point", ENTRY_POINTS)
def test_a_symbolic_time_is_refused(entry_point):
    with pytest.raises(Exception, match="fit=True needs a numeric time"):
        compile_by(entry_point, evolution(ISING, Parameter("t")), {"fit": True})


@pytest.mark.parametrize(
    ("gate", "reason"),
    [
        (PauliEvolutionGate(ISING, 0.5).control(), "projectors or controls"),
        (PauliEvolutionGate(ISING, 0.5, synthesis=QDrift(seed=1)), "QDrift"),
        (PauliEvolutionGate(random_operator(24, 12, 1), 0.5), "too wide"),
    ],
)
def test_a_warning_says_why_a_gate_is_not_fitted(gate, reason, caplog):
    warnings = warnings_about(circuit_of(gate), "synthesize", caplog, {"fit": True, "effort": 0})
    assert [reason in each for each in warnings if "not fitted" in each] == [True]

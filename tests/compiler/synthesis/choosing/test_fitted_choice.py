"""``max_error`` with fitted angles, against dense matrices and free fermions."""

import json

import numpy as np
import pytest
from entry_points import ENTRY_POINTS, OLD_QISKIT, compile_by
from generators import connected_maps, operators
from hypothesis import given
from hypothesis import strategies as st
from marks import quick_first
from models import circuit_of, couplings, fermions, fields, hubbard_chain
from oracles import (
    assert_close,
    assert_on_map,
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
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.quantum_info import Operator, SparsePauliOp
from qiskit.synthesis import SuzukiTrotter
from qiskit.transpiler import CouplingMap

from qiskit_gsc import VerificationError, synthesize, trotter_error, verify
from qiskit_gsc.solvers import workers

ISING, LINE = couplings(5) + fields(5), CouplingMap.from_line(5)
FIT = {"max_error": 0.01, "fit": True}


@given(st.data(), st.integers(2, 4), st.sampled_from([-0.8, 0.3, 2.0]), st.sampled_from([0.1, 0.003]), st.booleans())
def test_any_operator_is_its_rotations_and_is_within_its_error(data, width, time, error, free_layout):
    operator, chip = data.draw(operators(width)), data.draw(st.none() | connected_maps(width, spare=1))
    settings = {"max_error": error, "coupling_map": chip, "free_layout": free_layout, "effort": 0}
    fitted, plain = (synthesize(operator, time, fit=fit, verify=True, **settings) for fit in (True, False))
    assert verify(fitted)
    assert_on_map(fitted.circuit, chip)
    assert_close(result_matrix(fitted), product_of(fitted.rotations, width))
    assert (found := distance(result_matrix(fitted), exact(operator, time))) <= error
    if fitted.fit:
        assert fitted.fit["error"] == fitted.formula["error"] == pytest.approx(found, abs=1e-9)
    else:
        assert fitted.circuit == plain.circuit
    assert plain.fit is None


@pytest.mark.parametrize("entry_point", ENTRY_POINTS)
def test_it_takes_far_fewer_gates_on_every_entry_point(entry_point):
    circuit = evolution(ISING + SparsePauliOp("I" * 5, 0.4), 1.5)
    fitted, plain = (
        compile_by(entry_point, circuit, {"max_error": 0.01, "effort": 2, "verify": True} | more, coupling_map=LINE)
        for more in ({}, {"fit": False})
    )
    assert two_qubit_count(fitted) < 0.4 * two_qubit_count(plain)
    assert (found := distance(logical_matrix(fitted, 5), exact(circuit[0].operation.operator, 1.5))) <= 0.01
    if not (OLD_QISKIT and entry_point == "plugin"):
        (entry,) = json.loads(json.dumps(fitted.metadata["gsc"]))["gates"]
        assert entry["fit"]["error"] == pytest.approx(found) == fitted.metadata["gsc"]["expected_error"]
        assert entry["fit"]["error_before"] > 10 * found
        assert "fit" not in plain.metadata["gsc"]["gates"][0]


@pytest.mark.parametrize("options", [{"effort": 1}, {"preserve_order": True}, {"fit": False}])
def test_these_give_a_plain_formula(options):
    result = synthesize(ISING, 1.5, max_error=0.01, **options)
    assert result.fit is None
    assert sum(angle for paulis, _, angle in result.rotations if paulis == "ZZ") == pytest.approx(4 * 3.0)


def test_a_fit_cannot_go_with_a_preserved_order():
    with pytest.raises(ValueError, match="fit=True changes the angles"):
        synthesize(ISING, fit=True, preserve_order=True)


@pytest.mark.parametrize("operator", quick_first([fermions(5, [(0, 1), (1, 2), (2, 3), (3, 4)]), hubbard_chain(3)], 2))
def test_conserve_keeps_the_number_of_particles_exactly(operator):
    line = CouplingMap.from_line(width := operator.num_qubits)
    result = synthesize(operator, 1.5, max_error=0.02, conserve=True, coupling_map=line)
    matrix, number = result_matrix(result), fields(width, "Z").to_matrix()
    assert result.fit
    assert result.circuit.metadata["gsc"]["gates"][0]["conserves"]
    assert_close(matrix @ number, number @ matrix, 1e-10)
    assert distance(matrix, exact(operator, 1.5)) <= 0.02


def test_without_conserve_the_report_does_not_promise_it():
    result = synthesize(fermions(4, [(0, 1), (1, 2), (2, 3)]), 1.5, max_error=0.02)
    assert result.fit
    assert not result.circuit.metadata["gsc"]["gates"][0]["conserves"]


@pytest.mark.parametrize("entry_point", quick_first(ENTRY_POINTS, 2))
@pytest.mark.parametrize("operator", [ISING, -random_operator(5, 12, 3)], ids=["brickwork", "sweeps"])
def test_an_inverse_undoes_its_gate(entry_point, operator):
    circuit = circuit_of(gate := PauliEvolutionGate(operator, 0.8))
    circuit.barrier()
    circuit.append(gate.inverse(), circuit.qubits)
    compiled = compile_by(entry_point, circuit, FIT, coupling_map=LINE)
    assert OLD_QISKIT or all(entry["fit"] for entry in compiled.metadata["gsc"]["gates"])
    assert_close(logical_matrix(compiled, 5), np.eye(32))


@pytest.mark.parametrize("annotated", [False, True])
def test_a_control_that_is_off_does_nothing(annotated):
    gate = PauliEvolutionGate(couplings(3) + fields(3), 0.8)
    controlled = circuit_of(gate).to_gate().control(annotated=True) if annotated else gate.control()
    matrix = logical_matrix(compile_by("method", circuit_of(controlled), FIT), 4)
    assert_close(matrix[::2, ::2], np.eye(8))
    assert distance(matrix[1::2, 1::2], exact(gate.operator, 0.8)) <= 0.01 * 2**0.5


def test_a_list_keeps_its_order_and_gets_no_brickwork():
    result = synthesize([fields(4), couplings(4)], 1.0, max_error=0.01, verify=True)
    assert result.fit
    assert result.formula["scheme"] != "brickwork"
    assert distance(result_matrix(result), exact(fields(4) + couplings(4), 1.0)) <= 0.01


def test_a_long_evolution_repeats_a_short_one():
    operator = ISING + fields(5, "Z", 0.4)
    fitted, plain = (synthesize(operator, 20, max_error=0.02, fit=fit, effort=1) for fit in (True, False))
    assert fitted.fit["slices"] > 1
    assert two_qubit_count(fitted.circuit) < 0.4 * two_qubit_count(plain.circuit)
    assert distance(result_matrix(fitted), exact(operator, 20)) == pytest.approx(fitted.fit["error"])
    assert fitted.fit["error"] <= 0.02


def test_a_small_error_is_reached_in_double_precision():
    result = synthesize(operator := couplings(3) + fields(3), 1, max_error=1e-8)
    assert result.fit
    assert distance(result_matrix(result), exact(operator, 1)) <= 1e-8


def free_chain(sites, defect=0.0, disorder=0.0):
    strengths = 0.7 + disorder * np.random.default_rng(0).normal(size=sites) + defect * (np.arange(sites) == sites // 3)
    return couplings(sites, "XX") + SparsePauliOp.from_sparse_list(
        [("Z", [q], h) for q, h in enumerate(strengths)], sites
    )


@pytest.mark.parametrize(
    "operator", quick_first([free_chain(40), free_chain(70, defect=2), free_chain(24, disorder=0.3)])
)
def test_a_wide_chain_is_fitted_on_patches(operator):
    line = CouplingMap.from_line(operator.num_qubits)
    fitted, plain = (
        synthesize(operator, 1, max_error=0.03, coupling_map=line, fit=fit, effort=1) for fit in (True, False)
    )
    assert verify(fitted)
    assert fitted.fit["method"] == "entangled patches"
    assert two_qubit_count(fitted.circuit) < 0.4 * two_qubit_count(plain.circuit)
    assert (found := free_fermion_error(fitted.rotations, operator, 1)) <= 0.03
    assert fitted.fit["error"] == pytest.approx(found, rel=0.2) == trotter_error(fitted).chosen


def test_verify_finds_an_angle_that_is_not_the_reported_one():
    result = synthesize(ISING, 1.5, max_error=0.01)
    result.rotations[7] = result.rotations[7]._replace(angle=result.rotations[7].angle + 1e-6)
    with pytest.raises(VerificationError, match="rotates by"):
        verify(result)


@pytest.mark.parametrize("method", ["statevector", "commutators"])
def test_trotter_error_measures_a_fitted_result(method):
    result = synthesize(ISING, 1.5, max_error=0.01)
    assert trotter_error(result, method=method).chosen == pytest.approx(
        distance(result_matrix(result), exact(ISING, 1.5)), rel=0.2
    )


def test_it_meets_max_layers():
    result = synthesize(ISING, 1.5, max_error=0.01, max_layers=2, coupling_map=LINE)
    assert result.fit
    assert result.circuit.metadata["gsc"]["distinct_layers"] == 2
    assert distance(Operator(result.circuit).data, exact(ISING, 1.5)) <= 0.01


def test_with_no_time_the_plain_formula_is_kept():
    result = synthesize(ISING, 1.5, max_error=0.01, time_limit=0)
    assert result.fit is None
    assert distance(result_matrix(result), exact(ISING, 1.5)) <= 0.01


def test_it_shows_its_progress(capsys):
    synthesize(ISING, 1.5, max_error=0.01, progress=True)
    assert "gsc fit: 100%" in capsys.readouterr().err


def test_the_angles_do_not_depend_on_the_number_of_threads(monkeypatch):
    monkeypatch.setattr(workers, "_LEAST_THREADED_WORK", 0)
    gate, found = PauliEvolutionGate(random_operator(7, 100, 0), 0.1, synthesis=SuzukiTrotter(reps=3)), []
    for threads in "12":
        monkeypatch.setenv("RAYON_NUM_THREADS", threads)
        found.append(synthesize(gate, fit=True, effort=0, objective="t"))
    assert found[0].fit
    assert found[0].rotations == found[1].rotations


def test_gates_round_a_fitted_evolution_find_their_qubits():
    circuit, wanted, operator = QuantumCircuit(5), QuantumCircuit(5), random_operator(5, 14, 2)
    circuit.append(PauliEvolutionGate(operator, 0.7), [3, 0, 4, 1, 2])
    wanted.unitary(exact(operator, 0.7), [3, 0, 4, 1, 2])
    for each in (circuit, wanted):
        each.cx(0, 3)
        each.t(4)
    compiled = compile_by("method", circuit, FIT | {"verify": True}, coupling_map=LINE)
    assert compiled.metadata["gsc"]["gates"][0]["fit"]
    assert distance(logical_matrix(compiled, 5), Operator(wanted).data) <= 0.01

"""The objective ``"t"``, and ``max_error`` on a Clifford+T device."""

import pytest
import qiskit
from entry_points import compile_by
from marks import needs_sound_gridsynth, quick_first
from models import circuit_of, couplings, fields
from oracles import assert_on_map, distance, evolution, exact, logical_matrix, random_operator
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.quantum_info import Operator
from qiskit.transpiler import CouplingMap, Target
from whole_programs import CLIFFORD_T

from qiskit_gsc import generate_pass_manager, synthesize, verify

ISING, RANDOM = couplings(4) + fields(4), random_operator(4, 10, 1)


def t_gates(circuit):
    return sum(circuit.count_ops().get(name, 0) for name in ("t", "tdg"))


@needs_sound_gridsynth
@pytest.mark.parametrize("level", [0, 1, 3])
@pytest.mark.parametrize(("operator", "chip"), [(ISING, None), (RANDOM, CouplingMap.from_line(4))])
def test_max_error_covers_the_rotations_and_takes_few_t_gates_for_each(operator, chip, level):
    manager = generate_pass_manager(
        level, basis_gates=CLIFFORD_T, coupling_map=chip, max_error=0.02, effort=1, verify=True
    )
    compiled = manager.run(evolution(operator, 1))
    report, found = compiled.metadata["gsc"], distance(logical_matrix(compiled, 4), exact(operator, 1))
    assert set(compiled.count_ops()) <= set(CLIFFORD_T)
    assert_on_map(compiled, chip)
    assert report["objective"] == "t"
    assert 0 < report["rotation_error"] < report["expected_error"] <= 0.02
    assert report["expected_error"] / 1.3 < found <= 0.02
    # Qiskit's default precision takes over 100.
    assert t_gates(compiled) < 40 * len(synthesize(operator, 1, max_error=0.016, objective="t", effort=1).rotations)


@needs_sound_gridsynth
@pytest.mark.parametrize("seed", quick_first(range(12), 2))
def test_the_error_is_met_whatever_the_random_choices(seed):
    gates = [PauliEvolutionGate(random_operator(2 + seed % 3, 3 + seed, seed), time) for time in (0.7, 0.2)]
    compiled = compile_by("method", circuit_of(*gates), {"max_error": 0.03, "seed": seed}, basis_gates=CLIFFORD_T)
    assert distance(logical_matrix(compiled, gates[0].num_qubits), exact(gates[0].operator, 0.9)) <= 0.03


@needs_sound_gridsynth
@pytest.mark.parametrize("entry_point", ["pass", "plugin"])
def test_the_other_entry_points_cover_them_too_if_the_objective_is_named(entry_point):
    compiled = compile_by(
        entry_point, evolution(ISING, 1), {"max_error": 0.02, "objective": "t"}, basis_gates=CLIFFORD_T
    )
    assert compiled.metadata["gsc"]["rotation_error"] > 0
    assert distance(Operator(compiled).data, exact(ISING, 1)) <= 0.02


@needs_sound_gridsynth
def test_terms_that_commute_give_the_error_to_their_rotations():
    coarse, fine = (
        compile_by("method", evolution(couplings(4), 0.3), options, basis_gates=CLIFFORD_T)
        for options in ({"max_error": 0.01}, {})
    )
    assert distance(logical_matrix(coarse, 4), exact(couplings(4), 0.3)) <= 0.01
    assert t_gates(coarse) < t_gates(fine) / 2
    assert fine.metadata["gsc"]["rotation_error"] is None


@pytest.mark.parametrize("version", ["2.4.0", "2.5.0rc1", "2.5.1"])
def test_an_older_qiskit_meets_the_error_at_its_own_precision_with_a_warning(version, monkeypatch, caplog):
    monkeypatch.setattr(qiskit, "__version__", version)
    # Without sx, those versions' own optimisation of Clifford+T gates is wrong.
    basis = [*CLIFFORD_T, "sx", "sxdg"]
    compiled = compile_by("method", evolution(RANDOM, 0.3), {"max_error": 0.02}, basis_gates=basis)
    assert set(compiled.count_ops()) <= set(basis)
    assert compiled.metadata["gsc"]["rotation_error"] == 0
    assert distance(logical_matrix(compiled, 4), exact(RANDOM, 0.3)) <= 0.02
    assert caplog.text.count("Upgrade to Qiskit 2.5.2") == 1


def test_a_fit_saves_rotations_and_adds_none_about_new_paulis():
    target = Target.from_configuration(CLIFFORD_T)
    fitted, plain = (synthesize(ISING, 2, target=target, max_error=0.01, fit=fit) for fit in (True, False))
    assert verify(fitted)
    assert {paulis for paulis, _, _ in fitted.rotations} == {"ZZ", "X"}
    assert len(fitted.rotations) < 0.7 * len(plain.rotations)
    assert distance(Operator(fitted.circuit).data, exact(ISING, 2)) <= 0.01

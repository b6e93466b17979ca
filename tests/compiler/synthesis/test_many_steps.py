"""Many steps: their error for their gates, and the work that they take."""

import numpy as np
import pytest
from entry_points import ENTRY_POINTS, compile_by
from marks import quick_first
from models import circuit_of, couplings, fields
from oracles import evolution, logical_matrix, random_operator, result_matrix, two_qubit_count
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.quantum_info import SparsePauliOp
from qiskit.synthesis import LieTrotter, SuzukiTrotter
from qiskit.transpiler import CouplingMap
from scipy.linalg import expm

from qiskit_gsc import synthesize
from qiskit_gsc.devices import layouts


@pytest.mark.parametrize("field", [0.3, 0.7, 2.0])
def test_magnetisation_is_as_good_as_the_baselines_at_the_same_step_for_one_more_layer(field):
    operator, line = couplings(6) + fields(6, strength=field), CouplingMap.from_line(6)
    spins = 1 - 2.0 * (np.arange(64) >> np.arange(6)[:, None] & 1)
    exact = spins @ np.abs(expm(-2j * operator.to_matrix())[:, 21]) ** 2

    def outcome(entry_point, reps):
        compiled = compile_by(entry_point, evolution(operator, 2, LieTrotter(reps=reps)), coupling_map=line)
        return np.abs(spins @ np.abs(logical_matrix(compiled, 6)[:, 21]) ** 2 - exact).max(), two_qubit_count(compiled)

    (ours, our_gates), (baseline, baseline_gates) = outcome("method", 20), outcome("baseline", 10)
    assert (ours, our_gates) == (pytest.approx(baseline), baseline_gates + 10)


@pytest.mark.parametrize(("coupling", "field"), [(1, 0.1), (0.1, 1)])
@pytest.mark.parametrize("time", [1.0, Parameter("t")])
def test_the_larger_part_goes_outside(coupling, field, time):
    parts = [couplings(5, "XX", coupling), fields(5, "Y", field)]
    result = synthesize(PauliEvolutionGate(sum(parts), time, synthesis=LieTrotter(reps=40)))
    assert result.rotations[0].letters == ("XX" if coupling > field else "Y")
    if time == 1.0:
        exact = expm(-1j * sum(parts).to_matrix())
        both = (PauliEvolutionGate(order, synthesis=SuzukiTrotter(2, 20)) for order in (parts, parts[::-1]))
        least = min(np.linalg.norm(logical_matrix(gate.definition, 5) - exact) for gate in both)
        assert np.linalg.norm(result_matrix(result) - exact) == pytest.approx(least)


@pytest.mark.parametrize("steps", [50, 51])
@pytest.mark.parametrize("operator_seed", quick_first(range(3)))
def test_seeds_agree_over_many_steps(steps, operator_seed):
    operator, line = random_operator(4, 9, operator_seed), CouplingMap.from_line(4)
    circuit = circuit_of(*[PauliEvolutionGate(operator, Parameter(f"t{step}")) for step in range(steps)])
    counts = [
        two_qubit_count(compile_by("method", circuit, {"seed": s, "effort": 2}, coupling_map=line)) for s in range(4)
    ]
    assert max(counts) <= 1.1 * min(counts)


def test_the_plugin_solves_a_repeated_gate_once(searches):
    gates = [PauliEvolutionGate(random_operator(4, 9, 0), 0.01 * step) for step in range(1, 9)]
    compiled = compile_by("plugin", circuit_of(*gates), {"preserve_order": True}, coupling_map=CouplingMap.from_line(4))
    assert len(searches) == 1
    expected = logical_matrix(compile_by("baseline", circuit_of(*gates), level=0), 4)
    assert np.allclose(logical_matrix(compiled, 4), expected)


@pytest.mark.parametrize("entry_point", [entry_point for entry_point in ENTRY_POINTS if entry_point != "plugin"])
@pytest.mark.parametrize("chip", [CouplingMap.from_line(60), CouplingMap.from_grid(8, 8)], ids=["line", "grid"])
def test_equal_small_steps_along_a_chip_are_solved_once_and_need_no_annealing(entry_point, chip, searches, monkeypatch):
    monkeypatch.setattr(layouts, "anneal", None)
    circuit = QuantumCircuit(40)
    for first in range(38):
        circuit.append(PauliEvolutionGate(SparsePauliOp(["XZX", "YZY"]), 0.1), range(first, first + 3))
        circuit.barrier(range(first, first + 3))
    compiled = compile_by(entry_point, circuit, {"free_layout": True, "verify": True}, coupling_map=chip)
    assert len(searches) == 2  # the first while it is placed, and then one for the rest
    assert two_qubit_count(compiled) <= 6 * 38

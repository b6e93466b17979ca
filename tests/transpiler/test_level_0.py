"""Optimization level 0 compiles evolutions, and optimises nothing else unless that is asked for."""

import pytest
from entry_points import PRESET_INTEGRATIONS, compile_by
from flat_circuits import in_ladders
from models import couplings, fields
from oracles import distance, evolution, exact, logical_matrix, random_operator, two_qubit_count
from qiskit import QuantumCircuit
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.transpiler import CouplingMap

TARGET = GenericBackendV2(9, coupling_map=CouplingMap.from_line(9), seed=5).target
ISING = couplings(4) + fields(4)
pytestmark = pytest.mark.parametrize("entry_point", PRESET_INTEGRATIONS)


def folded(step):
    return step.compose(step.inverse()).compose(step)


def test_flat_gates_are_lifted_only_on_request(entry_point):
    circuit = folded(in_ladders(ISING))
    ours, baseline = (compile_by(each, circuit, level=0, target=TARGET) for each in (entry_point, "baseline"))
    assert (ours, ours.layout) == (baseline, baseline.layout)
    assert "id" in ours.count_ops()
    lifted = compile_by(entry_point, circuit, {"lift": True}, 0, target=TARGET)
    assert two_qubit_count(lifted) == two_qubit_count(ours) / 3


@pytest.mark.parametrize("operator", [ISING, couplings(4), random_operator(4, 12, 0)])
def test_folded_evolutions_keep_their_noise_and_their_meaning(entry_point, operator):
    options = {"free_layout": False}
    once, thrice = (
        compile_by(entry_point, each, options, 0, target=TARGET)
        for each in (evolution(operator), folded(evolution(operator)))
    )
    assert two_qubit_count(thrice) >= 2.5 * two_qubit_count(once)
    assert (
        distance(logical_matrix(thrice, 4), exact(operator, 0.3))
        < 1.5 * distance(logical_matrix(once, 4), exact(operator, 0.3)) + 1e-9
    )


def test_the_gates_beside_an_evolution_stay(entry_point):
    circuit = evolution(ISING)
    circuit.rzz(0.3, 0, 1)
    circuit.rzz(-0.3, 0, 1)
    circuit.swap(2, 3)
    circuit.id(0)
    compiled = compile_by(entry_point, circuit, level=0, target=TARGET)
    assert (two_qubit_count(compiled), compiled.count_ops()["id"]) == (6 + 4 + 3, 1)


def test_the_trivial_layout_stays_unless_it_leaves_the_qubits_unconnected(entry_point):
    def layout(circuit, options=None, target=TARGET):
        return compile_by(entry_point, circuit, options, 0, target=target).layout.initial_index_layout(True)

    apart = QuantumCircuit(4).compose(evolution(ISING), [0, 2, 1, 3])
    assert layout(evolution(ISING)) == layout(apart) == layout(folded(apart)) == [0, 1, 2, 3]
    assert layout(evolution(ISING), {"free_layout": True}) != [0, 1, 2, 3]
    heavy_hex = GenericBackendV2(19, coupling_map=CouplingMap.from_heavy_hex(3), seed=5).target
    assert layout(evolution(ISING), target=heavy_hex) != [0, 1, 2, 3]

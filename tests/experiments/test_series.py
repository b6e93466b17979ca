"""Circuits that differ only in their steps or angles share one layout, one formula and their solved steps."""

import numpy as np
import pytest
from chips import calibrated
from models import chain, circuit_of, couplings, fields
from oracles import BASIS, pair_model, random_operator
from primitives import answers
from qiskit import QuantumCircuit
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.quantum_info import SparsePauliOp
from qiskit.synthesis import LieTrotter
from qiskit.transpiler import CouplingMap

from qiskit_gsc import transpile_pubs

ON_A_CHIP = {"target": calibrated(CouplingMap.from_heavy_hex(3)), "seed_transpiler": 1, "effort": 1}
ISING, RING = couplings(6) + fields(6), pair_model([*chain(5), (0, 4)], 5, ["XX", "YY", "ZZ"])


def series_of(operator, counts, time=None):
    """From a Néel state, with each spin read. The time grows with the steps, unless it is given."""
    width, start = operator.num_qubits, QuantumCircuit(operator.num_qubits)
    start.x(range(0, width, 2))
    spins = [SparsePauliOp.from_sparse_list([("Z", [site], 1)], width) for site in range(width)]
    gates = (PauliEvolutionGate(operator, time or 0.15 * steps, synthesis=LieTrotter(steps or 1)) for steps in counts)
    return [(start.compose(circuit_of(gate)), spins) for gate in gates]


def reports(results):
    return [result[0].metadata["gsc"] for result in results]


@pytest.mark.parametrize("operator", [ISING, RING], ids=["Ising chain", "Heisenberg ring"])
def test_all_circuits_start_on_the_same_qubits(operator):
    results = transpile_pubs(series_of(operator, [2, 0, 6, 4]), **ON_A_CHIP)
    assert len({tuple(result[0].layout.initial_index_layout(filter_ancillas=True)) for result in results}) == 1
    assert [report["series"] for report in reports(results)] == [[0, 1, 2, 3]] * 4


@pytest.mark.parametrize(("counts", "is_mirrored"), [([2, 4, 8], True), ([2, 3, 4], False), ([3, 5], False)])
def test_steps_are_mirrored_only_if_all_counts_are_even(counts, is_mirrored):
    results = transpile_pubs(series_of(RING, counts), **ON_A_CHIP)
    assert {report["gates"][0]["mirrored"] for report in reports(results)} == {is_mirrored}


def test_the_curve_over_odd_and_even_counts_is_smooth():
    pubs = series_of(ISING, range(1, 9))
    exact = np.array([answers(pub, is_exact=True) for pub in pubs])
    ours, baseline = (np.array([*map(answers, each)]) - exact for each in (transpile_pubs(pubs, **ON_A_CHIP), pubs))
    assert np.abs(np.diff(ours, 2, axis=0)).mean() <= 2 * np.abs(np.diff(baseline, 2, axis=0)).mean()


@pytest.mark.parametrize("operator", [RING, random_operator(4, 9, 1)], ids=["Heisenberg ring", "random"])
def test_one_formula_lets_the_steps_be_extrapolated(operator):
    pubs = series_of(operator, [8, 16], time=0.4)
    (few, many), exact = map(answers, transpile_pubs(pubs, **ON_A_CHIP)), answers(pubs[0], is_exact=True)
    assert np.abs((4 * many - few) / 3 - exact).max() < 0.1 * np.abs(many - exact).max()


def test_further_circuits_need_few_further_searches(searches):
    operator = random_operator(5, 20, 3)
    transpile_pubs(series_of(operator, [12]), **ON_A_CHIP)
    alone = len(searches)
    transpile_pubs(series_of(operator, [12, 10, 8, 6, 4] * 2), **ON_A_CHIP)
    assert 0 < len(searches) - alone <= alone + 1


def test_unrelated_circuits_are_compiled_as_they_would_be_alone():
    first, second = series_of(ISING, [2, 4]), series_of(RING, [3])
    together = transpile_pubs([first[0], *second, first[1]], **ON_A_CHIP)
    assert [report["series"] for report in reports(together)] == [[0, 2], [1], [0, 2]]
    assert [together[0], together[2], together[1]] == [
        *transpile_pubs(first, **ON_A_CHIP),
        *transpile_pubs(second, **ON_A_CHIP),
    ]


def test_a_given_layout_holds_for_the_users_own_qubits():
    settings = {"basis_gates": BASIS, "coupling_map": CouplingMap.from_line(8), "initial_layout": [7, 6, 5, 4, 3, 2]}
    ((circuit, spin),) = transpile_pubs([(series_of(ISING, [2])[0][0], "IIIIIZ")], **settings)
    assert circuit.layout.initial_index_layout(filter_ancillas=True) == settings["initial_layout"]
    assert spin.paulis.to_labels() == ["ZIIIIIII"]

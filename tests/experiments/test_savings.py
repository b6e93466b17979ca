"""What is pruned, tapered and absorbed; and that the report says so."""

import json
from pathlib import Path

import numpy as np
import pytest
from chips import calibrated
from marks import quick_first
from models import chain, circuit_of, couplings, fermions, fields
from oracles import BASIS, pair_model
from primitives import answers
from qiskit import QuantumCircuit, transpile
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.quantum_info import SparsePauliOp, random_clifford
from qiskit.synthesis import LieTrotter
from qiskit.transpiler import CouplingMap

from qiskit_gsc import transpile_pubs

QUICK = {"basis_gates": BASIS, "seed_transpiler": 1, "effort": 0}


def spin(site, width):
    return SparsePauliOp.from_sparse_list([("Z", [site], 1)], width)


def steps_of(operator, steps, flipped=()):
    circuit = QuantumCircuit(operator.num_qubits)
    for qubit in flipped:
        circuit.x(qubit)
    return circuit.compose(circuit_of(PauliEvolutionGate(operator, 0.2 * steps, synthesis=LieTrotter(steps))))


def reductions(result):
    return result[0].metadata["gsc"]["reductions"]


@pytest.mark.parametrize("width", quick_first([300, 4000]))
def test_one_spin_of_a_chain_that_is_wider_than_the_chip_needs_only_its_light_cone(width):
    target, middle = calibrated(CouplingMap.from_heavy_hex(5)), width // 2
    pub = steps_of(couplings(width) + fields(width), 6), spin(middle, width)
    (result,) = transpile_pubs([pub], target=target, verify=True)
    kept = sorted(set(range(width)) - set(reductions(result)["pruned_qubits"]))
    assert kept == list(range(middle - 2, middle + 3))
    # Six mirrored steps are three of second order. The couplings at both ends do nothing to Z.
    half, short = PauliEvolutionGate(couplings(9), 0.2), QuantumCircuit(9)
    for gate in [half, PauliEvolutionGate(fields(9), 0.4), half] * 3:
        short.append(gate, short.qubits)
    assert answers(result) == pytest.approx(answers((short, spin(4, 9))), abs=1e-6)


def test_a_free_order_narrows_the_light_cone():
    pub = steps_of(pair_model(chain(30), 30, ["XX", "YY", "ZZ"]), 2, range(0, 30, 2)), spin(15, 30)
    free, kept = (transpile_pubs([pub], preserve_order=keeps, **QUICK)[0][0].num_qubits for keeps in (False, True))
    assert free <= 6 < 16 <= kept


def test_ordinary_gates_are_pruned_round_what_cannot_be_seen_through():
    circuit = QuantumCircuit(5, 1)
    circuit.ry(0.7, range(5))
    for pair in [(3, 4), (0, 1), (2, 3)]:
        circuit.rxx(0.5, *pair)
    circuit.measure(1, 0)
    with circuit.if_test((circuit.clbits[0], 1)):
        circuit.x(0)
    (result,) = transpile_pubs([(circuit, "IIIIZ")], basis_gates=[*BASIS, "if_else"])
    assert reductions(result)["pruned_qubits"] == [2, 3, 4]
    assert {"measure", "if_else"} <= set(result[0].count_ops())
    assert answers(result) == pytest.approx(answers((circuit, "IIIIZ")), abs=1e-6)


def test_the_report_has_the_fate_of_each_of_the_users_gates():
    circuit = QuantumCircuit(6)
    circuit.append(PauliEvolutionGate(couplings(3), 0.3, label="phase"), [0, 1, 2])
    circuit.append(PauliEvolutionGate(couplings(3, "XY") + couplings(3, "YZ"), 0.3, label="near"), [2, 1, 0])
    circuit.append(PauliEvolutionGate(couplings(3, "XX"), 0.3, label="far"), [3, 4, 5])
    (result,) = transpile_pubs([(circuit, ["IIIZZZ", "IIIXXX", "IIIIZY"])], **QUICK)
    report = json.loads(json.dumps(result[0].metadata["gsc"]))
    assert [(each["label"], each["qubits"], each["fate"] == "pruned") for each in report["gates"]] == [
        ("phase", [0, 1, 2], True),
        ("near", [2, 1, 0], False),
        ("far", [3, 4, 5], True),
    ]
    assert (report["reductions"]["outside_light_cone"], report["reductions"]["trivial_at_start"]) == (2, 2)


def test_nothing_is_assumed_of_the_start_if_the_qubits_are_not_initially_zero():
    pub = circuit_of(PauliEvolutionGate(couplings(3), 0.3), PauliEvolutionGate(fields(3), 0.3)), "ZZZ"
    known, unknown = (transpile_pubs([pub], qubits_initially_zero=zero, **QUICK)[0] for zero in (True, False))
    assert known[0].num_nonlocal_gates() == 0 < unknown[0].num_nonlocal_gates()


@pytest.mark.parametrize("encoding", [None, 1], ids=["Jordan-Wigner", "a random Clifford"])
def test_the_symmetries_of_a_molecule_are_tapered_in_any_encoding(encoding):
    record = json.loads((Path(__file__).parents[2] / "examples" / "lih.json").read_text())
    operator, start = SparsePauliOp(record["paulis"], record["coeffs"]), QuantumCircuit(10)
    start.x([0, 1])
    if encoding is not None:
        start.compose((clifford := random_clifford(10, encoding)).to_circuit(), inplace=True)
        operator = SparsePauliOp(operator.paulis.evolve(clifford, frame="s"), operator.coeffs)
    pub = start.compose(steps_of(operator, 1)), operator[:40]
    (result,) = transpile_pubs([pub], preserve_order=True, verify=True, **QUICK)
    # The parities of both spins, and two reflections.
    assert len(reductions(result)["tapered_qubits"]) == 4
    assert result[0].num_qubits == 6
    assert answers(result) == pytest.approx(answers((pub[0].decompose(), pub[1])), abs=1e-4)


def test_an_observable_that_symmetry_makes_zero_is_still_one_that_an_estimator_takes():
    pub = steps_of(fermions(6, [(0, 3), (0, 5), (3, 5)]), 2, [0, 1]), ["IIIIIX", "IIIIIZ"]
    (result,) = transpile_pubs([pub], preserve_order=True, **QUICK)
    assert reductions(result)["tapered_qubits"]
    np.testing.assert_allclose(answers(result), answers(pub), atol=1e-5)


def test_the_last_cliffords_go_into_the_observables():
    circuit = QuantumCircuit(4)
    circuit.ry(0.4, range(4))
    for pair in chain(4):
        circuit.cx(*pair)
    pub = circuit, [spin(site, 4) for site in range(4)]
    (result,) = transpile_pubs([pub], **QUICK)
    assert (result[0].num_nonlocal_gates(), reductions(result)["absorbed_gates"]) == (0, 3)
    np.testing.assert_allclose(answers(result), answers(pub), atol=1e-6)


@pytest.mark.parametrize("seed", range(4))
def test_that_adds_at_most_half_as_many_groups_of_measurements(seed):
    circuit = QuantumCircuit(5)
    circuit.u(0.4, 0.2, 0.9, range(5))
    circuit.compose(random_clifford(5, seed).to_circuit(), inplace=True)
    given = couplings(5) + couplings(5, "XX") + fields(5) + couplings(5, "YY") + couplings(5, "XZ")
    ((_, changed),) = results = transpile_pubs([(circuit, given)], **QUICK)
    before, after = (len(each.group_commuting(qubit_wise=True)) for each in (given, changed))
    assert reductions(results[0])["measurement_groups"] == after <= 1.5 * before


@pytest.mark.parametrize("level", quick_first([2, 0, 1, 3]))
def test_where_nothing_can_be_dropped_there_are_no_more_gates_than_qiskit_has(level):
    circuit = QuantumCircuit(5)
    for index, pair in enumerate([(0, 4), (1, 3), (2, 4), (0, 1), (3, 4), (0, 2)]):
        circuit.u(0.3 + index, 0.2, 0.9, pair)
        circuit.cz(*pair)
    circuit.ry(0.3, range(5))
    circuit.measure_all()
    settings = {"basis_gates": BASIS, "coupling_map": CouplingMap.from_line(5), "optimization_level": level}
    ((ours,),) = transpile_pubs([circuit], seed_transpiler=1, objective="count", **settings)
    assert ours.num_nonlocal_gates() <= transpile(circuit, seed_transpiler=1, **settings).num_nonlocal_gates()

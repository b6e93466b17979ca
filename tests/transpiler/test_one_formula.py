"""Circuits that differ only in their steps, their time or the listing of their terms are one product formula."""

import logging
from itertools import combinations

import numpy as np
import pytest
from entry_points import ENTRY_POINTS, OLD_QISKIT, compile_by
from generators import connected_maps, efforts, formulas, operators
from hypothesis import assume, given
from hypothesis import strategies as st
from marks import quick_first
from models import chain, circuit_of, couplings, fermions, fields, hubbard_chain
from oracles import (
    assert_close,
    assert_on_map,
    evolution,
    exact,
    logical_matrix,
    pair_model,
    product_of,
    random_operator,
    result_matrix,
    two_qubit_count,
)
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import SparsePauliOp
from qiskit.synthesis import LieTrotter, SuzukiTrotter
from qiskit.transpiler import CouplingMap

from qiskit_gsc import synthesize

STEP, HEISENBERG = 0.2, ["XX", "YY", "ZZ"]
LINE = CouplingMap.from_line(6)
CHIP = GenericBackendV2(9, coupling_map=CouplingMap.from_grid(3, 3), seed=1).target
MODELS = {
    "ising": couplings(6) + fields(6),
    "ring": pair_model([*chain(6), (0, 5)], 6, HEISENBERG) + fields(6, "Z"),
    "hubbard": hubbard_chain(3),
    "dense": random_operator(6, 45, 0).simplify() * 0.3,
}
settings = st.fixed_dictionaries(
    {"coupling_map": st.none() | connected_maps(4), "free_layout": st.booleans(), "effort": efforts},
    optional={"conserve": st.just(True), "objective": st.sampled_from(["count", "depth"])},
)


def steps(operator, count, step=STEP):
    return PauliEvolutionGate(operator, count * step, synthesis=LieTrotter(reps=count))


def axes(result):
    return [(letters, qubits) for letters, qubits, _ in result.rotations if letters]


@given(operators(4), st.sampled_from([3, 3, 4, 7, 40]), settings)
def test_any_number_of_steps_repeats_the_sweeps_of_two(operator, count, options):
    pair, whole = (synthesize(steps(operator, each), **options, verify=True) for each in (2, count))
    assert_on_map(whole.circuit, options["coupling_map"])
    assert options["free_layout"] or whole.final_layout == whole.initial_layout
    # A forward sweep has each term where the pair first has it, by the angle of one step.
    angles = {(letters, *on): 2 * STEP * size.real for letters, on, size in operator.simplify().to_sparse_list()}
    order = dict.fromkeys([("",), *((letters, *on) for letters, on in axes(pair))])
    forward = [(letters, on, angles.get((letters, *on), 0)) for letters, *on in order]
    sweeps = [rotation for index in range(count) for rotation in (forward[::-1] if index % 2 else forward)]
    assert_close(result_matrix(whole), product_of(sweeps, 4))


@given(operators(4), formulas, st.sampled_from([1e-3, 2.3, -0.4, Parameter("t")]), st.data(), settings)
def test_neither_the_time_nor_the_listing_changes_the_order(operator, formula, time, data, options):
    shuffled = operator[data.draw(st.permutations(range(len(operator))))]
    # Whether equal terms cancel exactly is a matter of rounding.
    assume(len(operator.simplify(0)) == len({*map(str, operator.paulis)}) == len(operator.simplify()))
    first, second = (
        synthesize(PauliEvolutionGate(*each, synthesis=formula), **options)
        for each in ((operator, 0.1), (shuffled, time))
    )
    assert (axes(first), two_qubit_count(first.circuit)) == (axes(second), two_qubit_count(second.circuit))


@pytest.mark.parametrize("entry_point", ENTRY_POINTS)
def test_a_shuffled_operator_gives_the_same_circuit(entry_point):
    operator = MODELS["dense"] + MODELS["dense"][:5] * 0.37
    orders = (np.random.default_rng(seed).permutation(len(operator)) for seed in range(2))
    first, second = (compile_by(entry_point, evolution(operator[order]), coupling_map=LINE) for order in orders)
    assert (first, first.layout) == (second, second.layout)


@pytest.mark.parametrize("name", quick_first(MODELS, 3))
@pytest.mark.parametrize(("entry_point", "device"), [("method", {"target": CHIP}), ("plugin", {"coupling_map": LINE})])
def test_extrapolation_over_steps_cancels_the_leading_errors(name, entry_point, device):
    counts, wanted = np.array([2, 3, 4]), exact(MODELS[name], 0.4)
    circuits = (evolution(MODELS[name], 0.4, SuzukiTrotter(2, int(count))) for count in counts)
    matrices = np.array([logical_matrix(compile_by(entry_point, each, **device), 6) for each in circuits])
    weights = np.linalg.solve(np.vander(counts**-2.0, increasing=True).T, [1, 0, 0])
    assert np.abs(np.tensordot(weights, matrices, 1) - wanted).max() < np.abs(matrices[-1] - wanted).max() / 100


def loop(count, body, before=()):
    circuit = QuantumCircuit(5)
    for gate, wires in [*before, *body * count]:
        circuit.barrier() if gate is None else circuit.append(gate, wires)
    return circuit


SMALL, OTHER = (PauliEvolutionGate(random_operator(3, 6, seed), STEP) for seed in (0, 1))
PAIRS = PauliEvolutionGate(pair_model(combinations(range(5), 2), 5, ["XX", "ZZ"]), STEP)
PHASES = PauliEvolutionGate(pair_model(combinations(range(5), 2), 5, ["ZZ"]), STEP)
KICK = (PauliEvolutionGate(fields(5), STEP), range(5))
LOOPS = {
    "small": [(SMALL, [0, 1, 2])],
    "two small": [(SMALL, [0, 1, 2]), (OTHER, [2, 3, 4]), KICK],
    "barriers": [(PAIRS, range(5)), (None, ())],
    "two that permute": [(PHASES, range(5)), (PAIRS, range(5)), KICK],
}


@pytest.mark.parametrize("name", LOOPS)
@pytest.mark.parametrize("before", [[], [KICK], [(PauliEvolutionGate(SparsePauliOp("XY")), [1, 2])]], ids=len)
def test_a_loop_of_gates_repeats_its_first_two_steps(name, before):
    def matrix(count):
        circuit, line = loop(count, LOOPS[name], before), CouplingMap.from_line(5)
        return logical_matrix(compile_by("pass", circuit, {"free_layout": True, "verify": True}, coupling_map=line), 5)

    start, pair = matrix(0), matrix(2) @ matrix(0).conj().T
    for count in 4, 6:
        assert_close(matrix(count), np.linalg.matrix_power(pair, count // 2) @ start)


def test_other_gates_that_need_routing_leave_the_order_alone():
    def outer_terms(count):
        circuit = QuantumCircuit(6)
        circuit.cx([0, 1, 2, 0, 4] * 3, [5, 3, 4, 3, 1] * 3)
        circuit.append(steps(MODELS["ring"], count), range(6))
        return compile_by("method", circuit, target=CHIP).metadata["gsc"]["gates"][0]["outer_terms"]

    assert outer_terms(2) == outer_terms(3) == outer_terms(8) != []


@pytest.mark.parametrize("field", [0.3, 0.7, 2.0])
@pytest.mark.parametrize("count", [2, 4])
def test_few_steps_of_an_ising_chain_have_the_better_part_outside_for_its_spins(field, count):
    parts, spins = [couplings(6), fields(6, strength=field)], 1 - 2.0 * (np.arange(64) >> np.arange(6)[:, None] & 1)

    def error(matrix):
        """Over all spins and all basis states."""
        return np.linalg.norm(spins @ (np.abs(matrix) ** 2 - np.abs(exact(sum(parts), count * STEP)) ** 2))

    by_hand = (evolution(order, count * STEP, SuzukiTrotter(2, count // 2)) for order in (parts, parts[::-1]))
    least = min(error(logical_matrix(each[0].operation.definition, 6)) for each in by_hand)
    ours = compile_by("method", circuit_of(steps(sum(parts), count)), coupling_map=LINE)
    assert error(logical_matrix(ours, 6)) == pytest.approx(least)


@given(operators(4), formulas)
def test_the_outer_terms_are_those_that_commute_to_the_start(operator, formula):
    gate = PauliEvolutionGate(operator, 0.1, synthesis=formula)
    result = synthesize(gate, effort=0)
    order = [SparsePauliOp.from_sparse_list([(*axis, 1)], 4).paulis[0] for axis in axes(result)]
    outer = [axis for index, axis in enumerate(axes(result)) if all(map(order[index].commutes, order[:index]))]
    is_mirrored = (formula.reps > 1 or formula.order > 1) and len(outer) < len(order)
    (entry,) = result.circuit.metadata["gsc"]["gates"]
    assert {(letters, *on) for letters, on in entry["outer_terms"]} == {(p, *on) for p, on in outer if is_mirrored}


def test_both_gates_of_a_mirrored_pair_report_its_outer_terms_on_their_own_qubits():
    circuit = QuantumCircuit(7)
    for _ in range(2):
        circuit.append(PauliEvolutionGate(MODELS["ising"], STEP), [6, 2, 0, 5, 3, 1])
    outer_terms = [gate["outer_terms"] for gate in compile_by("pass", circuit).metadata["gsc"]["gates"]]
    assert outer_terms == [[["ZZ", list(bond)] for bond in chain(6)]] * 2


@pytest.mark.skipif(OLD_QISKIT, reason="its circuit for this formula is longer")
def test_a_warning_says_where_qiskits_circuit_is_kept_and_is_another_formula(caplog):
    def outcome(operator, formula, **options):
        caplog.clear()
        with caplog.at_level(logging.WARNING, "qiskit_gsc"):
            compiled = compile_by("method", evolution(operator, 0.2, formula), options, coupling_map=LINE)
        return compiled.metadata["gsc"]["gates"][0]["fate"], ["preserve_order" in each for each in caplog.messages]

    fields_first = fields(6) + couplings(6)
    assert outcome(fields_first, SuzukiTrotter(2)) == ("left", [True])
    assert outcome(fields_first, SuzukiTrotter(2), preserve_order=True)[1] == []
    assert outcome(fermions(6, chain(6)), SuzukiTrotter(2)) == ("compiled", [])

"""The constructions serve any size, weights, order and angles, and meet their published costs."""

from itertools import combinations

import numpy as np
import pytest
from entry_points import compile_by
from generators import connected_maps
from hypothesis import given
from hypothesis import strategies as st
from models import fermions, hubbard_chain
from oracles import assert_on_map, pair_model, two_qubit_count, two_qubit_depth
from programs_as_circuits import assert_is_the_product
from qiskit.circuit import Parameter
from qiskit.circuit.library import PauliEvolutionGate, qaoa_ansatz
from qiskit.synthesis import LieTrotter
from qiskit.transpiler import CouplingMap

from qiskit_gsc import synthesize, verify
from qiskit_gsc.compiler.routing.colouring import layered_order
from qiskit_gsc.compiler.strategies import fermionic_swaps
from qiskit_gsc.compiler.strategies.parity_transport import transport_parities
from qiskit_gsc.core import LayoutPolicy
from qiskit_gsc.core.graph import Graph
from qiskit_gsc.core.task import SearchBudget, Task
from qiskit_gsc.core.trees import caterpillar

HEISENBERG = ["XX", "YY", "ZZ"]


def shuffled(operator):
    return operator[np.random.default_rng(0).permutation(len(operator))]


def compiled(operator, chip, steps=1, **options):
    gate = PauliEvolutionGate(shuffled(operator), Parameter("t"), synthesis=LieTrotter(reps=steps))
    result = synthesize(gate, coupling_map=chip, **{"free_layout": True, "effort": 1, "verify": True} | options)
    assert verify(result)
    return result.solver, two_qubit_count(result.circuit), two_qubit_depth(result.circuit)


@given(st.integers(2, 6).flatmap(lambda size: connected_maps(size, spare=0)), st.data(), st.booleans())
def test_parity_transport_shows_every_pair_on_any_tree(chip, data, pinned):
    size, graph = chip.size(), Graph(chip.size(), chip.get_edges())
    letters = np.array(data.draw(st.lists(st.integers(1, 3), min_size=size, max_size=size)), np.uint8)
    paulis = np.array([letters * np.isin(range(size), on) for on in [*combinations(range(size), 2), [0]]])
    task = Task(paulis, np.zeros(len(paulis), int), graph, closed=True, layout=LayoutPolicy(free_final=not pinned))
    program = transport_parities(task, caterpillar(graph, size, graph.distances), SearchBudget()).program
    assert_is_the_product(program, paulis, range(size), chip)
    assert not pinned or program.final.tolist() == list(range(size))


@given(st.sets(st.sampled_from(list(combinations(range(5), 2))), min_size=1), st.integers(0, 1), st.data())
def test_fermionic_swaps_keep_the_signs_of_any_hops(hops, parity, data):
    operator, line = fermions(5, hops, imaginary=0.2), CouplingMap.from_line(5)
    paulis = (operator.paulis.x + 2 * operator.paulis.z).astype(np.uint8)
    closed, free_initial = data.draw(st.booleans()), data.draw(st.booleans())
    task = Task(
        paulis,
        np.zeros(len(paulis), int),
        Graph(5, line.get_edges()),
        closed=closed,
        layout=LayoutPolicy(free_initial, True),
        layer_cost=0.8,
    )
    found = fermionic_swaps._find_fermions(paulis, np.arange(5))
    program, start, _ = fermionic_swaps._route(task, found, parity, SearchBudget(1e5))
    assert_is_the_product(program, paulis, start, line)
    assert free_initial or start.tolist() == list(range(5))


@pytest.mark.parametrize("rows", [[[1, 0, 1]], [[1, 2, 0]], [[1, 1, 2]], [[2, 2, 2], [1, 1, 0]], [[2, 2, 0]]])
def test_other_terms_are_not_taken_for_fermions(rows):
    assert fermionic_swaps._find_fermions(np.array(rows, np.uint8), np.arange(3)) is None


@pytest.mark.parametrize("size", [13, 24, 35])
@pytest.mark.parametrize("letters", ["ZZ", "YY"])
def test_all_pairs_on_a_line(size, letters):
    operator = pair_model(combinations(range(size), 2), size, [letters])
    solver, gates, depth = compiled(operator, CouplingMap.from_line(size))
    assert solver == "parity transport"
    assert gates + 0.12 * (size * depth - 2 * gates) <= 0.76 * (size**2 - 1) + 0.12 * size * (4 * size - 4)


@pytest.mark.parametrize(
    ("chip", "share"), [(CouplingMap.from_grid(9, 9), 0.75), (CouplingMap.from_heavy_hex(7), 0.86)]
)
def test_all_pairs_take_fewer_gates_on_a_wider_chip(chip, share):
    assert compiled(pair_model(combinations(range(27), 2), 27, ["ZZ"]), chip, objective="count")[1] <= share * 27**2


def test_the_search_shortens_the_transport_of_an_incomplete_graph():
    pairs = [pair for index, pair in enumerate(combinations(range(14), 2)) if index % 3]
    gates = compiled(pair_model(pairs, 14, ["ZZ"]), CouplingMap.from_line(14), objective="count", effort=2)[1]
    assert gates < 14**2 - 14


def test_layers_of_dense_qaoa_overlap():
    circuit = qaoa_ansatz(pair_model(combinations(range(16), 2), 16, ["ZZ"]), 3, flatten=False)
    result = compile_by("method", circuit, {"verify": True}, coupling_map=CouplingMap.from_line(16))
    assert two_qubit_depth(result) < 0.75 * 3 * (4 * 16 - 4)


@pytest.mark.parametrize("size", [10, 13])
@pytest.mark.parametrize("kind", ["fermions", "spins"])
def test_a_swap_network_takes_three_gates_a_pair(size, kind):
    pairs = list(combinations(range(size), 2))
    hops = fermions(size, pairs) + pair_model(pairs, size, ["ZZ"])
    operator = hops if kind == "fermions" else pair_model(pairs, size, HEISENBERG)
    _, gates, depth = compiled(operator, CouplingMap.from_line(size), steps=2)
    assert gates <= 3 * (2 * len(pairs) - size // 2)
    assert depth <= 3 * (2 * size - 1)


@pytest.mark.parametrize("sites", [9, 16])
def test_a_hubbard_chain_takes_five_layers_a_step(sites):
    figures = compiled(hubbard_chain(sites), CouplingMap.from_heavy_hex(5), steps=6)
    assert figures == ("fermionic swaps", 7 * 2 * (sites - 1) + 6 * 3 * sites, 6 * 5 + 2)


def test_a_ladder_runs_on_a_line_with_swaps_that_cost_nothing():
    edges = [(a, b) for a, b in CouplingMap.from_grid(2, 12).get_edges() if a < b]
    assert compiled(pair_model(edges, 24, HEISENBERG), CouplingMap.from_line(24))[1:] == (3 * len(edges), 9)


def test_a_square_lattice_has_its_fullest_layers_outside():
    edges = np.array([(a, b) for a, b in CouplingMap.from_grid(6, 6).get_edges() if a < b])
    layers = edges[layered_order(36, edges, mirrored=True)]
    assert len(set(layers[:18].flat)) == len(set(layers[-18:].flat)) == 36
    figures = compiled(pair_model(edges.tolist(), 36, HEISENBERG), CouplingMap.from_grid(6, 7), steps=4)
    assert figures[1:] == (3 * (4 * 60 - 3 * 18), 3 * (4 * 4 - 3))


@pytest.mark.parametrize("size", [5, 6, 9])
def test_dense_pairs_in_a_fixed_order_ride_a_swap_network(size):
    pairs = list(combinations(range(size), 2))
    gate = PauliEvolutionGate(pair_model(pairs, size, HEISENBERG), 0.3)
    chip = CouplingMap.from_line(size)
    result = synthesize(gate, coupling_map=chip, preserve_order=True, free_layout=True, effort=1)
    assert verify(result)
    assert_on_map(result.circuit, chip)
    assert two_qubit_count(result.circuit) <= 3 * len(pairs)

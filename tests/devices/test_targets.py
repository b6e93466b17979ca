import numpy as np
import pytest
from chips import calibrated
from oracles import assert_on_map, random_operator
from qiskit.transpiler import CouplingMap
from scipy.sparse.csgraph import shortest_path

from qiskit_gsc import synthesize, verify
from qiskit_gsc.core.graph import Graph
from qiskit_gsc.devices.targets import read_device

OPERATOR = random_operator(4, 20, 0)
LINE = CouplingMap.from_line(4)


@pytest.mark.parametrize("missing", [[0, 1], [1, 2], [0, 6], [5]])
@pytest.mark.parametrize("idle", [0, 1])
def test_a_map_with_holes(missing, idle):
    holes = CouplingMap.from_line(8)
    holes.graph.remove_nodes_from(missing)
    operator = random_operator(4 - idle, 20, 0).expand(random_operator(1, 1, 0)) if idle else OPERATOR
    result = synthesize(operator, 0.05, coupling_map=holes, free_layout=True)
    assert verify(result)
    assert set(missing).isdisjoint(result.initial_layout)
    assert_on_map(result.circuit, holes)


def test_a_term_across_a_hole_is_refused():
    holes = CouplingMap.from_line(8)
    holes.graph.remove_node(1)
    with pytest.raises(ValueError, match="not in one connected part"):
        synthesize(OPERATOR, coupling_map=holes)


@pytest.mark.parametrize("form", [lambda e: e, list, set, iter, np.array, lambda e: [np.array(p, np.int8) for p in e]])
def test_edges_in_any_form(form):
    expected = synthesize(OPERATOR, 0.05, coupling_map=LINE, effort=0).circuit
    assert synthesize(OPERATOR, 0.05, coupling_map=form(LINE.get_edges()), effort=0).circuit == expected


@pytest.mark.parametrize("edges", [[(0, -1)], [(0, 0)], [(0, 1, 2)], [(0, 1.5)], [3], [(0, 10**12)]])
def test_bad_edges_are_named(edges):
    with pytest.raises(ValueError, match=r"two different qubits|the limit is 4096"):
        synthesize(OPERATOR, coupling_map=edges)


def test_no_kernel_gets_an_edge_out_of_range():
    with pytest.raises(ValueError, match="graph of 3 qubits has edges from qubit 0 to qubit 3"):
        Graph(3, [(0, 3)])


def test_a_target_is_read_once_unless_it_is_edited():
    target = calibrated(CouplingMap.from_line(4))
    first = read_device(target=target)
    assert read_device(target=calibrated(CouplingMap.from_line(4))) is first
    target["cz"][1, 2].error = target["cz"][2, 1].error = 0.25
    edited = read_device(target=target)
    assert first.calibration.gates[1, 2] < 0.25 < edited.calibration.gates[1, 2]
    assert edited.lengths[0, 3] > first.lengths[0, 3]


@pytest.mark.parametrize("seed", range(3))
def test_the_lengths_of_paths_are_those_that_scipy_finds(seed):
    graph = read_device(CouplingMap.from_grid(4, 5)).graph
    lengths = np.random.default_rng(seed).uniform(0.5, 9, (20, 20))
    lengths = (lengths + lengths.T) * (graph.distances == 1)
    assert np.allclose(graph.path_lengths(lengths), shortest_path(lengths), rtol=1e-5)

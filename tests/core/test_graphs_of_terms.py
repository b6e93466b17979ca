"""The links between the qubits of some terms, and paths through a device."""

from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from qiskit.transpiler import CouplingMap

from qiskit_gsc.core import Graph, linked_parts, path_through


@given(arrays(np.uint8, st.tuples(st.integers(0, 6), st.integers(1, 9)), elements=st.sampled_from([0, 0, 0, 1, 2, 3])))
def test_each_part_is_named_by_its_lowest_qubit(paulis):
    acts, size = (paulis != 0).astype(int), paulis.shape[1]
    reaches = np.linalg.matrix_power((acts.T @ acts + np.eye(size) > 0).astype(float), size) > 0
    assert linked_parts(paulis).tolist() == reaches.argmax(axis=1).tolist()


@pytest.mark.parametrize("chip", [CouplingMap.from_grid(4, 5), CouplingMap.from_heavy_hex(5)], ids=["grid", "hex"])
@pytest.mark.parametrize("size", [1, 2, 7, 11])
def test_a_path_of_some_size_has_distinct_qubits_that_follow_each_other_on_edges(chip, size):
    path = path_through(Graph(chip.size(), list(chip.get_edges())), size).tolist()
    assert len(set(path)) == len(path) == size
    assert set(pairwise(path)) <= set(chip.get_edges())


def test_a_star_has_no_path_through_all_of_its_qubits():
    assert path_through(Graph(4, [(0, 1), (0, 2), (0, 3)])) is None

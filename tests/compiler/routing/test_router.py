from itertools import combinations, pairwise

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from qiskit_gsc.compiler.routing.router import swaps_between
from qiskit_gsc.core import Graph


@given(st.integers(3, 12).flatmap(lambda size: st.tuples(*[st.permutations(range(size))] * 3)))
def test_qubits_return_along_a_line_in_the_fewest_swaps(orders):
    line, sources, targets = orders
    swaps = swaps_between(Graph(len(line), pairwise(line)), np.array(sources), np.array(targets))
    goals = [line.index(targets[sources.index(site)]) for site in line]
    assert len(swaps) == sum(a > b for a, b in combinations(goals, 2))
    for a, b in (sorted(map(line.index, swap)) for swap in swaps.tolist()):
        assert b == a + 1
        goals[a], goals[b] = goals[b], goals[a]
    assert goals == sorted(goals)

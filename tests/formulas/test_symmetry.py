"""Whether an order keeps its bundles together, against a search of all orders that are the same product."""

from itertools import combinations, permutations

import numpy as np
from hypothesis import event, given, settings
from hypothesis import strategies as st
from qiskit.quantum_info import PauliList

from qiskit_gsc.formulas import parts_that_leak

BUNDLES = [["XXI", "YYI", "XXZ"], ["IXX", "IYY", "ZXX"], ["XII", "XZI", "XIZ"], ["XYI", "YXI"], ["ZII"], ["IZZ"]]
BUNDLE_OF = {label: index for index, bundle in enumerate(BUNDLES) for label in bundle}
orders = st.lists(st.sampled_from(list(BUNDLE_OF)), min_size=3, max_size=8, unique=True)


def can_gather(labels):
    paulis = PauliList(labels)
    pairs = [(a, b) for a, b in combinations(range(len(labels)), 2) if paulis[a].anticommutes(paulis[b])]
    rows = permutations({BUNDLE_OF[label] for label in labels})
    return any(all(row.index(BUNDLE_OF[labels[a]]) < row.index(BUNDLE_OF[labels[b]]) for a, b in pairs) for row in rows)


@settings(max_examples=300)
@given(orders, orders)
def test_a_part_leaks_just_if_no_row_of_its_bundles_is_the_same_product(first, second):
    paulis = np.array([["IXZY".index(letter) for letter in label] for label in (first + second)[::-1]], np.uint8)
    parts = np.repeat([7, 2], [len(second), len(first)])
    wanted = {part for part, labels in ((2, first), (7, second)) if not can_gather(labels)}
    event(f"{len(wanted)} leak")
    assert parts_that_leak(paulis, np.arange(len(paulis))[::-1], parts) == wanted

import numpy as np
import pytest
from generators import connected_maps
from hypothesis import assume, given
from hypothesis import strategies as st
from oracles import assert_close, assert_on_map, product_of, result_matrix, two_qubit_count
from qiskit.quantum_info import SparsePauliOp
from qiskit.transpiler import CouplingMap

from qiskit_gsc import DDQN, synthesize, verify
from qiskit_gsc.compiler.portfolio.search import _Portfolio
from qiskit_gsc.compiler.strategies import gathering, registry
from qiskit_gsc.compiler.strategies.protocol import Strategy


def clauses(width, count, generator, letters="Z", most=3):
    """Each is on three or more qubits, with a term for every set of them."""
    terms = {}
    for _ in range(count):
        qubits = np.sort(generator.choice(width, generator.integers(3, most + 1), replace=False))
        for mask in range(1, 1 << len(qubits)):
            on = tuple(qubits[mask >> np.arange(len(qubits)) & 1 == 1].tolist())
            terms[on] = "".join(generator.choice(list(letters), len(on)))
    terms[0, width - 1] = letters[0] * 2
    return SparsePauliOp.from_sparse_list(
        [(label, on, generator.uniform(0.1, 1)) for on, label in terms.items()], width
    )


@given(st.integers(0, 999), connected_maps(7, 0), st.booleans(), st.sampled_from(["count", "faults"]))
def test_gathered_clusters_are_the_product_of_their_rotations(seed, chip, free_layout, objective):
    operator = clauses(7, 4, np.random.default_rng(seed), "XYZ", 4)
    support = operator.paulis.x | operator.paulis.z
    assume(support[support.sum(axis=1) > 2].any(axis=0).sum() > 4)  # two clusters or more
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(registry, "STRATEGIES", [Strategy(gathering.configurations)])
        patch.setattr(gathering, "cluster_sizes", lambda task: [0])
        patch.setattr(_Portfolio, "ranked", _Portfolio._search)  # even where CX ladders are cheaper
        result = synthesize(operator, 0.01, coupling_map=chip, free_layout=free_layout, objective=objective, effort=1)
    assert result.solver == "gathering"
    assert len(result.rotations) == len(operator)
    assert_on_map(result.circuit, chip)
    assert_close(result_matrix(result), product_of(result.rotations, 7))


def test_clauses_on_a_line_are_cheaper_gathered_than_in_one_frame():
    operator = clauses(24, 24, np.random.default_rng(0))
    options = {"coupling_map": CouplingMap.from_line(24), "free_layout": True, "objective": "count"}
    gathered, framed = synthesize(operator, 0.01, **options), synthesize(operator, 0.01, solver=DDQN(), **options)
    assert gathered.solver == "gathering"
    assert verify(gathered)
    assert two_qubit_count(gathered.circuit) < 0.9 * two_qubit_count(framed.circuit)

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from marks import quick_first
from models import couplings, fields
from oracles import free_fermion_error, pair_model, random_operator
from qiskit.quantum_info import SparsePauliOp
from schedules import operator_of, products, rotations_of, strang, terms_of

from qiskit_gsc.formulas.errors.commutation import Commutation
from qiskit_gsc.formulas.errors.patches.cover import Cover, saturated
from qiskit_gsc.formulas.errors.patches.flips import FlipGroups
from qiskit_gsc.formulas.errors.patches.growth import covering_patches
from qiskit_gsc.formulas.errors.simulation import Simulation
from qiskit_gsc.formulas.schedule import Restriction


def groups_of(operator, time=1):
    return FlipGroups(*terms_of(operator, time))


def xy_chain(width, field):
    return couplings(width, "XX", 0.5) + couplings(width, "YY", 0.5) + fields(width, "Z", field)


@given(st.sampled_from([1, 5, 65]), st.integers(0, 99))
def test_neighbours_are_the_terms_that_anticommute(width, seed):
    operator = random_operator(width, 20, seed)
    commutation = Commutation(terms_of(operator, 1)[0])
    for term, pauli in enumerate(operator.paulis):
        assert commutation.neighbours(term).tolist() == np.flatnonzero(operator.paulis.anticommutes(pauli)).tolist()


@given(products(8), st.lists(st.integers(0, 7), unique=True))
def test_a_restricted_product_runs_its_terms_as_the_whole_does(product, terms):
    kept, factors = Restriction(product, 8)(np.array(terms, int)).period()
    expected = [(term, factor) for term, factor in zip(*product.period()) if term in terms]
    assert [(terms[term], factor) for term, factor in zip(kept, factors)] == expected


@pytest.mark.parametrize("axes", ["XYZ", "YZX", "ZXY"])
def test_a_hop_is_one_group_along_any_axis(axes):
    groups = groups_of(couplings(9, 2 * axes[0]) + couplings(9, 2 * axes[1]) + fields(9, axes[2]))
    assert groups.group_of[:8].tolist() == groups.group_of[8:16].tolist()
    assert groups.is_diagonal.tolist() == [False] * 16 + [True] * 9


@given(st.sampled_from([3, 12, 70]), st.integers(0, 99), st.integers(3, 8))
def test_each_term_that_flips_is_new_in_one_patch(width, seed, qubits):
    groups = groups_of(random_operator(width, 30, seed, 2))
    patches = list(covering_patches(groups, qubits))
    new = [term for patch in patches for term in patch.terms[patch.is_new]]
    assert sorted(new) == np.flatnonzero(~groups.is_diagonal).tolist()
    assert all(patch.paulis.shape[1] <= qubits and patch.scale.total >= 1 for patch in patches)


@given(st.integers(0, 99), st.integers(3, 7))
def test_a_patch_is_a_block_of_its_terms(seed, qubits):
    paulis, angles = terms_of(random_operator(5, 25, seed), 1)
    for patch in covering_patches(FlipGroups(paulis, angles), qubits):
        spectrum = np.linalg.eigvalsh(operator_of(paulis[patch.terms], angles[patch.terms]).to_matrix())
        small = np.linalg.eigvalsh(operator_of(patch.paulis, patch.angles).to_matrix())
        assert np.abs(small[:, None] - spectrum).min(axis=1).max() < 1e-9


def test_the_more_a_patch_cuts_the_more_it_is_scaled():
    def scale(edges, width):
        patches = covering_patches(groups_of(pair_model(edges, width, ["XX", "YY"])), 8)
        return np.median([patch.scale.total for patch in patches])

    triangles = [(3 * block + a, 3 * block + b) for block in range(9) for a, b in [(0, 1), (1, 2), (0, 2)]]
    chain = [(site, site + 1) for site in range(63)]
    square = [(a, b) for a, b in chain if b % 8] + [(site, site + 8) for site in range(56)]
    assert scale(triangles, 27) == pytest.approx(1)
    assert 1 < scale(chain, 64) < scale(square, 64)


@pytest.mark.parametrize("field", quick_first([3, 0, 30]))
def test_a_dropped_term_counts_wherever_it_is(field):
    """A uniform field commutes with the hops, so that all other errors are small."""
    operator = xy_chain(30, field).simplify()
    cover, count = Cover(groups_of(operator, 0.5), 8), len(operator)
    for dropped in [[bond, 29 + bond] for bond in range(0, 29, 2)] + [[term] for term in range(0, count, 9)]:
        product = strang(count, 100)._replace(groups=[np.setdiff1d(np.arange(count), dropped)])
        expected = free_fermion_error(rotations_of(operator, 0.5, product), operator, 0.5)
        assert saturated(cover.read(product).square) > 0.9 * expected


def test_a_sample_of_patches_finds_a_few_dropped_terms():
    operator = xy_chain(200, 3)
    cover, count = Cover(groups_of(operator, 0.1), 8), len(operator)
    for bond in (7, 100, 198):
        product = strang(count, 4)._replace(groups=[np.setdiff1d(np.arange(count), [bond, 199 + bond])])
        (square, work), whole = cover.sample(product, most_work=0), cover.read(product)
        assert work < whole.work / 5
        assert square == pytest.approx(whole.square, rel=0.1)


def test_work_grows_in_proportion_to_the_terms():
    def work_per_term(width):
        operator = xy_chain(width, 1) + couplings(width)
        cover = Cover(groups_of(operator), 10)
        return (cover.first_work + cover.work(strang(len(operator), 10)).sum()) / len(operator)

    assert work_per_term(400) == pytest.approx(work_per_term(100), rel=0.1)


def test_a_dropped_term_counts_in_full_if_its_neighbours_are_far_apart():
    """Its patch then holds those alone, and none of the strong terms that they meet."""
    weak = SparsePauliOp.from_sparse_list([("XYXYX", range(1, 14, 3), 1e-4)], 15)
    operator = couplings(15, "XY", 0.3) + weak
    product = strang(14, 100)
    expected = Simulation(*terms_of(operator, 1)).error(product)
    assert saturated(Cover(groups_of(operator), 8).read(product).square) == pytest.approx(expected, rel=0.3)

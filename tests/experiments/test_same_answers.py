"""Whatever is pruned, tapered and absorbed, the answers are those of the PUBs that were given."""

import numpy as np
import pytest
from drawn_pubs import BODIES, OPERATORS, READINGS, STARTS, VALUES, Kind, draw_series, draw_settings
from hypothesis import given
from hypothesis import strategies as st
from primitives import answers

from qiskit_gsc import VerificationError, transpile_pubs
from qiskit_gsc.reductions import known_start, observables, tapering
from qiskit_gsc.reductions.light_cone import LightCone

KINDS = st.builds(Kind, *map(st.sampled_from, (STARTS, OPERATORS, BODIES, READINGS)), st.booleans())
SEEDS = st.integers(0, 10**6)
# Qiskit's levels 2 and 3 round blocks of two qubits.
EXACT = 2e-4


def assert_same_answers(kind, seed, scale=1.0, tolerance=EXACT, **options):
    pubs = draw_series(kind, seed, scale)
    before = [pub[0].copy() for pub in pubs]
    results = transpile_pubs(pubs, **draw_settings(seed, pubs[0][0].num_qubits) | options)
    assert [pub[0] for pub in pubs] == before
    for pub, result in zip(pubs, results, strict=True):
        assert list(result[0].parameters) == list(pub[0].parameters)
        np.testing.assert_allclose(answers(result, VALUES), answers(pub, VALUES), atol=tolerance)


@given(KINDS, SEEDS)
def test_with_the_order_kept_the_answers_are_the_same(kind, seed):
    assert_same_answers(kind, seed, preserve_order=True, verify=True)


@given(KINDS, SEEDS)
def test_in_a_free_order_they_differ_only_as_product_formulas_do(kind, seed):
    # The rotations change an answer by some 0.02, and their order by the square of that.
    assert_same_answers(kind, seed, scale=0.01, tolerance=2e-3, verify=True)


def narrow_cone(monkeypatch):
    add = LightCone.add
    monkeypatch.setattr(LightCone, "add", lambda cone, axes: add(cone, [axis for axis in axes if len(axis.wires) != 2]))


def wrong_sign_in_tapering(monkeypatch):
    image = tapering._TaperedBasis._image
    monkeypatch.setattr(tapering._TaperedBasis, "_image", lambda *args: (found := image(*args)) and (found[0], 1))


def wrong_sign_at_the_start(monkeypatch):
    stripped = known_start.KnownState._without_classical_qubits
    monkeypatch.setattr(known_start.KnownState, "_without_classical_qubits", lambda *args: (stripped(*args)[0], 1))


def wrong_sign_in_absorption(monkeypatch):
    before = observables.Observables.before
    monkeypatch.setattr(
        observables.Observables, "before", lambda own, *args: before(own, *args)._replace(coefficients=own.coefficients)
    )


@pytest.mark.parametrize(
    "fault", [narrow_cone, wrong_sign_in_tapering, wrong_sign_at_the_start, wrong_sign_in_absorption]
)
@pytest.mark.parametrize(("verify", "failure"), [(False, AssertionError), (True, VerificationError)])
def test_a_planted_fault_fails_that_property_and_is_found_by_verify(fault, verify, failure, monkeypatch):
    fault(monkeypatch)
    kinds = [Kind("basis", operator, "evolutions", reading, False) for reading in READINGS for operator in OPERATORS]
    with pytest.raises(failure):
        for seed in range(60):
            assert_same_answers(kinds[seed % len(kinds)], seed, preserve_order=True, verify=verify)

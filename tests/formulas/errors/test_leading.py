import pytest
from oracles import random_operator
from schedules import strang, terms_of, true_error

from qiskit_gsc.formulas.errors import leading


def test_the_leading_error_is_that_of_a_short_step(monkeypatch):
    operator = random_operator(5, 150, 0).simplify()
    paulis, angles = terms_of(operator, 1)
    expected = true_error(operator, 1e-3, strang(len(operator), 1)) / 1e-9
    assert leading.leading_error(paulis, angles / 2) == pytest.approx(expected, rel=0.01)
    monkeypatch.setattr(leading, "_MOST_TRIPLES", 1e5)
    assert leading.leading_error(paulis, angles / 2) == pytest.approx(expected, rel=0.15)


def test_sampled_commutators_are_close_to_all_of_them(monkeypatch):
    paulis, angles = terms_of(random_operator(8, 150, 0).simplify(), 0.01)
    everything = leading.leading_error(paulis, angles)
    monkeypatch.setattr(leading, "_MOST_TRIPLES", 1e5)
    assert leading.leading_error(paulis, angles) == pytest.approx(everything, rel=0.1)

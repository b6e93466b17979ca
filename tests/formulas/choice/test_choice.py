import re
from dataclasses import replace

import numpy as np
import pytest
from generators import connected_maps, labels, options
from hypothesis import given
from hypothesis import strategies as st
from models import couplings, fermions, fields
from oracles import (
    assert_on_map,
    assert_same_angles,
    distance,
    exact,
    free_fermion_error,
    product_of,
    random_operator,
    result_matrix,
    summed_angles,
    two_qubit_count,
)
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.quantum_info import SparsePauliOp
from qiskit.synthesis import LieTrotter, SuzukiTrotter
from qiskit.transpiler import CouplingMap

from qiskit_gsc import VerificationError, synthesize, trotter_error, verify
from qiskit_gsc.formulas import limits
from qiskit_gsc.formulas.choice.schemes import HIGHER_ORDERS, STRANG


def over_decades(width=5, seed=0):
    """Strong diagonal terms, many weak ones and some that are tiny, as in a molecule."""
    weak, tiny = random_operator(width, 40, seed), random_operator(width, 10, seed + 1)
    return (couplings(width) + fields(width, "Z", 2) + 0.01 * weak + 1e-5 * tiny).simplify(atol=0)


def scheme_of(scheme, operator, time):
    terms = [(letters, qubits, 2 * time * value.real) for letters, qubits, value in operator.to_sparse_list()]
    sweeps = ((terms[:: -1 if index % 2 else 1], factor) for index, factor in enumerate(scheme.weights))
    return product_of([(*term[:2], factor * term[2]) for some, factor in sweeps for term in some], operator.num_qubits)


@pytest.mark.parametrize("scheme", [STRANG, *HIGHER_ORDERS], ids=lambda scheme: f"{scheme.name}-{scheme.order}")
def test_each_scheme_has_its_order(scheme):
    operator = random_operator(3, 8, 0)
    long, short = (distance(scheme_of(scheme, operator, time), exact(operator, time)) for time in (0.1, 0.05))
    assert np.log2(long / short) == pytest.approx(scheme.order + 1, abs=0.1)


@given(st.data(), st.integers(2, 4), options(), st.sampled_from([0.3, 0.02, 1e-3]))
def test_any_operator_is_within_its_error(data, width, chosen, error):
    terms = [label for _ in range(3) for label in data.draw(labels(width))]
    sizes = [data.draw(st.sampled_from([-1.0, 0.6, 0.03, -0.02, 0.01, 1e-4])) for _ in terms]
    operator, chip = SparsePauliOp(terms, sizes), data.draw(st.none() | connected_maps(width, spare=1))
    chosen |= {name: data.draw(st.sampled_from([False, False, True])) for name in ("preserve_order", "conserve")}
    given = data.draw(st.sampled_from([operator, operator, [operator[:2], operator[2:]]]))
    result = synthesize(
        given, 0.8, coupling_map=chip, max_error=error, verify=True, free_layout=data.draw(st.booleans()), **chosen
    )
    assert_on_map(result.circuit, chip)
    found, reported = distance(result_matrix(result), exact(operator, 0.8)), result.formula["error"]
    assert found <= error
    assert found <= reported if result.formula["method"] == "bound" else found == pytest.approx(reported, abs=1e-9)
    assert trotter_error(result).chosen == pytest.approx(found, abs=1e-9)
    assert verify(result)


@pytest.mark.parametrize("conserve", [False, True])
@pytest.mark.parametrize("objective", ["count", "depth", "faults"])
def test_weak_terms_run_less_often_and_tiny_ones_not_at_all(objective, conserve, searches):
    operator, line = over_decades() + fields(5, "X", 1.5), CouplingMap.from_line(5)
    result = synthesize(
        operator, 1, coupling_map=line, max_error=0.02, effort=1, objective=objective, conserve=conserve, verify=True
    )
    formula = result.formula
    assert distance(result_matrix(result), exact(operator, 1)) == pytest.approx(formula["error"])
    assert formula["error"] <= 0.02
    assert formula["rates"][-1]["passes"] < formula["steps"]
    assert conserve or len(formula["dropped"]) >= 5
    assert len(searches) <= 2 + len(formula["rates"])
    whole = [(letters, qubits, 2 * value.real) for letters, qubits, value in operator.to_sparse_list()]
    assert_same_angles([*result.rotations, *formula["dropped"]], whole)


@pytest.mark.parametrize(
    ("operator", "error", "share"), [(over_decades(), 0.003, 0.7), (couplings(6) + fields(6), 1e-4, 0.7)]
)
def test_fewer_gates_than_any_plain_formula_of_that_error(operator, error, share):
    ours = two_qubit_count(synthesize(operator, 1, max_error=error, effort=1).circuit)
    for formula in (lambda steps: LieTrotter(reps=2 * steps), lambda steps: SuzukiTrotter(4, steps)):
        for steps in range(1, 100):
            plain = synthesize(PauliEvolutionGate(operator, 1, synthesis=formula(steps)), effort=1)
            if share * two_qubit_count(plain.circuit) > ours:
                break
            assert distance(result_matrix(plain), exact(operator, 1)) > error
        assert steps < 99


@pytest.mark.parametrize("as_list", [False, True])
def test_an_order_that_is_given_is_that_of_every_sweep(as_list):
    operator = over_decades(4)
    given = list(operator) if as_list else operator
    result = synthesize(given, 1, max_error=0.01, preserve_order=not as_list, effort=1)
    formula, gone = result.formula, summed_angles(result.formula["dropped"])
    kept = sum(term for term in operator if summed_angles([(*term.to_sparse_list()[0][:2], 1)]).keys().isdisjoint(gone))
    scheme = next(each for each in (STRANG, *HIGHER_ORDERS) if each[:2] == (formula["scheme"], formula["order"]))
    expected = np.linalg.matrix_power(scheme_of(scheme, kept, 1 / formula["steps"]), formula["steps"])
    assert gone
    assert distance(result_matrix(result), expected) < 1e-9


def test_a_wide_chain_is_within_its_error():
    operator = couplings(50, "XX") + couplings(50, "YY", 0.2) + fields(50, "Z")
    result = synthesize(operator, 1, coupling_map=CouplingMap.from_line(50), max_error=0.01, effort=0)
    assert result.formula["method"] == "commutators"
    assert 0.001 < free_fermion_error(result.rotations, operator, 1) <= 0.01
    assert trotter_error(result).chosen == pytest.approx(result.formula["error"])
    assert verify(result)


def test_terms_that_commute_spend_the_error_on_dropping():
    operator = couplings(5) + SparsePauliOp(["ZZZZI", "ZIZZZ", "ZZIZZ"], [0.003, 0.004, 0.009])
    result = synthesize(operator, 1, max_error=0.006)
    assert result.formula["dropped"] == [["ZZZZ", [1, 2, 3, 4], 0.006], ["ZZZZ", [0, 1, 2, 4], 0.008]]
    assert (result.formula["method"], result.formula["error"]) == ("bound", pytest.approx(0.005))
    assert 0.00499 < distance(result_matrix(result), exact(operator, 1)) <= 0.005


def test_a_short_time_needs_no_gate():
    result = synthesize(SparsePauliOp(["XXI", "IZZ", "III"]), 1e-4, max_error=0.01)
    assert (len(result.circuit), len(result.formula["dropped"]), verify(result)) == (0, 2, True)
    assert result.circuit.global_phase == pytest.approx(2 * np.pi - 1e-4)


def test_verify_adds_up_each_term():
    result = synthesize(operator := over_decades(), 1, max_error=0.01, effort=0)
    dropped, first = result.formula["dropped"], result.rotations[0]
    for wrong, message in [
        (replace(result, formula=result.formula | {"dropped": dropped[1:]}), "add up to 0, and not to"),
        (replace(result, formula=result.formula | {"dropped": [*dropped, [*first[:2], 0.0]]}), "as dropped has a"),
        (replace(result, evolution=PauliEvolutionGate(operator, 1.000001)), "add up to"),
    ]:
        with pytest.raises(VerificationError, match=message):
            verify(wrong)


@pytest.mark.parametrize("error", [0, -0.1, np.nan, np.inf, True, "0.1", 1j])
def test_the_error_must_be_a_positive_number(error):
    with pytest.raises((ValueError, TypeError), match=r"'max_error'.*positive"):
        synthesize(fields(2), max_error=error)


def test_a_refusal_names_an_error_that_can_be_reached(monkeypatch):
    monkeypatch.setattr(limits, "MOST_ROTATIONS", 1000)
    operator = fermions(4, [(0, 1), (1, 3), (0, 2)])
    with pytest.raises(ValueError, match="more than the limit of 1,000 rotations") as refusal:
        synthesize(operator, 3, max_error=1e-8)
    least = float(re.search(r"about (\S+)$", str(refusal.value))[1])
    assert distance(result_matrix(synthesize(operator, 3, max_error=least, effort=0)), exact(operator, 3)) <= least
    with pytest.raises(ValueError, match="more than the limit"):
        synthesize(operator, 3, max_error=least / 2)


@pytest.mark.parametrize(("time", "error"), [(1, 1e-18), (1e9, 0.1)])
def test_what_is_out_of_reach_is_refused(time, error):
    with pytest.raises(ValueError, match="the least error that does not is about"):
        synthesize(random_operator(4, 12, 1), time, max_error=error)

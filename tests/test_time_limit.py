"""What happens when ``time_limit`` runs out, at any point of a call. The clock is fake, so nothing here is timed."""

from itertools import count
from types import SimpleNamespace

import numpy as np
import pytest
from entry_points import ENTRY_POINTS, compile_by
from flat_circuits import in_ladders
from generators import SOLVERS
from oracles import (
    assert_close,
    assert_on_map,
    assert_same_angles,
    distance,
    evolution,
    exact,
    logical_matrix,
    pair_model,
    product_of,
    qiskit_product,
    random_operator,
    result_matrix,
    two_qubit_count,
)
from qiskit.quantum_info import SparsePauliOp
from qiskit.synthesis import LieTrotter
from qiskit.transpiler import CouplingMap

from qiskit_gsc import synthesize, verify
from qiskit_gsc.compiler.frames import search
from qiskit_gsc.core import task
from qiskit_gsc.solvers import workers

LINE = CouplingMap.from_line(5)
DENSE = random_operator(5, 30, 0).simplify()
PAIRS = pair_model([(0, 2), (1, 3), (2, 4), (0, 4), (1, 2)], 5, ["XX", "ZZ"])
AT_ONCE = 0.5


@pytest.fixture(autouse=True)
def clock(monkeypatch):
    """A clock that gains a second each time it is read. So a limit of ``n`` seconds runs out at its ``n``-th check."""
    monkeypatch.setenv("RAYON_NUM_THREADS", "1")
    fake = SimpleNamespace(monotonic=count().__next__)
    for module in (task, workers, search):
        monkeypatch.setattr(module, "time", fake)
    return fake


def checks_of(call, clock):
    """How often a call looks at the clock when it has all the time that it wants."""
    start = clock.monotonic()
    call(1e9)
    return clock.monotonic() - start


def ladder_gates(operator, layout):
    """On a line, a CX ladder takes two gates to pass one of a term's qubits, and four to pass any other."""
    supports = ([layout[qubit] for qubit in qubits] for _, qubits, _ in operator.to_sparse_list())
    return sum(4 * (max(each) - min(each)) - 2 * (len(each) - 1) for each in supports)


@pytest.mark.parametrize("operator", [DENSE, PAIRS], ids=["dense", "pairs"])
@pytest.mark.parametrize("solver", SOLVERS)
def test_whenever_the_time_runs_out_the_circuit_is_right_and_no_longer_than_ladders(solver, operator, clock):
    def call(limit):
        return synthesize(operator, coupling_map=LINE, solver=solver, effort=1, free_layout=True, time_limit=limit)

    for limit in np.geomspace(AT_ONCE, checks_of(call, clock), 12):
        result = call(limit)
        assert_on_map(result.circuit, LINE)
        assert_close(result_matrix(result), product_of(result.rotations, 5))
        assert_same_angles(result.rotations, LieTrotter().expand(evolution(operator, 1.0).data[0].operation))
        assert two_qubit_count(result.circuit) <= ladder_gates(operator, result.initial_layout)


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_search_stops_looking_at_the_clock_soon_after_the_limit(solver, clock):
    start = clock.monotonic()
    synthesize(DENSE, coupling_map=LINE, solver=solver, effort=3, time_limit=10)
    assert clock.monotonic() - start < 100


def test_with_no_time_at_all_the_ladders_are_taken():
    late, in_time = (synthesize(DENSE, coupling_map=LINE, time_limit=limit) for limit in (AT_ONCE, 1e9))
    assert late.solver == "naive" != in_time.solver
    assert two_qubit_count(in_time.circuit) < 0.7 * two_qubit_count(late.circuit)


def test_max_error_is_met_with_no_time_to_try_dropping_terms_or_slower_rates(searches):
    operator = SparsePauliOp(DENSE.paulis, DENSE.coeffs * np.geomspace(1, 1e-3, len(DENSE)))
    late = synthesize(operator, 1.0, max_error=0.02, time_limit=AT_ONCE)
    assert distance(result_matrix(late), exact(operator, 1.0)) <= 0.02
    assert len(searches) == 1
    synthesize(operator, 1.0, max_error=0.02, time_limit=1e9)
    assert len(searches) > 2


@pytest.mark.parametrize("entry_point", ENTRY_POINTS)
def test_every_entry_point_gives_the_right_circuit_with_no_time(entry_point):
    circuit = evolution(DENSE)
    compiled = compile_by(entry_point, circuit, {"time_limit": AT_ONCE, "preserve_order": True}, coupling_map=LINE)
    assert_close(logical_matrix(compiled, 5), qiskit_product(circuit.data[0].operation))


def test_a_long_circuit_is_neither_compared_nor_lifted_once_the_time_is_up(trials):
    circuit = evolution(DENSE, 0.3, LieTrotter(reps=100)).compose(in_ladders(PAIRS))
    options = {"time_limit": AT_ONCE, "preserve_order": True, "lift": True}
    report = compile_by("method", circuit, options, coupling_map=LINE).metadata["gsc"]
    assert (trials, report["gates"][0]["fate"], report["lifted"]) == ([], "compiled", None)
    report = compile_by("method", circuit, options | {"time_limit": 1e9}, coupling_map=LINE).metadata["gsc"]
    assert trials
    assert report["lifted"] is not None


def test_a_short_limit_on_a_chip_whose_tables_are_slow_searches_on_a_spanning_tree(monkeypatch):
    trees, on_a_tree = [], search._on_a_tree
    monkeypatch.setattr(search, "_on_a_tree", lambda each: trees.append(each) or on_a_tree(each))
    monkeypatch.setattr(task, "time", SimpleNamespace(monotonic=lambda: 0))
    grid = CouplingMap.from_grid(3, 7)
    result = synthesize(random_operator(21, 40, 0), coupling_map=grid, solver="beam", effort=0, time_limit=3)
    assert trees
    assert verify(result)
    assert_on_map(result.circuit, grid)

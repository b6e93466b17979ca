"""Which rotations are dropped as negligible, where the order of the others is ours to choose."""

from entry_points import compile_by
from oracles import evolution, random_operator
from qiskit.synthesis import LieTrotter
from qiskit.transpiler import CouplingMap

LARGE, SMALL = random_operator(5, 30, 0).simplify(), random_operator(5, 12, 1)


def entry_of(operator, time, **settings):
    circuit, line = evolution(operator, time, LieTrotter(reps=2)), CouplingMap.from_line(5)
    (entry,) = compile_by("method", circuit, level=2, coupling_map=line, **settings).metadata["gsc"]["gates"]
    return entry["outer_terms"], entry["two_qubit_gates"]


def test_terms_that_are_negligible_only_in_short_steps_leave_the_order_alone():
    assert entry_of(LARGE + 2e-5 * SMALL, 0.01) == entry_of(LARGE + 2e-5 * SMALL, 0.3) != entry_of(LARGE, 0.3)


def test_round_off_costs_no_gate_at_any_time():
    assert entry_of(LARGE + 1e-8 * SMALL, 0.01) == entry_of(LARGE + 1e-8 * SMALL, 0.3) == entry_of(LARGE, 0.3)


def test_an_approximation_degree_drops_all_that_it_allows():
    assert entry_of(LARGE + 2e-3 * SMALL, 0.3, approximation_degree=0.9999) == entry_of(LARGE, 0.3)

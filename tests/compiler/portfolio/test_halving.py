import numpy as np
import pytest

from qiskit_gsc.compiler.portfolio.halving import Entry, Plan, SuccessiveHalving
from qiskit_gsc.devices.objectives import Cost
from qiskit_gsc.programs.program import Program
from qiskit_gsc.solvers.workers import Workers


def plan_of(cost, solver=""):
    return Plan(Program.empty(0), 0, None, None, solver, Cost(cost, 0, 0))


def hold(*contenders, polished=None, is_patient=True, work=1e12):
    """Each is a family, a cost for some work, whether it takes that work, and perhaps a handicap.

    Gives the best cost and the runs.
    """
    runs = [0] * len(contenders)

    def entry(index, family, cost, searches, handicap=1.0):
        def run(budget):
            runs[index] += 1
            budget.charges.append(budget.work * searches)
            return plan_of(cost(budget.work), str(family))

        return Entry(run, family, handicap=handicap)

    heats = SuccessiveHalving(Workers(), 1, 0, lambda: None)
    heats.hold([entry(index, *contender) for index, contender in enumerate(contenders)], work, False)
    if polished:
        heats.polish(polished, 1e12, is_patient)
    return heats.best.cost.value, runs


def test_a_construction_runs_once_and_a_family_that_is_far_behind_it_drops_out():
    search = "frames", lambda work: 400, True
    assert hold((None, lambda work: 100, False), search, search, search) == (100, [1, 1, 0, 0])


def test_a_search_that_keeps_gaining_overtakes():
    gaining = "frames", lambda work: 130 if work < 5e10 else 110 if work < 2e11 else 90, True
    hopeless = [("other", lambda work: 160, True)] * 6
    best, runs = hold((None, lambda work: 100, False), gaining, *hopeless)
    assert (best, runs[3:]) == (90, [1] * 5)


@pytest.mark.parametrize("work", np.geomspace(1e6, 1e9, 25))
def test_the_likeliest_search_gets_a_fair_part_of_any_work(work):
    likeliest, other = ("frames", lambda had: 100 - 10 * had / work, True), ("frames", lambda had: 120, True)
    assert hold(likeliest, other, other, work=work)[0] <= 97.5


def test_a_router_that_gains_nothing_in_the_first_final_has_no_second():
    routers = [(None, lambda work, cost=cost: cost, True) for cost in range(100, 108)]
    assert hold(*routers) == (100, [2] * 4 + [1] * 4)


def test_one_construction_on_many_layouts_leaves_room_for_a_slow_starter():
    slow = "blocks, then frames", lambda work: 330 if work < 6e10 else 90, True
    assert hold(*[(None, lambda work: 100, True)] * 4, slow)[0] == 90


def test_a_handicap_keeps_a_narrow_lead_out_of_the_final():
    learned, by_hand = ("frames", lambda work: 102, True), ("frames", lambda work: 100, True, 1.06)
    assert hold(learned, by_hand) == (100, [3, 1])


def test_searches_that_tie_twice_have_no_final_and_one_polish():
    polishes = []

    def polished(plan, budget):
        polishes.append(budget.work)
        return plan

    assert hold(*[("frames", lambda work: 100, True)] * 3, polished=polished) == (100, [2, 1, 1])
    assert sum(polishes) < 1e11


def test_a_family_that_gains_more_from_polishing_overtakes_unless_it_is_far_behind():
    prices = {"frames": 98, "gathering": 90, "blocks": 1}
    contenders = [
        (family, lambda work, cost=cost: cost, False) for family, cost in zip(prices, (100, 115, 150), strict=True)
    ]
    assert hold(*contenders, polished=lambda plan, budget: plan_of(prices[plan.solver], plan.solver))[0] == 90


def test_a_polish_that_does_harm_is_not_kept():
    assert hold((None, lambda work: 100, False), polished=lambda plan, budget: plan_of(101))[0] == 100


def test_a_polish_that_gains_only_at_length_needs_patience():
    def polished(plan, budget):
        return plan_of(100 if budget.work < 1e11 else 90)

    start = None, lambda work: 100, False
    assert [hold(start, polished=polished, is_patient=patient)[0] for patient in (True, False)] == [90, 100]

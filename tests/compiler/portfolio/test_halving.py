"""How successive halving shares out work, with strategies whose cost is a known function of the work that they get."""

from typing import NamedTuple

import numpy as np
import pytest

from qiskit_gsc.compiler.portfolio.halving import CostedProgram, SuccessiveHalving, Trial
from qiskit_gsc.devices.objectives import Cost
from qiskit_gsc.programs.program import Program
from qiskit_gsc.solvers.workers import Workers

WORK = 1e12


class Fake(NamedTuple):
    """A strategy with a fixed cost, or a cost for each amount of work. A construction takes none of the work."""

    family: str | None
    cost: object
    searches: bool = True
    handicap: float = 1.0


def construction(cost, family=None):
    return Fake(family, cost, searches=False)


def program_of(cost, solver=""):
    return CostedProgram(Program.empty(0), 0, None, None, solver, Cost(cost, 0, 0))


def halve(*strategies, refined=None, is_patient=True, work=WORK):
    """Return the best cost, and the share of the work that each strategy was offered in all."""
    shares = np.zeros(len(strategies))

    def trial(index, strategy):
        def run(budget):
            shares[index] += budget.work / work
            budget.charges.append(budget.work * strategy.searches)
            cost = strategy.cost(budget.work) if callable(strategy.cost) else strategy.cost
            return program_of(cost, str(strategy.family))

        return Trial(run, strategy.family, strategy.handicap)

    halving = SuccessiveHalving(Workers(), 1, 0, np.inf, lambda: None)
    halving.run_rounds([trial(*each) for each in enumerate(strategies)], work, False)
    if refined:
        halving.refine(refined, WORK, is_patient)
    return halving.best.cost.value, shares


def test_a_family_that_is_far_behind_a_construction_takes_little_work():
    best, shares = halve(construction(100), *[Fake("frames", 400)] * 3)
    assert best == 100
    assert shares.sum() < 0.1


def test_a_search_that_keeps_gaining_gets_most_of_the_work_and_overtakes():
    gaining = Fake("frames", lambda work: 130 if work < 5e10 else 110 if work < 2e11 else 90)
    best, shares = halve(construction(100), gaining, *[Fake("other", 160)] * 6)
    assert best == 90
    assert shares[1] > shares[2:].sum()


@pytest.mark.parametrize("work", np.geomspace(1e6, 1e9, 25))
def test_the_likeliest_search_gets_a_fair_part_of_any_work(work):
    likeliest = Fake("frames", lambda offered: 100 - 10 * offered / work)
    assert halve(likeliest, *[Fake("frames", 120)] * 2, work=work)[0] <= 97.5


@pytest.mark.parametrize("count", [1, 2, 5, 20])
def test_the_rounds_together_stay_within_the_work(count):
    searches = [Fake("frames", lambda work, start=start: start - np.log10(work)) for start in range(100, 100 + count)]
    assert 0.5 < halve(*searches)[1].sum() <= 1.001


def test_routers_that_gain_nothing_from_more_work_leave_most_of_it_unspent():
    best, shares = halve(*[Fake(None, cost) for cost in range(100, 108)])
    assert best == 100
    assert shares.sum() < 0.5
    assert shares[0] > shares[-1]


def test_one_construction_on_many_layouts_leaves_room_for_a_slow_starter():
    slow = Fake("blocks, then frames", lambda work: 330 if work < 6e10 else 90)
    assert halve(*[Fake(None, 100)] * 4, slow)[0] == 90


def test_a_handicap_sends_the_work_to_the_runner_up():
    runner_up = Fake("frames", 102)
    _, plain = halve(runner_up, Fake("frames", 100))
    best, handicapped = halve(runner_up, Fake("frames", 100, handicap=1.06))
    assert best == 100
    assert plain[1] >= plain[0]
    assert handicapped[0] > 5 * handicapped[1]


def test_searches_that_keep_tying_stop_early_and_are_refined_only_a_little():
    offered = []

    def refined(program, budget):
        offered.append(budget.work)
        return program

    best, shares = halve(*[Fake("frames", 100)] * 3, refined=refined)
    assert best == 100
    assert shares.sum() < 0.25
    assert 0 < sum(offered) < 0.1 * WORK


def test_a_family_that_gains_more_from_refining_overtakes_unless_it_is_far_behind():
    after = {"frames": 98, "gathering": 90, "blocks": 1}
    before = [construction(cost, family) for family, cost in zip(after, (100, 115, 150), strict=True)]
    assert halve(*before, refined=lambda program, budget: program_of(after[program.solver], program.solver))[0] == 90


def test_a_refinement_that_does_harm_is_not_kept():
    assert halve(construction(100), refined=lambda program, budget: program_of(101))[0] == 100


@pytest.mark.parametrize(("is_patient", "cost"), [(True, 90), (False, 100)])
def test_a_refinement_that_gains_only_at_length_needs_patience(is_patient, cost):
    def refined(program, budget):
        return program_of(100 if budget.work < 1e11 else 90)

    assert halve(construction(100), refined=refined, is_patient=is_patient)[0] == cost

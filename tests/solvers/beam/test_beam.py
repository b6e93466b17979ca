import numpy as np

from qiskit_gsc import Beam
from qiskit_gsc.core.graph import Graph
from qiskit_gsc.core.task import SearchBudget, Task
from qiskit_gsc.search.start import start_of
from qiskit_gsc.solvers.beam.search import widening


def new_task():
    paulis = np.random.default_rng(0).integers(1, 4, size=(40, 5)).astype(np.uint8)
    return Task(paulis, np.zeros(40, int), Graph(5), closed=True)


def test_searches_share_a_start_and_leave_it_as_it_was():
    task = new_task()
    first = Beam(8).solve(task, SearchBudget())
    assert start_of(task).rows is start_of(task).rows
    assert np.array_equal(start_of(task).rows, start_of(new_task()).rows)
    assert np.array_equal(Beam(8).solve(task, SearchBudget()), first)


def test_more_work_buys_a_wider_beam():
    greedy, wide = SearchBudget(), SearchBudget(work=1e8)
    assert len(Beam().solve(new_task(), wide)) < len(Beam().solve(new_task(), greedy))
    assert 10 * greedy.spent < wide.spent < 2 * wide.work


def test_an_expired_budget_gives_nothing():
    assert Beam().solve(new_task(), SearchBudget(deadline=0)) is None


def test_a_slow_search_gives_up_once_it_is_heading_for_too_many_moves():
    paulis = np.random.default_rng(0).integers(4, size=(1500, 20)).astype(np.uint8)
    task = Task(paulis, np.zeros(len(paulis), np.int64), Graph(20), closed=True)
    moves = Beam().solve(task, free := SearchBudget())
    assert Beam().solve(task, SearchBudget(hopeless_moves=1.1 * len(moves))).tolist() == moves.tolist()
    assert Beam().solve(task, limited := SearchBudget(hopeless_moves=len(moves) / 4)) is None
    assert limited.spent < free.spent / 2


def test_a_search_that_gets_more_work_repeats_none_of_its_widths():
    task, widths, notes = new_task(), [], {}

    def run(work):
        budget = SearchBudget(work, _notes=notes)

        def search(width, _):
            widths.append(width)
            budget.charges.append(1e6 * width)
            return np.zeros(1000 - width, np.int64)

        return widening(search, task, budget, 1.0, "kind")

    assert len(run(1e7)) > len(best := run(1e8)) == 1000 - widths[-1]
    assert len(run(1e6)) == len(best)
    assert widths == sorted(set(widths))

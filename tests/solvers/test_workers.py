import threading

import pytest

from qiskit_gsc import DDQN, MCTS, Annealing, Beam
from qiskit_gsc.solvers.workers import Workers, thread_count


def test_qiskits_thread_settings_hold(monkeypatch):
    monkeypatch.setenv("RAYON_NUM_THREADS", "5")
    monkeypatch.setenv("QISKIT_IN_PARALLEL", "FALSE")
    assert thread_count() == 5
    monkeypatch.setenv("QISKIT_IN_PARALLEL", "TRUE")
    assert thread_count() == 1
    monkeypatch.setenv("QISKIT_FORCE_THREADS", "TRUE")
    assert thread_count() == 5


@pytest.mark.parametrize(("error", "in_main_thread"), [(KeyboardInterrupt, True), (ValueError, False)])
def test_an_interrupt_or_an_error_stops_the_searches_that_are_running(monkeypatch, error, in_main_thread):
    monkeypatch.setenv("RAYON_NUM_THREADS", "2")
    workers, started, ended = Workers(), threading.Barrier(2), []
    budget = workers.budget(1e12)

    def search():
        started.wait()
        if (threading.current_thread() is threading.main_thread()) == in_main_thread:
            raise error
        ended.append(budget.cancelled.wait())

    with pytest.raises(error):
        workers.run([search] * 3, 1e12, lambda: None)
    assert ended == [True]


@pytest.mark.parametrize(
    ("solver", "settings", "message"),
    [
        (Beam, {"width": 0}, "width must be a positive integer"),
        (DDQN, {"policy": 3}, "policy must be a Policy"),
        (MCTS, {"exploration": float("nan")}, "exploration must be a finite"),
        (Annealing, {"start": "warm"}, "start must be 'empty' or 'naive'"),
    ],
)
def test_bad_solver_settings(solver, settings, message):
    with pytest.raises((ValueError, TypeError), match=message):
        solver(**settings)

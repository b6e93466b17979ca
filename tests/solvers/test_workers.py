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


def test_an_interrupt_stops_the_searches_that_are_running(monkeypatch):
    monkeypatch.setenv("RAYON_NUM_THREADS", "2")
    workers, started = Workers(), threading.Barrier(3)
    budget = workers.budget(1e12)

    def search():
        started.wait()
        budget.cancelled.wait()

    def interrupt(*args, **kwargs):
        started.wait()
        raise KeyboardInterrupt

    monkeypatch.setattr("qiskit_gsc.solvers.workers.wait", interrupt)
    with pytest.raises(KeyboardInterrupt):
        workers.run([search] * 3, 1e12, lambda: None)
    assert budget.expired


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

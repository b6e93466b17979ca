"""Run searches side by side, within Qiskit's thread settings."""

import math
import os
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from threading import Thread
from typing import Any, TypeVar

from ..core import SearchBudget

_Result = TypeVar("_Result")
# Below this, starting threads costs more than it saves.
_LEAST_THREADED_WORK = 2e6


def thread_count() -> int:
    """Return as many threads as Qiskit's own passes would use here."""
    in_worker = os.environ.get("QISKIT_IN_PARALLEL", "").upper() == "TRUE"
    if in_worker and os.environ.get("QISKIT_FORCE_THREADS", "").upper() != "TRUE":
        return 1
    setting = os.environ.get("RAYON_NUM_THREADS", "")
    if setting.isdecimal() and int(setting):
        return int(setting)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Workers:
    """The clock, the threads and the progress bar of one call.

    Args:
        seed: The user's seed.
        time_limit: The seconds from now after which all searches stop, if any.
        progress: Whether to show a bar.
    """

    def __init__(self, seed: int = 0, time_limit: float | None = None, progress: bool = False) -> None:
        limit = math.inf if time_limit is None else time_limit
        self._budget = SearchBudget(seed=int(seed), deadline=time.monotonic() + limit)
        self._progress = progress

    @property
    def expired(self) -> bool:
        """Whether the time is up, or the call has been interrupted."""
        return self._budget.expired

    def budget(self, work: float, attempt: int = 0) -> SearchBudget:
        """Return a budget of some work. Its seed depends on the user's and on the number of the ``attempt`` alone."""
        return replace(self._budget, work=work, seed=self._budget.seed * 100_003 + attempt, charges=[], _notes={})

    @contextmanager
    def bar(self, total: int, title: str = "gsc", unit: str = "search") -> Iterator[Callable[[], Any]]:
        """Show a progress bar, if one was asked for. Yields what to call after each job.

        Args:
            total: The number of jobs.
            title: What stands before the bar.
            unit: What a job is called.
        """
        if not self._progress:
            yield lambda: None
            return
        from tqdm import tqdm

        with tqdm(total=total, desc=title, unit=unit) as bar:
            yield bar.update
            bar.update(max(total - bar.n, 0))

    def run_all(self, jobs: Sequence[Callable[[], _Result]], work: float) -> list[_Result]:
        """As :meth:`run`, for short jobs that take some work in all. Each thread gets an equal number of them."""
        size = math.ceil(len(jobs) / thread_count())
        batches = [partial(_in_turn, jobs[first : first + size]) for first in range(0, len(jobs), size)]
        return [result for batch in self.run(batches, work / len(batches), lambda: None) for result in batch]

    def run(self, jobs: Sequence[Callable[[], _Result]], work: float, tick: Callable[[], Any]) -> list[_Result]:
        """Run some jobs, side by side if that is worth it, and return their results in order.

        If one raises or the user interrupts, all budgets expire, so that the others stop soon.

        Args:
            jobs: The jobs.
            work: About how much work each takes.
            tick: Called after each.
        """
        results, errors, indices = dict[int, _Result](), list[BaseException](), iter(range(len(jobs)))

        def take_jobs() -> None:
            try:
                while not errors and (index := next(indices, None)) is not None:
                    results[index] = _ticked(jobs[index], tick)
            except BaseException as error:
                stop(error)

        def stop(error: BaseException) -> None:
            errors.append(error)
            self._budget.cancelled.set()

        threads = min(thread_count(), len(jobs))
        if threads < 2 or work < _LEAST_THREADED_WORK:
            return [_ticked(job, tick) for job in jobs]
        # This thread takes its share too, which is quicker than to wake it when the others have finished.
        helpers = [Thread(target=take_jobs) for _ in range(threads - 1)]
        try:
            for helper in helpers:
                helper.start()
            take_jobs()
            _wait_for(helpers)
        except BaseException as error:
            stop(error)
            _wait_for(helpers)
        if errors:
            raise errors[0]
        return [results[index] for index in range(len(jobs))]


def _ticked(job: Callable[[], _Result], tick: Callable[[], Any]) -> _Result:
    result = job()
    tick()
    return result


def _wait_for(threads: list[Thread]) -> None:
    for thread in threads:
        # A wait without a timeout does not see Ctrl-C on every platform.
        while thread.is_alive():
            thread.join(0.2)


def _in_turn(jobs: Sequence[Callable[[], _Result]]) -> list[_Result]:
    return [job() for job in jobs]

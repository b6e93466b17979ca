"""Share out the compiling of kernels among processes, so that it is soon over and none is compiled twice.

numba compiles on one thread. So a process that finds the cache cold starts helper processes, which compile the kernels
that it has said it will need. Whoever compiles a kernel holds a lock on its file. A process that has to wait for one
compiles others meanwhile. Helpers and locks only save time: if either fails, each process compiles what it needs.
"""

import atexit
import logging
import os
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Collection, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from .catalogue import Listed, catalogue
from .storage import NotCachedError

#: Returns a kernel's machine code. If its argument is true, it raises :class:`.NotCachedError` rather than compile.
Build = Callable[[bool], Any]
NOTICE = "gsc is compiling its kernels, which happens only once after installing and takes some seconds."
# A process that has held a lock for longer may have been suspended.
_LONGEST_WAIT, _PAUSE = 60.0, 0.02
# Most kernels compile in less time than a process takes to start.
_MOST_HELPERS = 3
_HELPER = "import sys; from {} import compile_jobs; compile_jobs(sys.argv[1:])"


class _Forecast:
    """The jobs whose kernels this process will need, and what has been done about them."""

    def __init__(self) -> None:
        self.jobs, self.helped_with = set[str](), set[str]()
        self.cores, self.is_cold = 1, False


_forecast = _Forecast()


def expect(jobs: Collection[str], cores: int) -> None:
    """Say that the kernels of some of the catalogue's jobs will soon be called, and how many cores may compile them."""
    _forecast.jobs.update(jobs)
    _forecast.cores = cores
    if _forecast.is_cold:
        _get_help()


def load_or_compile(build: Build) -> Any:
    """Return a kernel's machine code: from the cache, from a process that is compiling it, or else compiled here."""
    try:
        return build(True)
    except NotCachedError as missing:
        path = missing.path
    if path is None:
        return build(False)
    if not _forecast.is_cold and logging.getLogger("qiskit_gsc").isEnabledFor(logging.WARNING):
        print(NOTICE, file=sys.stderr)
    _forecast.is_cold = True
    _get_help()
    return _in_turn(build, path, _compiling(_forecast.jobs))


def compile_jobs(jobs: Collection[str]) -> None:
    """Compile those kernels of some jobs that are neither cached nor being compiled."""
    for _ in _compiling(jobs):
        pass


def compile_all(cores: int) -> bool:
    """Compile every kernel on some cores, and return whether all are now cached."""
    _forecast.is_cold = True
    expect(jobs := {listed.job for listed in catalogue()}, cores)
    compile_jobs(jobs)
    for listed, path in _missing(jobs):
        if path is not None:
            _in_turn(listed.build, path, iter(()))
    return not any(_missing(jobs))


def _in_turn(build: Build, path: Path, other_work: Iterator[object]) -> Any:
    """Build a kernel once nobody else is compiling it."""
    deadline = time.monotonic() + _LONGEST_WAIT
    while True:
        with _claim(path) as is_ours:
            if is_ours or time.monotonic() > deadline:
                return build(False)
        if next(other_work, None) is None:
            time.sleep(_PAUSE)


def _missing(jobs: Collection[str]) -> Iterator[tuple[Listed, Path | None]]:
    for listed in catalogue():
        try:
            if listed.job in jobs:
                listed.build(True)
        except NotCachedError as missing:
            yield listed, missing.path


def _compiling(jobs: Collection[str]) -> Iterator[Listed]:
    """Compile one more kernel that nobody else has taken, each time that one is asked for."""
    for listed, path in _missing(jobs):
        if path is None:
            continue
        with _claim(path) as is_ours:
            if is_ours:
                listed.build(False)
        if is_ours:
            yield listed


@contextmanager
def _claim(path: Path, suffix: str = ".lock") -> Iterator[bool]:
    """Yield whether a file is ours to write. It is unless another process has claimed it."""
    lock, is_ours = FileLock(path.with_suffix(suffix), thread_local=False), True
    try:
        lock.acquire(blocking=False)
    except Timeout:
        is_ours = False
    except (OSError, NotImplementedError):  # the folder cannot be written, or has no locks
        pass
    try:
        yield is_ours
    finally:
        if lock.is_locked:
            lock.release()
            with suppress(OSError):
                os.remove(lock.lock_file)


def _get_help() -> None:
    """Start helpers for the jobs that have had none, unless another process has started them."""
    jobs = _forecast.jobs - _forecast.helped_with
    if not jobs or _forecast.cores < 2 or getattr(sys, "frozen", False) or not sys.executable:
        return
    _forecast.helped_with |= jobs
    if (first := next((path for _, path in _missing(jobs) if path), None)) is None:
        return
    for number in range(min(_forecast.cores - 1, _MOST_HELPERS)):
        with ExitStack() as claims, suppress(OSError):
            if claims.enter_context(_claim(first, f".helper{number}")):
                _look_after(_start_helper(jobs), claims.pop_all())


def _start_helper(jobs: Collection[str]) -> "subprocess.Popen[bytes]":
    command = [sys.executable, "-P", "-c", _HELPER.format(__name__), *jobs]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(os.path.abspath(each) for each in sys.path)}
    quiet = subprocess.DEVNULL
    return subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet, env=environment)


def _look_after(helper: "subprocess.Popen[bytes]", claims: ExitStack) -> None:
    """Keep a helper's place for as long as it runs, and let it run for no longer than this process does."""

    def wait() -> None:
        with claims:
            helper.wait()

    def stop(parent: int) -> None:
        if os.getpid() == parent:  # and not a fork of it
            helper.kill()
            waiting.join()

    (waiting := threading.Thread(target=wait, daemon=True)).start()
    atexit.register(stop, os.getpid())

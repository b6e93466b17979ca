"""Compile kernels through numba's public API. They give the same results, more slowly."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba

from .cache import remove_stale
from .storage import KernelFiles, log_trouble

#: Whether ``NUMBA_BOUNDSCHECK`` asks for every index to be checked.
CHECKED = bool(numba.config.BOUNDSCHECK)


def dispatcher_for(function: Callable[..., Any], **settings: Any) -> Any:
    """Return a numba function with some settings, which releases the GIL and is cached on disk if it can be."""
    settings |= {"nogil": True, "error_model": "numpy"}
    try:
        dispatcher = numba.njit(cache=True, **settings)(function)
    except RuntimeError:
        log_trouble("finds no folder in which it can cache its kernels, so each process compiles them")
        return numba.njit(**settings)(function)
    remove_stale(folder := dispatcher.stats.cache_path)
    if hasattr(cache := getattr(dispatcher, "_cache", None), "_cache_file"):  # private, so numba may drop it
        name = f"{Path(function.__code__.co_filename).stem}.{function.__qualname__}"
        vars(cache)["_cache_file"] = KernelFiles(Path(folder), name)
    return dispatcher


def compile_subroutine(function: Callable[..., Any]) -> Any:
    """Return what a kernel calls in place of a subroutine."""
    return numba.njit(error_model="numpy")(function)

"""Compile kernels through numba's public API. They give the same results, more slowly."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba

from .cache import remove_stale
from .storage import KernelFiles, NotCachedError, log_trouble

#: Whether ``NUMBA_BOUNDSCHECK`` asks for every index to be checked.
CHECKED = bool(numba.config.BOUNDSCHECK)


def dispatcher_for(function: Callable[..., Any], only_loads: bool = False, **settings: Any) -> Any:
    """Return a numba function with some settings, which releases the GIL and is cached on disk if it can be.

    If it ``only_loads``, then :class:`.NotCachedError` is raised where it would be compiled.
    """
    settings |= {"nogil": True, "error_model": "numpy"}
    try:
        dispatcher = numba.njit(cache=True, **settings)(function)
    except RuntimeError:
        log_trouble("finds no folder in which it can cache its kernels, so each process compiles them")
        if only_loads:
            raise NotCachedError(None) from None
        return numba.njit(**settings)(function)
    remove_stale(folder := dispatcher.stats.cache_path)
    if hasattr(cache := getattr(dispatcher, "_cache", None), "_cache_file"):  # private, so numba may drop it
        name = f"{Path(function.__code__.co_filename).stem}.{function.__qualname__}"
        vars(cache)["_cache_file"] = KernelFiles(Path(folder), name, only_loads)
    return dispatcher


def compile_kernel(function: Callable[..., Any], args: tuple[Any, ...], only_loads: bool) -> Any:
    """Return a kernel's numba function, which compiles again for any other kinds of argument.

    Args:
        function: The kernel.
        args: Arguments of the kinds that it is compiled for now.
        only_loads: Whether to raise :class:`.NotCachedError` rather than compile it.
    """
    (dispatcher := dispatcher_for(function, only_loads)).compile(tuple(map(numba.typeof, args)))
    return dispatcher_for(function) if only_loads else dispatcher


def compile_subroutine(function: Callable[..., Any]) -> Any:
    """Return what a kernel calls in place of a subroutine."""
    return numba.njit(error_model="numpy")(function)

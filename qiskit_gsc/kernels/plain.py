"""Compile kernels through numba's public API alone. They give the same results, more slowly."""

from collections.abc import Callable
from typing import Any

import numba

from .cache import remove_stale

#: Whether ``NUMBA_BOUNDSCHECK`` asks for every index to be checked.
CHECKED = bool(numba.config.BOUNDSCHECK)


def dispatcher_for(function: Callable[..., Any], **settings: Any) -> Any:
    """Return a numba function with some settings, which releases the GIL and is cached on disk if it can be."""
    settings |= {"nogil": True, "error_model": "numpy"}
    try:
        dispatcher = numba.njit(cache=True, **settings)(function)
    except RuntimeError:  # numba found no folder that it can write to
        return numba.njit(**settings)(function)
    remove_stale(dispatcher.stats.cache_path)
    return dispatcher


def compile_subroutine(function: Callable[..., Any]) -> Any:
    """Return what a kernel calls in place of a subroutine."""
    return numba.njit(error_model="numpy")(function)

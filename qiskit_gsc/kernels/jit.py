"""The ``@kernel`` and ``@subroutine`` decorators.

Kernels allocate nothing: their callers pass in every array. Each is compiled on its first call, by
:mod:`.lean`; or by :mod:`.plain`, if the private parts of numba that the former needs have moved.
"""

import functools
import logging
import threading
from collections.abc import Callable
from types import FunctionType, ModuleType
from typing import Any, TypeVar, cast

import numba
import numpy as np

from . import plain
from .cache import cache_name
from .sharing import load_or_compile
from .storage import NotCachedError

_Function = TypeVar("_Function", bound=Callable[..., Any])
_SUBROUTINES: set[Callable[..., Any]] = set()
_LOCK = threading.RLock()


def subroutine(function: _Function) -> _Function:
    """Decorate a function that kernels may call, by its global name and with positional arguments.

    Python may call it too.
    """
    _SUBROUTINES.add(function)
    return function


def kernel(function: _Function) -> _Function:
    """Decorate a function that Python calls, so that it is compiled on its first call and releases the GIL.

    It takes numbers, C-contiguous arrays and named tuples of those. It must allocate nothing, and index only by
    non-negative integers, which are not checked.
    """
    entry_points: dict[object, Callable[..., Any]] = {}
    build = functools.partial(_compilers.build, function)

    @functools.wraps(function)
    def call(*args: Any) -> Any:
        if (kinds := _compilers.kinds_of(args)) not in entry_points:
            with _LOCK:
                entry_points[kinds] = entry_points.get(kinds) or load_or_compile(functools.partial(build, args))
        return entry_points[kinds](*args)

    vars(call)["build"] = build
    return cast(_Function, call)


class _Compilers:
    """The lean compiler for as long as it works, and from then on the plain one."""

    def __init__(self) -> None:
        self._lean: ModuleType | None = None
        try:
            from . import lean

            lean.kinds_of((0, np.zeros(1, np.int64)))
        except Exception as reason:  # there is no telling how a private API fails
            self._give_up(reason)
        else:
            self._lean = lean

    def kinds_of(self, args: tuple[Any, ...]) -> object:
        lean = self._lean
        return None if lean is None else lean.kinds_of(args)

    def build(self, function: Callable[..., Any], args: tuple[Any, ...], only_loads: bool) -> Any:
        if numba.config.DISABLE_JIT:
            raise RuntimeError("gsc cannot run with NUMBA_DISABLE_JIT=1: its kernels need wrapping 64-bit integers")
        _require_contiguous(args)
        if self._lean is None:
            return plain.compile_kernel(_linked(function, plain), args, only_loads)
        try:
            return self._lean.compile_kernel(_linked(function, self._lean), args, only_loads)
        except NotCachedError:
            raise
        except Exception as reason:
            self._give_up(reason)
            return self.build(function, args, only_loads)

    def _give_up(self, reason: Exception) -> None:
        self._lean = None
        logging.getLogger("qiskit_gsc").warning(
            "gsc falls back on the public API of numba %s, which gives the same circuits more slowly. "
            "Upgrading qiskit-gsc may help. The cause: %.300r",
            numba.__version__,
            reason,
        )


_compilers = _Compilers()


def _require_contiguous(value: object) -> None:
    if isinstance(value, np.ndarray) and not value.flags.c_contiguous:
        raise TypeError("kernels take C-contiguous arrays")
    for part in value if isinstance(value, tuple) else ():
        _require_contiguous(part)


def _linked(function: Callable[..., Any], compiler: ModuleType) -> FunctionType:
    """A copy of a function whose subroutines are one compiler's."""
    scope = dict(function.__globals__)
    for name in function.__code__.co_names:
        if isinstance(callee := scope.get(name), FunctionType) and callee in _SUBROUTINES:
            scope[name] = _compiled_subroutine(callee, compiler)
    copy = FunctionType(function.__code__, scope, function.__name__, function.__defaults__, function.__closure__)
    mode = compiler.__name__.rpartition(".")[2] + "_checked" * plain.CHECKED
    copy.__qualname__ = cache_name(function.__qualname__, mode)
    return copy


@functools.cache
def _compiled_subroutine(function: Callable[..., Any], compiler: ModuleType) -> Any:
    return compiler.compile_subroutine(_linked(function, compiler))

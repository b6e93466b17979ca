"""Compile kernels quickly, through numba's private APIs. Only this module and :mod:`.span` use any.

The first call after installing compiles the kernels, so compile time is a user's time. Three things
keep it well under numba's usual: arrays are spans; passes for Python features that kernels do not
use are skipped; and a subroutine is optimised only as a part of its kernel.
"""

import functools
import gc
import inspect
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numba
import numpy as np
from numba import types
from numba._dispatcher import compute_fingerprint
from numba.core import compiler, typed_passes, untyped_passes
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler_lock import global_compiler_lock
from numba.core.compiler_machinery import PassManager
from numba.core.registry import cpu_target
from numba.extending import intrinsic

from .plain import CHECKED, dispatcher_for
from .span import Span

#: Equal for arguments that one compilation serves.
kinds_of = compute_fingerprint


class _RememberingContext:
    """A typing context that works out the type of, say, ``int + int`` only once."""

    def __init__(self, context: Any) -> None:
        self._context = context

    def __getattr__(self, name: str) -> Any:
        return getattr(self._context, name)

    def resolve_function_type(self, function: Any, args: Any, keywords: Any) -> Any:
        if keywords:
            return self._context.resolve_function_type(function, args, keywords)
        return _resolve(function, tuple(args))


@functools.cache
def _resolve(function: Any, args: tuple[Any, ...]) -> Any:
    return cpu_target.typing_context.resolve_function_type(function, args, {})


class _Pipeline(compiler.CompilerBase):
    def define_pipelines(self) -> list[Any]:
        self.state.typingctx = _RememberingContext(self.state.typingctx)
        manager = PassManager("kernel")
        # No pass marks where variables die, since kernels count no references.
        for step in (
            untyped_passes.TranslateByteCode,
            untyped_passes.FixupArgs,
            untyped_passes.ReconstructSSA,
            typed_passes.NopythonTypeInference,
            typed_passes.PreLowerStripPhis,
            typed_passes.AnnotateTypes,
            typed_passes.NativeLowering,
            typed_passes.NoPythonBackend,
        ):
            manager.add_pass(step, step.name())
        manager.finalize()
        return [manager]


class _LinkOnlyLibrary(JITCodeLibrary):
    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


def compile_kernel(function: Callable[..., Any], args: tuple[Any, ...], only_loads: bool) -> Any:
    """Return a kernel's machine code, perhaps from the cache.

    Args:
        function: The kernel.
        args: Arguments of the kinds that it is for.
        only_loads: Whether to raise :class:`.NotCachedError` rather than compile it.
    """
    dispatcher = dispatcher_for(function, only_loads, no_cfunc_wrapper=True, _nrt=False, pipeline_class=_Pipeline)
    with _collector_paused():
        return dispatcher.compile(tuple(map(_numba_type, args)))


@contextmanager
def _collector_paused() -> Iterator[None]:
    """The compiler makes millions of objects, and frees few of them."""
    with global_compiler_lock:
        collecting = gc.isenabled()
        gc.disable()
        try:
            yield
        finally:
            if collecting:
                gc.enable()


def _numba_type(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return Span(numba.from_dtype(value.dtype), value.ndim)
    if isinstance(value, tuple):
        return types.NamedTuple(tuple(map(_numba_type, value)), type(value))
    return types.float64 if isinstance(value, float) else types.int64


def compile_subroutine(function: Callable[..., Any]) -> Any:
    """Return what a kernel calls in place of a subroutine."""

    @functools.cache
    def compiled(arguments: tuple[Any, ...]) -> Any:
        flags = compiler.Flags()
        flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
        flags.nrt, flags.error_model = False, "numpy"
        target = cpu_target.target_context
        library = _LinkOnlyLibrary(target.codegen(), function.__qualname__)
        return compiler.compile_extra(
            cpu_target.typing_context, target, function, arguments, None, flags, {}, library, _Pipeline
        )

    def declare(typing_context: Any, *args: Any) -> Any:
        plain = (types.int64 if isinstance(a, types.Boolean) else types.unliteral(a) for a in args)
        result = compiled(tuple(plain))

        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            context.add_linking_libs([result.library])
            if CHECKED:
                return context.call_internal(builder, result.fndesc, signature, values)
            return context.call_internal_no_propagate(builder, result.fndesc, signature, values)[1]

        return result.signature, generate

    # An intrinsic's first parameter is the typing context.
    context = inspect.Parameter("typing_context", inspect.Parameter.POSITIONAL_OR_KEYWORD)
    signature = inspect.Signature([context, *inspect.signature(function).parameters.values()])
    vars(functools.update_wrapper(declare, function))["__signature__"] = signature
    return intrinsic(declare)

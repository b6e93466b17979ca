"""The array type that kernels see: a pointer and a shape, and no more.

numba's own arrays generate so much code for each access that the kernels would take minutes to
compile. A span is C-contiguous and supports ``len`` and indexing by non-negative integers. Fewer
indices than dimensions give a smaller span. Integers of any width are read as 64-bit ones.
With ``NUMBA_BOUNDSCHECK=1``, an index that is negative or too large raises ``IndexError``.
"""

import operator
from typing import Any

from numba import types
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import NativeValue, lower_builtin, models, register_model, unbox

from .plain import CHECKED


class Span(types.Type):
    """The numba type."""

    def __init__(self, dtype: Any, ndim: int) -> None:
        self.dtype, self.ndim = dtype, ndim
        super().__init__(f"span{ndim}({dtype})")

    def item(self, index: Any) -> Any:
        """The type that indexing gives."""
        left = self.ndim - (len(index) if isinstance(index, types.BaseTuple) else 1)
        if left:
            return Span(self.dtype, left)
        return types.int64 if isinstance(self.dtype, types.Integer) else self.dtype


@register_model(Span)
class _Model(models.StructModel):
    def __init__(self, manager: Any, span: Span) -> None:
        lengths = [(f"length{axis}", types.int64) for axis in range(span.ndim)]
        super().__init__(manager, span, [("data", types.CPointer(span.dtype)), *lengths])


def _assemble(context: Any, builder: Any, span: Span, fields: list[Any]) -> Any:
    value = context.get_constant_undef(span)
    for index, field in enumerate(fields):
        value = builder.insert_value(value, field, index)
    return value


@unbox(Span)
def _from_ndarray(span: Span, array: Any, c: Any) -> Any:
    array_type = types.Array(span.dtype, span.ndim, "C")
    native = c.unbox(array_type, array)
    view = c.context.make_array(array_type)(c.context, c.builder, native.value)
    lengths = [c.builder.extract_value(view.shape, axis) for axis in range(span.ndim)]
    return NativeValue(_assemble(c.context, c.builder, span, [view.data, *lengths]), native.is_error)


def _as_integers(index: Any) -> Any:
    return types.UniTuple(types.int64, len(index)) if isinstance(index, types.BaseTuple) else types.int64


@infer_global(len)
class _Length(AbstractTemplate):
    def generic(self, args: Any, _: Any) -> Any:
        return types.int64(*args) if isinstance(args[0], Span) else None


@infer_global(operator.getitem)
class _Read(AbstractTemplate):
    def generic(self, args: Any, _: Any) -> Any:
        span, index = args
        return span.item(index)(span, _as_integers(index)) if isinstance(span, Span) else None


@infer_global(operator.setitem)
class _Write(AbstractTemplate):
    def generic(self, args: Any, _: Any) -> Any:
        span, index, _ = args
        return types.none(span, _as_integers(index), span.item(index)) if isinstance(span, Span) else None


def _locate(context: Any, builder: Any, signature: Any, span: Any, index: Any) -> tuple[Any, list[Any]]:
    """A pointer to what an index names, and the lengths that are left."""
    span_type, index_type = signature.args[:2]
    indices = [index]
    if isinstance(index_type, types.BaseTuple):
        indices = [builder.extract_value(index, axis) for axis in range(len(index_type))]
    where = context.fndesc.qualname
    for axis, position in enumerate(indices if CHECKED else ()):
        # Compared without sign, a negative index is too large as well.
        with builder.if_then(builder.icmp_unsigned(">=", position, builder.extract_value(span, axis + 1)), False):
            context.call_conv.return_user_exc(builder, IndexError, (f"index out of range in {where}",))
    lengths = [builder.extract_value(span, axis + 1) for axis in range(1, span_type.ndim)]
    offset = indices[0]
    for axis, length in enumerate(lengths, 1):
        offset = builder.mul(offset, length)
        if axis < len(indices):
            offset = builder.add(offset, indices[axis])
    return builder.gep(builder.extract_value(span, 0), [offset], inbounds=True), lengths[len(indices) - 1 :]


@lower_builtin(len, Span)
def _length(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return builder.extract_value(args[0], 1)


@lower_builtin(operator.getitem, Span, types.Any)
def _read(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    pointer, lengths = _locate(context, builder, signature, *args)
    if lengths:
        return _assemble(context, builder, signature.return_type, [pointer, *lengths])
    return context.cast(builder, builder.load(pointer), signature.args[0].dtype, signature.return_type)


@lower_builtin(operator.setitem, Span, types.Any, types.Any)
def _write(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    span, _, item = signature.args
    builder.store(context.cast(builder, args[2], item, span.dtype), _locate(context, builder, signature, *args[:2])[0])
    return context.get_dummy_value()

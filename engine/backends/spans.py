"""The arrays of compiled code: a pointer, lengths and strides, and nothing else.

A numba array has seven fields and lets every index count from the end. Kernels pass dozens of arrays to
each function, so that costs most of the compile time, and a third of a decoder's run time.
"""

import operator
from typing import Any

from llvmlite import ir
from numba.core import types

WORD = ir.IntType(64)


class Span(types.Type):  # type: ignore[misc]
    """Its `extents` are the shape and then the strides, in elements. A `dense` span omits its last stride, 1."""

    def __init__(self, dtype: Any, ndim: int, dense: bool) -> None:
        self.dtype, self.ndim, self.dense = dtype, ndim, dense
        self.extents = types.UniTuple(types.int64, 2 * ndim - dense)
        super().__init__(f"{'dense' if dense else 'strided'}_{dtype}_{ndim}d")

    @property
    def element(self) -> Any:
        """Narrow integers widen on reading, so that each function is compiled for one integer type."""
        is_narrow = isinstance(self.dtype, types.Integer) and self.dtype.bitwidth < 64
        return types.int64 if is_narrow else self.dtype

    def indexed_by(self, index: Any) -> tuple[Any, Any] | None:
        """The type to which an index is cast, and the type of the result."""
        if isinstance(index, types.Integer):
            return types.int64, self.element if self.ndim == 1 else Span(self.dtype, self.ndim - 1, self.dense)
        if isinstance(index, types.BaseTuple) and len(index) == self.ndim:
            return types.UniTuple(types.int64, self.ndim), self.element
        return None

    def take_apart(self, builder: Any, value: Any) -> tuple[Any, list[Any], list[Any]]:
        extents = [builder.extract_value(value, [1, k]) for k in range(self.extents.count)]
        return (builder.extract_value(value, 0), extents[: self.ndim], extents[self.ndim :] + [WORD(1)] * self.dense)

    def put_together(self, context: Any, builder: Any, data: Any, shape: list[Any], strides: list[Any]) -> Any:
        value = builder.insert_value(context.get_value_type(self)(ir.Undefined), data, 0)
        for k, extent in enumerate([*shape, *strides][: self.extents.count]):
            value = builder.insert_value(value, extent, [1, k])
        return value


def _address(builder: Any, span: Span, value: Any, index: Any) -> Any:
    data = builder.extract_value(value, 0)
    axes = range(len(index.type)) if isinstance(index.type, ir.ArrayType) else [0]
    for axis in axes:
        offset = index if index.type == WORD else builder.extract_value(index, axis)
        if span.ndim + axis < span.extents.count:
            offset = builder.mul(offset, builder.extract_value(value, [1, span.ndim + axis]), flags=["nsw"])
        data = builder.gep(data, [offset], inbounds=True)
    return data


def _get(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    span, result = signature.args[0], signature.return_type
    address = _address(builder, span, *values)
    if isinstance(result, Span):
        _, shape, strides = span.take_apart(builder, values[0])
        return result.put_together(context, builder, address, shape[1:], strides[1:])
    return context.cast(builder, context.unpack_value(builder, span.dtype, address), span.dtype, result)


def _set(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    span = signature.args[0]
    context.pack_value(builder, span.dtype, values[2], _address(builder, span, *values[:2]))
    return context.get_dummy_value()


def _length(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.extract_value(values[0], [1, 0])


def _shape(context: Any, builder: Any, span: Span, value: Any) -> Any:
    return context.make_tuple(builder, types.UniTuple(types.int64, span.ndim), span.take_apart(builder, value)[1])


def register_spans(extending: Any, templates: Any) -> None:
    """Teaches one compiler, given its two modules of these names."""

    @extending.register_model(Span)
    class Model(extending.models.StructModel):  # type: ignore[misc]
        def __init__(self, manager: Any, span: Span) -> None:
            super().__init__(manager, span, [("data", types.CPointer(span.dtype)), ("extents", span.extents)])

    def type_access(_: Any, arguments: Any, keywords: Any) -> Any:
        span, *rest = arguments
        if not isinstance(span, Span):
            return None
        if not rest:
            return types.int64(span)
        if not (access := span.indexed_by(rest[0])):
            return None
        return access[1](span, access[0]) if len(rest) == 1 else types.none(span, access[0], span.dtype)

    for function, lower in (operator.getitem, _get), (operator.setitem, _set), (len, _length):
        templates.infer_global(function)(type("Access", (templates.AbstractTemplate,), {"generic": type_access}))
        extending.lower_builtin(function, Span, types.VarArg(types.Any))(lower)

    @templates.infer_getattr
    class Shape(templates.AttributeTemplate):  # type: ignore[misc]
        key = Span

        def resolve_shape(self, span: Span) -> Any:
            return types.UniTuple(types.int64, span.ndim)

    extending.lower_getattr(Span, "shape")(_shape)

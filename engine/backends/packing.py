"""A launch's arguments travel as one row of 64-bit words, from which the launcher rebuilds them."""

import functools
import operator
import struct
from collections.abc import Callable, Iterator
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.np.numpy_support import from_dtype

from popsearch.engine.backends.spans import WORD, Span
from popsearch.engine.backends.trees import is_array
from popsearch.kernels.rng import Random

REMEMBERED = 256
STATE = Span(types.uint64, 1, True)
RANDOM = types.NamedUniTuple(STATE, 1, Random)


def type_of(tree: Any, dense: Callable[[Any], bool]) -> Any:
    if isinstance(tree, tuple):
        return types.BaseTuple.from_types([type_of(branch, dense) for branch in tree], type(tree))
    if is_array(tree):
        return Span(from_dtype(tree.dtype), tree.ndim, dense(tree))
    if isinstance(tree, bool):
        return types.boolean
    return types.int64 if hasattr(tree, "__index__") else types.float64


def _plan(kind: Any) -> Any:
    """A type's tree in plain values, which are far quicker to tell apart than numba's."""
    if isinstance(kind, types.BaseTuple):
        return tuple(map(_plan, kind))
    return Span if isinstance(kind, Span) else float if kind == types.float64 else int


class Packer:
    """Packs the arguments of one kernel. Most stay the same from launch to launch, and are packed once."""

    def __init__(self, address: Callable[[Any], int], kinds: Any) -> None:
        self._address, self._plans = address, _plan(kinds)
        self._packed: dict[int, tuple[Any, list[int]]] = {}

    def __call__(self, arguments: tuple[Any, ...]) -> list[int]:
        if len(self._packed) > REMEMBERED:
            self._packed.clear()
        return self._words(self._plans, arguments)

    def _words(self, plans: tuple[Any, ...], values: tuple[Any, ...]) -> list[int]:
        words = []
        for plan, value in zip(plans, values, strict=True):
            if plan is int:
                words.append(operator.index(value))
            elif plan is float:
                words += struct.unpack("q", struct.pack("d", value))
            else:
                if id(value) not in self._packed:  # holding the value keeps its id from being reused
                    self._packed[id(value)] = value, self._span(value) if plan is Span else self._words(plan, value)
                words += self._packed[id(value)][1]
        return words

    def _span(self, array: Any) -> list[int]:
        return [self._address(array), *array.shape, *(step // array.itemsize for step in array.strides)]


def new_stream(context: Any, builder: Any) -> Any:
    """Emits a `Random` whose state lies in the launcher's frame, where the optimiser makes a register of it."""
    state = STATE.put_together(context, builder, cgutils.alloca_once(builder, WORD), [WORD(1)], [])
    return context.make_tuple(builder, RANDOM, [state])


def rebuild(context: Any, builder: Any, kind: Any, leaf: Callable[[Any], Any]) -> Any:
    """Emits a tree of type `kind`, with `leaf` called for each of its leaves in turn."""
    if isinstance(kind, types.BaseTuple):
        return context.make_tuple(builder, kind, [rebuild(context, builder, branch, leaf) for branch in kind])
    return leaf(kind)


def unpack_leaf(context: Any, builder: Any, kind: Any, words: Iterator[Any], space: int) -> Any:
    """Emits one leaf. `space` is the number of the address space that pointers lead into."""
    first = next(words)
    if isinstance(kind, Span):
        element = context.get_data_type(kind.dtype)
        data = builder.inttoptr(first, element.as_pointer(space))
        data = builder.addrspacecast(data, element.as_pointer()) if space else data
        shape, strides = ([next(words) for _ in range(kind.ndim)] for _ in range(2))
        return kind.put_together(context, builder, data, shape, strides)
    if kind == types.float64:
        return builder.bitcast(first, ir.DoubleType())
    return context.cast(builder, first, types.int64, kind)


def _array_type(kind: Any) -> Any:
    if isinstance(kind, types.BaseTuple):
        return types.BaseTuple.from_types(list(map(_array_type, kind)), getattr(kind, "instance_class", None))
    return (
        types.Array(kind.dtype, kind.ndim, "C" if kind.dense and kind.ndim == 1 else "A")
        if isinstance(kind, Span)
        else kind
    )


def _to_arrays(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    if isinstance(kind, types.BaseTuple):
        branches = zip(kind, cgutils.unpack_tuple(builder, value, len(kind)), strict=True)
        return context.make_tuple(
            builder, _array_type(kind), [_to_arrays(context, builder, *pair) for pair in branches]
        )
    if not isinstance(kind, Span):
        return value
    array = context.make_array(_array_type(kind))(context, builder)
    array.data, shape, strides = kind.take_apart(builder, value)
    array.itemsize = itemsize = WORD(getattr(kind.dtype, "bitwidth", 8) // 8)
    array.shape = cgutils.pack_array(builder, shape)
    array.strides = cgutils.pack_array(builder, [builder.mul(stride, itemsize) for stride in strides])
    array.nitems = functools.reduce(builder.mul, shape)
    return array._getvalue()


def with_arrays(typing_context: Any, tree: Any) -> Any:
    """An intrinsic that turns spans into ordinary arrays, for a user's code."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _to_arrays(context, builder, tree, values[0])

    return _array_type(tree)(tree), generate

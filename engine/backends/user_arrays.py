"""The arrays that a user's compiled code sees: numba's own, with common operations that allocate nothing.

numba's `max`, `sort`, copying of a slice and the like make temporary arrays, which a kernel cannot. The versions here
are plain loops, and so also add up in the same order on every device.
"""

import functools
import operator
from collections.abc import Callable
from typing import Any, Literal

import numpy as np
from numba import types


class UserArray(types.Array):  # type: ignore[misc]
    """An array type of our own, so that the compilers look up our operations before theirs."""

    def __init__(self, dtype: Any, ndim: int, layout: str, readonly: bool = False) -> None:
        super().__init__(dtype, ndim, layout, readonly, name=f"array of {dtype} ({ndim}d, {layout})")

    def copy(self, dtype: Any = None, ndim: int | None = None, layout: str | None = None, readonly: Any = None) -> Any:
        """A similar type. It is how rows and slices get theirs."""
        return UserArray(dtype or self.dtype, self.ndim if ndim is None else ndim, layout or self.layout)

    def unify(self, context: Any, other: Any) -> Any:
        """The type of a variable that holds either of two arrays."""
        is_alike = isinstance(other, UserArray) and (other.dtype, other.ndim) == (self.dtype, self.ndim)
        return self.copy(layout="A") if is_alike else super().unify(context, other)


def _max(array: Any) -> Any:
    most = array.flat[0]
    for value in array.flat:
        most = max(most, value)
    return most


def _min(array: Any) -> Any:
    least = array.flat[0]
    for value in array.flat:
        least = min(least, value)
    return least


def _sum(array: Any) -> Any:
    total = 0
    for value in array.flat:
        total += value
    return total


def _mean(array: Any) -> Any:
    return array.sum() / array.size


def _argmax(array: Any) -> Any:
    most = array.max()
    for place, value in enumerate(array.flat):
        if value == most:
            return place
    return 0


def _argmin(array: Any) -> Any:
    least = array.min()
    for place, value in enumerate(array.flat):
        if value == least:
            return place
    return 0


def _count_nonzero(array: Any) -> Any:
    count = 0
    for value in array.flat:
        count += value != 0
    return count


def _any(array: Any) -> Any:
    return np.count_nonzero(array) > 0


def _all(array: Any) -> Any:
    return np.count_nonzero(array) == array.size


def _dot(one: Any, other: Any) -> Any:
    total = 0
    for k in range(len(one)):
        total += one[k] * other[k]
    return total


def _sort(array: Any) -> None:
    """Shell's sort, which needs no memory."""
    gap = len(array)
    while gap > 1:
        gap = (gap + 1) // 3
        for k in range(gap, len(array)):
            value = array[k]
            place = k
            while place >= gap and array[place - gap] > value:
                array[place] = array[place - gap]
                place -= gap
            array[place] = value


def _assign(array: Any, index: Any, source: Any) -> None:
    """`array[index] = source`. The two may be slices of one array, shifted or mirrored."""
    target = array[index]
    if target.shape != source.shape:
        raise ValueError("the two sides of an assignment differ in shape")
    last = len(target) - 1
    stride = target.strides[0]
    start = np.int64(target.ctypes.data)
    end = start + last * stride
    source_start = np.int64(source.ctypes.data)
    source_end = source_start + last * source.strides[0]
    overlaps = min(start, end) <= max(source_start, source_end) and min(source_start, source_end) <= max(start, end)
    if overlaps and last > 0 and stride != source.strides[0]:
        if target.ndim > 1 or (start, end) != (source_end, source_start):
            raise ValueError("the two sides of an assignment overlap")
        for k in range(len(target) // 2):
            target[k], target[last - k] = target[last - k], target[k]
    elif (start <= source_start) == (stride > 0):
        for k in range(len(target)):
            target[k] = source[k]
    else:
        for k in range(last, -1, -1):
            target[k] = source[k]


REDUCTIONS: dict[str, Callable[[Any], Any]] = {
    "max": _max,
    "min": _min,
    "sum": _sum,
    "mean": _mean,
    "argmax": _argmax,
    "argmin": _argmin,
    "any": _any,
    "all": _all,
}
"""Each is a method, and a function of NumPy."""


def register_user_arrays(extending: Any, array_model: type, target: Literal["cpu", "cuda"]) -> None:
    """Teaches these arrays to one compiler, given its module `extending` and how it lays out an array."""
    extending.register_model(UserArray)(array_model)

    def add(overload: Any, *where: Any, loop: Callable[..., Any], ndim: int | None = None) -> None:
        """Registers a loop for arguments that are all such arrays, and of `ndim` axes if that is given."""

        @functools.wraps(loop)  # the compilers compare the two signatures
        def choose(*arrays: Any) -> Any:
            """The loop, if it suits the arguments."""
            suits = all(isinstance(array, UserArray) and ndim in (None, array.ndim) for array in arrays)
            return loop if suits else None

        overload(*where, target=target)(choose)

    for name, loop in REDUCTIONS.items():
        add(extending.overload_method, UserArray, name, loop=loop)
        add(extending.overload, getattr(np, name), loop=loop)
    add(extending.overload, np.count_nonzero, loop=_count_nonzero)
    add(extending.overload, np.dot, loop=_dot, ndim=1)
    add(extending.overload, operator.matmul, loop=_dot, ndim=1)
    add(extending.overload_method, UserArray, "sort", loop=_sort, ndim=1)

    @extending.lower_builtin(operator.setitem, UserArray, types.Any, types.Array)  # type: ignore[untyped-decorator]
    def assign(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        """Emits the copying of an array into a row or a slice."""
        return context.compile_internal(builder, _assign, signature, values)

"""Kernel arguments and scratch are trees: NamedTuples, nested at will, with arrays and numbers as leaves."""

from collections.abc import Callable, Iterator
from typing import Any


def is_array(value: object) -> bool:
    return getattr(value, "ndim", 0) > 0


def arrays(tree: Any) -> Iterator[Any]:
    if isinstance(tree, tuple):
        for branch in tree:
            yield from arrays(branch)
    elif is_array(tree):
        yield tree


def map_arrays(function: Callable[[Any], Any], tree: Any) -> Any:
    if isinstance(tree, tuple):
        branches = [map_arrays(function, branch) for branch in tree]
        return type(tree)(*branches) if hasattr(tree, "_fields") else tuple(branches)
    return function(tree) if is_array(tree) else tree

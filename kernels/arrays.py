"""What kernels may assume of an array, whichever device holds it."""

from typing import Any, Protocol, overload


class Ints(Protocol):
    """A vector of integers of any width."""

    def __len__(self) -> int: ...
    def __getitem__(self, index: int, /) -> int: ...
    def __setitem__(self, index: int, value: int, /) -> None: ...


class Floats(Protocol):
    """A vector of floats."""

    def __len__(self) -> int: ...
    def __getitem__(self, index: int, /) -> float: ...
    def __setitem__(self, index: int, value: float, /) -> None: ...


class Grid(Protocol):
    """A matrix of integers. One index gives a row."""

    @property
    def shape(self) -> tuple[int, ...]: ...
    def __len__(self) -> int: ...
    @overload
    def __getitem__(self, index: tuple[int, int], /) -> int: ...
    @overload
    def __getitem__(self, index: int, /) -> Ints: ...
    def __setitem__(self, index: tuple[int, int], value: int, /) -> None: ...


# Unsigned 64-bit words, which must never meet a signed number: the compilers would make a float of the two.
Word = Any
Words = Any

# A NamedTuple of scratch arrays whose fields only its owner knows.
Work = Any


def fill(array: Ints, value: int) -> None:
    """Sets every entry."""
    for k in range(len(array)):
        array[k] = value


def copy(source: Ints, target: Ints) -> None:
    """Copies all of `source` to the start of `target`."""
    for k in range(len(source)):
        target[k] = source[k]


def shift(array: Ints, source: int, target: int) -> None:
    """Moves one entry to another place; the entries between close up."""
    moved = array[source]
    for k in range(source, target):
        array[k] = array[k + 1]
    for k in range(source, target, -1):
        array[k] = array[k - 1]
    array[target] = moved


def sort_by(key: Ints, items: Ints, spare: Ints, count: int) -> None:
    """Stable merge sort of the first `count` items by `key[item]`."""
    run = 1
    while run < count:
        for start in range(0, count - run, 2 * run):
            middle = start + run
            stop = min(start + 2 * run, count)
            for k in range(start, middle):
                spare[k] = items[k]
            left = start
            right = middle
            while left < middle:
                place = left + right - middle
                if right < stop and key[items[right]] < key[spare[left]]:
                    items[place] = items[right]
                    right += 1
                else:
                    items[place] = spare[left]
                    left += 1
        run *= 2

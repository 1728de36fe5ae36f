"""Ranks individuals by a merge sort, with one launch for each round of merging."""

from typing import NamedTuple, Protocol

from popsearch.kernels.arrays import Ints, Work
from popsearch.kernels.cost import Cost, difference
from popsearch.kernels.population import Population
from popsearch.kernels.rng import Random


class Keys(Protocol):
    """What individuals are ranked by."""

    def key(self, individual: int, /) -> Cost:
        """Four numbers, which are compared in turn."""


class Pool(NamedTuple):
    """Two populations, numbered through. Their keys are their costs."""

    first: Population
    second: Population

    def key(self, individual: int) -> Cost:
        """An individual's cost."""
        size = len(self.first.order)
        return self.first.cost_of(individual) if individual < size else self.second.cost_of(individual - size)


def entry(source: Ints, run: int, place: int) -> int:
    """The individual at a place. The first round takes them by their numbers, so `source` needs no setting up."""
    return place if run == 1 else source[place]


def merge_runs(place: int, rng: Random, work: Work, keys: Keys, run: int, source: Ints, target: Ints) -> None:
    """Moves one entry of `source`, which is sorted in runs of length `run`, to its place in runs of twice that.

    Lower keys come first, and among equals the higher number.
    """
    individual = entry(source, run, place)
    key = keys.key(individual)
    start = place - place % (2 * run)
    middle = min(start + run, len(source))
    # A binary search counts the entries of the neighbouring run that rank ahead of this one.
    low = middle if place < middle else start
    high = min(middle + run, len(source)) if place < middle else middle
    while low < high:
        probe = (low + high) // 2
        other = entry(source, run, probe)
        excess = difference(keys.key(other), key)[1]
        if excess < 0 or (excess == 0 and other > individual):
            low = probe + 1
        else:
            high = probe
    target[place + low - middle] = individual

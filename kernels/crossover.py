"""Ways to make a feasible child of two feasible parents."""

from typing import NamedTuple, Protocol

from popsearch.kernels.arrays import Ints, Work, fill
from popsearch.kernels.population import Genome
from popsearch.kernels.rng import Random
from popsearch.kernels.space import Frontier, Space


class Crossover(Protocol):
    def cross(
        self, space: Space, mother: Genome, father: Genome, child: Genome, work: Work, rng: Random, /
    ) -> None: ...


class Mending(NamedTuple):
    """Scratch for the crossovers that may break precedence."""

    place: Ints
    option: Ints
    frontier: Frontier


def two_cuts(size: int, rng: Random) -> tuple[int, int]:
    one, other = rng.below(size), rng.below(size)
    return min(one, other), max(one, other) + 1


def inherit(parent: Genome, read: int, child: Genome, start: int, stop: int, missing: Ints) -> int:
    """Fills child[start:stop] with the parent's next missing genes, and returns how far it has read."""
    # Writing every gene and advancing only past the missing ones leaves no branch to mispredict.
    while start < stop:
        item = parent.order[read]
        child.order[start], child.choice[start] = item, parent.choice[read]
        start += missing[item]
        missing[item] = 0
        read += 1
    return read


class PrecedencePreserving(NamedTuple):
    """PPX (Bierwirth, Mattfeld and Kopfer): the parents take turns to give their first unused genes."""

    cuts: int

    def cross(self, space: Space, mother: Genome, father: Genome, child: Genome, missing: Ints, rng: Random) -> None:
        size = len(child.order)
        fill(missing, 1)
        start = mother_read = father_read = 0
        for turn in range(self.cuts + 1):
            stop = size if turn == self.cuts else (turn * size + rng.below(size)) // self.cuts
            if turn % 2 == 0:
                mother_read = inherit(mother, mother_read, child, start, stop, missing)
            else:
                father_read = inherit(father, father_read, child, start, stop, missing)
            start = stop


def mend(space: Space, child: Genome, work: Mending) -> None:
    space.repair(child.order, work.frontier)
    for k in range(len(child.order)):
        child.choice[k] = work.option[child.order[k]]


def keep_segment(mother: Genome, father: Genome, child: Genome, start: int, stop: int, work: Mending) -> None:
    """Copies the mother's segment and notes its items' places. Other items get the father's options."""
    for k in range(len(child.order)):
        work.place[father.order[k]], work.option[father.order[k]] = -1, father.choice[k]
    for k in range(start, stop):
        item = child.order[k] = mother.order[k]
        work.place[item], work.option[item] = k, mother.choice[k]


def map_partially(mother: Genome, father: Genome, child: Genome, start: int, stop: int, work: Mending) -> None:
    keep_segment(mother, father, child, start, stop, work)
    for k in range(len(child.order)):
        if k < start or k >= stop:
            item = father.order[k]
            while work.place[item] >= 0:
                item = father.order[work.place[item]]
            child.order[k] = item


class Ordered(NamedTuple):
    """OX (Davis): the mother's segment, then the father's order from the second cut on, wrapping round."""

    size: int

    def cross(self, space: Space, mother: Genome, father: Genome, child: Genome, work: Mending, rng: Random) -> None:
        start, stop = two_cuts(self.size, rng)
        keep_segment(mother, father, child, start, stop, work)
        write = stop
        for read in range(stop, stop + self.size):
            item = father.order[read % self.size]
            if work.place[item] < 0:
                child.order[write % self.size] = item
                write += 1
        mend(space, child, work)


class PartiallyMapped(NamedTuple):
    """PMX (Goldberg and Lingle): the mother's segment; clashes outside follow the segments' mapping."""

    size: int

    def cross(self, space: Space, mother: Genome, father: Genome, child: Genome, work: Mending, rng: Random) -> None:
        start, stop = two_cuts(self.size, rng)
        map_partially(mother, father, child, start, stop, work)
        mend(space, child, work)

"""Reversals and block moves, which change a whole stretch of an order and may break precedence on the way."""

from typing import NamedTuple

import numpy as np

from popsearch.kernels.bits import highest_bit
from popsearch.kernels.crossover import RepairScratch, repair
from popsearch.kernels.population import Genome
from popsearch.kernels.rng import Random
from popsearch.kernels.space import Space


def octaves(number: int) -> int:
    """How many binary digits a positive number has."""
    return highest_bit(np.uint64(number)) + 1


def short_distance(most: int, rng: Random) -> int:
    """A number from 1 to `most`, of which each octave is equally likely: 1, or 2 to 3, or 4 to 7, and so on."""
    least = 1 << rng.below(octaves(most))
    return least + rng.below(min(least, most + 1 - least))


def two_positions(size: int, are_near: bool, rng: Random) -> tuple[int, int]:
    """Two different positions in an order of at least two items."""
    if not are_near:
        one = rng.below(size)
        return one, rng.other(size, one)
    distance = short_distance(size - 1, rng)
    left = rng.below(size - distance)
    return (left, left + distance) if rng.below(2) else (left + distance, left)


def copy_stretch(source: Genome, first: int, count: int, target: Genome, place: int) -> None:
    """Copies `count` genes from `first` on to `place`."""
    for k in range(count):
        target.order[place + k] = source.order[first + k]
    for k in range(count):
        target.choice[place + k] = source.choice[first + k]


def copy_reversed(source: Genome, first: int, count: int, target: Genome, place: int) -> None:
    """As `copy_stretch`, last gene first."""
    last = first + count - 1
    for k in range(count):
        target.order[place + k] = source.order[last - k]
    for k in range(count):
        target.choice[place + k] = source.choice[last - k]


def reverse(original: Genome, copy: Genome, one: int, other: int) -> None:
    """Reverses in a copy the stretch between two positions. On a tour this is a 2-opt move."""
    first = min(one, other)
    copy_reversed(original, first, abs(one - other) + 1, copy, first)


def move_block(original: Genome, copy: Genome, source: int, target: int, rng: Random) -> None:
    """Moves in a copy a block that ends at `source` past `target`, and half the time reverses it (Or-opt)."""
    size = len(original.order)
    length = 1 + short_distance(1 + size // 3, rng)
    if source < target:
        length = min(length, source + 1)
        first = source + 1 - length
        place = target + 1 - length
        passed, passed_to = source + 1, first
    else:
        length = min(length, size - source)
        first = source
        place = target
        passed, passed_to = target, target + length
    copy_stretch(original, passed, abs(target - source), copy, passed_to)
    if rng.below(2):
        copy_reversed(original, first, length, copy, place)
    else:
        copy_stretch(original, first, length, copy, place)


def restore_precedence(space: Space, genome: Genome, work: RepairScratch) -> None:
    """Holds back the items that come too early. Each keeps its option."""
    for k in range(len(genome.order)):
        work.option[genome.order[k]] = genome.choice[k]
    repair(space, genome, work)


class Rearrangement(NamedTuple):
    """A reversal or a block move, as a mutation."""

    reverses: bool
    has_precedence: bool

    def mutate(self, space: Space, genome: Genome, work: tuple[Genome, RepairScratch], rng: Random) -> int:
        """Makes the move between two positions that are near each other half of the time."""
        original, repair_scratch = work
        if len(genome.order) == 1:
            return 0
        original.take(genome)
        source, target = two_positions(len(genome.order), rng.below(2) == 0, rng)
        if self.reverses:
            reverse(original, genome, source, target)
        else:
            move_block(original, genome, source, target, rng)
        if self.has_precedence:
            restore_precedence(space, genome, repair_scratch)
        return original.order[source]

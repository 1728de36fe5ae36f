"""Crowding distances, as in NSGA-II, and what the host learns of a first front."""

from typing import NamedTuple

from popsearch.kernels.arrays import Grid, Ints, Work
from popsearch.kernels.cost import COST_LENGTH, INF, read_cost, write_cost
from popsearch.kernels.nondominated import CROWDING, IS_REPEAT, LEVEL, RANK
from popsearch.kernels.population import Population
from popsearch.kernels.ranking import Pool
from popsearch.kernels.rng import Random, noise
from popsearch.kernels.warp import lane, warp_sum, width

WHOLE_RANGE = 2**30
"""The distance from one end of a front to the other, in one objective."""

# The entries of `FirstFront.tally`.
SIZE = 0
"""How many of the first survivors make up the front."""
SIGNATURE = 1
"""A hash of its points, which shows whether it has changed."""
TALLY_SIZE = 2


class FirstFront(NamedTuple):
    """What is known of a population that is sorted by rank and crowding."""

    points: Grid
    """By individual."""
    tally: Ints


class BetterPlaced(NamedTuple):
    """The crowded tournament. In a population that is sorted by rank and crowding, the lower number wins it."""

    size: int

    def pick(self, population: Population, cost_range: Ints, rng: Random) -> int:
        """Holds one tournament."""
        winner = rng.below(len(population.order))
        for _ in range(self.size - 1):
            winner = min(winner, rng.below(len(population.order)))
        return winner


def set_level(individual: int, rng: Random, work: Work, pool: Pool, table: Grid, keeps_repeats: bool) -> None:
    """Puts a repeated point behind all others if that is asked for, and a newcomer without a cost behind those."""
    row = table[individual]
    row[LEVEL] = row[RANK]
    if individual >= len(pool.first.order) and pool.key(individual)[0] >= INF:
        row[LEVEL] = 2 * len(table)
    elif row[IS_REPEAT] and not keeps_repeats:
        row[LEVEL] += len(table)


def first_place_from(order: Ints, table: Grid, level: int) -> int:
    """Where a level starts in an order that is sorted by level, by bisection."""
    low = 0
    high = len(order)
    while low < high:
        middle = (low + high) >> 1
        if table[order[middle], LEVEL] < level:
            low = middle + 1
        else:
            high = middle
    return low


def add_crowding(place: int, rng: Random, work: Work, order: Ints, table: Grid, objective: int) -> None:
    """Adds the distance between an individual's neighbours in an order by level and by one objective."""
    row = table[order[place]]
    first = first_place_from(order, table, row[LEVEL])
    last = first_place_from(order, table, row[LEVEL] + 1) - 1
    if place in (first, last):
        row[CROWDING] = -INF
        return
    whole = table[order[last], objective] - table[order[first], objective]
    if whole > 0 and row[CROWDING] > -INF:
        gap = table[order[place + 1], objective] - table[order[place - 1], objective]
        row[CROWDING] -= int(gap / whole * WHOLE_RANGE)


def tally_front(_: int, rng: Random, work: Work, survivors: Ints, table: Grid, front: FirstFront) -> None:
    """A warp notes the survivors' points, and sums up the first front."""
    size = signature = 0
    for place in range(lane(), len(front.points), width()):
        row = table[survivors[place]]
        write_cost(front.points[place], read_cost(row))
        size += row[LEVEL] == 0
        if row[LEVEL] == 0 and not row[IS_REPEAT]:
            mixed = 0
            for objective in range(COST_LENGTH):
                mixed = noise(mixed, row[objective] & (INF - 1))
            signature += mixed
    front.tally[SIZE] = warp_sum(size)
    front.tally[SIGNATURE] = warp_sum(signature)

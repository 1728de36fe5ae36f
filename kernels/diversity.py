"""Survival that keeps a population spread out: best-non-penalised replacement (Segura et al.).

The population is cut into families, so the cost grows linearly with its size. A family's pool is its
parents followed by its children.
"""

from typing import NamedTuple

from popsearch.kernels.arrays import Grid, Ints, fill
from popsearch.kernels.cost import HUGE, WORST, Cost, better
from popsearch.kernels.population import Genome, Population
from popsearch.kernels.rng import Random


class Pools(NamedTuple):
    parents: Population
    children: Population
    family: int  # members; the last family may have fewer
    by_neighbours: bool  # compare who follows whom, instead of positions
    distance: Grid  # from each parent and child to the members of its pool
    first_spread: Ints  # each family's mean distance in the first generation

    def members(self, family: int) -> int:
        return min(self.family, len(self.parents.order) - family * self.family)

    def individual(self, family: int, member: int) -> int:
        """The number, counted through parents and then children, of a member of a pool."""
        members = self.members(family)
        return family * self.family + member % members + member // members * len(self.parents.order)

    def genome(self, individual: int) -> Genome:
        size = len(self.parents.order)
        return (self.parents if individual < size else self.children).genome(individual % size)

    def cost_of(self, individual: int) -> Cost:
        size = len(self.parents.order)
        return (self.parents if individual < size else self.children).cost_of(individual % size)


class Layout(NamedTuple):
    place: Ints
    option: Ints


def distance(layout: Layout, genome: Genome, by_neighbours: bool) -> int:
    size = len(genome.order)
    shifts = changes = 0
    previous = -1
    for k in range(size):
        place = layout.place[genome.order[k]]
        shifts += (size if place != previous + 1 else 0) if by_neighbours else abs(place - k)
        changes += 1 if layout.option[genome.order[k]] != genome.choice[k] else 0
        previous = place
    # Another option weighs as much as a shift over a sixteenth of the order.
    return shifts + changes * (1 + size // 16)


def measure(individual: int, rng: Random, layout: Layout, pools: Pools) -> None:
    genome = pools.genome(individual)
    for k in range(len(genome.order)):
        layout.place[genome.order[k]], layout.option[genome.order[k]] = k, genome.choice[k]
    family = individual % len(pools.parents.order) // pools.family
    for member in range(2 * pools.members(family)):
        other = pools.genome(pools.individual(family, member))
        pools.distance[individual, member] = distance(layout, other, pools.by_neighbours)


def mean_distance_of_children(pools: Pools, family: int) -> int:
    members = pools.members(family)
    total = 0
    for child in range(members, 2 * members):
        for other in range(members, 2 * members):
            total += pools.distance[pools.individual(family, child), other]
    return total // max(1, members * (members - 1))


def survive(family: int, rng: Random, clearance: Ints, pools: Pools, spacing: float, picks: Ints) -> None:
    """Takes the best member that keeps its distance from those taken, or else the most distant one."""
    members = pools.members(family)
    if pools.first_spread[family] == 0:
        pools.first_spread[family] = mean_distance_of_children(pools, family)
    required = max(1, int(spacing * pools.first_spread[family]))
    fill(clearance, HUGE)
    for seat in range(members):
        winner, winner_cost, winner_room = 0, WORST, -1
        for member in range(2 * members - 1, -1, -1):  # children first, so that they win ties
            room = min(clearance[member], required)
            cost = pools.cost_of(pools.individual(family, member))
            if room > winner_room or (room == winner_room and better(cost, winner_cost)):
                winner, winner_cost, winner_room = member, cost, room
        taken = picks[family * pools.family + seat] = pools.individual(family, winner)
        for member in range(2 * members):
            clearance[member] = min(clearance[member], pools.distance[taken, member])
        clearance[winner] = -2

"""The ant colony system of Dorigo and Gambardella, whose ants go one after another on trails that each changes."""

from typing import NamedTuple

from popsearch.kernels.ants import FINISHED, FULL_TRAIL, Builder, Colony
from popsearch.kernels.arrays import Work
from popsearch.kernels.cost import better, write_cost
from popsearch.kernels.population import Evaluator, Genome, Population
from popsearch.kernels.rng import Random
from popsearch.kernels.slicing import Slice

# The rows of the population of leaders.
BEST_OF_RUN = 0
BEST_OF_ITERATION = 1
LEADERS = 2


class AntSystemScratch(NamedTuple):
    """The scratch of the two components."""

    builder: Work
    evaluator: Work


def pulled(trail: int, level: int, rate: int) -> int:
    """A trail after it has gone a share of the way to a level. A `rate` of FULL_TRAIL is the whole way."""
    return trail + (level - trail) * rate // FULL_TRAIL


class AntSystem(NamedTuple):
    """How ants build and score solutions, and the numbers of the two updates, in parts of FULL_TRAIL."""

    builder: Builder
    evaluator: Evaluator
    first_trail: int
    """Where every trail starts, and what the local update wears it down to."""
    local_evaporation: int
    evaporation: int

    def pull_trails(self, colony: Colony, genome: Genome, level: int, rate: int) -> None:
        """Moves the trails that a solution has used towards a level."""
        for position in range(len(genome.order)):
            item = genome.order[position]
            column = self.builder.column(genome.order, position)
            option = colony.first_option[item] + genome.choice[position]
            colony.trail[item, column] = pulled(colony.trail[item, column], level, rate)
            colony.option_trail[option] = pulled(colony.option_trail[option], level, rate)


def build_in_turn(
    _: int,
    rng: Random,
    work: AntSystemScratch,
    time_slice: Slice,
    system: AntSystem,
    colony: Colony,
    ants: Population,
    leaders: Population,
    leader: int,
) -> None:
    """One slice of the ants. Each weakens its own trails, and then those of the row `leader` are strengthened.

    An ant never comes back to an item that it has placed, so its local updates can wait until it is through.
    """
    time_slice.resume(0, rng)
    for ant in range(time_slice.first, time_slice.last):
        genome = ants.genome(ant)
        system.builder.begin(ant, colony, work.builder, rng)
        going = True
        while going:
            going = system.builder.step(ant, colony, work.builder, rng) != FINISHED
        system.builder.finish(colony, genome, work.builder)
        system.pull_trails(colony, genome, system.first_trail, system.local_evaporation)
        cost = system.evaluator.evaluate(genome.order, genome.choice, work.evaluator)
        write_cost(ants.cost[ant], cost)
        ants.evaluations[ant] += 1
        for row in range(LEADERS):
            is_first = ant == 0 and (row == BEST_OF_ITERATION or colony.iteration == 0)
            if is_first or not better(leaders.cost_of(row), cost):
                leaders.put(row, genome, cost)
        system.pull_trails(colony, leaders.genome(leader), FULL_TRAIL, system.evaporation)
    time_slice.pause(0, rng, time_slice.last < time_slice.total)

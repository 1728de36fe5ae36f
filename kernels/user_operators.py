"""A user's own mutation and crossover. They need not respect precedence or the range of options: both are restored."""

from typing import Any, NamedTuple

from popsearch.kernels.arrays import Ints, fill
from popsearch.kernels.crossover import RepairScratch
from popsearch.kernels.population import Genome
from popsearch.kernels.rearranging import restore_precedence
from popsearch.kernels.rng import Random
from popsearch.kernels.space import Space
from popsearch.kernels.user_code import UserProcedure, with_arrays

# The entries of a `FaultLog`.
MUTATION_RAISED = 0
MUTATION_LOST_ITEM = 1
CROSSOVER_RAISED = 2
CROSSOVER_LOST_ITEM = 3
FAULTS = 4


class FaultLog(NamedTuple):
    """Where an operator notes the faults that it has undone, for the host to report."""

    seen: Ints


def find_places(order: Ints, place: Ints) -> bool:
    """Notes each item's position. It is false if the order does not hold each item once."""
    fill(place, -1)
    for k in range(len(order)):
        item = order[k]
        if item < 0 or item >= len(order) or place[item] >= 0:
            return False
        place[item] = k
    return True


def make_feasible(space: Space, genome: Genome, work: RepairScratch) -> None:
    """Restores precedence and the range of each option."""
    restore_precedence(space, genome, work)
    for k in range(len(genome.order)):
        genome.choice[k] %= space.options[genome.order[k]]


class UserMutation(NamedTuple):
    """A change that raises, or that loses an item, is undone."""

    procedure: UserProcedure
    log: FaultLog

    def mutate(self, space: Space, genome: Genome, work: tuple[Genome, RepairScratch], rng: Random) -> int:
        """Makes the change, and repairs it. Which item changed is unknown, so it names a random one."""
        original, repair_scratch = work
        original.take(genome)
        returned = self.procedure.attempt(with_arrays((genome.order, genome.choice)) + (rng,))
        if not (returned and find_places(genome.order, repair_scratch.place)):
            self.log.seen[MUTATION_LOST_ITEM if returned else MUTATION_RAISED] = 1
            genome.take(original)
        make_feasible(space, genome, repair_scratch)
        return rng.below(len(genome.order))


class UserCrossover(NamedTuple):
    """The child starts as a copy of its mother, and stays one if the function raises or loses an item."""

    model: Any
    procedure: UserProcedure
    log: FaultLog

    def cross(
        self, space: Space, mother: Genome, father: Genome, child: Genome, work: RepairScratch, rng: Random
    ) -> None:
        """Makes the child, and repairs it."""
        child.take(mother)
        returned = self.procedure.attempt(with_arrays((self.model, mother, father, child)) + (rng,))
        if not (returned and find_places(child.order, work.place)):
            self.log.seen[CROSSOVER_LOST_ITEM if returned else CROSSOVER_RAISED] = 1
            child.take(mother)
        make_feasible(space, child, work)

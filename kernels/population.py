"""Genomes, populations of them, and their evaluation in bulk."""

from typing import NamedTuple, Protocol

from popsearch.kernels.arrays import Grid, Ints, Work, copy, shift
from popsearch.kernels.cost import Cost, read_cost, write_cost
from popsearch.kernels.rng import Random


class Genome(NamedTuple):
    """An order of all items. `choice[k]` is the option taken by the item `order[k]`, and travels with it."""

    order: Ints
    choice: Ints

    def take(self, other: "Genome") -> None:
        """Becomes a copy of another genome."""
        copy(other.order, self.order)
        copy(other.choice, self.choice)

    def move(self, source: int, target: int) -> None:
        """Moves the item at one position to another, with its option."""
        shift(self.order, source, target)
        shift(self.choice, source, target)


class Population(NamedTuple):
    """A row for each individual in every array."""

    order: Grid
    choice: Grid
    cost: Grid
    evaluations: Ints
    """Those spent on each individual since the last reduction."""

    def genome(self, individual: int) -> Genome:
        """An individual's genome, as a view."""
        return Genome(self.order[individual], self.choice[individual])

    def cost_of(self, individual: int) -> Cost:
        """An individual's cost."""
        return read_cost(self.cost[individual])

    def put(self, individual: int, genome: Genome, cost: Cost) -> None:
        """Replaces an individual."""
        self.genome(individual).take(genome)
        write_cost(self.cost[individual], cost)


class Evaluator(Protocol):
    """The one component that every problem must have."""

    def evaluate(self, order: Ints, choice: Ints, work: Work, /) -> Cost:
        """The cost of a genome that respects precedence. `work` holds junk on entry."""


def evaluate(individual: int, rng: Random, work: Work, evaluator: Evaluator, population: Population) -> None:
    """Works out an individual's cost."""
    cost = evaluator.evaluate(population.order[individual], population.choice[individual], work)
    write_cost(population.cost[individual], cost)
    population.evaluations[individual] += 1


def gather(
    place: int, rng: Random, work: Work, picks: Ints, first: Population, second: Population, out: Population
) -> None:
    """Copies the picked individuals, numbered through two populations, into a third."""
    pick = picks[place]
    source = first
    if pick >= len(first.order):
        source = second
        pick -= len(first.order)
    out.put(place, source.genome(pick), source.cost_of(pick))

"""Local search on every individual of a population."""

from typing import NamedTuple, Protocol

from popsearch.kernels.arrays import Floats, Ints, Work
from popsearch.kernels.cost import Cost, better, read_cost, write_cost
from popsearch.kernels.moves import Moves
from popsearch.kernels.population import Genome, Population
from popsearch.kernels.rng import Random
from popsearch.kernels.slicing import Slice
from popsearch.kernels.stepping import Best, metropolis_step


class LocalSearch(Protocol):
    """Keeps all its state in `work`, so that it can pause after any step."""

    def begin(self, genome: Genome, work: Work, rng: Random, /) -> None:
        """Starts from a genome."""

    def step(self, work: Work, rng: Random, step: int, steps: int, /) -> bool:
        """Does step number `step` of `steps`, and says whether another one is of any use."""

    def report(self, genome: Genome, work: Work, /) -> Cost:
        """Writes the best solution so far, without disturbing the search."""


def improve(
    individual: int, rng: Random, work: Work, time_slice: Slice, search: LocalSearch, population: Population
) -> None:
    """One slice of an individual's local search. After each, the individual is the best that it has reached."""
    if not time_slice.resume(individual, rng):
        return
    genome = population.genome(individual)
    if time_slice.first == 0:
        search.begin(genome, work, rng)
    step = time_slice.first
    going = True
    while going and step < time_slice.last:
        going = search.step(work, rng, step, time_slice.total)
        step += 1
    cost = search.report(genome, work)
    if not going or step == time_slice.total:
        population.evaluations[individual] = step
    write_cost(population.cost[individual], cost)
    time_slice.pause(individual, rng, going)


class DescentScratch(NamedTuple):
    """The moves' scratch, and the current cost."""

    moves: Work
    cost: Ints


class Descent(NamedTuple):
    """The local search that every problem has: take each random move that is no worse."""

    moves: Moves

    def begin(self, genome: Genome, work: DescentScratch, rng: Random) -> None:
        """Loads the genome."""
        write_cost(work.cost, self.moves.load(genome, work.moves))

    def step(self, work: DescentScratch, rng: Random, step: int, steps: int) -> bool:
        """Tries one move."""
        cost = read_cost(work.cost)
        new, _ = self.moves.propose(work.moves, rng, cost[0])
        if not better(cost, new):
            self.moves.accept(work.moves)
            write_cost(work.cost, new)
        return True

    def report(self, genome: Genome, work: DescentScratch) -> Cost:
        """Writes the current solution, which is the best."""
        self.moves.store(genome, work.moves)
        return read_cost(work.cost)


class ShortAnnealingScratch(NamedTuple):
    """The moves' scratch, the current cost, and the best solution so far."""

    moves: Work
    cost: Ints
    best: Best
    heat: Ints
    """Its one entry is this run's factor on the temperatures."""


class ShortAnnealing(NamedTuple):
    """A short annealing, from the temperatures `hot`, one for each level of cost, to 1 / (1 + `fall`) of them."""

    moves: Moves
    hot: Floats
    fall: int
    doublings: int
    """Each run doubles its temperatures a random number of times, up to this."""
    cost_share: float
    """If above 0, the first cost's `hot` is at most this share of the run's best first cost."""

    def begin(self, genome: Genome, work: ShortAnnealingScratch, rng: Random) -> None:
        """Loads the genome, and draws the temperatures."""
        cost = self.moves.load(genome, work.moves)
        write_cost(work.cost, cost)
        work.heat[0] = 1 << rng.below(self.doublings + 1)
        work.best.keep(self.moves, work.moves, cost)

    def step(self, work: ShortAnnealingScratch, rng: Random, step: int, steps: int) -> bool:
        """Tries one move. The temperature falls hyperbolically, which needs no `exp`."""
        best_cost = read_cost(work.best.cost)
        heat = (work.heat[0] * steps) / (steps + self.fall * step)
        first_hot = min(self.hot[0], self.cost_share * best_cost[0]) if self.cost_share > 0 else self.hot[0]
        hot = (first_hot, self.hot[1], self.hot[2], self.hot[3])
        if metropolis_step(self.moves, work.moves, work.cost, rng, heat, hot):
            cost = read_cost(work.cost)
            if better(cost, best_cost):
                work.best.keep(self.moves, work.moves, cost)
        return True

    def report(self, genome: Genome, work: ShortAnnealingScratch) -> Cost:
        """Writes the best solution so far."""
        return work.best.report(genome)

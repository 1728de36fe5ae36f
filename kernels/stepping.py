"""What the searches that walk on `Moves` within one kernel have in common."""

from typing import NamedTuple

from popsearch.kernels.arrays import Ints, Work
from popsearch.kernels.cost import INF, Cost, difference, read_cost, write_cost
from popsearch.kernels.moves import Moves
from popsearch.kernels.population import Genome
from popsearch.kernels.rng import Random

Temperatures = tuple[float, float, float, float]
"""One for each level of cost."""


def metropolis_step(moves: Moves, work: Work, cost: Ints, rng: Random, heat: float, hot: Temperatures) -> bool:
    """Proposes a move, and makes it if it passes Metropolis's test at the temperatures `heat` times `hot`.

    The first cost that it changes decides. The threshold is drawn first, so that pricing can give up early.
    """
    old = read_cost(cost)
    threshold = rng.exponential() * heat
    new, _ = moves.propose(work, rng, old[0] + int(threshold * hot[0]))
    level, delta = difference(new, old)
    is_accepted = new[0] < INF and delta <= threshold * hot[level]
    if is_accepted:
        moves.accept(work)
        write_cost(cost, new)
    return is_accepted


class Best(NamedTuple):
    """Scratch for the best solution that a search has passed."""

    genome: Genome
    cost: Ints

    def keep(self, moves: Moves, work: Work, cost: Cost) -> None:
        """Takes the current solution, which has this cost."""
        write_cost(self.cost, cost)
        moves.store(self.genome, work)

    def report(self, genome: Genome) -> Cost:
        """Writes the solution, and returns its cost."""
        genome.take(self.genome)
        return read_cost(self.cost)

"""The stochastic descent of Fleury's kangaroo algorithm."""

from typing import NamedTuple

from popsearch.kernels.arrays import Ints
from popsearch.kernels.cost import Cost, better, read_cost
from popsearch.kernels.local_search import Descent, DescentScratch
from popsearch.kernels.population import Genome
from popsearch.kernels.rng import Random


class PatientDescentScratch(NamedTuple):
    """The scratch of the descent, and one entry for the number of the step after its last gain."""

    descent: DescentScratch
    stalled_from: Ints


class PatientDescent(NamedTuple):
    """A `LocalSearch` that ends once `patience` moves in a row have brought no gain."""

    descent: Descent
    patience: int

    def begin(self, genome: Genome, work: PatientDescentScratch, rng: Random) -> None:
        """Loads the genome."""
        work.stalled_from[0] = 0
        self.descent.begin(genome, work.descent, rng)

    def step(self, work: PatientDescentScratch, rng: Random, step: int, steps: int) -> bool:
        """Tries one move."""
        before = read_cost(work.descent.cost)
        self.descent.step(work.descent, rng, step, steps)
        if better(read_cost(work.descent.cost), before):
            work.stalled_from[0] = step + 1
        return step + 1 - work.stalled_from[0] < self.patience

    def report(self, genome: Genome, work: PatientDescentScratch) -> Cost:
        """Writes the current solution, which is the best."""
        return self.descent.report(genome, work.descent)

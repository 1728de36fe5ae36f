"""An evolution strategy on a dispatching rule: many variants of it each build a solution, and the best pull it along.

A *gene* is one of the rule's numbers, as the logarithm of a factor on its usual value, in units of 2**-LOG_BITS. A
*sample* is a variant. Its genes are never stored, since they follow from its number.
"""

from typing import NamedTuple, Protocol

from popsearch.kernels.arrays import Floats, Ints, Work
from popsearch.kernels.bits import LOG_BITS
from popsearch.kernels.cost import Cost, better, read_cost, write_cost
from popsearch.kernels.population import Genome, Population
from popsearch.kernels.rng import Random, noise
from popsearch.kernels.slicing import Slice
from popsearch.kernels.warp import lane, warp_sum, width
from popsearch.kernels.warp_lists import warp_copy

MAX_GENE = 4 << LOG_BITS
FACTOR_BITS = 10
"""Genes that differ only in this many low bits share an entry of `Variants.factors`."""


class Variants(NamedTuple):
    """The samples of one generation."""

    mean: Ints
    """By gene."""
    spread: Ints
    """By gene: the furthest that a sample lies from the mean."""
    factors: Floats
    """The exponential of each gene from -MAX_GENE on. The devices' own `exp`s round differently."""
    salt: int
    """Random bits."""
    unvaried: int
    """So many first samples lie at the mean."""

    def gene(self, sample: int, number: int) -> int:
        """One gene of a sample. The sum of two uniform draws stands in for a normal one."""
        bits = noise(self.salt, sample * len(self.mean) + number)
        deviation = ((bits & 0x7FFF) - (bits >> 16)) * self.spread[number] >> 15 if sample >= self.unvaried else 0
        return max(-MAX_GENE, min(MAX_GENE, self.mean[number] + deviation))

    def factor(self, sample: int, number: int) -> float:
        """The same gene as a factor."""
        return self.factors[(self.gene(sample, number) + MAX_GENE) >> FACTOR_BITS]


class Dispatcher(Protocol):
    """A warp builds a solution by a variant of a rule. It keeps all its state in `work`, so that it can pause."""

    def begin(self, variants: Variants, sample: int, genome: Genome, kept: int, work: Work, /) -> None:
        """Starts from the first `kept` genes of a genome."""

    def advance(self, variants: Variants, sample: int, steps: int, work: Work, /) -> bool:
        """Makes up to so many decisions, and says whether any are left."""

    def finish(self, genome: Genome, work: Work, /) -> Cost:
        """Writes the whole solution, and returns its cost."""


def dispatch(
    worker: int,
    rng: Random,
    work: Work,
    time_slice: Slice,
    dispatcher: Dispatcher,
    variants: Variants,
    incumbent: Genome,
    kept: int,
    samples: Population,
    first_sample: int,
) -> None:
    """One slice of building a sample's solution, behind the first `kept` items of the incumbent."""
    sample = first_sample + worker
    if sample >= len(samples.order) or not time_slice.resume(worker, rng):
        return
    if time_slice.first == 0:
        dispatcher.begin(variants, sample, incumbent, kept, work)
    going = dispatcher.advance(variants, sample, time_slice.last - time_slice.first, work)
    if not going:
        write_cost(samples.cost[sample], dispatcher.finish(samples.genome(sample), work))
    time_slice.pause(worker, rng, going)


def rank_sample(sample: int, rng: Random, work: Work, samples: Population, ranking: Ints, best: Population) -> None:
    """A warp puts a sample into the ranking, and copies it if it is the best. The lower number wins a tie."""
    cost = samples.cost_of(sample)
    ahead = 0
    for other in range(lane(), len(ranking), width()):
        other_cost = read_cost(samples.cost[other])
        ahead += better(other_cost, cost) or (other < sample and not better(cost, other_cost))
    rank = warp_sum(ahead)
    ranking[rank] = sample
    if rank == 0:
        warp_copy(samples.order[sample], best.order[0])
        warp_copy(samples.choice[sample], best.choice[0])
        write_cost(best.cost[0], cost)
        best.evaluations[0] = len(ranking)


def recombine(number: int, rng: Random, work: Work, variants: Variants, ranking: Ints, parents: int) -> None:
    """Moves a gene's mean to that of the best samples."""
    total = 0
    for rank in range(parents):
        total += variants.gene(ranking[rank], number)
    variants.mean[number] = total // parents

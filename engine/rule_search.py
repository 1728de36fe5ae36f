"""Dispatching on the device: for the seeds of any search, and as a search for a better rule."""

import math
from collections.abc import Iterator

import numpy as np

from popsearch.engine.slicing import SlicedKernel
from popsearch.engine.workspace import NO_KEY, SETUP, Workspace
from popsearch.kernels.bits import LOG_BITS
from popsearch.kernels.cost import COST_LENGTH, INF
from popsearch.kernels.population import Genome, Population
from popsearch.kernels.rule_search import FACTOR_BITS, MAX_GENE, Variants, dispatch, rank_sample, recombine
from popsearch.problems.components import ints, longs
from popsearch.problems.dispatching import Dispatchable, Dispatching

# One in so many samples is among the best, towards which the rule moves.
SAMPLES_FOR_A_PARENT = 6
# The sum of two uniform draws reaches this many standard deviations.
REACH = math.sqrt(6)
# Seeds lie further apart than the samples of a search, since nothing moves their rule.
SEED_SPREAD = 2
# Samples are built in batches of this many, or one for each worker. More would push each other out of the cache.
MIN_BATCH = 32


class RuleSearch:
    """Builds `count` solutions at a time, each by a variant of the problem's rule.

    Attributes:
        variants: The samples of the last generation.
        samples: Their solutions.
    """

    def __init__(self, workspace: Workspace, dispatching: Dispatching, count: int, spread: float = 1) -> None:
        device = workspace.device
        self._workspace = workspace
        size = workspace.encoding.size
        genes = len(dispatching.deviations)
        reach = np.array(dispatching.deviations) * (spread * REACH * 2**LOG_BITS)
        factors = np.exp(np.arange(-MAX_GENE, MAX_GENE + 1, 2**FACTOR_BITS) / 2**LOG_BITS)
        # Rounding hides the last bit, in which one machine's `exp` may differ from another's.
        variants = Variants(ints(genes), reach.astype(np.int32), factors.round(6), 0, dispatching.rules)
        self.variants = device.upload_all(variants)
        self.samples, self._best = (
            device.upload_all(Population(ints(rows, size), ints(rows, size), longs(rows, COST_LENGTH), longs(rows)))
            for rows in (count, 1)
        )
        self._ranking = device.zeros(count, np.int32)
        self._parents = max(1, count // SAMPLES_FOR_A_PARENT)
        self._dispatcher = device.upload_all(dispatching.dispatcher.kernel)
        batch = min(count, max(MIN_BATCH, device.workers(per_warp=True)))
        self._batches = range(0, count, batch)
        self._dispatch = SlicedKernel(device, dispatch, batch, dispatching.dispatcher.scratch, per_warp=True)
        self._rank = device.kernel(rank_sample, count, per_warp=True)
        self._recombine = device.kernel(recombine, genes)

    def sample(self, salt: int, kept: int) -> Iterator[None]:
        """Builds the solutions. Each begins with the first `kept` items of the incumbent."""
        self.variants = self.variants._replace(salt=salt)
        incumbent = self._workspace.statistics.incumbent
        for first in self._batches:
            if first > 0:
                yield
            yield from self._dispatch(
                NO_KEY, INF, self._dispatcher, self.variants, incumbent, kept, self.samples, first
            )

    def select(self) -> None:
        """Offers the best solution as the incumbent, and moves the rule towards the best samples."""
        self._rank(NO_KEY, self.samples, self._ranking, self._best)
        self._workspace.reduce(self._best)
        self._recombine(NO_KEY, self.variants, self._ranking, self._parents)


def dispatched_seeds(workspace: Workspace) -> list[Genome]:
    """The seeds that the problem's dispatcher builds, if it has one."""
    if not isinstance(workspace.encoding, Dispatchable):
        return []
    dispatching = workspace.encoding.dispatching
    search = RuleSearch(workspace, dispatching, dispatching.seeds, SEED_SPREAD)
    for _ in search.sample(workspace.key(SETUP, 1), kept=0):
        pass
    orders, choices = (workspace.device.download(genes) for genes in (search.samples.order, search.samples.choice))
    return list(map(Genome, orders, choices))

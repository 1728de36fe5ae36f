"""The device arrays and kernels that every population algorithm works with."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from popsearch.engine.backends.base import Device, Layout
from popsearch.engine.backends.linking import Function
from popsearch.engine.components import Components
from popsearch.engine.fault_logs import logs_in
from popsearch.engine.random_keys import mix
from popsearch.engine.slicing import SlicedKernel
from popsearch.kernels import reduction
from popsearch.kernels.cost import COST_LENGTH, INF
from popsearch.kernels.population import Genome, Population, evaluate
from popsearch.kernels.space import randomise
from popsearch.kernels.user_operators import FaultLog
from popsearch.problems.components import Component, blank_frontier, blank_genome, ints, longs

SETUP = -1
"""The number that stands for an iteration in the keys of launches before the first."""
NO_KEY = 0
"""The key for a kernel that draws no random numbers."""


class Workspace:
    """An encoding on a device, for populations of `size` individuals of which the best `elite` get ranked.

    `per_warp` says that the main kernel takes a warp for each individual.
    """

    def __init__(
        self, device: Device, components: Components, size: int, seed: int, elite: int, *, per_warp: bool = False
    ) -> None:
        encoding = components.encoding
        self.device = device
        self.components = components
        self.encoding = encoding
        self.size = size
        self.seed = seed
        self.fault_logs: list[FaultLog] = []
        # A warp reads along its own individual, while single threads read the same gene of neighbouring ones.
        self._layout: Layout = "C" if per_warp else device.population_layout
        self.space = device.upload_all(encoding.space)
        self.evaluator = device.upload_all(encoding.evaluator.kernel)
        self.statistics = device.upload_all(_blank_statistics(encoding.size, elite))
        self._evaluate = device.kernel(evaluate, size, encoding.evaluator.scratch, tables=self.evaluator)
        self._randomise = device.kernel(randomise, size, blank_frontier(encoding.size))
        blocks = -(-size // reduction.BLOCK)
        self._partial_results = reduction.PartialResults(
            elite=device.zeros(blocks * min(elite, reduction.BLOCK), np.int32),
            evaluations=device.zeros(blocks, np.int64),
            greatest=device.zeros(blocks, np.int64),
            merged=device.zeros(blocks, np.int64),
        )
        self._reduce_block = device.kernel(reduction.reduce_block, blocks, per_warp=True)
        self._merge_blocks = device.kernel(reduction.merge_blocks, 1, per_warp=True)
        self._broadcast_incumbent = device.kernel(reduction.broadcast_incumbent, size)

    def key(self, iteration: int, launch: int) -> int:
        """The random key of an iteration's launch. Each launch that draws needs a number of its own."""
        return mix(self.seed, iteration, launch)

    def upload(self, kernel: Any) -> Any:
        """Puts a component's kernel on the device, and watches for the faults of any user's operator in it."""
        uploaded = self.device.upload_all(kernel)
        self.fault_logs += logs_in(uploaded)
        return uploaded

    def population(self, size: int | None = None) -> Population:
        """Allocates a population, of the workspace's size unless another is given."""
        size = size or self.size
        layout = self._layout
        shape = (size, self.encoding.size)
        return Population(
            order=self.device.zeros(shape, np.int32, layout),
            choice=self.device.zeros(shape, np.int32, layout),
            cost=self.device.zeros((size, COST_LENGTH), np.int64, layout),
            evaluations=self.device.zeros(size, np.int64),
        )

    def sliced(self, body: Function, component: Component[Any]) -> SlicedKernel:
        """Prepares a long kernel that runs a component for each individual."""
        return SlicedKernel(self.device, body, self.size, component.scratch, per_warp=component.per_warp)

    def evaluate(self, population: Population) -> None:
        """Works out every individual's cost."""
        self._evaluate(NO_KEY, self.evaluator, population)

    def reduce(self, population: Population) -> None:
        """Brings `statistics` up to date with a population: its elite, and the incumbent if it holds a better one."""
        self._reduce_block(NO_KEY, population, self._partial_results)
        self._merge_blocks(NO_KEY, population, self._partial_results, self.statistics)

    def broadcast_incumbent(self, population: Population) -> None:
        """Makes every individual a copy of the incumbent."""
        self._broadcast_incumbent(NO_KEY, self.statistics, population)

    def place(self, population: Any, genomes: Sequence[Genome], first: int = 0) -> None:
        """Puts genomes from the host in place of some individuals."""
        if genomes:
            rows = slice(first, first + len(genomes))
            self.device.assign(population.order[rows], np.array([genome.order for genome in genomes], np.int32))
            self.device.assign(population.choice[rows], np.array([genome.choice for genome in genomes], np.int32))

    def insert(self, population: Population, genomes: Sequence[Genome], first: int = 0) -> None:
        """Places genomes, and then evaluates and reduces the population."""
        self.place(population, genomes, first)
        self.evaluate(population)
        self.reduce(population)

    def initialise(self, population: Population, seeds: Sequence[Genome]) -> None:
        """Fills a population with the seeds, and then with random genomes. The best seed is always in it."""
        self._randomise(self.key(SETUP, 0), self.space, population)
        for first in range(0, max(1, len(seeds)), self.size):
            self.insert(population, seeds[first : first + self.size])
        if len(seeds) > self.size:
            self.insert(population, [self.incumbent()], self.size - 1)

    def incumbent(self) -> Genome:
        """Downloads the best genome of the search so far."""
        return Genome(*map(self.device.download, self.statistics.incumbent))

    def saved_arrays(self) -> dict[str, Any]:
        """The statistics, by their keys in a checkpoint."""
        return {
            "incumbent.order": self.statistics.incumbent.order,
            "incumbent.choice": self.statistics.incumbent.choice,
            "summary": self.statistics.summary,
            "elite": self.statistics.elite,
            "cost_range": self.statistics.cost_range,
        }


def _blank_statistics(items: int, elite: int) -> reduction.Statistics:
    summary = longs(reduction.SUMMARY_SIZE)
    summary[:COST_LENGTH] = INF
    summary[reduction.LOWER_BOUND] = -INF
    return reduction.Statistics(blank_genome(items), summary, ints(elite), longs(2))

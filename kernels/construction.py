"""The ant that every problem has. It picks ready items, and their options, by trail times heuristic weight."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from popsearch.kernels.ants import FINISHED, STEP_EFFORT, Colony
from popsearch.kernels.arrays import Grid, Ints
from popsearch.kernels.cost import INF
from popsearch.kernels.population import Genome
from popsearch.kernels.rng import Random
from popsearch.kernels.space import Frontier, Space

# Heuristic weights are integers, so that every device rounds alike.
MAX_HEURISTIC_WEIGHT = 1 << 12
# An ant weighs at most this many ready items, which keeps a step's cost bounded.
MAX_CANDIDATES = 48


class PartialSolution(NamedTuple):
    """An ant's scratch."""

    genome: Genome
    frontier: Frontier
    placed: Ints
    """Its one entry counts the items in `genome`."""
    ready: Ints
    """Its one entry counts the ready items in `frontier`."""
    weight: Ints
    """The candidates' shares of the roulette wheel."""


def heuristic_weights(eta: NDArray[np.floating[Any]], beta: float) -> Any:
    """On the host: eta to the beta, in whole numbers so that every device rounds alike."""
    return np.maximum(1, MAX_HEURISTIC_WEIGHT * (eta / eta.max()) ** beta).astype(np.int16)


def spin_roulette(weight: Ints, count: int, total: int, rng: Random) -> int:
    """Draws one of the first `count` entries, in proportion to weights that add up to `total`."""
    point = int(rng.uniform() * total)
    for k in range(count - 1):
        point -= weight[k]
        if point < 0:
            return k
    return count - 1


class ConstructionAnt(NamedTuple):
    """A `Builder` that places one item in each step."""

    space: Space
    by_neighbours: bool
    """Whether a trail's column is the item before. Otherwise it is the stretch of the order."""
    columns: int
    item_weight: Grid
    """Eta to the beta, of each item after each other. It has a single row if the item before does not matter."""
    option_weight: Ints

    def column(self, order: Ints, position: int) -> int:
        """The column for the item at a position. It depends only on what comes before."""
        if self.by_neighbours:
            return (order[position - 1] if position > 0 else len(order)) % self.columns
        return position * self.columns // len(order)

    def begin(self, ant: int, colony: Colony, work: PartialSolution, rng: Random) -> None:
        """Lists the items that may come first."""
        work.placed[0] = 0
        work.ready[0] = self.space.open(work.frontier)

    def pick_item(self, colony: Colony, work: PartialSolution, rng: Random) -> int:
        """Draws a ready item from a random run of the list, and releases its successors."""
        position = work.placed[0]
        count = work.ready[0]
        ready = work.frontier.ready
        column = self.column(work.genome.order, position)
        row = work.genome.order[position - 1] % len(self.item_weight) if position > 0 else 0
        candidates = min(count, MAX_CANDIDATES)
        offset = rng.below(count)
        total = 0
        for k in range(candidates):
            item = ready[(offset + k) % count]
            work.weight[k] = colony.trail[item, column] * self.item_weight[row, item]
            total += work.weight[k]
        pick = (offset + spin_roulette(work.weight, candidates, total, rng)) % count
        item = ready[pick]
        ready[pick] = ready[count - 1]
        work.ready[0] = self.space.release(item, work.frontier, count - 1)
        return item

    def pick_option(self, item: int, colony: Colony, work: PartialSolution, rng: Random) -> int:
        """Draws one of an item's options."""
        first = colony.first_option[item]
        total = 0
        for option in range(self.space.options[item]):
            work.weight[option] = colony.option_trail[first + option] * self.option_weight[first + option]
            total += work.weight[option]
        return spin_roulette(work.weight, self.space.options[item], total, rng)

    def step(self, ant: int, colony: Colony, work: PartialSolution, rng: Random) -> int:
        """Places one item."""
        position = work.placed[0]
        candidates = min(work.ready[0], MAX_CANDIDATES)
        item = self.pick_item(colony, work, rng)
        work.genome.order[position] = item
        work.genome.choice[position] = self.pick_option(item, colony, work, rng)
        work.placed[0] += 1
        if work.placed[0] == len(work.genome.order):
            return FINISHED
        return STEP_EFFORT + candidates + self.space.options[item]

    def finish(self, colony: Colony, genome: Genome, work: PartialSolution) -> int:
        """Hands the genome over. It proves no bound."""
        genome.take(work.genome)
        return -INF

"""Adapters that run a user's own evaluation and mutation as kernels."""

from typing import Any, NamedTuple

import numpy as np

from popsearch.kernels.arrays import Ints, Work
from popsearch.kernels.cost import Cost
from popsearch.kernels.population import Genome
from popsearch.kernels.rng import Random
from popsearch.kernels.space import Frontier, Space


def with_arrays(values: Any) -> Any:
    """Gives a user's code NumPy-like arrays in place of the bare ones that our kernels use."""
    return values


def whole(value: Any) -> int:
    return int(np.int64(value))


class OneObjective(NamedTuple):
    model: Any

    def evaluate(self, order: Ints, choice: Ints, work: Work) -> Cost:
        model, items, options, scratch = with_arrays((self.model, order, choice, work))
        return whole(model.evaluate(items, options, scratch)), 0, 0, 0


class SeveralObjectives(NamedTuple):
    model: Any

    def evaluate(self, order: Ints, choice: Ints, work: Work) -> Cost:
        model, items, options, scratch = with_arrays((self.model, order, choice, work))
        values = model.evaluate(items, options, scratch) + (0, 0, 0)
        return whole(values[0]), whole(values[1]), whole(values[2]), whole(values[3])


class ForeignMutation(NamedTuple):
    """The user's change need not respect precedence or the range of options: both are restored."""

    owner: Any

    def mutate(self, space: Space, genome: Genome, work: tuple[Frontier, Ints], rng: Random) -> int:
        frontier, option = work
        size = len(genome.order)
        order, choice = with_arrays((genome.order, genome.choice))
        self.owner.change(order, choice, rng)
        for k in range(size):
            option[genome.order[k]] = genome.choice[k]
        space.repair(genome.order, frontier)
        for k in range(size):
            genome.choice[k] = option[genome.order[k]] % space.options[genome.order[k]]
        return rng.below(size)

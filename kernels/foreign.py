"""Adapters that run a user's own evaluation and mutation as kernels."""

from typing import Any, NamedTuple

from popsearch.kernels.arrays import Ints, Work
from popsearch.kernels.cost import Cost
from popsearch.kernels.population import Genome
from popsearch.kernels.rng import Random
from popsearch.kernels.space import Frontier, Space


def with_arrays(values: Any) -> Any:
    """Gives a user's code NumPy-like arrays in place of the bare ones that our kernels use."""
    return values


class ForeignEvaluator(NamedTuple):
    model: Any
    padding: tuple[int, ...]  # zeros, as many as the model's objectives fall short of a cost

    def evaluate(self, order: Ints, choice: Ints, work: Work) -> Cost:
        model, items, options, scratch = with_arrays((self.model, order, choice, work))
        values = model.costs(items, options, scratch) + self.padding
        return values[0], values[1], values[2], values[3]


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

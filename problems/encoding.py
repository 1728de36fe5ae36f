"""An instance as the engine sees it: a space of genomes, and compiled components that work on them."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, SupportsFloat

import numpy as np
from numpy.typing import NDArray

from popsearch.common.objectives import Objectives
from popsearch.kernels.cost import COST_LENGTH, INF
from popsearch.kernels.local_search import LocalSearch
from popsearch.kernels.moves import Moves
from popsearch.kernels.population import Evaluator, Genome
from popsearch.kernels.priced_moves import PricedMove
from popsearch.kernels.space import Space
from popsearch.problems.components import BuilderComponent, Component, ints
from popsearch.problems.instance import Row
from popsearch.problems.tuning import Resources, Tuning


def genome_of(order: Sequence[int], option_of: Sequence[int] | None = None) -> Genome:
    """A genome from an order, and the options listed by item."""
    items = np.array(order, np.int32)
    choice = ints(len(items)) if option_of is None else np.array(option_of, np.int32)[items]
    return Genome(items, choice)


def genes(genome: Genome) -> list[tuple[int, int]]:
    """A genome's pairs of item and option, in its order."""
    return list(zip(np.asarray(genome.order).tolist(), np.asarray(genome.choice).tolist(), strict=True))


class Encoding(ABC):
    """The first three attributes and the two abstract methods give a problem every search. The rest makes it strong."""

    space: Space
    """The items, their options and their precedence."""
    evaluator: Component[Evaluator]
    objectives: Objectives
    """The instance's objectives, in the steps of the evaluator's leading costs."""
    default_algorithm = "sa"
    """The strongest that was measured for such an instance, on two CPU cores."""
    by_neighbours = False
    """Whether cost lies in who follows whom, as in a tour, and not in positions."""
    has_fixed_order = False
    """Whether precedence allows a single order, so that only options can change."""
    max_feasible_cost = INF - 1
    """A first cost above this marks a genome that has no feasible solution."""
    target_cost: int | None = None
    """A first cost that is good enough, where a paper's method stops at one."""

    @property
    def size(self) -> int:
        """The number of items."""
        return len(self.space.options)

    @abstractmethod
    def solution(self, genome: Genome) -> list[Row]:
        """The rows of the solution that a genome stands for."""

    @abstractmethod
    def genome(self, solution: Sequence[Row]) -> Genome:
        """A genome for a feasible solution: as good as it, if this encoding can express that."""

    def objective(self, costs: Sequence[int]) -> Mapping[str, SupportsFloat]:
        """The leading objectives for the leading costs, in the instance's own units."""
        return self.objectives.values(costs)

    def cost_units(self) -> Sequence[int]:
        """How many steps of each cost make one unit, for a temperature that a user gives in units."""
        units = [objective.scale.unit for objective in self.objectives.by_level]
        return units + [1] * (COST_LENGTH - len(units))

    def bounds(self, proved_bound: int) -> tuple[int, ...]:
        """Lexicographic lower bounds on the leading costs, given one that the search has proved on the first.

        A cost that meets a bound on every objective is optimal.
        """
        return ()

    @cached_property
    def relaxation(self) -> "Encoding":
        """The encoding whose bounds hold for the instance: another, if this one has rounded on the safe side."""
        return self

    def seeds(self, count: int, rng: np.random.Generator) -> list[Genome]:
        """Good genomes to start from. The engine has room for `count`, and fills up with random ones."""
        return []

    def moves(self, tuning: Tuning) -> Component[Moves] | None:
        """Moves that price a neighbour faster, or pick a better one, than mutating and evaluating does."""
        return None

    def priced_move(self) -> PricedMove | None:
        """A move with a quick price, for adaptive annealing to use beside its own."""
        return None

    def local_search(self, tuning: Tuning) -> Component[LocalSearch] | None:
        """A local search that is stronger than descent on the moves."""
        return None

    def builder(self, tuning: Tuning) -> BuilderComponent | None:
        """A way for ants to build solutions that is stronger than picking item after item."""
        return None

    def typical_changes(self) -> Sequence[float] | None:
        """By how much a move changes each cost, if the data says so. Otherwise annealing samples moves to find out."""
        return None

    def item_heuristic(self) -> NDArray[np.float64]:
        """An ant's heuristic information (eta) on items, above 0: one row, or a row for each item that came before."""
        return np.ones((1, self.size))

    def option_heuristic(self) -> NDArray[np.float64]:
        """An ant's heuristic information on options, above 0, item by item."""
        return np.ones(int(np.sum(np.asarray(self.space.options))))

    def polisher(self) -> Callable[[Genome, float], Iterator[Genome]] | None:
        """An exact local search on the host, given some seconds. It yields its genome as it gets on."""
        return None

    def default_algorithm_for(self, resources: Resources) -> str:
        """The default algorithm, where another than the usual one suits this instance on this device better."""
        return self.default_algorithm

    def defaults(self, algorithm: str, tuning: Tuning) -> Mapping[str, Any]:
        """Measured values for the settings of an algorithm that a user leaves unset.

        `population` is meant for two CPU cores. The engine rounds it up to fill the device.
        """
        return {}

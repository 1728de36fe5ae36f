"""The genetic algorithm."""

from collections.abc import Iterator
from typing import Any

from popsearch.common.errors import InputError
from popsearch.engine.algorithms.population import PopulationAlgorithm, clamp
from popsearch.engine.components import Components
from popsearch.engine.operators import DEFAULT_OPERATORS, AnyCrossover, AnyMutation, AnySelection, Selection
from popsearch.engine.state import AlgorithmState
from popsearch.engine.workspace import Workspace
from popsearch.kernels.breeding import Breeder, BreedingScratch, breed
from popsearch.kernels.population import Population
from popsearch.problems.variation import Crossover, Mutation

# A default population holds about this many genes, which stay in a CPU's cache.
GENES = 2**18


class Breeding:
    """The kernel that makes children with three operators, and evaluates them."""

    def __init__(
        self, workspace: Workspace, selection: Selection, crossover: Crossover, mutation: Mutation, elite: int
    ) -> None:
        device = workspace.device
        cross = crossover.component(workspace.encoding)
        mutate = mutation.component(workspace.encoding)
        self._workspace = workspace
        self._breeder = Breeder(
            workspace.space,
            device.upload_all(selection.kernel()),
            workspace.upload(cross.kernel),
            workspace.upload(mutate.kernel),
            crossover.rate,
            mutation.rate,
            elite,
        )
        self._breed = device.kernel(breed, workspace.size, BreedingScratch(cross.scratch, mutate.scratch))

    def __call__(self, key: int, parents: Population, children: Population) -> None:
        """Fills `children`. The last reduction must have been of `parents`."""
        self._breed(key, self._breeder, self._workspace.statistics, parents, children)
        self._workspace.evaluate(children)


class Evolutionary(PopulationAlgorithm):
    """An algorithm that breeds. Each operator is a name, or a mapping of `name` and its settings.

    Attributes:
        selection: How parents are picked.
        crossover: How two parents make a child.
        mutation: How a child is changed. It may also be a function of your own.
    """

    selection: AnySelection | None = None
    crossover: AnyCrossover | None = None
    mutation: AnyMutation | None = None

    def breeding(self, workspace: Workspace, elite: int) -> Breeding:
        """The kernel of these operators, which copies the best `elite` parents unchanged."""
        assert self.selection and self.crossover and self.mutation
        return Breeding(workspace, self.selection, self.crossover, self.mutation, elite)


class Genetic(Evolutionary):
    """A generational GA: children replace their parents, all but the elite."""

    name = "ga"
    grows_with_limit = ("population",)

    def defaults(self, components: Components) -> dict[str, Any]:
        return {"population": clamp(GENES / components.encoding.size, 16, 2048), **DEFAULT_OPERATORS}

    def elite(self) -> int:
        """How many parents pass on unchanged."""
        assert self.selection and self.population
        elite = self.selection.elite
        if elite is not None and elite >= self.population > 1:
            raise InputError(f"selection.elite={elite} leaves no room for children in {self.population}")
        return min(1 if elite is None else elite, self.population - 1)

    def ranked(self) -> int:
        return max(1, self.elite())

    def allocate(self, workspace: Workspace) -> AlgorithmState:
        return GeneticState(workspace, self.breeding(workspace, self.elite()))


class GeneticState(AlgorithmState):
    """An iteration is a generation."""

    def __init__(self, workspace: Workspace, breeding: Breeding) -> None:
        super().__init__(workspace)
        self._breed = breeding
        self._children = workspace.population()

    def iterate(self, iteration: int, share_used: float | None) -> Iterator[Population | None]:
        self._breed(self.workspace.key(iteration, 0), self.population, self._children)
        self.population, self._children = self._children, self.population
        self.workspace.reduce(self.population)
        yield from ()  # a generation is too short to be worth abandoning

"""The genetic algorithm."""

from collections.abc import Callable, Iterator
from typing import Any, Literal

from popsearch.common.errors import InputError
from popsearch.engine.algorithms.population import PopulationAlgorithm, clamp
from popsearch.engine.components import Components
from popsearch.engine.operators import DEFAULT_OPERATORS, AnyCrossover, AnyMutation, AnySelection, Selection
from popsearch.engine.ranking import Ranking
from popsearch.engine.state import AlgorithmState
from popsearch.engine.workspace import NO_KEY, Workspace
from popsearch.kernels.breeding import Breeder, BreedingScratch, breed
from popsearch.kernels.population import Population, gather
from popsearch.kernels.ranking import Pool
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


Generation = Callable[[int, Population, Population], None]
"""Takes a random key and the parents, and fills the next population. The last reduction must be of the parents."""


class BestOfBoth:
    """A `Generation` in which the best of the parents and their children survive. A child wins a tie."""

    def __init__(self, workspace: Workspace, breeding: Generation) -> None:
        self._workspace = workspace
        self._breed = breeding
        self._children = workspace.population()
        self._rank = Ranking(workspace.device, 2 * workspace.size)
        self._gather = workspace.device.kernel(gather, workspace.size)

    def __call__(self, key: int, parents: Population, survivors: Population) -> None:
        """Fills `survivors`."""
        self._breed(key, parents, self._children)
        self._workspace.reduce(self._children)  # which counts their evaluations
        self._gather(NO_KEY, self._rank(Pool(parents, self._children)), parents, self._children, survivors)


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
    """A generational GA.

    Attributes:
        survivors: Who makes the next generation: the `children` and the elite, which is the default, or the `best`
            of parents and children.
    """

    name = "ga"
    grows_with_limit = ("population",)

    survivors: Literal["children", "best"] | None = None

    def defaults(self, components: Components) -> dict[str, Any]:
        return {"population": clamp(GENES / components.encoding.size, 16, 2048), **DEFAULT_OPERATORS}

    def elite(self) -> int:
        """How many parents pass on unchanged."""
        assert self.selection and self.population
        elite = self.selection.elite
        if elite is not None and elite >= self.population > 1:
            raise InputError(f"selection.elite={elite} leaves no room for children in {self.population}")
        if elite is None:
            elite = 0 if self.survivors == "best" else 1
        return min(elite, self.population - 1)

    def ranked(self) -> int:
        return max(1, self.elite())

    def allocate(self, workspace: Workspace) -> AlgorithmState:
        return GeneticState(workspace, self.generation(workspace, self.breeding(workspace, self.elite())))

    def generation(self, workspace: Workspace, breeding: Breeding) -> Generation:
        """What makes the next population with these operators."""
        return BestOfBoth(workspace, breeding) if self.survivors == "best" else breeding


class GeneticState(AlgorithmState):
    """An iteration is a generation."""

    def __init__(self, workspace: Workspace, breeding: Generation) -> None:
        super().__init__(workspace)
        self._breed = breeding
        self._children = workspace.population()

    def iterate(self, iteration: int, share_used: float | None) -> Iterator[Population | None]:
        self._breed(self.workspace.key(iteration, 0), self.population, self._children)
        self.population, self._children = self._children, self.population
        self.workspace.reduce(self.population)
        yield from ()  # a generation is too short to be worth abandoning

"""The genetic algorithm."""

from collections.abc import Iterator
from typing import Any

from popsearch.engine.algorithms.base import PopulationAlgorithm, clamp
from popsearch.engine.operators import (
    USUAL_OPERATORS,
    AnyCrossover,
    AnyMutation,
    AnySelection,
    Crossover,
    Mutation,
    Selection,
)
from popsearch.engine.search import Run
from popsearch.engine.workbench import Workbench
from popsearch.kernels.breeding import Breeder, Nursery, breed
from popsearch.kernels.population import Population
from popsearch.problems.encoding import Encoding
from popsearch.problems.errors import InputError


class Breeding:
    """The kernel that makes children with three operators."""

    def __init__(
        self, bench: Workbench, selection: Selection, crossover: Crossover, mutation: Mutation, elite: int
    ) -> None:
        cross, mutate = crossover.part(bench.encoding), mutation.part(bench.encoding)
        pick, cross_on, mutate_on = bench.device.upload_all((selection.kernel(), cross.kernel, mutate.kernel))
        self._bench = bench
        self._breeder = Breeder(bench.space, pick, cross_on, mutate_on, crossover.rate, mutation.rate, elite)
        self._breed = bench.device.kernel(breed, bench.size, Nursery(cross.scratch, mutate.scratch))

    def __call__(self, key: int, parents: Population, children: Population) -> None:
        self._breed(key, self._breeder, self._bench.standings, parents, children)
        self._bench.evaluate(children)


class Evolutionary(PopulationAlgorithm):
    selection: AnySelection | None = None
    crossover: AnyCrossover | None = None
    mutation: AnyMutation | None = None

    def breeding(self, bench: Workbench, elite: int) -> Breeding:
        assert self.selection and self.crossover and self.mutation
        return Breeding(bench, self.selection, self.crossover, self.mutation, elite)


class Genetic(Evolutionary):
    """A generational GA: children replace their parents, all but the elite."""

    name = "ga"

    def fallbacks(self, encoding: Encoding) -> dict[str, Any]:
        population = clamp(2**19 / encoding.size, 16, 2048)
        return {"population": population, **USUAL_OPERATORS}

    def elite(self) -> int:
        assert self.selection and self.population
        elite = self.selection.elite
        if elite is not None and elite >= self.population > 1:
            raise InputError(f"selection.elite={elite} leaves no room for children in {self.population}")
        return min(1 if elite is None else elite, self.population - 1)

    def leaders(self) -> int:
        return max(1, self.elite())

    def start(self, bench: Workbench) -> Run:
        return Generations(bench, self.breeding(bench, self.elite()))


class Generations(Run):
    def __init__(self, bench: Workbench, breeding: Breeding) -> None:
        super().__init__(bench)
        self._breed, self._children = breeding, bench.population()

    def iterate(self, iteration: int, share_used: float | None) -> Iterator[Population | None]:
        self._breed(self.bench.key(iteration, 0), self.population, self._children)
        self.population, self._children = self._children, self.population
        self.bench.survey(self.population)
        yield from ()

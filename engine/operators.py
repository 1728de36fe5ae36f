"""Selection, crossover and mutation, as settings that make their kernels."""

from abc import abstractmethod
from typing import Annotated, ClassVar

import numpy as np
from pydantic import BeforeValidator, Field, SerializeAsAny

from popsearch.engine.named import Named
from popsearch.kernels import crossover, mutation, selection
from popsearch.problems.encoding import Encoding, Part, blank_frontier, ints
from popsearch.problems.errors import InputError
from popsearch.problems.records import Count, Rate


class Selection(Named):
    family: ClassVar[str] = "selection"

    elite: Annotated[int, Field(ge=0)] | None = None  # individuals that pass on unchanged; the GA keeps one

    @abstractmethod
    def kernel(self) -> selection.Selection: ...


class Tournament(Selection):
    """The best of `size` random individuals."""

    name = "tournament"
    size: Annotated[int, Field(ge=1, le=10_000)] = 2

    def kernel(self) -> selection.Selection:
        return selection.Tournament(self.size)


class Roulette(Selection):
    """Chances fall linearly with the first objective, to `floor` times the best's for the worst."""

    name = "roulette"
    floor: Annotated[float, Field(ge=0.001, le=1)] = 0.05

    def kernel(self) -> selection.Selection:
        return selection.Roulette(self.floor)


class Rank(Selection):
    """Linear ranking: the best is picked `pressure` times as often as the median."""

    name = "rank"
    pressure: Annotated[float, Field(ge=1, le=2)] = 1.8

    def kernel(self) -> selection.Selection:
        return selection.LinearRank(self.pressure)


class Variation(Named):
    def part(self, encoding: Encoding) -> Part:
        """By default, the operator of this name that the problem supplies."""
        part = encoding.operator(self.name)
        if part is None:
            raise InputError(f"{self.family}={self.name} belongs to another problem; see docs/algorithms.md")
        return part


class Crossover(Variation):
    family: ClassVar[str] = "crossover"

    rate: Rate = 0.9


def mending(size: int) -> crossover.Mending:
    return crossover.Mending(ints(size), ints(size), blank_frontier(size))


class PrecedencePreserving(Crossover):
    """The parents take turns, changing over `cuts` times, to give their first unused genes."""

    name = "ppx"
    cuts: Count = 2

    def part(self, encoding: Encoding) -> Part:
        cuts = min(self.cuts, encoding.size)
        return Part(crossover.PrecedencePreserving(cuts), np.zeros(encoding.size, np.int8))


class Ordered(Crossover):
    """Order crossover, then repair."""

    name = "ox"

    def part(self, encoding: Encoding) -> Part:
        return Part(crossover.Ordered(encoding.size), mending(encoding.size))


class PartiallyMapped(Crossover):
    """Partially mapped crossover, then repair."""

    name = "pmx"

    def part(self, encoding: Encoding) -> Part:
        return Part(crossover.PartiallyMapped(encoding.size), mending(encoding.size))


class Mutation(Variation):
    family: ClassVar[str] = "mutation"

    rate: Rate = 0.5


def has_choices(encoding: Encoding) -> bool:
    return bool(np.any(np.asarray(encoding.space.options) > 1))


class Mixed(Mutation):
    """An insert, a swap or, where items have options, a change of choice."""

    name = "mixed"

    def part(self, encoding: Encoding) -> Part:
        return Part(mutation.Blend(2, 1, 3 if has_choices(encoding) else 0))


class Insert(Mutation):
    """Moves one item, as far as precedence allows."""

    name = "insert"

    def part(self, encoding: Encoding) -> Part:
        return Part(mutation.Blend(1, 0, 0))


class Swap(Mutation):
    """Exchanges two items, as far as precedence allows."""

    name = "swap"

    def part(self, encoding: Encoding) -> Part:
        return Part(mutation.Blend(0, 1, 0))


class Choice(Mutation):
    """Gives one item another of its options."""

    name = "choice"

    def part(self, encoding: Encoding) -> Part:
        if not has_choices(encoding):
            raise InputError("mutation=choice has no effect: no item of this instance has two options")
        return Part(mutation.Blend(0, 0, 1))


AnySelection = Annotated[SerializeAsAny[Selection], BeforeValidator(Selection.parse)]
AnyCrossover = Annotated[SerializeAsAny[Crossover], BeforeValidator(Crossover.parse)]
AnyMutation = Annotated[SerializeAsAny[Mutation], BeforeValidator(Mutation.parse)]

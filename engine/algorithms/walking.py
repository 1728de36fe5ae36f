"""What annealing, tabu search, ILS and the kangaroo share: an ensemble of walkers."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from popsearch.engine.algorithms.base import PopulationAlgorithm, clamp
from popsearch.engine.algorithms.parts import moves_of
from popsearch.engine.operators import AnyMutation, Mutation
from popsearch.engine.search import Run
from popsearch.engine.workbench import Workbench
from popsearch.kernels.cost import LEVELS
from popsearch.kernels.population import Population
from popsearch.kernels.walkers import Walk, walk
from popsearch.problems.encoding import Encoding, longs
from popsearch.problems.errors import InputError
from popsearch.problems.records import Count

# Long enough for the walkers to finish at about the same time, and for the host to matter little.
ITERATION_NANOSECONDS = 1.5e7


class Walking(PopulationAlgorithm):
    steps: Count | None = None  # of each walker in an iteration
    mutation: AnyMutation | None = None  # the move, in place of the problem's own

    def steps_that_fit(self, encoding: Encoding, moves_a_step: int = 1) -> int:
        effort = moves_of(encoding, self.mutation).effort * moves_a_step
        return clamp(ITERATION_NANOSECONDS / effort, 50, 500 * encoding.size // moves_a_step + 50)


class Walkers(Run):
    """All walkers set out from the best seed."""

    def __init__(self, bench: Workbench, settings: Walking, memory: Any, moves_a_step: int = 1) -> None:
        super().__init__(bench)
        assert settings.steps is not None
        if settings.mutation and settings.mutation.rate != Mutation.model_fields["rate"].default:
            raise InputError(f"mutation.rate has no effect on algorithm={settings.name}, which always moves")
        self.steps, self._moves_a_step = settings.steps, moves_a_step
        self.part = moves_of(bench.encoding, settings.mutation)
        self.moves = bench.device.upload_all(self.part.kernel)
        self._found = bench.population()
        self._walk = bench.sliced(walk, replace(self.part, scratch=Walk(self.part.scratch, memory, longs(LEVELS))))

    def begin(self) -> None:
        self.bench.spread_best(self.population)

    def walk(self, iteration: int, rule: Any) -> Iterator[Population]:
        bench = self.bench
        bench.spread_best(self._found)
        key = bench.key(iteration, 0)
        for _ in self._walk(key, self.steps, self.moves, rule, self._moves_a_step, self.population, self._found):
            yield self._found
        bench.survey(self._found)

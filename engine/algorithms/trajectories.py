"""Tabu search, iterated local search and the kangaroo algorithm."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from popsearch.engine.algorithms.base import clamp
from popsearch.engine.algorithms.walking import Walkers, Walking
from popsearch.engine.search import Run
from popsearch.engine.workbench import Workbench
from popsearch.kernels.cost import LEVELS
from popsearch.kernels.population import Population
from popsearch.kernels.trajectories import Burrow, Hopping, TabuList, TabuRule
from popsearch.problems.encoding import Encoding, blank_genome, ints, longs
from popsearch.problems.records import Count


class Tabu(Walking):
    """Tabu search on a sample of each neighbourhood."""

    name = "tabu"

    candidates: Count | None = None  # moves priced in a step
    tenure: Count | None = None  # a moved item rests for one to two times this many steps

    def fallbacks(self, encoding: Encoding) -> dict[str, Any]:
        candidates = self.candidates or clamp(encoding.size / 4, 8, 64)
        tenure = clamp(encoding.size**0.5 / 3, 1, 12)
        steps = self.steps_that_fit(encoding, candidates)
        return {"population": 2, "steps": steps, "candidates": candidates, "tenure": tenure}

    def start(self, bench: Workbench) -> Run:
        assert self.candidates is not None and self.tenure is not None
        return TabuWalkers(bench, self, TabuRule(self.candidates, self.tenure))


class TabuWalkers(Walkers):
    def __init__(self, bench: Workbench, settings: Tabu, rule: TabuRule) -> None:
        super().__init__(bench, settings, TabuList(ints(bench.encoding.size), longs(LEVELS)), rule.candidates)
        self._rule = rule

    def iterate(self, iteration: int, share_used: float | None) -> Iterator[Population | None]:
        return self.walk(iteration, self._rule)


class Jumping(Walking):
    patience: Count | None = None  # moves without a gain before a jump
    jump: Count | None = None  # random moves in a jump

    def fallbacks(self, encoding: Encoding) -> dict[str, Any]:
        return {"population": 2, "steps": self.steps_that_fit(encoding), "patience": 20 + 4 * encoding.size, "jump": 3}


class IteratedLocalSearch(Jumping):
    """Descends, then perturbs the best local optimum so far, and descends again."""

    name = "ils"

    def start(self, bench: Workbench) -> Run:
        return Hoppers(bench, self, goes_home=True)


class Kangaroo(Jumping):
    """Fleury's kangaroo: descends, then jumps from wherever it is stuck."""

    name = "kangaroo"

    def start(self, bench: Workbench) -> Run:
        return Hoppers(bench, self, goes_home=False)


class Hoppers(Walkers):
    def __init__(self, bench: Workbench, settings: Jumping, goes_home: bool) -> None:
        super().__init__(bench, settings, Burrow(longs(1), blank_genome(bench.encoding.size), longs(LEVELS)))
        assert settings.patience is not None and settings.jump is not None
        failures = bench.device.zeros(bench.size, np.int64)
        self._rule = Hopping(settings.patience, settings.jump, goes_home, failures, bench.population())

    def begin(self) -> None:
        super().begin()
        self.bench.spread_best(self._rule.homes)

    def state(self) -> dict[str, Any]:
        return {**super().state(), "failures": self._rule.failures, "homes": self._rule.homes}

    def iterate(self, iteration: int, share_used: float | None) -> Iterator[Population | None]:
        return self.walk(iteration, self._rule)

"""The max-min ant system."""

from collections.abc import Iterator
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from popsearch.engine.algorithms.base import PopulationAlgorithm, clamp
from popsearch.engine.algorithms.parts import local_search_of
from popsearch.engine.search import Run
from popsearch.engine.workbench import Workbench
from popsearch.kernels import ants
from popsearch.kernels.cost import HUGE
from popsearch.kernels.local_search import improve
from popsearch.kernels.population import Population
from popsearch.problems.encoding import Ants, Encoding, Part, blank_frontier, blank_genome, ints, longs
from popsearch.problems.errors import InputError
from popsearch.problems.precedence import offsets

STRETCHES = 32
MOST_NEIGHBOUR_COLUMNS = 1024
# The run's best lays the trail in one of so many iterations; in the others, the iteration's best does.
BEST_EVERY = 4
# The first ants search this many times more briefly, so that a good answer comes early.
WARM_UP = 16
# Many ants get narrower beams. That goes by their number and not by the free memory, so that devices agree.
BYTES_FOR_AN_ANT, BYTES_FOR_A_COLONY = 48 * 2**20, 2 * 2**30


class AntColony(PopulationAlgorithm):
    """The max-min ant system of Stützle and Hoos, with the problem's own builder and local search."""

    name = "aco"

    evaporation: Annotated[float, Field(gt=0, le=1)] | None = None
    floor: Annotated[float, Field(gt=0, le=1)] | None = None  # the weakest trail, as a share of the strongest
    beta: Annotated[float, Field(ge=0, le=20)] | None = None  # the weight of appeal against the trail
    steps: Annotated[int, Field(ge=0, lt=2**31)] | None = None  # of local search, for each ant

    def fallbacks(self, encoding: Encoding) -> dict[str, Any]:
        return {
            "population": 16,
            "evaporation": 0.1,
            "floor": max(0.5 / encoding.size, 0.001),
            "beta": None if encoding.builder() else 2,
            "steps": clamp(2e6 / local_search_of(encoding).effort, 10, 20 * encoding.size),
        }

    def works_in_teams(self, encoding: Encoding) -> bool:
        return (encoding.builder() or local_search_of(encoding)).team

    def start(self, bench: Workbench) -> Run:
        builder = bench.encoding.builder()
        if builder and self.beta is not None:
            raise InputError("algorithm.beta has no effect here: this problem's ants bring their own heuristic")
        return Colony(bench, self, builder or wanderer(bench.encoding, self.beta or 0))


def _pull(appeal: NDArray[np.float64], beta: float) -> Any:
    return np.maximum(1, ants.FULL_PULL * (appeal / appeal.max()) ** beta).astype(np.int16)


def wanderer(encoding: Encoding, beta: float) -> Ants:
    size = encoding.size
    columns = min(size + 1, MOST_NEIGHBOUR_COLUMNS) if encoding.by_neighbours else min(size, STRETCHES)
    pulls = _pull(encoding.item_appeal(), beta), _pull(encoding.option_appeal(), beta)
    weights = longs(max(ants.HORIZON, int(np.max(np.asarray(encoding.space.options)))))
    scratch = ants.Path(blank_genome(size), blank_frontier(size), ints(1), ints(1), weights)
    return Ants(ants.Wanderer(encoding.space, encoding.by_neighbours, columns, *pulls), lambda _: scratch, columns)


class Colony(Run):
    def __init__(self, bench: Workbench, settings: AntColony, builder: Ants) -> None:
        super().__init__(bench)
        assert settings.evaporation and settings.floor and settings.steps is not None
        device, items = bench.device, bench.encoding.size
        self._steps = settings.steps
        self._renewal = [max(1, int(share * ants.FULL_TRAIL)) for share in (settings.evaporation, settings.floor)]
        first_option = offsets(bench.encoding.space.options)
        self._trail = device.zeros((items, builder.columns), np.int32)
        self._option_trail = device.zeros(int(first_option[-1]), np.int32)
        self._first_option = device.upload(first_option)
        self._floors = device.zeros(bench.size, np.int64)
        self._marks = device.upload_all(ants.Marks(ints(items), ints(items)))
        scratch = builder.scratch(min(BYTES_FOR_AN_ANT, BYTES_FOR_A_COLONY // bench.size))
        self._builder = device.upload_all(builder.kernel)
        self._build = bench.sliced(ants.build, Part(builder.kernel, scratch, team=builder.team))
        self._mark, self._deposit = device.kernel(ants.mark, 1, team=True), device.kernel(ants.deposit, items)
        if self._steps:
            search = local_search_of(bench.encoding)
            self._search, self._improve = device.upload_all(search.kernel), bench.sliced(improve, search)

    def begin(self) -> None:
        self._trail[...] = self._option_trail[...] = ants.FULL_TRAIL

    def state(self) -> dict[str, Any]:
        return {"trail": self._trail, "option_trail": self._option_trail}

    def welcome(self, genome: Any) -> None:
        self.bench.spread_best(self.population)  # a resumed colony has no ants yet
        super().welcome(genome)

    def iterate(self, iteration: int, share_used: float | None) -> Iterator[Population | None]:
        bench, population = self.bench, self.population
        colony = ants.Colony(self._trail, self._option_trail, self._first_option, bench.standings, iteration)
        for _ in self._build(bench.key(iteration, 0), HUGE, self._builder, colony, population, self._floors):
            yield None
        bench.evaluate(population)
        if self._steps:
            steps = self._steps if iteration else 1 + self._steps // WARM_UP
            for _ in self._improve(bench.key(iteration, 1), steps, self._search, population):
                yield population
        bench.survey(population)
        follow_best = iteration % BEST_EVERY == BEST_EVERY - 1
        self._mark(0, self._builder, bench.standings, population, self._floors, follow_best, self._marks)
        self._deposit(0, colony, self._marks, *self._renewal)

"""The memetic algorithm: a GA whose children get a local search, and whose survivors keep their distance."""

from collections.abc import Iterator
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from popsearch.engine.algorithms.base import clamp
from popsearch.engine.algorithms.genetic import Evolutionary
from popsearch.engine.algorithms.parts import local_search_of
from popsearch.engine.operators import USUAL_OPERATORS
from popsearch.engine.search import Run
from popsearch.engine.workbench import Workbench
from popsearch.kernels.diversity import Layout, Pools, measure, survive
from popsearch.kernels.local_search import improve
from popsearch.kernels.population import Population, gather
from popsearch.problems.encoding import Encoding, ints, longs
from popsearch.problems.errors import InputError
from popsearch.problems.records import Count

FAMILY = 32
# Without a clock to go by, the spacing halves after this many generations.
HALF_LIFE = 20
# The first generations search briefly, so that a good answer comes early.
WARM_UP = (16, 4)


class Memetic(Evolutionary):
    """A GA with local search and control of diversity."""

    name = "memetic"

    steps: Count | None = None  # of local search, for each child
    # The distance that survivors keep at the start, as a share of the first generation's. It falls to 0.
    spacing: Annotated[float, Field(ge=0, le=10)] | None = None

    def fallbacks(self, encoding: Encoding) -> dict[str, Any]:
        steps = clamp(2e7 / local_search_of(encoding).effort, 10, 100 * encoding.size)
        return {"population": 16, "steps": steps, "spacing": 0.5, **USUAL_OPERATORS}

    def works_in_teams(self, encoding: Encoding) -> bool:
        return local_search_of(encoding).team

    def start(self, bench: Workbench) -> Run:
        if self.selection and self.selection.elite is not None:
            raise InputError("selection.elite has no effect on algorithm=memetic, whose best always survive")
        return Lineages(bench, self)


class Lineages(Run):
    def __init__(self, bench: Workbench, settings: Memetic) -> None:
        super().__init__(bench)
        assert settings.steps is not None and settings.spacing is not None
        device, size, items = bench.device, bench.size, bench.encoding.size
        self._steps, self._spacing = settings.steps, settings.spacing
        self._children, self._survivors = bench.population(), bench.population()
        self._breed = settings.breeding(bench, elite=0)
        search = local_search_of(bench.encoding)
        self._search, self._improve = device.upload_all(search.kernel), bench.sliced(improve, search)
        families = -(-size // FAMILY)
        self._distance = device.zeros((2 * size, 2 * FAMILY), np.int64)
        self._first_spread = device.zeros(families, np.int64)
        self._picks = device.zeros(size, np.int32)
        self._measure = device.kernel(measure, 2 * size, Layout(ints(items), ints(items)))
        self._survive = device.kernel(survive, families, longs(2 * FAMILY), team=True)
        self._gather = device.kernel(gather, size)

    def begin(self) -> None:
        self.bench.device.assign(self._picks, np.arange(self.bench.size, dtype=np.int32))

    def state(self) -> dict[str, Any]:
        return {**super().state(), "first_spread": self._first_spread, "picks": self._picks}

    def iterate(self, iteration: int, share_used: float | None) -> Iterator[Population | None]:
        bench, parents, children = self.bench, self.population, self._children
        if iteration < len(WARM_UP):
            self._gather(0, self._picks, parents, parents, children)
        else:
            self._breed(bench.key(iteration, 0), parents, children)
        steps = 1 + self._steps // WARM_UP[iteration] if iteration < len(WARM_UP) else self._steps
        for _ in self._improve(bench.key(iteration, 1), steps, self._search, children):
            yield children
        bench.survey(children)
        if iteration < len(WARM_UP):
            self.population, self._children = children, parents
        else:
            self._select_survivors(HALF_LIFE / (HALF_LIFE + iteration) if share_used is None else 1 - share_used)

    def _select_survivors(self, share_left: float) -> None:
        parents, by_neighbours = self.population, self.bench.encoding.by_neighbours
        pools = Pools(parents, self._children, FAMILY, by_neighbours, self._distance, self._first_spread)
        self._measure(0, pools)
        self._survive(0, pools, self._spacing * share_left, self._picks)
        self._gather(0, self._picks, parents, self._children, self._survivors)
        self.population, self._survivors = self._survivors, parents
        self.bench.survey(self.population)

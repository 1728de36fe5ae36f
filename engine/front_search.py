"""What the searches for a Pareto front share: a population that is sorted by rank and crowding, and its main loop."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from popsearch.engine.backends.base import Kernel
from popsearch.engine.backends.trees import map_arrays
from popsearch.engine.context import Member, StageResult
from popsearch.engine.search import Search
from popsearch.engine.state import AlgorithmState, population_arrays
from popsearch.engine.survival import Survival
from popsearch.engine.workspace import NO_KEY, Workspace
from popsearch.kernels.cost import INF
from popsearch.kernels.crowding import SIGNATURE, SIZE
from popsearch.kernels.dominance import Goals
from popsearch.kernels.population import Genome, Population, gather
from popsearch.kernels.ranking import Pool


class FrontState(AlgorithmState):
    """`size` elders, and a number of `newcomers` that compete with them. `population` holds a generation's children.

    Attributes:
        goals: Which costs are objectives.
        elders: The survivors so far, best first.
        newcomers: Room for those who compete with them next.
    """

    def __init__(self, workspace: Workspace, size: int, newcomers: int, points: int, *, keeps_repeats: bool) -> None:
        super().__init__(workspace)
        device = workspace.device
        objectives = workspace.encoding.objectives
        max_feasible = 0 if objectives.violation else workspace.encoding.max_feasible_cost
        self.goals = Goals(objectives.levels - len(objectives), len(objectives), max_feasible)
        self.elders = workspace.population(size)
        self.newcomers = workspace.population(newcomers)
        self._spare = workspace.population(size)
        self._max_points = points
        self._survival = Survival(device, self.goals, size, newcomers, keeps_repeats=keeps_repeats)
        self._fill_elders = device.kernel(gather, size)
        self._fill_newcomers = device.kernel(gather, newcomers)
        self._front_size = 1

    def begin(self) -> None:
        """The elders are the first population, repeated if they are more."""
        self._copy_children(self._fill_elders, self.elders)
        all_have_room = len(self.elders.order) >= self.workspace.size
        self._take_in_children(0 if all_have_room else self.workspace.size)

    def saved_arrays(self) -> dict[str, Any]:
        front = self._survival.front
        return population_arrays("population", self.elders) | {"points": front.points, "tally": front.tally}

    def inject_all(self, migrants: Sequence[Genome]) -> None:
        workspace = self.workspace
        workspace.broadcast_incumbent(self.population)  # a resumed search has no children yet
        for first in range(0, len(migrants), workspace.size):
            batch = migrants[first : first + workspace.size]
            workspace.insert(self.population, batch)
            self._take_in_children(len(batch))

    def take_in(self, newcomers: Population) -> None:
        """Lets newcomers compete with the elders."""
        for _ in self.take_in_slices(newcomers):
            pass

    def take_in_slices(self, newcomers: Population) -> Iterator[None]:
        """The same, for an iteration that has changed nothing yet, and may so be abandoned wherever this yields."""
        yield from self._survival(Pool(self.elders, newcomers), self._spare)
        self.elders, self._spare = self._spare, self.elders
        self.workspace.reduce(self.elders)  # the first of them is the best in priority order

    def read_tally(self) -> int:
        """Downloads the size of the front, and returns its signature."""
        tally = self.workspace.device.download(self._survival.front.tally).tolist()
        self._front_size = max(1, tally[SIZE])  # even the best may look like a vacant row, if it is infeasible
        return int(tally[SIGNATURE])

    def on_front(self, arrays: Any) -> Any:
        """Of arrays with a row for each elder, views of the rows of those that no other dominates."""
        return map_arrays(lambda array: array[: self._front_size], arrays)

    def points(self) -> Any:
        """The points of those elders."""
        return self.on_front(self._survival.front.points)

    def members(self) -> list[Member]:
        """Downloads a solution for each point of the front, the least crowded first."""
        download = self.workspace.device.download
        row_of: dict[tuple[int, ...], int] = {}
        for row, point in enumerate(download(self.points()).tolist()):
            row_of.setdefault(tuple(point), row)
        order, choice, cost, _ = map(download, self.on_front(self.elders))
        rows = list(row_of.values())[: self._max_points]
        return [Member(tuple(cost[row].tolist()), Genome(order[row].copy(), choice[row].copy())) for row in rows]

    def _copy_children(self, kernel: Kernel, target: Population) -> None:
        picks = np.arange(len(target.order), dtype=np.int32) % self.workspace.size
        kernel(NO_KEY, self.workspace.device.upload(picks), self.population, self.population, target)

    def _take_in_children(self, count: int) -> None:
        """Lets the first `count` children compete. With none, the elders are only sorted."""
        self._copy_children(self._fill_newcomers, self.newcomers)
        vacant = map_arrays(lambda array: array[count:], self.newcomers.cost)
        self.workspace.device.assign(vacant, np.full(vacant.shape, INF))
        self.take_in(self.newcomers)


class FrontSearch(Search):
    """A search whose answer is a front. No bound ends it, and it stalls only when the front stays as it is."""

    state: FrontState
    _signature: int | None = None

    def result(self, stopped: str) -> StageResult:
        return replace(super().result(stopped), front=self.state.members())

    def _is_solved(self) -> bool:
        return False

    def _read_statistics(self) -> None:
        super()._read_statistics()
        signature = self.state.read_tally()
        if signature != self._signature:
            self.improved_at = self.iterations
        self._signature = signature

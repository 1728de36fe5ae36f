"""The main loop of every population algorithm: iterate, read the incumbent, report, and stop at a limit."""

from collections.abc import Mapping
from typing import Any, SupportsFloat

import numpy as np

from popsearch.common.collector import building
from popsearch.common.errors import InputError
from popsearch.common.numbers import plain
from popsearch.common.objectives import Values
from popsearch.engine.checkpoint import Snapshot
from popsearch.engine.context import RunContext, StageInput, StageResult, StageState
from popsearch.engine.fault_logs import fault_notes
from popsearch.engine.rule_search import dispatched_seeds
from popsearch.engine.state import AlgorithmState
from popsearch.engine.workspace import SETUP
from popsearch.kernels.cost import COST_LENGTH, INF, WORST_COST, Cost
from popsearch.kernels.population import Genome, Population
from popsearch.kernels.reduction import EVALUATIONS, LOWER_BOUND
from popsearch.problems.instance import Row

REPORT_SECONDS = 0.1
ROUNDING_NOTE = (
    "Some numbers have too many digits to search with exactly, as 100/60 has, and were rounded. The solution is "
    "checked on the originals, and the bound allows for the rounding. A unit that makes them whole permits a proof."
)


class Search:
    """Drives an algorithm's state from its first population, or from a checkpoint, to a limit."""

    def __init__(self, state: AlgorithmState, settings: dict[str, Any], context: RunContext, stage: StageInput) -> None:
        self.state = state
        self.workspace = state.workspace
        self.encoding = state.workspace.encoding
        self.settings = settings
        self.context = context
        self.budget = stage.budget
        self.iterations = 0
        self.improved_at = 0
        self.evaluations = 0
        self.cost: Cost = WORST_COST
        self.objective: Mapping[str, SupportsFloat] = {}
        self.bounds: Values = {}
        self._proved_bound: int | None = None
        self._cost_bounds: tuple[int, ...] = ()
        self._reported_at = 0.0

    def initialise(self, start: list[Row] | None, *, seeded: bool) -> None:
        """Makes the first population: `start`, the problem's heuristic solutions if `seeded`, and random ones."""
        workspace = self.workspace
        seeds = [self.encoding.genome(start)] if start else []
        if seeded:
            rng = np.random.default_rng(workspace.key(SETUP, 1))
            with building():
                seeds += self.encoding.seeds(workspace.size - len(seeds), rng)
            seeds += dispatched_seeds(workspace)
        workspace.initialise(self.state.population, seeds)
        self.state.begin()
        self._read_statistics()

    def restore(self, snapshot: Snapshot) -> None:
        """Goes back to the state in a checkpoint."""
        for key, array in self._saved_arrays().items():
            saved = snapshot.arrays.get(key)
            if saved is None or saved.shape != array.shape or saved.dtype != array.dtype:
                raise InputError(f"the checkpoint's array '{key}' does not fit this run")
            self.context.device.assign(array, saved)
        self.iterations = snapshot.search["iterations"]
        self._read_statistics()
        self.improved_at = snapshot.search["improved_at"]

    def advance(self, until: int | None = None) -> str | None:
        """Iterates up to a limit, which it names, or else up to iteration `until`."""
        while not (reason := self._reason_to_stop()):
            if self.iterations == until:
                return None
            self.context.checkpoint_if_due(self.snapshot)
            for finds in self.state.iterate(self.iterations, self.budget.share_used()):
                self._report_if_due()
                if reason := self.budget.hard_stop():
                    self._abandon_iteration(finds)
                    return "optimal" if self.is_proved else reason
            self.iterations += 1
            self._read_statistics()
        self.context.hold_last_state(self.snapshot)
        return reason

    def inject(self, *migrants: Genome) -> None:
        """Takes in genomes from another island."""
        self.state.inject_all(migrants)
        self._read_statistics()

    def snapshot(self) -> StageState:
        """The state from which a resumed run goes on."""
        counters = {"settings": self.settings, "iterations": self.iterations, "improved_at": self.improved_at}
        arrays = {key: self.context.device.download(array) for key, array in self._saved_arrays().items()}
        return counters, arrays

    def result(self, stopped: str) -> StageResult:
        """The incumbent, with what the search claims of it."""
        objectives = self.encoding.objectives
        notes = [ROUNDING_NOTE] if objectives.is_rounded and not self.is_proved else []
        return StageResult(
            solution=self._solution(),
            stopped=stopped,
            settings=self.settings,
            objectives=objectives,
            claimed=self.objective,
            bounds=self.bounds,
            iterations=self.iterations,
            evaluations=self.evaluations,
            notes=notes + fault_notes(self.context.device, self.workspace.fault_logs),
        )

    @property
    def is_proved(self) -> bool:
        """Whether the incumbent meets a bound on every objective."""
        return self._is_solved() and self.bounds == {name: plain(value) for name, value in self.objective.items()}

    def _is_solved(self) -> bool:
        """Whether nothing is left to find in the encoding's own numbers, or a bound has turned out false."""
        levels = self.encoding.objectives.levels
        bounded = min(levels, len(self._cost_bounds))
        cost = self.cost[:bounded]
        bounds = self._cost_bounds[:bounded]
        return cost < bounds or (cost == bounds and bounded == levels)

    def _reason_to_stop(self) -> str | None:
        if self._is_solved():
            return "optimal" if self.is_proved else "finished"
        if self.budget.reaches_target(self.context.objectives, self.objective):
            return "target"
        if self.encoding.target_cost is not None and self.cost[0] <= self.encoding.target_cost:
            return "target"
        return self.budget.exhausted(self.iterations, self.iterations - self.improved_at)

    def _abandon_iteration(self, finds: Population | None) -> None:
        # The checkpoint comes first: a resumed run does this iteration again, whole.
        self.context.hold_last_state(self.snapshot)
        if finds is not None:
            self.workspace.reduce(finds)
        self._read_statistics()

    def _saved_arrays(self) -> dict[str, Any]:
        return self.workspace.saved_arrays() | self.state.saved_arrays()

    def _solution(self) -> list[Row]:
        with building():
            return self.encoding.solution(self.workspace.incumbent())

    def _read_statistics(self) -> None:
        """Downloads the summary, which is all that the host learns of an iteration."""
        summary = self.context.device.download(self.workspace.statistics.summary).tolist()
        self.evaluations = summary[EVALUATIONS]
        cost = tuple(summary[:COST_LENGTH])
        has_better_cost = cost < self.cost
        has_new_bound = summary[LOWER_BOUND] != self._proved_bound
        if has_better_cost:
            self._take_cost(cost)
        if has_new_bound:
            self._take_bound(summary[LOWER_BOUND])
        if has_better_cost or has_new_bound:
            self._report()
        else:
            self._report_if_due()

    def _take_cost(self, cost: Cost) -> None:
        try:
            objective = self.encoding.objective(cost)
        except InputError:
            # A user's code has failed on the incumbent. As plain Python it fails again, and then names its line.
            self.context.check(self._solution())
            raise
        if len(objective) < len(self.encoding.objectives):  # a paper's method may ignore the later ones
            objective = {**self.context.check(self._solution()).objective, **objective}
        # A gain in a tie-breaker alone does not end a stall.
        if self.cost == WORST_COST or objective != self.objective:
            self.improved_at = self.iterations
        self.cost = cost
        self.objective = objective

    def _take_bound(self, proved_bound: int) -> None:
        """Works out the bounds, now that the kernels have proved that no first cost is below `proved_bound`."""
        self._proved_bound = proved_bound
        self._cost_bounds = self.encoding.bounds(proved_bound)
        relaxation = self.encoding.relaxation
        # What the kernels prove on numbers that were rounded to the safe side does not hold for the instance.
        costs = self._cost_bounds if relaxation is self.encoding else relaxation.bounds(-INF)
        self.bounds = relaxation.objectives.valid_bounds(relaxation.objective(costs))

    def _report_if_due(self) -> None:
        if self.context.clock() > self._reported_at + REPORT_SECONDS:
            self._report()

    def _report(self) -> None:
        self._reported_at = self.context.clock()
        self.context.report(self.settings["name"], self.iterations, self.evaluations, self.objective, self.bounds)

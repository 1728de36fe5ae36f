"""Drives a population algorithm: its iterations, its best, its checkpoints."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any, SupportsFloat

import numpy as np

from popsearch.engine.backends.trees import arrays
from popsearch.engine.checkpoint import Snapshot
from popsearch.engine.session import Assignment, Outcome, Session
from popsearch.engine.workbench import Workbench
from popsearch.kernels.cost import LEVELS, WORST, Cost
from popsearch.kernels.population import Genome, Population
from popsearch.kernels.survey import EVALUATIONS, FLOOR
from popsearch.problems.errors import InputError
from popsearch.problems.numbers import plain

if TYPE_CHECKING:
    from popsearch.engine.algorithms.base import PopulationAlgorithm

REPORT_SECONDS = 0.1


class Run(ABC):
    """An algorithm's arrays on the device. Making one only allocates, so that a dry run can size it."""

    population: Population

    def __init__(self, bench: Workbench) -> None:
        self.bench = bench
        self.population = bench.population()

    def begin(self) -> None:  # noqa: B027
        """Sets up the rest of the state, once `population` is founded and surveyed."""

    @abstractmethod
    def iterate(self, iteration: int, share_used: float | None) -> Iterator[Population | None]:
        """Does one iteration, and surveys what it found.

        It yields wherever it may be abandoned, with the population that holds its finds so far, if any.
        `state()` must not change before the last yield.
        """

    def state(self) -> dict[str, Any]:
        """The device arrays that carry over from one iteration to the next."""
        return {"population": self.population}

    def welcome(self, genome: Genome) -> None:
        """Takes in a genome from elsewhere, between iterations."""
        self.bench.admit(self.population, [genome], self.bench.size - 1)


def _named_arrays(state: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    for name, tree in state.items():
        if hasattr(tree, "_asdict"):
            yield from _named_arrays({f"{name}.{field}": branch for field, branch in tree._asdict().items()})
        else:
            yield from ((name, array) for array in arrays(tree))


class Search:
    def __init__(self, algorithm: "PopulationAlgorithm", session: Session, assignment: Assignment) -> None:
        self.session, self.budget = session, assignment.budget
        self.encoding = session.encoding(algorithm.encoding or "default")
        self.algorithm = algorithm.settle(session, assignment)
        self.run = self.algorithm.allocate(session.device, self.encoding, assignment.seed)
        self.iterations = self.improved_at = self.evaluations = 0
        self.cost: Cost = WORST
        self.objective: Mapping[str, SupportsFloat] = {}
        self._floor: int | None = None
        self._reported = 0.0
        if assignment.resumed:
            self._restore(assignment.resumed)
        else:
            self._found(assignment)
        self._read_standings()
        if assignment.resumed:
            self.improved_at = assignment.resumed.search["improved_at"]

    def _found(self, assignment: Assignment) -> None:
        bench = self.run.bench
        seeds = [self.encoding.genome(assignment.start)] if assignment.start else []
        if self.algorithm.seeded:
            seeds += self.encoding.seeds(bench.size - len(seeds), np.random.default_rng(bench.key(-1, 1)))
        bench.found(self.run.population, seeds)
        self.run.begin()

    def _state(self) -> dict[str, Any]:
        return dict(_named_arrays({"standings": self.run.bench.standings, **self.run.state()}))

    def _restore(self, snapshot: Snapshot) -> None:
        for name, array in self._state().items():
            saved = snapshot.arrays.get(name)
            if saved is None or saved.shape != array.shape or saved.dtype != array.dtype:
                raise InputError(f"the checkpoint's array '{name}' does not fit this run")
            self.session.device.assign(array, saved)
        self.iterations = snapshot.search["iterations"]

    def snapshot(self) -> tuple[dict[str, Any], dict[str, Any]]:
        counters = {"iterations": self.iterations, "improved_at": self.improved_at}
        state = {name: self.session.device.download(array) for name, array in self._state().items()}
        return {"settings": self.algorithm.settings(), **counters}, state

    def save(self) -> None:
        if self.session.checkpoints:
            self.session.checkpoints.write(self.session.progress(), *self.snapshot())

    def _read_standings(self) -> None:
        summary = self.session.device.download(self.run.bench.standings.summary).tolist()
        self.evaluations, cost = summary[EVALUATIONS], tuple(summary[:LEVELS])
        is_news = cost < self.cost or summary[FLOOR] != self._floor
        if cost < self.cost:
            objective = self.encoding.objective(cost)
            if self.cost == WORST or objective != self.objective:
                self.improved_at = self.iterations
            self.cost, self.objective = cost, objective
        if summary[FLOOR] != self._floor:
            self._floor, self._bounds = summary[FLOOR], self.encoding.bounds(summary[FLOOR])
            bound = self.encoding.objective((self._bounds[0], *self.cost[1:])) if self._bounds else {}
            self.bound = next(map(plain, bound.values()), None)
        self._report(is_news)

    def _report(self, is_news: bool = False) -> None:
        if is_news or self.session.clock() > self._reported + REPORT_SECONDS:
            self._reported = self.session.clock()
            self.session.report(self.algorithm.name, self.iterations, self.evaluations, self.objective, self.bound)

    @property
    def proved(self) -> bool:
        objectives = len(self.objective)
        return len(self._bounds) >= objectives and self.cost[:objectives] <= self._bounds[:objectives]

    def reason_to_stop(self) -> str | None:
        if self.proved:
            return "optimal"
        if self.budget.reaches_target(float(next(iter(self.objective.values()))), self.session.instance.maximises):
            return "target"
        return self.budget.exhausted(self.iterations, self.iterations - self.improved_at)

    def advance(self, until: int | None = None) -> str | None:
        """Iterates up to a limit, which it names, or else up to iteration `until`."""
        checkpoints = self.session.checkpoints
        while not (reason := self.reason_to_stop()):
            if self.iterations == until:
                return None
            if checkpoints and checkpoints.due():
                self.save()
            for finds in self.run.iterate(self.iterations, self.budget.share_used()):
                self._report()
                if reason := self.budget.emergency():
                    # The checkpoint comes first: a resumed run does this iteration again, whole.
                    self.save()
                    if finds is not None:
                        self.run.bench.survey(finds)
                        self._read_standings()
                    return "optimal" if self.proved else reason
            self.iterations += 1
            self._read_standings()
        self.save()
        return reason

    def welcome(self, genome: Genome) -> None:
        self.run.welcome(genome)
        self._read_standings()

    def outcome(self, stopped: str) -> Outcome:
        solution = self.encoding.solution(self.run.bench.best())
        settings = self.algorithm.settings()
        return Outcome(solution, stopped, settings, self.bound, self.proved, self.iterations, self.evaluations)

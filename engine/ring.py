"""The parent's side of the islands: it drives them from round to round, and passes each one's best to the next."""

import time
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from popsearch.common.errors import InputError, InternalError
from popsearch.common.files import user_code
from popsearch.engine.algorithms.population import PopulationAlgorithm
from popsearch.engine.backends.choice import Backend
from popsearch.engine.checkpoint import Snapshot
from popsearch.engine.context import RunContext, StageInput, StageResult, StageState
from popsearch.engine.island import Island, IslandReport, halt
from popsearch.engine.random_keys import mix
from popsearch.kernels.cost import Cost
from popsearch.kernels.population import Genome

POLL_SECONDS = 0.2
# Where islands stop for different reasons, the run's is the first of these: one island's success is the run's,
# and the iterations are done only when all have done them.
REASONS = ("optimal", "finished", "target", "interrupted", "seconds")


class IslandLostError(Exception):
    """A worker has died, or cannot be reached."""


@dataclass(frozen=True)
class Round:
    """The iterations up to an exchange, and what the ring knew as they began.

    A checkpoint holds the round under way, in which each island may have come to another iteration. A resumed run
    finishes that round, and so exchanges what an unbroken run would.
    """

    until: int = 0  # the first round does no iteration: it collects the islands' starting points
    improved_at: int = 0
    best_cost: Cost | None = None

    @classmethod
    def restore(cls, search: dict[str, Any]) -> "Round":
        """From a checkpoint."""
        best_cost = search["best_cost"]
        return cls(search["until"], search["improved_at"], best_cost and tuple(best_cost))

    def saved(self) -> dict[str, Any]:
        """What a checkpoint keeps of it."""
        return {"until": self.until, "improved_at": self.improved_at, "best_cost": self.best_cost}


class Ring:
    """Drives the islands from round to round, and reports and checkpoints for them all."""

    def __init__(
        self,
        algorithm: PopulationAlgorithm,
        every: int,
        context: RunContext,
        stage: StageInput,
        client: Any,
        workers: list[str],
    ) -> None:
        self._algorithm = algorithm
        self._every = every
        self._context = context
        self._stage = stage
        self._client = client
        self._workers = workers
        self._latest: list[IslandReport] = []

    def run(self, backends: list[Backend]) -> StageResult:
        """Searches with an island on each backend, until a limit is met or an island dies."""
        try:
            actors = self._start(backends)
            stopped = self._exchange(actors)
            self._gather([actor.close() for actor in actors])
        except IslandLostError as loss:
            if not self._latest:
                raise InputError(f"{loss} before any solution was found") from None
            result = self._result("island lost")
            result.notes.append(f"{loss}, so the run ended early with the best found until then.".capitalize())
            return result
        return self._result(stopped)

    def _start(self, backends: list[Backend]) -> list[Any]:
        stage = self._stage
        resumed = stage.resumed
        if resumed and len(resumed.search["islands"]) != len(self._workers):
            raise InputError(f"the checkpoint is of {len(resumed.search['islands'])} islands, not {len(self._workers)}")
        self._client.run(user_code.install, user_code.LOADED, workers=self._workers)
        self._handles = [
            self._client.submit(Island, actor=True, workers=[worker], pure=False) for worker in self._workers
        ]
        actors = [handle.result() for handle in self._handles]
        stop = stage.budget.stop.model_copy(update={"stall": None})
        used = self._context.clock() - stage.budget.began
        instance = self._context.instance
        starting = []
        for island, (actor, backend) in enumerate(zip(actors, backends, strict=True)):
            seed = mix(stage.seed, island)
            saved = self._snapshot_of(island)
            starting.append(
                actor.start(
                    instance, self._algorithm, backend, stop, seed, stage.start, saved, used, stage.planned_seconds
                )
            )
        self._gather(starting)
        stage.on_ready()
        return actors

    def _snapshot_of(self, island: int) -> Snapshot | None:
        if not (resumed := self._stage.resumed):
            return None
        arrays = {
            name.partition("/")[2]: array for name, array in resumed.arrays.items() if name.startswith(f"{island}/")
        }
        return Snapshot({}, resumed.search["islands"][island], arrays)

    def _exchange(self, actors: list[Any]) -> str:
        """Runs round after round, and returns why it stopped."""
        context = self._context
        budget = self._stage.budget
        encoding = context.encoding(self._algorithm.encoding)
        current = Round.restore(self._stage.resumed.search) if self._stage.resumed else Round()
        migrants: list[list[Genome]] = [[] for _ in actors]
        while True:
            until = current.until
            advancing = [actor.advance(until, arriving) for actor, arriving in zip(actors, migrants, strict=True)]
            self._latest = self._gather(advancing)
            context.set_clock(budget.began + max(report.seconds for report in self._latest))
            result = self._result("")
            cost = min(report.cost for report in self._latest)
            objective = encoding.objective(cost)
            context.report(self._algorithm.name, result.iterations, result.evaluations, objective, result.bounds)

            has_improved = current.best_cost is not None and objective != encoding.objective(current.best_cost)
            improved_at = until if has_improved else current.improved_at
            if result.front:
                improved_at = max(report.improved_at for report in self._latest)
            state = partial(self._snapshot, actors, current)
            if reason := self._reason_of_islands() or budget.exhausted(until, until - improved_at):
                context.hold_last_state(state)
                return reason
            context.checkpoint_if_due(state)

            is_exchange = until > 0 and until % self._every == 0 and len(actors) > 1
            migrants = [self._latest[island - 1].migrants if is_exchange else [] for island in range(len(actors))]
            current = Round(until + self._every - until % self._every, improved_at, cost)

    def _reason_of_islands(self) -> str:
        reasons = [report.result.stopped for report in self._latest]
        return next((reason for reason in (*REASONS, *reasons) if reason and reason in reasons), "")

    def _snapshot(self, actors: list[Any], current: Round) -> StageState:
        states = self._gather([actor.snapshot() for actor in actors])
        counters = [counters for counters, _ in states]
        arrays = {
            f"{island}/{name}": array for island, (_, state) in enumerate(states) for name, array in state.items()
        }
        return {"settings": counters[0]["settings"], **current.saved(), "islands": counters}, arrays

    def _gather(self, futures: list[Any]) -> list[Any]:
        """Waits for all islands, passing on an interrupt, and noticing a worker that has gone."""
        results = []
        polled = time.monotonic()
        for island, future in enumerate(futures):
            while not future.done():
                time.sleep(0.002)
                if time.monotonic() > polled + POLL_SECONDS:
                    polled = time.monotonic()
                    self._check_workers()
            try:
                results.append(future.result())
            except InternalError:  # a fault of ours is no lost island
                raise
            except (OSError, RuntimeError) as error:
                self._client.run(halt, on_error="ignore")
                raise IslandLostError(f"island {island + 1} died ({error})") from error
        return results

    def _check_workers(self) -> None:
        alive = self._client.nthreads()
        lost = [island for island, worker in enumerate(self._workers) if worker not in alive]
        if lost or self._context.interrupt.is_set():
            self._client.run(halt, workers=[worker for worker in self._workers if worker in alive], on_error="ignore")
        if lost:
            raise IslandLostError(f"island {lost[0] + 1} died")

    def _result(self, stopped: str) -> StageResult:
        best = min(self._latest, key=lambda report: report.cost).result
        results = [report.result for report in self._latest]
        return replace(
            best,
            stopped=stopped,
            bounds=self._context.objectives.tightest(*(result.bounds for result in results)),
            iterations=max(result.iterations for result in results),
            evaluations=sum(result.evaluations for result in results),
            front=[member for result in results for member in result.front],
        )

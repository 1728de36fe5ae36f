"""One island: a search that lives in a Dask worker, and advances when it is told to."""

import signal
import threading
from dataclasses import dataclass
from typing import Any

from popsearch.engine.algorithms.population import PopulationAlgorithm
from popsearch.engine.backends.choice import Backend, open_device
from popsearch.engine.checkpoint import Checkpoints, Snapshot
from popsearch.engine.context import RunContext, StageInput, StageResult, StageState
from popsearch.engine.stop import Budget, Stop
from popsearch.kernels.cost import Cost
from popsearch.kernels.population import Genome
from popsearch.problems.instance import Instance, Row

# In each worker's process: set when the user interrupts the run.
HALT = threading.Event()


@dataclass
class IslandReport:
    """What an island reports at an exchange."""

    cost: Cost
    migrants: list[Genome]
    """Its front, or else its best solution."""
    result: StageResult
    seconds: float
    improved_at: int


class _InMemory(Checkpoints):
    """Keeps what a search saves as it stops. After half an iteration, that is the last state that was whole."""

    def __init__(self) -> None:
        self.saved: StageState | None = None

    def due(self) -> bool:
        return False

    def hold(self, search: dict[str, Any], arrays: dict[str, Any]) -> None:
        self.saved = search, arrays


class Island:
    """The actor. The ring calls its methods, one at a time."""

    def __init__(self) -> None:
        HALT.clear()
        self._checkpoints = _InMemory()

    def start(
        self,
        instance: Instance,
        algorithm: PopulationAlgorithm,
        backend: Backend,
        stop: Stop,
        seed: int,
        start: list[Row] | None,
        resumed: Snapshot | None,
        seconds: float,
        planned_seconds: float | None,
    ) -> None:
        """Opens the device, and makes or restores the population. `seconds` of the limit are used already."""
        context = RunContext(instance, open_device(backend), self._checkpoints, interrupt=HALT)
        context.set_clock(seconds)
        budget = Budget(stop, 0, context.clock, HALT.is_set)
        stage = StageInput(budget, seed, start, resumed, planned_seconds=planned_seconds)
        self._search = algorithm.start_search(context, stage)

    def advance(self, until: int, migrants: list[Genome]) -> IslandReport:
        """Takes in a neighbour's best, and searches up to iteration `until` or to a limit."""
        search = self._search
        if migrants:
            search.inject(*migrants)
        self._checkpoints.saved = None
        result = search.result(search.advance(until) or "")
        best = [member.genome for member in result.front] or [search.workspace.incumbent()]
        return IslandReport(search.cost, best, result, search.context.clock(), search.improved_at)

    def snapshot(self) -> StageState:
        """The state from which a resumed run goes on."""
        return self._checkpoints.saved or self._search.snapshot()

    def close(self) -> None:
        """Frees the device, since the worker may outlive the run."""
        device = self._search.context.device
        del self._search  # its arrays must be gone before their memory can go back
        device.close()


def ignore_signals() -> None:
    """A terminal or Slurm signals all processes of a job, and the islands must live to report."""
    for name in ("SIGINT", "SIGTERM", "SIGUSR2"):
        if hasattr(signal, name):  # Windows lacks the last
            signal.signal(getattr(signal, name), signal.SIG_IGN)


def halt() -> None:
    """Makes this worker's island stop within its iteration."""
    HALT.set()

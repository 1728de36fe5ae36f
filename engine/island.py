"""One island: a search that lives in a Dask worker, and advances when it is told to."""

import signal
import threading
from dataclasses import dataclass
from typing import Any

from popsearch.engine.algorithms.base import PopulationAlgorithm
from popsearch.engine.backends.choice import Backend, open_device
from popsearch.engine.checkpoint import Snapshot
from popsearch.engine.search import Search
from popsearch.engine.session import Assignment, Outcome, Session
from popsearch.engine.stop import Budget, Stop
from popsearch.kernels.cost import Cost
from popsearch.kernels.population import Genome
from popsearch.problems.encoding import Row
from popsearch.problems.instance import Instance

# In each worker's process: set when the user interrupts the run.
HALT = threading.Event()


@dataclass
class Dispatch:
    """What an island reports at an exchange."""

    cost: Cost
    genome: Genome
    outcome: Outcome
    seconds: float
    snapshot: tuple[dict[str, Any], dict[str, Any]] | None


class Island:
    def __init__(self) -> None:
        HALT.clear()

    def found(
        self,
        instance: Instance,
        algorithm: PopulationAlgorithm,
        backend: Backend,
        stop: Stop,
        seed: int,
        start: list[Row] | None,
        resumed: Snapshot | None,
        seconds: float,
    ) -> None:
        session = Session(instance, open_device(backend), interrupt=HALT)
        session.set_clock(seconds)
        budget = Budget(stop, 0, session.clock, HALT.is_set)
        self._search = Search(algorithm, session, Assignment(budget, seed, start, resumed))

    def advance(self, until: int, immigrant: Genome | None, wants_snapshot: bool) -> Dispatch:
        search = self._search
        if immigrant is not None:
            search.welcome(immigrant)
        stopped = search.advance(until)
        is_whole = stopped in {None, "iterations"} or search.iterations == until
        snapshot = search.snapshot() if is_whole and (wants_snapshot or stopped) else None
        return Dispatch(
            search.cost, search.run.bench.best(), search.outcome(stopped or ""), search.session.clock(), snapshot
        )


def ignore_interrupts() -> None:
    """Ctrl-C reaches all processes of a terminal, and the islands must live to report."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)


def halt() -> None:
    HALT.set()

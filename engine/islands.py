"""One search on many devices: islands, as actors on Dask, that pass their best round a ring."""

import contextlib
import logging
import multiprocessing
from collections.abc import Iterator
from typing import Any

from popsearch.common.errors import InputError
from popsearch.common.records import Count, Record
from popsearch.engine.algorithms.base import Algorithm
from popsearch.engine.algorithms.population import PopulationAlgorithm
from popsearch.engine.backends.choice import Backend, find_gpus, usable_cores
from popsearch.engine.context import RunContext, StageInput, StageResult
from popsearch.engine.island import ignore_signals
from popsearch.engine.ring import Ring

CONNECT_SECONDS = 30


class Islands(Record):
    """Several searches at once, on a device each, that exchange their best solutions.

    Attributes:
        count: The number of islands. It defaults to the cluster's workers; on this machine, to its GPUs, or else to 2.
        every: The iterations between exchanges.
        scheduler: The address of a running Dask cluster, in place of a local one.
    """

    count: Count | None = None
    every: Count = 10
    scheduler: str | None = None


@contextlib.contextmanager
def _standard_start_method() -> Iterator[None]:
    """A new process is told its parent's start method, and Dask's workers do not know joblib's own, `loky`."""
    method = multiprocessing.get_start_method(allow_none=True)
    if method == "loky":
        multiprocessing.set_start_method("spawn", force=True)
    try:
        yield
    finally:
        multiprocessing.set_start_method(method, force=True)


class IslandModel(Algorithm):
    """Runs `algorithm` on each island."""

    algorithm: PopulationAlgorithm
    islands: Islands
    backend: Backend

    @contextlib.contextmanager
    def _client(self, count: int) -> Iterator[Any]:
        try:
            import dask
            import distributed
        except ImportError:
            raise InputError('islands need Dask: pip install ".[dask]" in the project\'s folder') from None
        with contextlib.ExitStack() as stack:
            address: Any = self.islands.scheduler
            if address is None:
                stack.enter_context(dask.config.set({"distributed.admin.tick.limit": "1h"}))
                stack.enter_context(_standard_start_method())
                cluster = distributed.LocalCluster(
                    n_workers=count,
                    threads_per_worker=1,
                    host="127.0.0.1",
                    dashboard_address="127.0.0.1:0",
                    worker_dashboard_address="127.0.0.1:0",
                    scheduler_kwargs={"dashboard": False},  # it would load bokeh, which takes half a second
                    memory_limit=0,
                    silence_logs=logging.CRITICAL,
                )
                address = stack.enter_context(cluster)
            try:
                client = stack.enter_context(distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False))
                client.wait_for_workers(self.islands.count or 1, timeout=20 * CONNECT_SECONDS)
            except (OSError, ValueError) as error:
                raise InputError(
                    f"islands.scheduler: no Dask cluster with enough workers at {address}: {error}"
                ) from None
            stack.enter_context(client.as_current())  # actors look their client up
            if self.islands.scheduler is None:
                client.run(ignore_signals)
            yield client

    def _backends(self, count: int, gpus: int) -> list[Backend]:
        if self.islands.scheduler:  # each worker has been given its own device
            return [self.backend] * count
        if gpus:
            first = self.backend.device or 0
            return [Backend(name="cuda", device=(first + island) % gpus) for island in range(count)]
        return [Backend(name="cpu", threads=max(1, (self.backend.threads or usable_cores()) // count))] * count

    def run(self, context: RunContext, stage: StageInput) -> StageResult:
        gpus = find_gpus()[0] if context.device.name == "cuda" else 0
        with contextlib.ExitStack() as stack:
            with context.device.compiling():  # starting a cluster is no search time either
                client = stack.enter_context(self._client(self.islands.count or max(2, gpus)))
            workers = sorted(client.nthreads())[: self.islands.count]
            ring = Ring(self.algorithm, self.islands.every, context, stage, client, workers)
            return ring.run(self._backends(len(workers), gpus))

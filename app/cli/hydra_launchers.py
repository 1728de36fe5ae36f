"""Hydra's launchers, fitted to popsearch. As in `hydra_adapter`, each change lasts for one `with` block."""

import contextlib
import functools
import importlib
import inspect
import signal
import time
from collections.abc import Callable, Iterator
from typing import Any

from hydra.core.plugins import Plugins
from hydra.core.utils import JobStatus

from popsearch.cli.patching import patched
from popsearch.interrupt import STOP_SIGNALS, handling

POLL_SECONDS = 0.05

Review = Callable[[Any], float | Exception]
"""Turns what a job has returned into its value for the sweeper, or into the error with which it counts as failed."""


@contextlib.contextmanager
def reviewing(review: Review) -> Iterator[None]:
    """Stands between launcher and sweeper, since only the basic sweeper hands its jobs' results back."""
    instantiate = Plugins.instantiate_launcher

    def instantiate_reviewed(plugins: Plugins, *arguments: Any, **options: Any) -> Any:
        launcher = instantiate(plugins, *arguments, **options)
        launch = type(launcher).launch

        def launch_reviewed(*arguments: Any, **options: Any) -> Any:
            jobs = launch(*arguments, **options)
            for job in jobs:
                job.return_value = review(job.return_value)
                if isinstance(job.return_value, Exception):
                    job.status = JobStatus.FAILED
            return jobs

        # On the class, since submitit pickles the launcher itself.
        stack.enter_context(patched(type(launcher), "launch", launch_reviewed))
        return launcher

    with contextlib.ExitStack() as stack, patched(Plugins, "instantiate_launcher", instantiate_reviewed):
        yield


def _outlive_signals() -> None:
    for number in STOP_SIGNALS:
        signal.signal(number, lambda number, frame: None)


@contextlib.contextmanager
def steady_joblib_workers() -> Iterator[None]:
    """Makes idle workers outlive a signal to all processes: if one died, joblib would kill those that are saving."""
    launcher = importlib.import_module("hydra_plugins.hydra_joblib_launcher._core")
    takes_initializer = "backend_kwargs" in inspect.signature(launcher.Parallel).parameters  # since joblib 1.5
    options = {"initializer": _outlive_signals} if takes_initializer else {}
    with patched(launcher, "Parallel", functools.partial(launcher.Parallel, **options)):
        yield


@contextlib.contextmanager
def queued_local_jobs(at_once: int) -> Iterator[None]:
    """Gives submitit's local mode a queue, so that `timeout_min` counts from a job's turn. It waits for them all."""
    executor = importlib.import_module("submitit.local.local").LocalExecutor
    submit = executor._submit_command
    running: list[Any] = []

    def wait_for_fewer_than(count: int) -> None:
        while len(running) >= count:
            time.sleep(POLL_SECONDS)
            running[:] = [job for job in running if not job.done()]

    def submit_in_turn(self: Any, command: str) -> Any:
        wait_for_fewer_than(at_once)
        # The job's controller inherits this. On Ctrl-C it would kill the job, which may be writing its checkpoint.
        with handling([signal.SIGINT], signal.SIG_IGN):
            running.append(job := submit(self, command))
        return job

    with patched(executor, "_submit_command", submit_in_turn):
        try:
            yield
        finally:
            wait_for_fewer_than(1)
